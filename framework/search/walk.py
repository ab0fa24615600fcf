"""Local search's view of a problem: one current solution, and changes to try on it."""

import math
from typing import Any

from ..compiled.arrays import Flags, Floats, Genome, Ints, copy_genome
from ..compiled.bound import Bound, Callback
from ..compiled.internals.hints import out_of_line, rarely
from ..compiled.kernel import kernel
from ..compiled.struct import Struct
from ..errors import PluginError
from ..interfaces.probe import Probe
from .gate import Gate
from .ledger import Budgeted
from .lottery import Lottery, draw
from .tally import ACCEPTED, BESTS, GAINS, NEXT_INSPECTION, TRIES, Listed, find

DRAWS = 64
"""So many failures to find a change cost one evaluation, so that a walk without moves ends."""
_REPAIRED = -1
_NEARLY_INFINITE = 1e200


class BoundMove(Listed):
    propose: Bound
    apply: Bound
    delta: Bound
    commit: Bound
    count: Bound
    neighbour: Bound
    work: Bound
    has_delta: bool
    has_commit: bool
    has_work: bool
    enumerable: bool


class BoundDestroy(Listed):
    select: Bound


class BoundRepair(Listed):
    rebuild: Bound
    gate: Gate


class Proposal(Struct):
    """A change and the score that it leads to.

    It is the drawn move with `length` words, or a repaired `genome`, or with length 0 nothing.
    """

    words: Ints
    genome: Genome
    length: int = 0
    destroy: int = 0
    repair: int = 0
    objective: float = 0.0
    violation: float = 0.0
    guide: float = 0.0


@kernel
def _copy_proposal(source: Proposal, target: Proposal) -> None:
    target.length = source.length
    target.objective, target.violation = source.objective, source.violation
    target.guide = source.guide
    for index in range(source.length):
        target.words[index] = source.words[index]
    if source.length == _REPAIRED:
        target.destroy, target.repair = source.destroy, source.repair
        copy_genome(source.genome, target.genome)


