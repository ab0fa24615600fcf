"""The ant that chooses each gene's value by itself."""

import numpy as np

from shuntlab.framework import Ant, Floats, Genome, Ints, Random, kernel

from ..weighted_draw import roulette
from .domains import AssignmentData, index_of, is_wide, nth_value
from .encoding import Assignment

_INTERVALS = 64
"""In a wide assignment, the trails lie on at most so many equal parts of each domain."""


@kernel
def _draw_in_interval(data: AssignmentData, gene: int, weights: Floats, rng: Random) -> int:
    count = data.counts[gene]
    parts = min(count, _INTERVALS)
    part = roulette(weights, np.arange(parts), parts, rng)
    first, end = (part * count + parts - 1) // parts, ((part + 1) * count + parts - 1) // parts
    return int(first + rng.integers(end - first))


@kernel
def build_values(data: AssignmentData, weights: Floats, rng: Random, genome: Genome) -> None:
    for gene in range(len(genome)):
        if is_wide(data):
            choice = _draw_in_interval(data, gene, weights[gene], rng)
        else:
            choice = roulette(weights[gene], data.domains[gene], data.counts[gene], rng)
        genome[gene] = nth_value(data, gene, choice)


@kernel
def value_cells(data: AssignmentData, genome: Genome, cells: Ints) -> int:
    for gene in range(len(genome)):
        if is_wide(data):
            count = data.counts[gene]
            part = index_of(data, gene, genome[gene]) * min(count, _INTERVALS) // count
            cells[gene] = gene * _INTERVALS + part
        else:
            cells[gene] = gene * data.allowed.shape[1] + genome[gene] % data.allowed.shape[1]
    return len(genome)


def values_shape(encoding: Assignment) -> tuple[int, int]:
    return encoding.size, _INTERVALS if encoding.wide else encoding.values


VALUES = Ant(
    "values",
    values_shape,
    build_values,
    value_cells,
    encoding=Assignment,
    help="trails on (gene, value)",
)
