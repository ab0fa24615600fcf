"""Routes that grow from the start, one site a step, with a bound and a key for beam search.

Behind the route so far, a partial genome lists the sites whose predecessors are all visited.
"""

from dataclasses import replace

import numpy as np

from shuntlab.framework import (
    Construction,
    Floats,
    Genome,
    Ints,
    Partial,
    Probe,
    Random,
    Struct,
    kernel,
)
from shuntlab.operators.permutation import Permutation, PermutationData

# A partial's `ints`: three counts, the sum of the visited sites' codes, and a bit for each site.
_READY, _RECEIVERS_LEFT, _SOURCES_LEFT, _CODE, _VISITED = range(5)
_BITS = 63
_EXACT_KEYS = 56

# In evaluations: listing options at all, one option, and copying one gene of a partial route.
_LISTING, _OPTION, _GENE = 1.0, 1 / 15, 1 / 100


class Steps(Struct):
    minutes: Floats
    order: PermutationData
    receives: Floats
    receivers: int
    leaving: Floats
    entering: Floats
    """What the bound counts in advance, for each site and then for the station."""
    codes: Ints
    """A row of codes for visited sites, and one for the last."""


def new_steps(
    minutes: Floats, encoding: Permutation, receives: Floats, leaving: Floats, entering: Floats
) -> Steps:
    sites = np.arange(encoding.size)
    if encoding.size <= _EXACT_KEYS:
        codes = np.array([1 << sites, sites + 1 << _EXACT_KEYS])
    else:  # Zobrist's hashing: two given states share a key once in 2**63 times.
        codes = np.random.default_rng(0).integers(2**63, size=(2, encoding.size))
    return Steps(
        minutes=minutes,
        order=encoding.data(),
        receives=receives,
        receivers=int(receives.sum()),
        leaving=leaving,
        entering=entering,
        codes=codes,
    )


@kernel
def _last(partial: Partial) -> int:
    return int(partial.genome[partial.steps - 1]) if partial.steps else len(partial.genome)


@kernel
def _added(steps: Steps, partial: Partial, site: int) -> float:
    """What running to the site adds to the bound. From the last site, the run home comes too."""
    last, size = _last(partial), len(partial.genome)
    added = steps.minutes[last, site] - steps.leaving[last] - steps.entering[site]
    if partial.steps == size - 1:
        added += steps.minutes[site, size + 1] - steps.leaving[site] - steps.entering[size]
    return float(added)


@kernel
def begin(steps: Steps, partial: Partial, _: Random) -> None:
    order, ints = steps.order, partial.ints
    for index in range(len(ints)):
        ints[index] = 0
    ints[_RECEIVERS_LEFT], partial.floats[0] = steps.receivers, 0.0
    for place in range(len(steps.leaving)):
        partial.floats[0] += steps.leaving[place] + steps.entering[place]
    for site in range(len(partial.genome)):
        if order.predecessors_at[site] == order.predecessors_at[site + 1]:
            partial.genome[ints[_READY]] = site
            ints[_READY] += 1
        for link in range(order.predecessors_at[site], order.predecessors_at[site + 1]):
            ints[_SOURCES_LEFT] += steps.receives[site] > steps.receives[order.predecessors[link]]


@kernel
def _list_options(steps: Steps, partial: Partial, choices: Ints, costs: Floats) -> int:
    """The stretch of receiving sites is entered only once it can be finished, and is not left."""
    ints, count = partial.ints, 0
    within = 0 < ints[_RECEIVERS_LEFT] < steps.receivers
    # If that leaves no site, no feasible route begins like this, and any site will do.
    for barred in (0.0 if within else 1.0 if ints[_SOURCES_LEFT] else -1.0, -1.0):
        for position in range(partial.steps, partial.steps + ints[_READY]):
            site = partial.genome[position]
            if steps.receives[site] != barred:
                choices[count], costs[count] = position, _added(steps, partial, site)
                count += 1
        if count:
            break
    return count


@kernel
def options(steps: Steps, partial: Partial, probe: Probe, choices: Ints, costs: Floats) -> int:
    probe.charge(_LISTING + _OPTION * partial.ints[_READY] + _GENE * len(partial.genome))
    return _list_options(steps, partial, choices, costs)


@kernel
def _is_ready(order: PermutationData, ints: Ints, site: int) -> bool:
    for link in range(order.predecessors_at[site], order.predecessors_at[site + 1]):
        source = order.predecessors[link]
        if not ints[_VISITED + source // _BITS] >> source % _BITS & 1:
            return False
    return True


@kernel
def extend(steps: Steps, partial: Partial, position: int) -> None:
    genome, ints, order = partial.genome, partial.ints, steps.order
    site = genome[position]
    partial.floats[0] += _added(steps, partial, site)
    genome[position], genome[partial.steps] = genome[partial.steps], site
    ints[_VISITED + site // _BITS] |= 1 << site % _BITS
    ints[_CODE] ^= steps.codes[0, site]
    ints[_RECEIVERS_LEFT] -= steps.receives[site] > 0
    ints[_READY] -= 1
    for link in range(order.successors_at[site], order.successors_at[site + 1]):
        target = order.successors[link]
        ints[_SOURCES_LEFT] -= steps.receives[target] > steps.receives[site]
        if _is_ready(order, ints, target):
            ints[_READY] += 1
            genome[partial.steps + ints[_READY]] = target


@kernel
def bound(_: Steps, partial: Partial) -> float:
    return float(partial.floats[0])


@kernel
def key(steps: Steps, partial: Partial) -> int:
    return int(partial.ints[_CODE] ^ steps.codes[1, _last(partial)]) if partial.steps else 0


@kernel
def _take_cheapest(
    steps: Steps, partial: Partial, rng: Random, choices: Ints, costs: Floats
) -> None:
    begin(steps, partial, rng)
    for _ in range(len(partial.genome)):
        best = 0
        for option in range(_list_options(steps, partial, choices, costs)):
            best = option if costs[option] < costs[best] else best
        extend(steps, partial, choices[best])
        partial.steps += 1


def nearest_neighbour(steps: Steps) -> Genome:
    """The route that always takes the cheapest option."""
    size = len(steps.leaving) - 1
    genome, choices = np.zeros((2, size), np.int64)
    partial = Partial(genome=genome, ints=np.zeros(_words(size), np.int64), floats=np.zeros(1))
    _take_cheapest(steps, partial, Random(state=0), choices, np.zeros(size))
    return genome


def _words(size: int) -> int:
    return _VISITED + size // _BITS + 1


def _shape(encoding: Permutation) -> tuple[int, int, int]:
    return _words(encoding.size), 1, encoding.size


NEAREST = Construction(
    "nearest",
    _shape,
    begin,
    options,
    extend,
    bound=bound,
    key=key,
    help="chooses the next site by its run time; the bound is the time so far",
)
REDUCED = replace(
    NEAREST,
    name="reduced",
    help="chooses the next site by what its run adds to the assignment bound",
)