class Walk(Budgeted):
    """A current solution that moves. It works alike from plain Python and inside a kernel.

    These fields may be read, and none may be changed:

    - `genome`, `objective` and `violation` say where the walk stands.
    - `cost` is the one number to compare: the objective, the problem's guide, and the violation at
      a weight that grows while the search stays infeasible. All walks of a run share that weight.
    - `moves`, `destroys` and `repairs` list the operators. Each has a `weight`, and in Python a
      `name`. A move that can list its neighbours is `enumerable`.
    - `drawn` is the index of the move that was proposed last.
    - `dropped` and `added` hold what `attributes` found.
    - `typical_climb` is the problem's, or 0 if it gives none.
    - `rng` is the run's random stream.
    """

    genome: Genome
    moves: tuple[BoundMove, ...]
    destroys: tuple[BoundDestroy, ...]
    repairs: tuple[BoundRepair, ...]
    dropped: Ints
    added: Ints
    typical_climb: float
    objective: float = 0.0
    violation: float = 0.0
    guide: float = 0.0
    cost: float = 0.0
    drawn: int = 0

    candidate: Genome
    proposal: Proposal
    held: Proposal
    held_move: int = 0
    saved: Genome
    saved_scores: Floats
    lottery: Lottery
    destroy_lottery: Lottery
    repair_lottery: Lottery
    removed: Ints
    is_removed: Flags
    removed_count: int = -1
    destroyed_by: int = 0
    gate: Gate
    move_gate: Gate
    probe: Probe
    measure: Bound
    score: Bound
    rescore: Bound
    follow: Bound
    inspect: Bound
    find_attributes: Bound
    reweigh_all: Callback
    has_rescore: bool
    has_follow: bool
    inspection_gap: int
    alone: bool = True

    # Moves

    @kernel
    def propose(self, move: Any = None) -> float:
        """Draw a change and return the cost that it would lead to, for one evaluation.

        `move` is the name or index of a move; without it, one is drawn by the weights. Once the
        budget is spent, the cost is infinite and accepting does nothing.
        """
        if not self._may_propose():
            return math.inf
        if move is not None:
            self.drawn = find(self.moves, move)
        chosen = self._draw(move is None)
        # The first draw stands apart, since a loop costs a cheap move a twentieth of its time.
        draws = 1
        while rarely((self.proposal.length <= 0) | chosen.has_work):
            if chosen.has_work and not self._pay_for(chosen):
                return math.inf
            if self.proposal.length > 0:
                break
            if draws == DRAWS:
                return self._stay(chosen)
            chosen, draws = self._draw(move is None), draws + 1
        return self._price(chosen)

    @kernel
    def neighbours(self, move: Any) -> int:
        """How many indexes `propose_neighbour` takes for this move here; 0 if not `enumerable`."""
        chosen = self.moves[find(self.moves, move)]
        return int(chosen.count(self.genome)) if chosen.enumerable else 0

    @kernel
    def propose_neighbour(self, move: Any, index: int) -> float:
        """Like `propose`, for one member of a move's neighbourhood.

        An index may stand for no change, as where it would break a precedence. Its cost is then
        infinite, and it is almost free.
        """
        proposal = self.proposal
        if not self._may_propose():
            return math.inf
        self.drawn = find(self.moves, move)
        chosen = self.moves[self.drawn]
        if not 0 <= index < chosen.count(self.genome):
            raise IndexError("the index must be below walk.neighbours(move)")
        proposal.length = max(0, chosen.neighbour(self.genome, index, proposal.words))
        if proposal.length > 0:
            return self._price(chosen)
        self.ledger.charge(1 / DRAWS)
        return math.inf

    # Destroy and repair

    @kernel
    def destroy(self, amount: int, operator: Any = None) -> int:
        """Choose about `amount` genes for `repair` to make anew, and return how many.

        `operator` is a name or an index; without it, one is drawn. The walk stays where it is.
        """
        if operator is None:
            self.destroyed_by = draw(self.destroy_lottery, self.rng)
        else:
            self.destroyed_by = find(self.destroys, operator)
        size, removed, bests = len(self.genome), self.removed, self.ledger.bests
        chosen = self.destroys[self.destroyed_by]
        self.removed_count = -1
        count = chosen.select(self.genome, max(1, min(int(amount), size)), self.probe, removed)
        chosen.counts[BESTS] += self.ledger.bests > bests
        valid = 0
        while valid < min(count, size) and 0 <= removed[valid] < size:
            if self.is_removed[removed[valid]]:
                break
            self.is_removed[removed[valid]] = True
            valid += 1
        for index in range(valid):
            self.is_removed[removed[index]] = False
        if valid != count:
            raise PluginError("a destroy operator must select different positions of the genome")
        self.removed_count = valid
        return valid

    @kernel
    def repair(self, operator: Any = None) -> float:
        """Propose the solution that a repair makes after `destroy`, and return its cost.

        It costs one evaluation, and what the operator charges for the candidates that it tries.
        """
        proposal, ledger = self.proposal, self.ledger
        if self.removed_count < 0:
            raise ValueError("call walk.destroy before walk.repair, and again once the walk moves")
        if not self._may_propose():
            return math.inf
        if operator is None:
            proposal.repair = draw(self.repair_lottery, self.rng)
        else:
            proposal.repair = find(self.repairs, operator)
        proposal.destroy = self.destroyed_by
        chosen, bests = self.repairs[proposal.repair], ledger.bests
        copy_genome(self.genome, proposal.genome)
        chosen.rebuild(self.genome, self.removed[: self.removed_count], self.probe, proposal.genome)
        self._credit(TRIES, _REPAIRED)
        cost = math.inf
        if not ledger.spent():
            chosen.gate.check(proposal.genome)
            objective, violation, guide = self.measure(proposal.genome)
            proposal.objective, proposal.violation, proposal.guide = objective, violation, guide
            proposal.length, cost = _REPAIRED, self._cost_of(objective, violation, guide)
        if ledger.bests > bests:
            self._credit(BESTS, _REPAIRED)
        return cost

    # The proposal

    @kernel
    def accept(self) -> None:
        """Make the proposed change."""
        proposal, length, before = self.proposal, self.proposal.length, self.cost
        if length == 0:
            return
        move = self.moves[self.drawn]
        if length > 0:
            move.apply(self.genome, proposal.words)
        else:
            _take_repaired(self)
        if length > 0 and move.has_commit:
            move.commit(self.genome, proposal.words)
        elif self.has_follow:
            self.follow(self.genome)
        self._arrive(proposal.objective, proposal.violation, proposal.guide)
        self._credit(ACCEPTED, length)
        if self.cost < before and before - self.cost > self.noise():
            self._credit(GAINS, length)

    @kernel
    def hold(self) -> None:
        """Put the proposal aside while others are tried."""
        _copy_proposal(self.proposal, self.held)
        self.held_move = self.drawn

    @kernel
    def recall(self) -> None:
        """Make the change that was put aside the proposed one again, free of charge."""
        _copy_proposal(self.held, self.proposal)
        self.drawn = self.held_move

    @kernel
    def preview(self) -> Genome:
        """The genome that the proposal leads to, in an array that is used again."""
        proposal = self.proposal
        source = proposal.genome if proposal.length == _REPAIRED else self.genome
        copy_genome(source, self.candidate)
        if proposal.length > 0:
            self.moves[self.drawn].apply(self.candidate, proposal.words)
        return self.candidate

    @kernel
    def attributes(self) -> int:
        """Write what the proposal takes out into `dropped`, and what it puts in into `added`.

        Returns how many of each. The encoding says what an attribute is.
        """
        return int(self.find_attributes(self.genome, self.preview(), self.dropped, self.added))

    # Other solutions

    @kernel
    def jump(self, genome: Genome) -> None:
        """Go to another genome, for one evaluation. An invalid one raises `ValueError`."""
        self.gate.admit(genome, self.candidate)
        if not self.ledger.spent():
            objective, violation, guide = self.measure(self.candidate)
            self._stand_on(self.candidate, objective, violation, guide)

    @kernel
    def jump_to_best(self) -> None:
        """Go to the run's best genome, for one evaluation."""
        self.jump(self.ledger.best)

    @kernel
    def save(self, slot: int = 0) -> None:
        """Remember the current solution in one of the walk's slots."""
        if not 0 <= slot < len(self.saved):
            raise IndexError("the walk has no such slot; ask for more with run.walk(slots=...)")
        copy_genome(self.genome, self.saved[slot])
        scores = self.saved_scores[slot]
        scores[0], scores[1], scores[2] = self.objective, self.violation, self.guide

    @kernel
    def restore(self, slot: int = 0) -> None:
        """Go back to a saved solution, free of charge."""
        if not (0 <= slot < len(self.saved) and self.saved_scores[slot, 1] >= 0):
            raise IndexError("nothing has been saved in that slot")
        scores = self.saved_scores[slot]
        self._stand_on(self.saved[slot], scores[0], scores[1], scores[2])

    @kernel
    def fitness(self) -> float:
        """Like `cost`, but at a fixed weight that puts feasible first, so it can be kept."""
        return self.ledger.fitness(self.objective, self.violation, self.guide)

    @kernel
    def noise(self) -> float:
        """How far a cost can be from `cost` through rounding alone."""
        noise = 2.0**-46 * abs(self.cost)
        return 0.25 if noise > 0.25 and self.objective % 1 == 0 else noise

    # Inner workings

    @kernel
    def _may_propose(self) -> bool:
        ledger = self.ledger
        self.proposal.length = 0
        if rarely(ledger.evaluations >= ledger.limit) and ledger.spent():
            return False
        infeasible = self.violation > 0
        if rarely(infeasible or ledger.weight > ledger.penalty) and ledger.adapt_weight(infeasible):
            if self.alone:
                self._reweigh()
            else:
                self.reweigh_all()
        return True

    @kernel
    def _draw(self, any_move: bool) -> BoundMove:
        if any_move and len(self.moves) > 1:
            self.drawn = draw(self.lottery, self.rng)
        chosen = self.moves[self.drawn]
        self.proposal.length = chosen.propose(self.genome, self.rng, self.proposal.words)
        return chosen

    @kernel
    def _pay_for(self, move: BoundMove) -> bool:
        """Charge a move's own work. Returns whether the budget still allows its evaluation."""
        self.ledger.charge(move.work())
        if self.ledger.spent():
            self.proposal.length = 0
            return False
        return True

    @kernel
    def _stay(self, move: BoundMove) -> float:
        self.proposal.length = 0
        move.counts[TRIES] += 1
        self.ledger.count()
        return self.cost

    @kernel
    def _price(self, move: BoundMove) -> float:
        """The usual proposal is feasible and no new best. All else is kept out of the loop."""
        proposal, ledger, counts = self.proposal, self.ledger, move.counts
        counts[TRIES] += 1
        if rarely(counts[TRIES] >= counts[NEXT_INSPECTION]):
            return _price_and_inspect(self, move)
        objective, violation, guide = self._score_of(move)
        if rarely(violation != 0) or rarely(not ledger.feasible_objective <= objective < math.inf):
            return _enter(self, move, objective, violation, guide)
        proposal.objective, proposal.violation, proposal.guide = objective, 0.0, guide
        ledger.count()
        return objective + guide

    @kernel
    def _score_of(self, move: BoundMove) -> tuple[float, float, float]:
        # Whatever a problem does without a delta takes far longer than a jump to it.
        if rarely(not move.has_delta) or rarely(self.objective == math.inf):
            return _score_candidate(self)
        objective, violation, guide = move.delta(self.genome, self.proposal.words)
        return objective + self.objective, violation + self.violation, guide + self.guide

    @kernel
    def _cost_of(self, objective: float, violation: float, guide: float) -> float:
        if objective == self.objective == math.inf:
            # Among infinite objectives, the violation must still lead the way out.
            return _NEARLY_INFINITE * (1 + violation)
        return objective + guide + self.ledger.weight * violation

    @kernel
    def _reweigh(self) -> None:
        self.cost = self._cost_of(self.objective, self.violation, self.guide)

    @kernel
    def _stand_on(self, genome: Genome, objective: float, violation: float, guide: float) -> None:
        copy_genome(genome, self.genome)
        if self.has_follow:
            self.follow(self.genome)
        self._arrive(objective, violation, guide)

    @kernel
    def _arrive(self, objective: float, violation: float, guide: float) -> None:
        self.objective, self.violation, self.guide = objective, violation, guide
        self._reweigh()
        self.proposal.length = self.held.length = 0
        self.removed_count = -1

    @kernel
    def _credit(self, column: int, length: int) -> None:
        proposal = self.proposal
        if length == _REPAIRED:
            self.destroys[proposal.destroy].counts[column] += 1
            self.repairs[proposal.repair].counts[column] += 1
        else:
            self.moves[self.drawn].counts[column] += 1


