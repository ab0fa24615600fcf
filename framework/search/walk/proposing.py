"""What a walk can do with a proposed change, whether a move or a repair has made it."""

import math

from ...compiled.arrays import Genome, Ints, copy_genome
from ...compiled.bound import Bound
from ...compiled.internals.hints import out_of_line, rarely
from ...compiled.kernel import kernel
from ..sealed import Shown
from ..tally import ACCEPTED, GAINS
from .operators import BoundDestroy, BoundMove, BoundRepair
from .position import Position, Proposal

REPAIRED = -1
"""The `length` of a proposal that a repair has made."""


class Proposing(Position):
    moves: tuple[BoundMove, ...]
    destroys: tuple[BoundDestroy, ...]
    repairs: tuple[BoundRepair, ...]
    dropped: Ints
    added: Ints
    drawn = Shown[int]("proposal.move")

    _attributes: Bound

    @kernel
    def accept(self) -> None:
        """Make the proposed change."""
        proposal, length, before = self.proposal, self.proposal.length, self._cost
        if length == 0:
            return
        move = self.moves[proposal.move]
        if length > 0:
            move._apply(self.genome, proposal.words)
        else:
            _take_repaired(self)
        if length > 0 and move._has_commit:
            move._commit(self.genome, proposal.words)
        elif self._has_follow:
            self._follow(self.genome)
        self._arrive((proposal.objective, proposal.violation, proposal.guide))
        self._credit(ACCEPTED, length)
        if self._cost < before and before - self._cost > self.noise():
            self._credit(GAINS, length)

    @kernel
    def climb(self) -> float:
        """How far uphill the proposal leads, for fitting a temperature; 0 unless a finite way.

        That is the rise of the objective and the guide. The violation counts only if the problem
        gives a `penalty`, since any other weight is merely as high as the search has needed.
        """
        proposal, penalty = self.proposal, self._ledger.penalty
        weight = penalty.weight if penalty.stated else 0.0
        before = self._objective + self._guide + weight * self._violation
        climb = proposal.objective + proposal.guide + weight * proposal.violation - before
        return climb if proposal.length != 0 and self.noise() < climb < math.inf else 0.0

    @kernel
    def hold(self) -> None:
        """Put the proposal aside while others are tried."""
        _copy_proposal(self.proposal, self._held)

    @kernel
    def recall(self) -> None:
        """Make the change that was put aside the proposed one again, free of charge."""
        _copy_proposal(self._held, self.proposal)

    @kernel
    def preview(self) -> Genome:
        """The genome that the proposal leads to, in an array that is used again."""
        proposal = self.proposal
        source = proposal.genome if proposal.length == REPAIRED else self.genome
        copy_genome(source, self._candidate)
        if proposal.length > 0:
            self.moves[proposal.move]._apply(self._candidate, proposal.words)
        return self._candidate

    @kernel
    def attributes(self) -> int:
        """Write what the proposal takes out into `dropped`, and what it puts in into `added`.

        Returns how many of each. The encoding says what an attribute is, such as an arc of a route.
        """
        return int(self._attributes(self.genome, self.preview(), self.dropped, self.added))

    @kernel
    def _may_propose(self) -> bool:
        ledger = self._ledger
        self.proposal.length = 0
        if rarely(ledger.evaluations >= ledger.limit) and ledger.spent():
            return False
        if rarely((self._violation > 0) | ledger.penalty.can_fall):
            ledger.penalty.observe(self._violation, 1)
        return True

    @kernel
    def _credit(self, column: int, length: int) -> None:
        proposal = self.proposal
        if length == REPAIRED:
            self.destroys[proposal.destroy]._counts[column] += 1
            self.repairs[proposal.repair]._counts[column] += 1
        else:
            self.moves[proposal.move]._counts[column] += 1


@kernel
def _copy_proposal(source: Proposal, target: Proposal) -> None:
    target.length, target.move = source.length, source.move
    target.objective, target.violation = source.objective, source.violation
    target.guide = source.guide
    for index in range(source.length):
        target.words[index] = source.words[index]
    if source.length == REPAIRED:
        target.destroy, target.repair = source.destroy, source.repair
        copy_genome(source.genome, target.genome)


@kernel
def _take_repaired(walk: Proposing) -> None:
    out_of_line()  # Keeps a search loop small.
    copy_genome(walk.proposal.genome, walk.genome)
