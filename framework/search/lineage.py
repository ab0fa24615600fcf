"""Who made the latest genomes, so that crossovers, mutations and ants get credit for them.

Between its maker and its score, a genome is copied through an algorithm's arrays and a library's
objects, where no tag can follow it. So it is known by a weighted sum of its genes.
"""

import math

import numpy as np

from ..compiled.arrays import Floats, Genome, Ints
from ..compiled.bound import Callback
from ..compiled.kernel import kernel
from ..compiled.struct import Struct
from .tally import ACCEPTED, BESTS, GAINS, TRIES

_NEW, _SCORED, _PARENT = range(3)
_REMEMBERED = 2**13


class Lineage(Struct):
    counts: Ints
    weights: Floats
    sums: Floats
    makers: Ints
    """The rows of the operators that made each genome, or -1: a crossover, and then a mutation."""
    fitness: Floats
    to_beat: Floats
    """The fitness of each genome's better parent, until the genome has beaten it."""
    state: Ints
    end_descents: Callback
    in_use: bool = False
    descending: bool = False
    latest: int = -1
    """The slot of the genome that was scored last, if it was newly made."""


def new_lineage(counts: Ints, genes: int, end_descents: Callback) -> Lineage:
    return Lineage(
        counts=counts,
        weights=np.random.default_rng(0).random(genes),
        sums=np.full(_REMEMBERED, math.nan),
        makers=np.zeros((_REMEMBERED, 2), np.int64),
        fitness=np.zeros(_REMEMBERED),
        to_beat=np.zeros(_REMEMBERED),
        state=np.zeros(_REMEMBERED, np.int64),
        end_descents=end_descents,
    )


@kernel
def _slot(lineage: Lineage, genome: Genome) -> int:
    if lineage.descending:
        lineage.descending = False
        lineage.end_descents()
    total = 0.0
    for gene in range(len(genome)):
        total += genome[gene] * lineage.weights[gene]
    slot = int(min(abs(total) * 1e6, 1e18)) % _REMEMBERED
    if lineage.sums[slot] != total:
        lineage.sums[slot], lineage.fitness[slot], lineage.state[slot] = total, math.nan, _PARENT
        lineage.makers[slot, 0] = lineage.makers[slot, 1] = -1
    return slot


@kernel
def _credit(lineage: Lineage, slot: int, column: int) -> None:
    for stage in range(2):
        if lineage.makers[slot, stage] >= 0:
            lineage.counts[lineage.makers[slot, stage], column] += 1


@kernel
def parent(lineage: Lineage, genome: Genome) -> tuple[float, int]:
    """Note a parent. Returns its fitness, and the operator that has just made it, or -1."""
    slot = _slot(lineage, genome)
    if lineage.state[slot] == _NEW:
        return lineage.to_beat[slot], lineage.makers[slot, 0]
    if lineage.state[slot] == _SCORED:
        lineage.state[slot] = _PARENT
        _credit(lineage, slot, ACCEPTED)
    return lineage.fitness[slot], -1


@kernel
def born(lineage: Lineage, genome: Genome, row: int, earlier: int, to_beat: float) -> None:
    lineage.counts[row, TRIES] += 1
    slot = _slot(lineage, genome)
    # A copy of a known genome is nobody's work.
    if math.isnan(lineage.fitness[slot]):
        lineage.makers[slot, 0] = row if earlier < 0 else earlier
        lineage.makers[slot, 1] = -1 if earlier < 0 or earlier == row else row
        lineage.to_beat[slot], lineage.state[slot] = to_beat, _NEW


@kernel
def scored(lineage: Lineage, genome: Genome, fitness: float, is_best: bool) -> None:
    slot = _slot(lineage, genome)
    lineage.fitness[slot], lineage.latest = fitness, -1
    if lineage.state[slot] == _NEW:
        lineage.state[slot], lineage.latest = _SCORED, slot
        if is_best or fitness < lineage.to_beat[slot]:
            lineage.to_beat[slot] = -math.inf
            _credit(lineage, slot, GAINS)
        if is_best:
            _credit(lineage, slot, BESTS)


@kernel
def descended(lineage: Lineage, origin: int, genome: Genome, fitness: float) -> None:
    """Let the genome that local search has made of the one in `origin` have the same makers."""
    slot = _slot(lineage, genome)
    if math.isnan(lineage.fitness[slot]):
        for stage in range(2):
            lineage.makers[slot, stage] = lineage.makers[origin, stage]
        lineage.fitness[slot], lineage.state[slot] = fitness, _SCORED
        if fitness < lineage.to_beat[origin]:
            _credit(lineage, slot, GAINS)
