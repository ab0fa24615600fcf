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
def build_tour(data: PermutationData, weights: Floats, rng: Random, genome: Genome) -> None:
    """Go round from a random place. Precedences count from the depot, so with them it is first."""
    depot = len(genome)
    origin = depot if data.constrained else rng.integers(depot + 1)
    count, place, visits, turn = first_ready(data), origin, data.spare, depot
    if origin != depot:
        data.ready[origin] = depot
    for step in range(depot):
        index = roulette(weights[place], data.ready, count, rng)
        visits[step] = place = data.ready[index]
        if place == depot:
            turn, count = step, count - 1
            data.ready[index] = data.ready[count]
        else:
            count = take_ready(data, index, count)
    # The genome begins after the depot, and passes the origin where the ant's tour closes.
    for position in range(depot):
        step = (turn + 1 + position) % (depot + 1)
        genome[position] = origin if step == depot else visits[step]


@kernel
def tour_cells(_: Any, genome: Genome, cells: Ints) -> int:
    depot = place = len(genome)
    for position in range(depot + 1):
        following = genome[position] if position < depot else depot
        cells[position] = place * (depot + 1) + following
        place = following
    return depot + 1


@kernel
def two_way_cells(data: Any, genome: Genome, cells: Ints) -> int:
    places = tour_cells(data, genome, cells)
    for arc in range(places):
        cells[places + arc] = cells[arc] % places * places + cells[arc] // places
    return int(2 * places)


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


def _tour_shape(encoding: Permutation) -> tuple[int, int]:
    return encoding.size + 1, encoding.size + 1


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
TOUR = Ant(
    "tour",
    _tour_shape,
    build_tour,
    tour_cells,
    encoding=Permutation,
    help="trails on the arcs of a closed tour; the last row and column are its depot",
)
TWO_WAY_TOUR = Ant(
    "two-way-tour",
    _tour_shape,
    build_tour,
    two_way_cells,
    encoding=Permutation,
    help="like tour, with trails laid in both directions",
)
POSITIONS = Ant(
    "positions",
    _positions_shape,
    build_by_positions,
    position_cells,
    encoding=Permutation,
    help="trails on (position, item)",
)
