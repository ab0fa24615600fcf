"""Scoring for a library whose loop cannot stop in the middle of a generation."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import numpy as np

from ..compiled.arrays import Floats
from ..errors import BudgetSpent
from ..run.run import Run

# A loop that asks for so many more genomes is not going to end by itself.
_GRACE = 2000
_INFEASIBLE = 2.0**160


class Batches:
    """Scores a library's generations on `run`, with the guide added if `guided`."""

    def __init__(self, run: Run, guided: bool = False) -> None:
        self.run = run
        self.guided = guided
        self.refused = 0
        self.objectives = len(run.objectives) or 1

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "an algorithm or toolbox cannot be pickled, since it holds the run and its budget;"
            " save its population instead"
        )

    def score(self, genomes: Any) -> Floats:
        """The objectives and violation of the first genomes, as many as the budget covers."""
        if not self.run.running():
            if self.refused > _GRACE:
                raise BudgetSpent
            self.refused += max(1, len(genomes))
            return np.zeros((0, self.objectives + 1))
        return self.run.evaluate_all(genomes, guided=self.guided, partly=True)


def penalise(scores: Floats) -> Floats:
    """The objectives alone, such that less violation dominates, for methods without constraints."""
    violations = scores[:, -1:]
    return np.where(violations > 0, _INFEASIBLE * violations, scores[:, :-1])


@contextmanager
def advising(cure: str) -> Iterator[None]:
    """To an error about an invalid genome, add how a library's operators can make valid ones."""
    try:
        yield
    except ValueError as error:
        if str(error).startswith(("not a valid", "the genes must be")):
            raise ValueError(f"{error}. For stock operators, {cure}") from None
        raise
