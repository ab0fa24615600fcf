"""Moves on real vectors. Their steps come in all scales, so that none has to be tuned."""

import math

from shuntlab.framework import Genome, Ints, Move, Random, kernel

from .encoding import RealVector, RealVectorData

# A move is described in whole numbers, so it counts the way between the bounds in these units.
UNITS = 2**52
_HALVINGS = 20


@kernel
def in_units(share: float) -> int:
    return int(max(0.0, min(1.0, share)) * UNITS)


@kernel
def step_size(rng: Random) -> float:
    """A share of a gene's range, from about a millionth to a half; more often a large one."""
    return math.pow(0.5, 1 + _HALVINGS * rng.random() ** 2)


@kernel
def _nudge(data: RealVectorData, genome: Genome, gene: int, step: float, move: Ints) -> int:
    move[0], move[1], move[2] = 1, gene, in_units(data.share(gene, genome[gene]) + step)
    return 3 if data.value(gene, move[2] / UNITS) != genome[gene] else 0


@kernel
def propose_nudge(data: RealVectorData, genome: Genome, rng: Random, move: Ints) -> int:
    return _nudge(data, genome, rng.integers(len(genome)), step_size(rng) * rng.normal(), move)


@kernel
def count_nudges(_: RealVectorData, genome: Genome) -> int:
    return 2 * _HALVINGS * len(genome)


@kernel
def nth_nudge(data: RealVectorData, genome: Genome, index: int, move: Ints) -> int:
    gene, way = index % len(genome), index // len(genome)
    return _nudge(data, genome, gene, (way % 2 - 0.5) / (1 << way // 2), move)


@kernel
def propose_drift(data: RealVectorData, genome: Genome, rng: Random, move: Ints) -> int:
    size = step_size(rng) / math.sqrt(len(genome))
    move[0] = len(genome)
    for gene in range(len(genome)):
        move[1 + 2 * gene] = gene
        move[2 + 2 * gene] = in_units(data.share(gene, genome[gene]) + size * rng.normal())
    return 1 + 2 * len(genome)


@kernel
def apply_shares(data: RealVectorData, genome: Genome, move: Ints) -> None:
    for pair in range(move[0]):
        gene = move[1 + 2 * pair]
        genome[gene] = data.value(gene, move[2 + 2 * pair] / UNITS)


NUDGE = Move(
    "nudge",
    propose_nudge,
    apply_shares,
    count=count_nudges,
    neighbour=nth_nudge,
    encoding=RealVector,
    help="one gene takes a normal step",
)
"""Its `move` is `(1, gene, place)`; the new value is `data.value(gene, place / 2**52)`.

Its listed neighbours are the steps of a half, a quarter and so on of the range, up and down.
"""

DRIFT = Move(
    "drift", propose_drift, apply_shares, encoding=RealVector, help="all genes take a normal step"
)
"""Its `move` is the number of genes, and then each `gene, place` as for `NUDGE`."""
