"""Local search's view of a problem: one current solution, and moves to try on it."""

import math

from ..compiled.arrays import Genome, Ints
from ..compiled.bound import Bound
from ..compiled.kernel import kernel
from ..compiled.random import Random
from ..compiled.struct import Struct
from .ledger import NOISE, Ledger, copy_genome

_DRAWS = 64
_OVERRUN = 100_000
_POLL_MASK = 2**16 - 1
_WEIGHT_STEP = 1.3
_WEIGHT_RANGE = 1000.0


class BoundMove(Struct):
    propose: Bound
    apply: Bound
    delta: Bound
    commit: Bound
    has_delta: bool
    has_commit: bool


class Proposal(Struct):
    """A described move and the score that it leads to. Length 0 means "stay"."""

    words: Ints
    kind: int = 0
    length: int = 0
    objective: float = 0.0
    violation: float = 0.0
    guide: float = 0.0


@kernel
def _copy_proposal(source: Proposal, target: Proposal) -> None:
    target.kind, target.length = source.kind, source.length
    target.objective, target.violation = source.objective, source.violation
    target.guide = source.guide
    for index in range(source.length):
        target.words[index] = source.words[index]


class Walk(Struct, methods=True):
    """A current solution that moves. It works alike from plain Python and inside a kernel.

    Read `genome`, `objective`, `violation`, `cost` and `rng`, and leave the other fields alone.
    `cost` is the one number to compare: the objective, the problem's guide, and the violation at a
    weight that grows while the walk stays infeasible.
    """

    rng: Random
    genome: Genome
    candidate: Genome
    proposal: Proposal
    held: Proposal
    ledger: Ledger
    moves: tuple[BoundMove, ...]
    lottery: Ints
    score: Bound
    rescore: Bound
    follow: Bound
    has_rescore: bool
    has_follow: bool
    penalty: float
    patience: int
    weight: float = 0.0
    tilt: int = 0
    overrun: int = 0
    asked: int = 0
    objective: float = 0.0
    violation: float = 0.0
    guide: float = 0.0
    cost: float = 0.0

    @kernel
    def running(self) -> bool:
        """Whether the budget allows another evaluation."""
        # A loop that has stopped proposing must still meet the clock and Ctrl-C.
        self.asked += 1
        if self.asked & _POLL_MASK == 0:
            self.ledger.poll()
        return self.ledger.evaluations < self.ledger.limit

    @kernel
    def progress(self) -> float:
        """The share of the budget that is spent, from 0 to 1."""
        return min(1.0, self.ledger.base + self.ledger.rate * self.ledger.evaluations)

    @kernel
    def budget(self) -> float:
        """The evaluations of the whole run; under a time limit, an estimate from the pace."""
        return 1 / max(self.ledger.rate, 1e-15)

    @kernel
    def propose(self) -> float:
        """Draw a move and return the cost that it would lead to, for one evaluation.

        Once the budget is spent, the cost is infinite and accepting does nothing.
        """
        proposal, ledger = self.proposal, self.ledger
        proposal.length = 0
        if self.ledger.evaluations >= self.ledger.limit:
            self._refuse()
            return math.inf
        if self.violation > 0 or self.weight > self.penalty:
            self._adapt_weight()
        for _ in range(_DRAWS):
            if len(self.lottery) > 1:
                proposal.kind = self.lottery[self.rng.integers(len(self.lottery))]
            move = self.moves[proposal.kind]
            proposal.length = move.propose(self.genome, self.rng, proposal.words)
            if proposal.length > 0:
                break
        else:
            # Staying put is charged too, so that a walk with no moves still ends.
            proposal.objective, proposal.violation = self.objective, self.violation
            proposal.guide = self.guide
            ledger.count()
            return self.cost
        if move.has_delta:
            objective, violation, guide = move.delta(self.genome, proposal.words)
            objective += self.objective
            violation += self.violation
            guide += self.guide
        elif self.has_rescore:
            objective, violation, guide = self.rescore(self.genome, self.preview())
        else:
            objective, violation, guide = self.score(self.preview())
        if abs(violation) < NOISE:
            violation = 0.0
        proposal.objective, proposal.violation, proposal.guide = objective, violation, guide
        if ledger.beaten_by(objective, violation):
            copy_genome(self.preview(), ledger.best)
            ledger.record(objective, violation)
        ledger.count()
        return float(objective + guide + self.weight * violation)

    @kernel
    def accept(self) -> None:
        """Make the proposed move."""
        proposal = self.proposal
        if proposal.length == 0:
            return
        move = self.moves[proposal.kind]
        move.apply(self.genome, proposal.words)
        if move.has_commit:
            move.commit(self.genome, proposal.words)
        elif self.has_follow:
            self.follow(self.genome)
        self._arrive(proposal.objective, proposal.violation, proposal.guide)

    @kernel
    def hold(self) -> None:
        """Put the proposed move aside while others are tried."""
        _copy_proposal(self.proposal, self.held)

    @kernel
    def recall(self) -> None:
        """Make the move that was put aside the proposed one again, free of charge."""
        _copy_proposal(self.held, self.proposal)

    @kernel
    def preview(self) -> Genome:
        """The genome that the proposed move leads to, in an array that is used again."""
        copy_genome(self.genome, self.candidate)
        if self.proposal.length > 0:
            self.moves[self.proposal.kind].apply(self.candidate, self.proposal.words)
        return self.candidate

    @kernel
    def jump(self, genome: Genome) -> None:
        """Go to a valid genome, for one evaluation."""
        if self.ledger.evaluations >= self.ledger.limit:
            self._refuse()
            return
        if len(genome) != len(self.genome):
            raise ValueError("the genome has the wrong number of genes")
        copy_genome(genome, self.genome)
        objective, violation, guide = self.score(self.genome)
        if self.has_follow:
            self.follow(self.genome)
        if self.penalty == 0:
            self.penalty = max(1.0, abs(objective))
        self.weight = max(self.weight, self.penalty)
        self._arrive(objective, 0.0 if abs(violation) < NOISE else violation, guide)
        self.ledger.enter(self.genome, objective, self.violation)

    @kernel
    def jump_to_best(self) -> None:
        """Go to the run's best genome, for one evaluation."""
        self.jump(self.ledger.best)

    @kernel
    def _arrive(self, objective: float, violation: float, guide: float) -> None:
        self.objective, self.violation, self.guide = objective, violation, guide
        self.cost = objective + guide + self.weight * violation
        self.proposal.length = self.held.length = 0

    @kernel
    def _adapt_weight(self) -> None:
        """Weigh violations more until the walk is feasible about half of the time."""
        self.tilt += 1 if self.violation > 0 else -1
        if abs(self.tilt) < self.patience:
            return
        step = _WEIGHT_STEP if self.tilt > 0 else 1 / _WEIGHT_STEP
        self.weight = max(self.penalty, self.weight * step)
        self.tilt = 0
        if self.weight > _WEIGHT_RANGE * self.penalty:
            # Frozen while infeasible: thaw, and tighten more slowly this time.
            self.weight = self.penalty
            self.patience *= 2
        self.cost = self.objective + self.guide + self.weight * self.violation

    @kernel
    def _refuse(self) -> None:
        # Raising at once would leak a kernel's arrays, so only a loop that never asks is ended.
        self.overrun += 1
        if self.overrun > _OVERRUN:
            self.ledger.abort()
