"""Destroy, repair and construction for any lists, by scoring whole genomes."""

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
from ..permutation.encoding import shift
from ..permutation.rebuilding import position_of
from .encoding import SEPARATOR, Lists, ListsData, lists_end
from .moves import string_end

_sample = Lists.sample


@kernel
def select_strings(
    data: ListsData, genome: Genome, amount: int, probe: Probe, removed: Ints
) -> int:
    count, chosen = 0, data.one
    for position in range(len(genome)):
        chosen[position] = 0
    while count < min(amount, data.items):
        low = probe.rng.integers(len(genome))
        for position in range(low, string_end(genome, low, 1 + probe.rng.integers(amount - count))):
            if not chosen[position]:
                chosen[position], removed[count] = 1, position
                count += 1
    return count


@kernel
def _last_place(data: ListsData, genome: Genome, position: int) -> int:
    """How far back an item can go. An optional one is then left out."""
    return (len(genome) if data.optional[genome[position]] else lists_end(data, genome)) - 1


@kernel
def take_out(
    data: ListsData, genome: Genome, removed: Ints, rng: Random, candidate: Genome
) -> Ints:
    """An objective cannot score a part of a plan, so the items must wait somewhere.

    At the back they free their lists, but may outweigh all else. So half the time they stay.
    """
    items, count, stay = removed.copy(), 0, rng.integers(2)
    for position in removed:
        if genome[position] != SEPARATOR:
            items[count] = genome[position]
            now = position_of(candidate, items[count])
            shift(candidate, now, now if stay else _last_place(data, candidate, now))
            count += 1
    return items[:count]


@kernel
def price(data: ListsData, candidate: Genome, item: int, probe: Probe) -> Floats:
    position = here = position_of(candidate, item)
    end = lists_end(data, candidate)
    # The first place behind the lists stands for all that leave the item out.
    costs = np.empty(end + (position > end) + data.optional[item])
    for place in range(len(costs)):
        shift(candidate, here, place)
        costs[place], here = probe.cost(candidate), place
    shift(candidate, here, position)
    return costs


@kernel
def put_in(_: ListsData, candidate: Genome, item: int, place: int) -> None:
    shift(candidate, position_of(candidate, item), place)


@kernel
def begin(data: ListsData, partial: Partial, rng: Random) -> None:
    _sample(data, rng, partial.genome)
    for item in range(data.items):
        partial.ints[item] = item
    rng.shuffle(partial.ints)


@kernel
def options(data: ListsData, partial: Partial, probe: Probe, choices: Ints, costs: Floats) -> int:
    if partial.steps == data.items:
        return 0
    prices = price(data, partial.genome, partial.ints[partial.steps], probe)
    for place in range(len(prices)):
        choices[place], costs[place] = place, prices[place]
    return len(prices)


@kernel
def extend(data: ListsData, partial: Partial, place: int) -> None:
    put_in(data, partial.genome, partial.ints[partial.steps], place)


STRINGS = Destroy("strings", select_strings, encoding=Lists, help="strings of items in a row")
REPAIRS = insertion_repairs(take_out, price, put_in, encoding=Lists)
INSERTION = Construction(
    "insertion",
    lambda encoding: (encoding.items, 0, encoding.size),
    begin,
    options,
    extend,
    encoding=Lists,
    help="from random lists, chooses a place for each item in random order",
)
