"""The account of a run: every evaluation passes through here."""

import math

from ..compiled.arrays import Floats, Genome
from ..compiled.bound import Callback
from ..compiled.kernel import kernel
from ..compiled.struct import Struct

# Sums of deltas drift in their last digits; less than these is no violation and no improvement.
NOISE = 1e-7
_RELATIVE_NOISE = 1e-11
TRACE_ROWS = 512


@kernel
def copy_genome(source: Genome, target: Genome) -> None:
    """`target[:] = source`, which compiles and runs faster as a loop."""
    for index in range(len(source)):
        target[index] = source[index]


class Ledger(Struct, methods=True):
    """The budget and the best solution so far. The run ends a search by lowering `limit`."""

    pause: Callback
    poll: Callback
    abort: Callback
    best: Genome
    trace: Floats
    limit: int
    target: float
    evaluations: int = 0
    next_pause: int = 1
    traced: int = 0
    objective: float = math.inf
    violation: float = math.inf
    # The share of the budget that is spent is `base + rate * evaluations`.
    base: float = 0.0
    rate: float = 0.0

    @kernel
    def beaten_by(self, objective: float, violation: float) -> bool:
        """Less violation wins, so feasible always beats infeasible; then the objective decides."""
        if violation > self.violation + NOISE:
            return False
        # Most candidates leave here. A NaN fails every comparison, and so stays.
        no_gain = objective + _RELATIVE_NOISE * abs(objective) >= self.objective
        if no_gain and violation >= self.violation - NOISE:
            return False
        if not math.isfinite(objective + violation) or violation < 0:
            raise ValueError(
                "a score must be a number and finite; an infeasible genome scores"
                " (objective, violation), with a violation above 0"
            )
        return True

    @kernel
    def record(self, objective: float, violation: float) -> None:
        """Note the score of the genome that has just been put into `best`."""
        self.objective, self.violation = objective, violation
        row = self.traced
        self.trace[row, 0] = self.evaluations + 1
        self.trace[row, 1] = objective
        self.trace[row, 2] = violation
        self.traced = row + 1
        if violation == 0 and objective <= self.target:
            self.limit = min(self.limit, self.evaluations + 1)
        if self.traced == TRACE_ROWS:
            self.next_pause = 0

    @kernel
    def count(self) -> None:
        """Charge one evaluation, and hand over to Python when a slice ends."""
        self.evaluations += 1
        if self.evaluations >= self.next_pause:
            self.pause()

    @kernel
    def enter(self, genome: Genome, objective: float, violation: float) -> None:
        """Account for a genome that was scored in full."""
        if self.beaten_by(objective, violation):
            copy_genome(genome, self.best)
            self.record(objective, violation)
        self.count()
