"""Scoring for a library whose loop cannot stop in the middle of a generation."""

from typing import Any

import numpy as np

from ..compiled.arrays import Floats
from ..errors import BudgetSpent
from ..run.run import Run

# A loop that asks for so many more genomes is not going to end by itself.
_GRACE = 2000


class Batches:
    """`cure` says how to get valid genomes from the library's own operators."""

    def __init__(self, run: Run, cure: str, guided: bool = False) -> None:
        self.run = run
        self.cure = cure
        self.guided = guided
        self.refused = 0

    def score(self, genomes: Any) -> Floats:
        """The objective and violation of the first genomes, as many as the budget covers."""
        if not self.run.running():
            if self.refused > _GRACE:
                raise BudgetSpent
            self.refused += max(1, len(genomes))
            return np.zeros((0, 2))
        try:
            return self.run.evaluate_all(genomes, guided=self.guided, partly=True)
        except ValueError as error:
            if str(error).startswith(("not a valid", "the genes must be")):
                raise ValueError(f"{error}. For stock operators, {self.cure}") from None
            raise
