"""Repair and construction for any real vector, by scoring a few values of one gene at a time."""

import numpy as np

from shuntlab.framework import (
    Construction,
    Floats,
    Genome,
    Ints,
    Partial,
    Probe,
    Random,
    kernel,
)

from ..insertion import insertion_repairs
from ..removal import draw_positions
from .encoding import TRIALS, RealVector, RealVectorData
from .moves import UNITS, in_units, step_size


@kernel
def _cost_with(genome: Genome, gene: int, value: float, probe: Probe) -> float:
    before, genome[gene] = genome[gene], value
    cost = probe.cost(genome)
    genome[gene] = before
    return float(cost)


@kernel
def take_out(data: RealVectorData, genome: Genome, removed: Ints, rng: Random, _: Genome) -> Ints:
    for gene in removed:
        for option in range(TRIALS):
            share = data.share(gene, genome[gene]) + step_size(rng) * rng.normal()
            data.trials[gene, option] = data.value(gene, share)
    return removed.copy()


@kernel
def price(data: RealVectorData, candidate: Genome, gene: int, probe: Probe) -> Floats:
    costs = np.empty(TRIALS)
    for option in range(TRIALS):
        costs[option] = _cost_with(candidate, gene, data.trials[gene, option], probe)
    return costs


@kernel
def put_in(data: RealVectorData, candidate: Genome, gene: int, option: int) -> None:
    candidate[gene] = data.trials[gene, option]


@kernel
def begin(data: RealVectorData, partial: Partial, rng: Random) -> None:
    """`ints` has the order of the genes, and `floats` where their options lie in each interval."""
    for gene in range(len(partial.genome)):
        partial.genome[gene], partial.floats[gene] = data.value(gene, rng.random()), rng.random()
    draw_positions(len(partial.ints), len(partial.ints), rng, partial.ints)


@kernel
def options(
    data: RealVectorData, partial: Partial, probe: Probe, choices: Ints, costs: Floats
) -> int:
    if partial.steps == len(partial.genome):
        return 0
    gene = partial.ints[partial.steps]
    for option in range(TRIALS):
        choices[option] = in_units((option + partial.floats[gene]) / TRIALS)
        value = data.value(gene, choices[option] / UNITS)
        costs[option] = _cost_with(partial.genome, gene, value, probe)
    return TRIALS


@kernel
def extend(data: RealVectorData, partial: Partial, choice: int) -> None:
    gene = partial.ints[partial.steps]
    partial.genome[gene] = data.value(gene, choice / UNITS)


def _shape(encoding: RealVector) -> tuple[int, int, int]:
    return encoding.size, encoding.size, TRIALS


REPAIRS = insertion_repairs(take_out, price, put_in, encoding=RealVector)
GENE_BY_GENE = Construction(
    "gene-by-gene",
    _shape,
    begin,
    options,
    extend,
    encoding=RealVector,
    help=f"chooses each gene from {TRIALS} evenly spaced values, in random order",
)
