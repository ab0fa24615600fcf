"""What a unit of violation costs in local search, and how the run steers that weight.

Good solutions lie at the edge of the feasible region, and the way between them often leads through
infeasible ones. So the weight rises while the walks are mostly infeasible, and falls while they are
mostly feasible, until they spend about half of their time on each side.

Every quantity here is a ratio of the problem's own numbers, so the units of the objective and of
the violation do not matter.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

from ..compiled.bound import Callback
from ..compiled.kernel import kernel
from ..compiled.struct import Struct

if TYPE_CHECKING:
    from .ledger import Ledger

_STEP = 1.3
# A weight that is far off takes larger steps, until the walks first cross the edge.
_FIRST_STEP = 4.0
_STUCK = 1000.0
_NEGLIGIBLE = 1e-9
# Real genes never meet an equality exactly. Until the end, a shrinking share of the largest
# violation counts as feasible here (the epsilon constraint of Takahama and Sakai, 2006).
_FIRST_MARGIN, _LAST_MARGIN = 1e-2, 1e-9


class Penalty(Struct, methods=True):
    """`balance` counts the evaluations spent infeasible, less those spent feasible."""

    steer: Callback
    adopt: Callback
    weight: float
    patience: int
    stated: bool
    balance: int = 0
    margin: float = 0.0
    can_fall: bool = False
    frozen: bool = False

    @kernel
    def observe(self, violation: float, evaluations: int) -> None:
        """Note that a walk has spent so many evaluations at this violation."""
        self.balance += evaluations if violation > self.margin else -evaluations
        if abs(self.balance) >= self.patience:
            self.steer()


class Steering:
    """`stated` is the problem's own weight, if it gives one. It is then the first and the least."""

    def __init__(self, stated: float | None, genes: int, continuous: bool) -> None:
        self.stated, self.continuous = stated, continuous
        self.penalty = Penalty(
            steer=Callback(self.steer),
            adopt=Callback(self.adopt),
            weight=stated or 1.0,
            patience=100 + 5 * genes,
            stated=bool(stated),
        )
        self.first = self.least = self.latest = self.penalty.weight
        self.chosen = False
        self.directions: set[bool] = set()
        self.ledger: Ledger
        self.reweigh: Callable[[], None]

    def rescale(self) -> None:
        """At first, the first violation that was seen costs as much as the first objective."""
        ledger = self.ledger
        if ledger.worst and not (self.stated or self.chosen):
            self.first = (ledger.scale or 1.0) / ledger.worst
            self.least = _NEGLIGIBLE * self.first
            self._set(self.first)

    def adopt(self) -> None:
        """Go on from the weight that the algorithm has set."""
        weight = self.penalty.weight
        # Freezing alone must not move the limits, or repeating it would lead to 0 or infinity.
        if weight != self.latest or not self.chosen:
            self.first = max(self.first, weight) if self.stated else weight
            self.least = min(self.least, weight if self.stated else _NEGLIGIBLE * weight)
        self.chosen = True
        self._set(weight)

    def steer(self) -> None:
        penalty, ledger = self.penalty, self.ledger
        rises, penalty.balance = penalty.balance > 0, 0
        if penalty.frozen:
            return
        if self.continuous:
            shrunk = (_LAST_MARGIN / _FIRST_MARGIN) ** ledger.share_spent()
            penalty.margin = ledger.worst * _FIRST_MARGIN * shrunk
        self.directions.add(rises)
        step = _STEP if self.stated or len(self.directions) > 1 else _FIRST_STEP
        weight = max(self.least, penalty.weight * (step if rises else 1 / step))
        if weight > self._ceiling():
            # No weight helps a walk in a dead end. Let it out, and be slower next time.
            weight = self.first
            penalty.patience *= 2
        self._set(weight)

    def _ceiling(self) -> float:
        """Far above the weight at which the smallest violation outweighs the whole objective."""
        outweighing = 0 if self.stated else self.ledger.scale / self.ledger.least
        return _STUCK * max(self.first, outweighing)

    def _set(self, weight: float) -> None:
        self.penalty.weight = self.latest = weight
        self.penalty.can_fall = weight > self.least
        self.reweigh()
