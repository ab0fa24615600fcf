"""One scale for every problem, and how a run does on it over time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...compiled.arrays import Floats
from ..store.records import Record
from ..store.rounding import without_noise

WORST = 100.0
_FINEST = 0.1
TARGETS = np.geomspace(WORST, _FINEST, 16)[1:]
"""The scores that anytime measures ask for: five for each power of ten."""


@dataclass(frozen=True)
class Scale:
    """An instance's best known value, which scores 0, and its first one, which scores 100."""

    best: float
    first: float

    def scores(self, values: Any) -> Floats:
        """Anything worse than the first value, and so a run without a plan, scores 100 too."""
        values = np.asarray(values, np.float64)
        if not self.best < self.first < math.inf:
            return np.where((values <= self.best) & (values < math.inf), 0.0, WORST)
        left = (values - self.best) / (self.first - self.best)
        return np.asarray(WORST * np.minimum(1, left))


def first_value(records: Sequence[Record]) -> float:
    """The median of the searches' first feasible objectives. Most begin at the starting plan.

    Imported runs and exact methods show no such beginning. With only those, their worst serves.
    """
    feasible = [run for run in records if run.feasible]
    firsts = sorted(run.trace[0, 2] for run in feasible if len(run.trace) and run.evaluations != 0)
    if firsts:
        return without_noise(firsts[len(firsts) // 2])
    others = (run.trace[0, 2] if len(run.trace) else run.value for run in feasible)
    return without_noise(max(others, default=math.inf))


@dataclass(frozen=True)
class Course:
    """A run's improvements: the share of its budget that each took, and its score."""

    shares: Floats
    scores: Floats

    @property
    def area(self) -> float:
        """The area over the convergence curve, from 0 to 1, with the score on a log scale."""
        height = np.log(WORST / np.maximum(self.scores, _FINEST)) / math.log(WORST / _FINEST)
        return float(height @ np.diff(np.minimum(self.shares, 1), append=1))

    @property
    def hits(self) -> Floats:
        """The share of the budget at which it met each of `TARGETS`; infinite if it never did."""
        steps = np.searchsorted(-self.scores, -TARGETS * (1 + 1e-12))
        return np.asarray(np.append(self.shares, math.inf)[steps])

    def at(self, shares: Floats) -> Floats:
        """Its score once these shares of the budget were spent."""
        return np.asarray(np.r_[WORST, self.scores][np.searchsorted(self.shares, shares, "right")])
