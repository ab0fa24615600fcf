"""The account of a run: every evaluation passes through here."""

import math
from typing import Self

from ..compiled.arrays import Floats, Genome
from ..compiled.bound import Callback
from ..compiled.entry import FullScore
from ..compiled.internals.hints import rarely
from ..compiled.kernel import kernel
from ..compiled.random import Random
from ..compiled.struct import Struct
from ..errors import PluginError
from ..tolerances import ROUNDING, TARGET_MARGIN
from .penalty import Penalty
from .sealed import Sealed, Shown

TRACE_ROWS = 512
FORBIDDEN = 1e100
"""The violation of a genome that scores a bare infinity."""
DRAWS = 64
"""So many failures to find a change cost one evaluation, so that a walk without moves ends."""

_OVERRUN = 100_000
_POLL_MASK = 2**16 - 1
_INFEASIBLE, _LAST_DIGITS = 2.0**400, 2.0**-24


class Ledger(Struct, methods=True):
    """The budget, the best solution so far, and the `penalty` of violations.

    The run ends a search by lowering `limit`.
    """

    pause: Callback
    poll: Callback
    abort: Callback
    confirm_target: Callback
    rescale: Callback
    best: Genome
    trace: Floats
    limit: int
    target: float
    stall: int
    """So many evaluations after each new best solution, `limit` ends the search; before `end`."""
    end: int
    penalty: Penalty
    evaluations: int = 0
    next_pause: int = 1
    traced: int = 0
    objective: float = math.inf
    violation: float = math.inf
    feasible_objective: float = math.inf
    bests: int = 0
    iterations: int = 0
    # The share of the budget that is spent is `base + rate * evaluations`.
    base: float = 0.0
    rate: float = 0.0
    owed: float = 0.0
    asked: int = 0
    overrun: int = 0
    # The first objective that is not 0, and the largest and the least violation that were seen.
    scale: float = 0.0
    worst: float = 0.0
    slack: float = 0.0
    least: float = math.inf

    @kernel
    def spent(self) -> bool:
        """Whether an evaluation must be refused."""
        if self.evaluations < self.limit:
            return False
        # Raising at once would leak a kernel's arrays, so only a loop that never asks is ended.
        self.overrun += 1
        if self.overrun > _OVERRUN:
            self.abort()
        return True

    @kernel
    def count(self) -> None:
        """Charge one evaluation, and hand over to Python when a slice ends."""
        self.evaluations += 1
        if rarely(self.evaluations >= self.next_pause):
            self.pause()

    @kernel
    def charge(self, work: float) -> None:
        """Charge for work inside an operator. Fractions add up."""
        if work > 0:
            self.owed += min(work, 1e15)
        if self.owed >= 1:
            whole = int(self.owed)
            self.owed -= whole
            # A run without a solution keeps its last evaluation, to have something to return.
            most = self.limit - (self.bests == 0)
            self.evaluations = max(self.evaluations, min(most, self.evaluations + whole))
            if self.evaluations >= self.next_pause:
                self.pause()

    @kernel
    def graded(self, objective: float, violation: float) -> float:
        """Check a score, and return its violation without what rounding has left in it."""
        if not objective > -math.inf:
            raise PluginError("a score must be a number, but the objective gave NaN or -infinity")
        if violation != violation:
            raise PluginError("a score must be a number, but the objective's violation is NaN")
        if violation <= -ROUNDING - self.slack:
            raise PluginError(
                "the objective's violation is negative, but must be 0 where every rule is kept."
                " For a constraint g(x) <= 0, return max(0, g(x)); add up several of them"
            )
        if self.scale == 0 and 0 < abs(objective) < math.inf:
            self.scale = abs(objective)
            self.rescale()
        if self.worst < violation < FORBIDDEN:
            first, self.worst = self.worst == 0, violation
            self.slack = ROUNDING * min(1.0, violation)
            if first:
                self.rescale()
        if violation > self.slack:
            self.least = min(self.least, violation)
            return min(violation, FORBIDDEN)
        return FORBIDDEN if objective == math.inf else 0.0

    @kernel
    def beaten_by(self, objective: float, violation: float) -> bool:
        """Less violation wins, so feasible always beats infeasible; then the objective decides."""
        if violation > self.violation + self.slack:
            return False
        return objective < self.objective or violation < self.violation - self.slack

    @kernel
    def record(self, objective: float, violation: float) -> None:
        """Note the score of the genome that has just been put into `best`."""
        self.objective, self.violation = objective, violation
        self.feasible_objective = objective if self.violation == 0 else math.inf
        self.bests += 1
        self.limit = min(self.end, self.evaluations + 1 + self.stall)
        row = self.traced
        self.trace[row, 0] = self.evaluations + 1
        self.trace[row, 1] = objective
        self.trace[row, 2] = violation
        self.traced = row + 1
        # Sums of deltas drift in their last digits, so the checker has the last word.
        if violation == 0 and objective <= self.target + TARGET_MARGIN * self.scale:
            self.confirm_target()
        if self.traced == TRACE_ROWS:
            self.next_pause = 0

    @kernel
    def fitness(self, score: FullScore) -> float:
        """The objective and guide if feasible, and else a huge number that grows with violation."""
        objective, violation, guide = score
        if violation == 0:
            return objective + guide
        # The objective, squeezed between -1 and 1, orders equal violations by the last digits.
        share = (objective + guide) / (self.scale or 1.0)
        squeezed = share / (1 + abs(share)) if share < math.inf else 1.0
        return _INFEASIBLE * violation * (1 + _LAST_DIGITS * squeezed)

    def share_spent(self) -> float:
        return min(1.0, self.base + self.rate * self.evaluations)


class Budgeted(Sealed, methods=True):
    """What walks, spaces and builders share: the run's random stream and its budget."""

    rng: Random
    evaluations = Shown[int]("_ledger.evaluations")

    _ledger: Ledger

    def __deepcopy__(self, _: object) -> Self:
        # pymoo copies its algorithm with all that it holds; there must still be one budget.
        return self

    @kernel
    def running(self) -> bool:
        """Whether the budget allows another evaluation."""
        # A loop that has stopped scoring must still meet the clock and Ctrl-C.
        ledger = self._ledger
        ledger.asked += 1
        if rarely((ledger.asked & _POLL_MASK == 0) | (ledger.next_pause == 0)):
            ledger.poll()
        return ledger.evaluations < ledger.limit

    @kernel
    def count_iteration(self) -> None:
        """Count one iteration or generation of the algorithm, for the result's `iterations`."""
        self._ledger.iterations += 1

    @kernel
    def progress(self) -> float:
        """The share of the budget that is spent, from 0 to 1."""
        return min(1.0, self._ledger.base + self._ledger.rate * self._ledger.evaluations)

    @kernel
    def budget(self) -> float:
        """The evaluations of the whole run; under a time limit, an estimate from the pace."""
        return 1 / max(self._ledger.rate, 1e-15)
