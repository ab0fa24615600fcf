"""Destroying a part of a walk's solution, and repairing it."""

import math
from typing import Any

from ...compiled.arrays import Flags, Ints, copy_genome
from ...compiled.kernel import kernel
from ...errors import PluginError
from ...interfaces.probe import Probe
from ..lottery import Lottery, draw
from ..tally import BESTS, TRIES
from .moving import Moving
from .operators import find
from .proposing import REPAIRED


class Rebuilding(Moving):
    removed: Ints

    _is_removed: Flags
    _destroyed_by: int = 0
    _destroy_lottery: Lottery
    _repair_lottery: Lottery
    _probe: Probe

    @kernel
    def destroy(self, amount: int, operator: Any = None) -> int:
        """Choose about `amount` genes for `repair` to make anew, and return how many.

        `operator` is a name or an index; without it, one is drawn. The walk stays where it is.
        """
        if operator is None:
            self._destroyed_by = draw(self._destroy_lottery, self.rng)
        else:
            self._destroyed_by = find(self.destroys, operator)
        size, removed, bests = len(self.genome), self.removed, self._ledger.bests
        chosen = self.destroys[self._destroyed_by]
        self._removed_count = -1
        count = chosen._select(self.genome, max(1, min(int(amount), size)), self._probe, removed)
        chosen._counts[BESTS] += self._ledger.bests > bests
        valid = 0
        while valid < min(count, size) and 0 <= removed[valid] < size:
            if self._is_removed[removed[valid]]:
                break
            self._is_removed[removed[valid]] = True
            valid += 1
        for index in range(valid):
            self._is_removed[removed[index]] = False
        if valid != count:
            raise PluginError("a destroy operator must select different positions of the genome")
        self._removed_count = valid
        return valid

    @kernel
    def repair(self, operator: Any = None) -> float:
        """Propose the solution that a repair makes after `destroy`, and return its cost.

        `operator` is a name or an index; without it, one is drawn. It costs one evaluation, and
        what the operator charges for the candidates that it tries.
        """
        proposal, ledger = self.proposal, self._ledger
        if self._removed_count < 0:
            raise ValueError("call walk.destroy before walk.repair, and again once the walk moves")
        if not self._may_propose():
            return math.inf
        if operator is None:
            proposal.repair = draw(self._repair_lottery, self.rng)
        else:
            proposal.repair = find(self.repairs, operator)
        proposal.destroy = self._destroyed_by
        chosen, bests, before = self.repairs[proposal.repair], ledger.bests, ledger.evaluations
        copy_genome(self.genome, proposal.genome)
        removed = self.removed[: self._removed_count]
        chosen._rebuild(self.genome, removed, self._probe, proposal.genome)
        self._credit(TRIES, REPAIRED)
        if self._violation > 0 or ledger.penalty.can_fall:
            ledger.penalty.observe(self._violation, ledger.evaluations - before)
        cost = math.inf
        if not ledger.spent():
            chosen._gate.check(proposal.genome)
            score = self._measure(proposal.genome)
            proposal.objective, proposal.violation, proposal.guide = score
            proposal.length, cost = REPAIRED, self._cost_of(score)
            if self._penalised:
                cost += self._feature_penalties(proposal.genome)
        if ledger.bests > bests:
            self._credit(BESTS, REPAIRED)
        return cost
