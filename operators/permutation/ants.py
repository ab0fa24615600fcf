"""Ants that build a permutation from the items whose predecessors are placed."""

from typing import Any

from shuntlab.framework import Ant, Floats, Genome, Ints, Random, kernel

from ..weighted_draw import roulette
from .encoding import Permutation, PermutationData, first_ready, take_ready


@kernel
def _build(data: PermutationData, weights: Floats, rng: Random, genome: Genome, arcs: bool) -> None:
    count, previous = first_ready(data), len(genome)
    for position in range(len(genome)):
        index = roulette(weights[previous if arcs else position], data.ready, count, rng)
        genome[position] = previous = data.ready[index]
        count = take_ready(data, index, count)


@kernel
def build_by_arcs(data: PermutationData, weights: Floats, rng: Random, genome: Genome) -> None:
    _build(data, weights, rng, genome, True)


@kernel
def arc_cells(_: Any, genome: Genome, cells: Ints) -> int:
    size = previous = len(genome)
    for position in range(size):
        cells[position] = previous * size + genome[position]
        previous = genome[position]
    return size


@kernel
def build_by_positions(data: PermutationData, weights: Floats, rng: Random, genome: Genome) -> None:
    _build(data, weights, rng, genome, False)


@kernel
def position_cells(_: Any, genome: Genome, cells: Ints) -> int:
    for position in range(len(genome)):
        cells[position] = position * len(genome) + genome[position]
    return len(genome)


def _arcs_shape(encoding: Permutation) -> tuple[int, int]:
    return encoding.size + 1, encoding.size


def _positions_shape(encoding: Permutation) -> tuple[int, int]:
    return encoding.size, encoding.size


ARCS = Ant(
    "arcs",
    _arcs_shape,
    build_by_arcs,
    arc_cells,
    encoding=Permutation,
    help="trails on (previous item, item); the last row is the start",
)
POSITIONS = Ant(
    "positions",
    _positions_shape,
    build_by_positions,
    position_cells,
    encoding=Permutation,
    help="trails on (position, item)",
)
