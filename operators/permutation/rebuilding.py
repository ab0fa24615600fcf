"""Destroy, repair and construction for any permutation, by scoring whole genomes.

An objective cannot score a part of an order. So items that are not placed yet wait at the end, as
far back as their precedences let them go.
"""

import numpy as np

from shuntlab.framework import (
    Construction,
    Destroy,
    Floats,
    Genome,
    Ints,
    Partial,
    Probe,
    Random,
    kernel,
)

from ..insertion import insertion_repairs
from ..removal import draw_positions, keep_lowest
from .encoding import Permutation, PermutationData, sample_order, shift
from .moves import free_run

_CANDIDATES_FOR_EACH = 3


@kernel
def _furthest(data: PermutationData, genome: Genome, position: int, step: int) -> int:
    """How far right (step 1) or left (-1) the item at a position can go."""
    room = len(genome) - 1 - position if step > 0 else position
    return position + step * free_run(data, genome, position, position + 1, step, room)


@kernel
def position_of(genome: Genome, item: int) -> int:
    position = 0
    while genome[position] != item:
        position += 1
    return position


@kernel
def select_worst(
    data: PermutationData, genome: Genome, amount: int, probe: Probe, removed: Ints
) -> int:
    count = draw_positions(len(genome), _CANDIDATES_FOR_EACH * amount, probe.rng, removed)
    costs, trial = np.empty(count), genome.copy()
    for index in range(count):
        end = _furthest(data, trial, removed[index], 1)
        shift(trial, removed[index], end)
        costs[index] = probe.cost(trial)
        shift(trial, end, removed[index])
    return keep_lowest(costs, amount, removed)


@kernel
def take_out(
    data: PermutationData, genome: Genome, removed: Ints, rng: Random, candidate: Genome
) -> Ints:
    items = removed.copy()
    for item in range(len(genome)):
        data.waiting[item] = 0
    for index in range(len(removed)):
        items[index] = genome[removed[index]]
        data.waiting[items[index]] = 1
    for position in range(len(genome) - 1, -1, -1):
        if data.waiting[candidate[position]]:
            shift(candidate, position, _furthest(data, candidate, position, 1))
    return items


@kernel
def price(data: PermutationData, candidate: Genome, item: int, probe: Probe) -> Floats:
    for link in range(data.predecessors_at[item], data.predecessors_at[item + 1]):
        if data.waiting[data.predecessors[link]]:
            return np.empty(0)
    position, placed = position_of(candidate, item), len(candidate)
    while placed > 0 and data.waiting[candidate[placed - 1]]:
        placed -= 1
    first = _furthest(data, candidate, position, -1)
    last = min(placed, _furthest(data, candidate, position, 1))
    costs, here = np.empty(last - first + 1), position
    for place in range(first, last + 1):
        shift(candidate, here, place)
        costs[place - first], here = probe.cost(candidate), place
    shift(candidate, here, position)
    return costs


@kernel
def put_in(data: PermutationData, candidate: Genome, item: int, option: int) -> None:
    position = position_of(candidate, item)
    shift(candidate, position, _furthest(data, candidate, position, -1) + option)
    data.waiting[item] = 0


@kernel
def begin(data: PermutationData, partial: Partial, rng: Random) -> None:
    sample_order(data, rng, partial.genome)


@kernel
def options(
    data: PermutationData, partial: Partial, probe: Probe, choices: Ints, costs: Floats
) -> int:
    genome, front, count = partial.genome, partial.steps, 0
    for position in range(front, len(genome) if front < len(genome) - 1 else 0):
        if _furthest(data, genome, position, -1) <= front:
            shift(genome, position, front)
            choices[count], costs[count] = position, probe.cost(genome)
            shift(genome, front, position)
            count += 1
    return count


@kernel
def extend(_: PermutationData, partial: Partial, position: int) -> None:
    shift(partial.genome, position, partial.steps)


def _shape(encoding: Permutation) -> tuple[int, int, int]:
    return 0, 0, encoding.size


WORST = Destroy(
    "worst",
    select_worst,
    encoding=Permutation,
    help="of some random items, those that gain most by going to the end",
)
REPAIRS = insertion_repairs(take_out, price, put_in, encoding=Permutation)
APPEND = Construction(
    "append",
    _shape,
    begin,
    options,
    extend,
    encoding=Permutation,
    help="chooses the next item, with the others behind it in random order",
)
