"""The best plan that `exact` knows, which it hands to CP-SAT as a hint and a limit."""

from collections.abc import Sequence

import numpy as np

from shuntlab.framework import Genome, Plan, Run

from .construction import dispatch
from .encoding import OPENS, OPERATION, PACE_AT, PACES
from .plans import Timed, write_plan
from .problem import WagonDelivery
from .scoring import score

_MOST_DISPATCHES = 3_000
_DISPATCH_WORK = 30_000_000  # A dispatch takes up to the square of the number of operations.


class Incumbent:
    def __init__(self, problem: WagonDelivery, genome: Genome) -> None:
        self.problem = problem
        self.data = problem.scorer().data
        self.genome = genome

    @property
    def feasible(self) -> bool:
        return self._rank(self.genome)[0] == 0

    @property
    def minutes(self) -> float:
        return self._rank(self.genome)[1]

    def plan(self) -> Plan:
        return self.problem.decode(self.genome)

    def try_dispatches(self, run: Run) -> None:
        """Let the dispatcher build more plans, with more or less chance in its choices."""
        size, no_trails = len(self.genome), np.zeros((0, 0))
        for _ in range(min(_MOST_DISPATCHES, 2 * size**2, _DISPATCH_WORK // size**2)):
            if not run.running():
                return
            genome = np.zeros_like(self.genome)
            self.data.dispatch.noise = 2 * run.rng.random() ** 2
            dispatch(self.data, no_trails, run.stream, genome)
            self.genome = min(self.genome, genome, key=self._rank)

    def try_batches(self, batches: Sequence[Timed]) -> None:
        """Try each pace on each batch too, since CP-SAT cuts needless waits tick by tick."""
        genome = self.problem.encode(write_plan(self.problem.steps, batches))
        openings = OPENS + (np.arange(PACES) << PACE_AT)
        for head in np.flatnonzero(genome & OPENS):
            candidates = np.tile(genome, (PACES + 1, 1))
            candidates[1:, head] = (genome[head] & OPERATION) + openings
            genome = min(candidates, key=self._rank)
        self.genome = min(self.genome, genome, key=self._rank)

    def _rank(self, genome: Genome) -> tuple[float, float]:
        minutes, violation = score(self.data, genome)
        return violation, round(minutes, 9)
