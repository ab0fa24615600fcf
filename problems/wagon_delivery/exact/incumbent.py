"""The best plan that `exact` knows, which it hands to CP-SAT as a hint and a limit."""

from collections.abc import Sequence

import numpy as np

from shuntlab.framework import Genome, Run
from shuntlab.framework.bridges.cpsat import Incumbent
from shuntlab.problems.rounding import tidy

from ..model import SAME_TIME
from ..problem import WagonDelivery
from ..search.construction import dispatch
from ..search.decoding import Timed, write_plan
from ..search.encoding import OPENS, OPERATION, PACE_AT, PACES
from ..search.scoring import follow

_MOST_DISPATCHES = 3_000
_MOST_FAILURES = 2_000
_DISPATCH_WORK = 30_000_000  # A dispatch takes up to the square of the number of operations.


class BestPlan(Incumbent):
    def __init__(self, problem: WagonDelivery, genome: Genome) -> None:
        super().__init__(problem, genome)
        self.problem, self.data = problem, self.scorer.data

    def try_dispatches(self, run: Run) -> None:
        """Let the dispatcher build more plans, and back up from lateness until there is none."""
        size = len(self.genome)
        for _ in range(min(_MOST_DISPATCHES, 2 * size**2, _DISPATCH_WORK // size**2)):
            if not run.running():
                return
            self._dispatch(run, self.genome, 0, size)
        genome = self._dispatch(run, self.genome, 0, 0)
        on_time, failures, leave = self._on_time(genome), 0, run.seconds_left / 2
        while not self.feasible and failures < min(_MOST_FAILURES, 20 * size) and run.running():
            if run.seconds_left < leave:
                run.mark_unrepeatable()
                return
            kept = max(0, on_time - int(run.rng.integers(10 + failures // 20)))
            attempt = self._dispatch(run, genome, kept, on_time + 10)
            reached = self._on_time(attempt)
            failures = 0 if reached > on_time else failures + 1
            if reached >= on_time:
                genome, on_time = attempt, reached

    def _dispatch(self, run: Run, genome: Genome, kept: int, noisy: int) -> Genome:
        state, genome = self.data.dispatch, genome.copy()
        state.kept, state.noisy, state.noise = kept, noisy, 3 * run.rng.random() ** 2
        dispatch(self.data, np.zeros((0, 0)), run.stream, genome)
        self.consider(genome)
        return genome

    def _on_time(self, genome: Genome) -> int:
        """How many operations come before the plan falls behind."""
        follow(self.data, genome)
        schedule, ops = self.data.schedule, self.problem.ops
        latest = ops.latest[genome & OPERATION]
        starts = schedule.start[schedule.head]
        late = (schedule.late > 0) | (starts > latest + SAME_TIME)
        # An operation that was put off is late from the moment when it should have been done.
        late |= starts > latest[late].min(initial=np.inf)
        return int(late.argmax()) if late.any() else len(genome)

    def try_batches(self, batches: Sequence[Timed]) -> None:
        """Try each pace on each batch too, since CP-SAT cuts needless waits tick by tick."""
        genome = self.problem.encode(write_plan(self.problem.steps, batches))
        openings = OPENS + (np.arange(PACES) << PACE_AT)
        for head in np.flatnonzero(genome & OPENS):
            candidates = np.tile(genome, (PACES + 1, 1))
            candidates[1:, head] = (genome[head] & OPERATION) + openings
            genome = min(candidates, key=self.rank)
        self.consider(genome)

    def rank(self, genome: Genome) -> tuple[float, float]:
        violation, minutes = super().rank(genome)
        return violation, tidy(minutes)
