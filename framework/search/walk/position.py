"""Where a walk stands, and the ways to go elsewhere without a move."""

import math

from ...compiled.arrays import Floats, Genome, Ints, copy_genome
from ...compiled.bound import Bound
from ...compiled.entry import FullScore
from ...compiled.internals.hints import rarely
from ...compiled.kernel import kernel
from ...compiled.struct import Struct
from ...tolerances import NOISE
from ..gate import Gate
from ..ledger import Budgeted
from ..lineage import Lineage
from ..sealed import Shown

_NEARLY_INFINITE = 1e200


class Proposal(Struct):
    """A change and the score that it leads to.

    It is the drawn move with `length` words, or a repaired `genome`, or with length 0 nothing.
    """

    words: Ints
    genome: Genome
    length: int = 0
    move: int = 0
    destroy: int = 0
    repair: int = 0
    objective: float = 0.0
    violation: float = 0.0
    guide: float = 0.0


class Position(Budgeted):
    genome: Genome
    proposal: Proposal
    objective = Shown[float]("_objective")
    violation = Shown[float]("_violation")
    guide = Shown[float]("_guide")
    cost = Shown[float]("_cost")
    penalty = Shown[float]("_ledger.penalty.weight")
    typical_climb = Shown[float]("_typical_climb")

    _objective: float = 0.0
    _violation: float = 0.0
    _guide: float = 0.0
    _cost: float = 0.0
    _typical_climb: float
    _weights: Floats
    _held: Proposal
    _candidate: Genome
    _saved: Genome
    _saved_scores: Floats
    _gate: Gate
    _measure: Bound
    _follow: Bound
    _land: Bound
    _has_follow: bool
    _removed_count: int = -1
    # What the algorithm's penalties on features add to a genome, and to the walk's own.
    _feature_penalties: Bound
    _penalised: bool = False
    _surcharge: float = 0.0
    # The bred genome that the walk last jumped to, whose makers get credit for its descent.
    _lineage: Lineage
    _origin: int = -1

    @kernel
    def jump(self, genome: Genome) -> None:
        """Go to another genome, for one evaluation. An invalid one raises `ValueError`."""
        self._gate.admit(genome, self._candidate)
        self._land()

    @kernel
    def jump_to_best(self) -> None:
        """Go to the run's best genome, for one evaluation."""
        self.jump(self._ledger.best)

    @kernel
    def save(self, slot: int = 0) -> None:
        """Remember the current solution in the slot with that number, from 0."""
        if not 0 <= slot < len(self._saved):
            raise IndexError("the walk has no such slot; ask for more with run.walk(slots=...)")
        copy_genome(self.genome, self._saved[slot])
        scores = self._saved_scores[slot]
        scores[0], scores[1], scores[2] = self._score()

    @kernel
    def restore(self, slot: int = 0) -> None:
        """Go back to the solution that was saved in that slot, free of charge."""
        if not (0 <= slot < len(self._saved) and self._saved_scores[slot, 1] >= 0):
            raise IndexError("nothing has been saved in that slot")
        scores = self._saved_scores[slot]
        self._stand_on(self._saved[slot], (scores[0], scores[1], scores[2]))

    @kernel
    def set_penalty(self, weight: float, frozen: bool = False) -> None:
        """Set what a unit of violation costs in all walks of the run. It must be above 0.

        The run steers the weight on from there, unless it is `frozen` until the next call.
        """
        if not 0 < weight < math.inf:
            raise ValueError("the weight of a violation must be a number above 0")
        penalty = self._ledger.penalty
        penalty.weight, penalty.frozen = weight, frozen
        penalty.adopt()

    @kernel
    def set_weights(self, weights: Floats) -> None:
        """In a run for a front, give this walk a weight for each objective; at first, all are 1.

        Its objective is their weighted sum. It costs one evaluation, and empties the saved slots.
        """
        if len(weights) != len(self._weights):
            raise ValueError("set_weights needs a run for a front, and one weight an objective")
        for index in range(len(weights)):
            if not 0 <= weights[index] < math.inf:
                raise ValueError("the weight of an objective must be a number from 0")
            self._weights[index] = weights[index]
        for slot in range(len(self._saved)):
            self._saved_scores[slot, 1] = -1.0
        self.jump(self.genome)

    @kernel
    def fitness(self) -> float:
        """A number to keep, and to compare with later ones, as `cost` is not.

        If feasible, it is the objective and the guide. Else it is huge, and orders solutions by
        their violation.
        """
        return self._ledger.fitness(self._score())

    @kernel
    def noise(self) -> float:
        """How far a cost can be from `cost` through rounding alone."""
        noise = NOISE * abs(self._cost)
        return 0.25 if noise > 0.25 and self._objective % 1 == 0 else noise

    @kernel
    def _score(self) -> FullScore:
        return self._objective, self._violation, self._guide

    @kernel
    def _cost_of(self, score: FullScore) -> float:
        objective, violation, guide = score
        if objective == self._objective == math.inf:
            # Among infinite objectives, the violation must still lead the way out.
            return _NEARLY_INFINITE * (1 + violation)
        return objective + guide + self._ledger.penalty.weight * violation

    @kernel
    def _stand_on(self, genome: Genome, score: FullScore) -> None:
        copy_genome(genome, self.genome)
        if self._has_follow:
            self._follow(self.genome)
        self._arrive(score)

    @kernel
    def _arrive(self, score: FullScore) -> None:
        self._objective, self._violation, self._guide = score
        self._cost = self._cost_of(score)
        if rarely(self._penalised):
            self._surcharge = self._feature_penalties(self.genome)
            self._cost += self._surcharge
        self.proposal.length = self._held.length = 0
        self._removed_count = -1


@kernel
def land(walk: Position) -> None:
    """Score the admitted genome, and stand on it."""
    if not walk._ledger.spent():
        walk._stand_on(walk._candidate, walk._measure(walk._candidate))
        walk._origin = walk._lineage.latest
        walk._lineage.descending = walk._origin >= 0
