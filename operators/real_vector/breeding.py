"""Crossovers and the ant for real vectors."""

from dataclasses import replace

import numpy as np

from shuntlab.framework import Ant, Crossover, Floats, Genome, Ints, Random, kernel

from ..assignment import crossovers
from ..weighted_draw import roulette
from .encoding import RealVector, RealVectorData

_INTERVALS = 64


@kernel
def blend(data: RealVectorData, first: Genome, second: Genome, rng: Random, child: Genome) -> None:
    """BLX-0.5 (Eshelman and Schaffer, 1993)."""
    for gene in range(len(child)):
        value = first[gene] + (2 * rng.random() - 0.5) * (second[gene] - first[gene])
        child[gene] = max(data.lower[gene], min(data.upper[gene], value))


@kernel
def build(data: RealVectorData, weights: Floats, rng: Random, genome: Genome) -> None:
    intervals = np.arange(_INTERVALS)
    for gene in range(len(genome)):
        interval = roulette(weights[gene], intervals, _INTERVALS, rng)
        genome[gene] = data.value(gene, (interval + rng.random()) / _INTERVALS)


@kernel
def cells(data: RealVectorData, genome: Genome, found: Ints) -> int:
    for gene in range(len(genome)):
        interval = min(_INTERVALS - 1, int(data.share(gene, genome[gene]) * _INTERVALS))
        found[gene] = gene * _INTERVALS + interval
    return len(genome)


def _shape(encoding: RealVector) -> tuple[int, int]:
    return encoding.size, _INTERVALS


BLEND = Crossover(
    "blend", blend, encoding=RealVector, help="between or a little beyond the parents"
)
UNIFORM = replace(crossovers.UNIFORM, encoding=RealVector)
INTERVALS = Ant(
    "intervals",
    _shape,
    build,
    cells,
    encoding=RealVector,
    help=f"trails on {_INTERVALS} equal intervals of each gene",
)