# Methods are compiled into their callers. These are not, which keeps a search loop small and fast.


@kernel
def _take_repaired(walk: Walk) -> None:
    out_of_line()
    copy_genome(walk.proposal.genome, walk.genome)


@kernel
def _score_candidate(walk: Walk) -> tuple[float, float, float]:
    out_of_line()
    candidate = walk.preview()
    if walk.has_rescore:
        objective, violation, guide = walk.rescore(walk.genome, candidate)
    else:
        objective, violation, guide = walk.score(candidate)
    return objective, violation, guide


@kernel
def _price_and_inspect(walk: Walk, move: BoundMove) -> float:
    out_of_line()
    counts = move.counts
    # Often at first, where most faults show, and then seldom enough to cost nothing.
    counts[NEXT_INSPECTION] = counts[TRIES] + min(counts[TRIES], walk.inspection_gap)
    candidate = walk.preview()
    walk.move_gate.check(candidate)
    objective, violation, guide = walk._score_of(move)
    if move.has_delta or walk.has_rescore:
        walk.inspect(candidate, objective, violation, guide)
    return _enter(walk, move, objective, violation, guide)


@kernel
def _enter(walk: Walk, move: BoundMove, objective: float, violation: float, guide: float) -> float:
    """Account for any score of a proposal, and return its cost."""
    out_of_line()
    proposal, ledger = walk.proposal, walk.ledger
    # A sum keeps the rounding errors of the largest violation that it has held.
    lingering = move.has_delta and abs(violation) < 1e-14 * ledger.worst
    violation = ledger.graded(objective, 0.0 if lingering else violation)
    cost = walk._cost_of(objective, violation, guide)
    proposal.objective, proposal.violation, proposal.guide = objective, violation, guide
    if ledger.beaten_by(objective, violation):
        copy_genome(walk.preview(), ledger.best)
        ledger.record(objective, violation)
        move.counts[BESTS] += 1
    ledger.count()
    return float(cost)
