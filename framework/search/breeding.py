"""Crossovers, mutations and ants, with guards on both sides of their kernels."""

import math
from typing import Any

import numpy as np

from ..compiled.arrays import Floats, Genome, Ints
from ..compiled.bound import Bound
from ..compiled.kernel import kernel
from ..compiled.random import Random
from ..compiled.struct import Struct
from ..interfaces.encoding import Encoding, as_genes
from .gate import Gate
from .ledger import Ledger
from .lottery import Lottery, draw
from .tally import Lineage

_DRAWS = 16


class Maker(Struct, methods=True):
    """`gate` checks what goes in, and `result_gate` what comes out."""

    lineage: Lineage
    gate: Gate
    result_gate: Gate
    checks_all: bool
    row: int = 0
    # A faulty operator shows in its first results, and scoring checks the others.
    unchecked: int = 50

    @kernel
    def admit(self, genome: Genome) -> None:
        if self.checks_all:
            self.gate.check(genome)

    @kernel
    def deliver(self, genome: Genome, earlier: int, to_beat: float) -> None:
        self.unchecked -= 1
        if self.unchecked >= 0:
            self.result_gate.check(genome)
        self.lineage.born(genome, self.row, earlier, to_beat)


class Crosser(Maker):
    cross: Bound


@kernel
def cross(crosser: Crosser, first: Genome, second: Genome, rng: Random, child: Genome) -> None:
    crosser.admit(first)
    crosser.admit(second)
    one, other = crosser.lineage.parent(first)[0], crosser.lineage.parent(second)[0]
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
    mutator.admit(genome)
    to_beat, earlier = mutator.lineage.parent(genome)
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
    ant.admit(genome)
    ant.lineage.parent(genome)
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


@kernel
def sample_all(sample: Bound, rng: Random, genomes: Genome) -> None:
    for row in range(len(genomes)):
        sample(rng, genomes[row])


@kernel
def _cross_all(
    cross: Bound, rng: Random, firsts: Genome, seconds: Genome, children: Genome
) -> None:
    for row in range(len(children)):
        cross(firsts[row], seconds[row], rng, children[row])


@kernel
def _mutate_all(mutate: Bound, genomes: Genome) -> None:
    for row in range(len(genomes)):
        mutate(genomes[row])


def as_rows(encoding: Encoding, genomes: Any) -> Genome:
    """A copy with one genome a row, of the right size and type but not yet known to be valid."""
    try:
        given = np.array(genomes, ndmin=2, copy=None) if len(genomes) else None
    except ValueError:
        raise ValueError(f"a genome has {encoding.size} genes, but these differ") from None
    if given is None:
        return np.zeros((0, encoding.size), encoding.dtype)
    if given.shape[1:] != (encoding.size,):
        raise ValueError(f"a genome has {encoding.size} genes, not shape {given.shape[1:]}")
    return as_genes(encoding, given)


class _Breeding:
    """A Python function on one genome, or on whole populations so that Python does little."""

    def __init__(self, encoding: Encoding, operator: Bound, rng: Random) -> None:
        self.encoding = encoding
        self.operator = operator
        self.rng = rng

    def __deepcopy__(self, _: object) -> Any:
        # pymoo copies its operators; they must keep drawing from the run's one stream.
        return self

    @staticmethod
    def _shaped_as(given: Any, rows: Genome) -> Genome:
        return rows[0] if len(given) and not hasattr(given[0], "__len__") else rows


class Crossing(_Breeding):
    def __call__(self, firsts: Any, seconds: Any) -> Genome:
        one, other = as_rows(self.encoding, firsts), as_rows(self.encoding, seconds)
        if len(one) != len(other):
            raise ValueError("there must be as many first parents as second ones")
        children = one.copy()
        _cross_all(self.operator, self.rng, one, other, children)
        return self._shaped_as(firsts, children)


class Mutating(_Breeding):
    def __call__(self, genomes: Any) -> Genome:
        mutants = as_rows(self.encoding, genomes)
        _mutate_all(self.operator, mutants)
        return self._shaped_as(genomes, mutants)
