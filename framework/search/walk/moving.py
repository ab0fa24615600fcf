"""Drawing a move, and finding what it would cost."""

import math
from typing import Any

from ...compiled.arrays import copy_genome
from ...compiled.bound import Bound
from ...compiled.entry import FullScore
from ...compiled.internals.hints import out_of_line, rarely
from ...compiled.kernel import kernel
from ...tolerances import RESIDUE
from ..gate import Gate
from ..ledger import DRAWS
from ..lottery import Lottery, draw
from ..scoring import Inspector, inspect
from ..tally import BESTS, NEXT_INSPECTION, TRIES
from .operators import BoundMove, find
from .proposing import Proposing


class Moving(Proposing):
    _lottery: Lottery
    _move_gate: Gate
    _full_score: Bound
    _rescore: Bound
    _has_rescore: bool
    _inspector: Inspector
    _inspection_gap: int
    # The rare steps are called by address, and so are compiled once for all algorithms.
    _enter: Bound
    _price_and_inspect: Bound

    @kernel
    def propose(self, move: Any = None) -> float:
        """Draw a change and return the cost that it would lead to, for one evaluation.

        `move` is the name or index of a move; without it, one is drawn by the weights. Once the
        budget is spent, the cost is infinite and accepting does nothing.
        """
        if not self._may_propose():
            return math.inf
        if move is not None:
            self.proposal.move = find(self.moves, move)
        chosen = self._draw(move is None)
        # The first draw stands apart, since a loop costs a cheap move a twentieth of its time.
        draws = 1
        while rarely((self.proposal.length <= 0) | chosen._has_work):
            if chosen._has_work:
                self._ledger.charge(chosen._work())
                if self._ledger.spent():
                    self.proposal.length = 0
                    return math.inf
            if self.proposal.length > 0:
                break
            if draws == DRAWS:
                self.proposal.length = 0
                chosen._counts[TRIES] += 1
                self._ledger.count()
                return self._cost
            chosen, draws = self._draw(move is None), draws + 1
        return self._price(chosen)

    @kernel
    def neighbours(self, move: Any) -> int:
        """How many indexes `propose_neighbour` takes for this move here; 0 if not `enumerable`.

        `move` is its name or its index.
        """
        chosen = self.moves[find(self.moves, move)]
        return int(chosen._count(self.genome)) if chosen._enumerable else 0

    @kernel
    def propose_neighbour(self, move: Any, index: int) -> float:
        """Like `propose`, for the member of a move's neighbourhood that has this index.

        An index may stand for no change, as where it would break a precedence. Its cost is then
        infinite, and it is almost free.
        """
        proposal = self.proposal
        if not self._may_propose():
            return math.inf
        proposal.move = find(self.moves, move)
        chosen = self.moves[proposal.move]
        if not 0 <= index < chosen._count(self.genome):
            raise IndexError("the index must be below walk.neighbours(move)")
        proposal.length = max(0, chosen._neighbour(self.genome, index, proposal.words))
        if proposal.length > 0:
            return self._price(chosen)
        self._ledger.charge(1 / DRAWS)
        return math.inf

    @kernel
    def _draw(self, any_move: bool) -> BoundMove:
        proposal = self.proposal
        if any_move and len(self.moves) > 1:
            proposal.move = draw(self._lottery, self.rng)
        chosen = self.moves[proposal.move]
        proposal.length = chosen._propose(self.genome, self.rng, proposal.words)
        return chosen

    @kernel
    def _price(self, move: BoundMove) -> float:
        """The usual proposal is feasible and no new best. All else is kept out of the loop."""
        proposal, ledger, counts = self.proposal, self._ledger, move._counts
        counts[TRIES] += 1
        if rarely((counts[TRIES] >= counts[NEXT_INSPECTION]) | self._penalised):
            return float(self._price_and_inspect())
        objective, violation, guide = self._score_of(move)
        if rarely(violation != 0) or rarely(not ledger.feasible_objective <= objective < math.inf):
            return float(self._enter((objective, violation, guide)))
        proposal.objective, proposal.violation, proposal.guide = objective, 0.0, guide
        ledger.count()
        return objective + guide

    @kernel
    def _score_of(self, move: BoundMove) -> FullScore:
        # Whatever a problem does without a delta takes far longer than a jump to it.
        if rarely(not move._has_delta) or rarely(self._objective == math.inf):
            return _score_candidate(self)
        objective, violation, guide = move._delta(self.genome, self.proposal.words)
        return objective + self._objective, violation + self._violation, guide + self._guide


@kernel
def _score_candidate(walk: Moving) -> FullScore:
    out_of_line()
    candidate = walk.preview()
    score: FullScore = (
        walk._rescore(walk.genome, candidate) if walk._has_rescore else walk._full_score(candidate)
    )
    return score


@kernel
def price_and_inspect(walk: Moving) -> float:
    """Price the drawn move with its features' penalties, and at times check it."""
    move, candidate = walk.moves[walk.proposal.move], walk.preview()
    counts = move._counts
    due = counts[TRIES] >= counts[NEXT_INSPECTION]
    if due:
        # Often at first, where most faults show, and then seldom enough to cost nothing.
        counts[NEXT_INSPECTION] = counts[TRIES] + min(counts[TRIES], walk._inspection_gap)
        walk._move_gate.check(candidate)
    surcharge = walk._feature_penalties(candidate) if walk._penalised else 0.0
    score = walk._score_of(move)
    if due and (move._has_delta or walk._has_rescore):
        inspect(walk._inspector, candidate, score)
    return float(walk._enter(score) + surcharge)


@kernel
def enter(walk: Moving, score: FullScore) -> float:
    """Account for any score of the drawn move, and return its cost."""
    proposal, ledger, move = walk.proposal, walk._ledger, walk.moves[walk.proposal.move]
    objective, violation, guide = score
    residue = move._has_delta and abs(violation) < RESIDUE * ledger.worst
    violation = ledger.graded(objective, 0.0 if residue else violation)
    cost = walk._cost_of((objective, violation, guide))
    proposal.objective, proposal.violation, proposal.guide = objective, violation, guide
    if ledger.beaten_by(objective, violation):
        copy_genome(walk.preview(), ledger.best)
        ledger.record(objective, violation)
        move._counts[BESTS] += 1
    ledger.count()
    return cost
