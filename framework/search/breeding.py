"""Crossovers, mutations and ants, with checks on their genomes and counts of their work."""

import math

from ..compiled.arrays import Floats, Genome, Ints
from ..compiled.bound import Bound
from ..compiled.kernel import kernel
from ..compiled.random import Random
from ..compiled.struct import Struct
from .gate import Gate
from .ledger import Ledger
from .lineage import Lineage, born, parent
from .lottery import Lottery, draw

_DRAWS = 16


class Maker(Struct, methods=True):
    """`result_gate` checks what comes out. The space has checked what goes in."""

    lineage: Lineage
    result_gate: Gate
    row: int = 0
    # A faulty operator shows in its first results, and scoring checks the others.
    unchecked: int

    @kernel
    def deliver(self, genome: Genome, earlier: int, to_beat: float) -> None:
        self.unchecked -= 1
        if self.unchecked >= 0:
            self.result_gate.check(genome)
        born(self.lineage, genome, self.row, earlier, to_beat)


class Crosser(Maker):
    cross: Bound


@kernel
def cross(crosser: Crosser, first: Genome, second: Genome, rng: Random, child: Genome) -> None:
    one, other = parent(crosser.lineage, first)[0], parent(crosser.lineage, second)[0]
    crosser.cross(first, second, rng, child)
    crosser.deliver(child, -1, other if other < one or math.isnan(one) else one)


class Mutation(Struct):
    propose: Bound
    apply: Bound
    follow: Bound
    work: Bound
    has_follow: bool
    has_work: bool
    row: int


class Mutator(Maker):
    rng: Random
    ledger: Ledger
    moves: tuple[Mutation, ...]
    lottery: Lottery
    words: Ints


@kernel
def mutate(mutator: Mutator, genome: Genome) -> None:
    """Make one random move, if a few draws find one."""
    to_beat, earlier = parent(mutator.lineage, genome)
    for _ in range(_DRAWS):
        move = mutator.moves[draw(mutator.lottery, mutator.rng)]
        if move.has_follow:
            move.follow(genome)
        length = move.propose(genome, mutator.rng, mutator.words)
        if move.has_work:
            mutator.ledger.charge(move.work())
        if length > 0:
            move.apply(genome, mutator.words)
            mutator.row = move.row
            mutator.deliver(genome, earlier, to_beat)
            return


class GuardedAnt(Maker):
    gate: Gate
    build: Bound
    cells: Bound
    rows: int
    columns: int
    genes: int


@kernel
def build(ant: GuardedAnt, weights: Floats, rng: Random, genome: Genome) -> None:
    if weights.shape != (ant.rows, ant.columns) or len(genome) != ant.genes:
        raise ValueError("an ant needs weights in its heuristic's shape, and room for one genome")
    ant.build(weights, rng, genome)
    ant.deliver(genome, -1, math.nan)


@kernel
def cells(ant: GuardedAnt, genome: Genome, found: Ints) -> int:
    if len(genome) != ant.genes or len(found) < 2 * ant.genes + 16:
        raise ValueError("an ant needs one genome, and room for 2 * size + 16 cells")
    ant.gate.check(genome)
    parent(ant.lineage, genome)
    return int(ant.cells(genome, found))


class GuardedAttributes(Struct):
    gate: Gate
    attributes: Bound
    before: Genome
    after: Genome


@kernel
def attributes(
    guarded: GuardedAttributes, before: Genome, after: Genome, dropped: Ints, added: Ints
) -> int:
    guarded.gate.admit(before, guarded.before)
    guarded.gate.admit(after, guarded.after)
    if min(len(dropped), len(added)) <= len(before):
        raise ValueError("dropped and added must each have room for size + 1 attributes")
    return int(guarded.attributes(guarded.before, guarded.after, dropped, added))
