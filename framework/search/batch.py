"""Whole populations at a time, so that Python's share of the work stays small."""

from ..compiled.arrays import Floats, Genome, Ints
from ..compiled.bound import Bound
from ..compiled.kernel import kernel
from ..compiled.random import Random
from ..compiled.struct import Struct
from .ledger import NOISE, Ledger


@kernel
def sample_all(sample: Bound, rng: Random, genomes: Genome) -> None:
    for row in range(len(genomes)):
        sample(rng, genomes[row])


@kernel
def score_all(ledger: Ledger, score: Bound, genomes: Genome, scores: Floats) -> int:
    """Score as many genomes as the budget allows, and return how many."""
    for row in range(len(genomes)):
        if ledger.evaluations >= ledger.limit:
            return row
        objective, violation, guide = score(genomes[row])
        if abs(violation) < NOISE:
            violation = 0.0
        scores[row, 0], scores[row, 1], scores[row, 2] = objective, violation, guide
        ledger.enter(genomes[row], objective, violation)
    return len(genomes)


@kernel
def cross_all(cross: Bound, rng: Random, firsts: Genome, seconds: Genome, children: Genome) -> None:
    for row in range(len(children)):
        cross(firsts[row], seconds[row], rng, children[row])


class MutationMove(Struct):
    propose: Bound
    apply: Bound
    follow: Bound
    has_follow: bool


class Mutator(Struct):
    moves: tuple[MutationMove, ...]
    lottery: Ints
    words: Ints


@kernel
def mutate_all(mutator: Mutator, rng: Random, genomes: Genome) -> None:
    """Make one random move on each genome, if a few draws find one."""
    for row in range(len(genomes)):
        for _ in range(16):
            move = mutator.moves[mutator.lottery[rng.integers(len(mutator.lottery))]]
            if move.has_follow:
                move.follow(genomes[row])
            if move.propose(genomes[row], rng, mutator.words) > 0:
                move.apply(genomes[row], mutator.words)
                break


@kernel
def build_all(build: Bound, weights: Floats, rng: Random, genomes: Genome) -> None:
    for row in range(len(genomes)):
        build(weights, rng, genomes[row])


@kernel
def cells_of(cells: Bound, genome: Genome, found: Ints) -> int:
    return int(cells(genome, found))
