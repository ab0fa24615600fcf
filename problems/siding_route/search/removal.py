"""Destroy operators. They read the followed route and the lists of near places."""

import numpy as np

from shuntlab.framework import Destroy, Genome, Ints, Probe, Random, kernel
from shuntlab.operators import draw_positions, keep_lowest

from .scoring import RouteData, place_at
from .ties import draw_tie

_CANDIDATES_FOR_EACH = 4
_DRAWS_FOR_EACH = 6
_LOOKS_AN_EVALUATION = 8


@kernel
def _add(data: RouteData, genome: Genome, position: int, removed: Ints, count: int) -> int:
    """List a position of the genome, unless it is listed already. Returns the new count."""
    if not 0 <= position < len(genome) or data.order.marks[position] == data.order.stamp:
        return count
    data.order.marks[position], removed[count] = data.order.stamp, position
    return count + 1


@kernel
def _beside(data: RouteData, genome: Genome, position: int, rng: Random) -> int:
    """The position of a place near the site at this one, or now and then of one tied to it."""
    site = genome[position]
    other = draw_tie(data.order, site, rng) if rng.integers(4) == 0 else -1
    if other < 0:
        other = data.nearest[site, rng.integers(data.nearest.shape[1])]
    return int(data.position[other])


@kernel
def _spread(
    data: RouteData, genome: Genome, amount: int, probe: Probe, removed: Ints, longest: int
) -> int:
    """List strings of up to `longest` sites, each through a place near one that is listed."""
    rng, count, draws = probe.rng, 0, 0
    data.order.stamp += 1
    through = rng.integers(len(genome))
    while count < amount and draws < _DRAWS_FOR_EACH * amount:
        length = 1 + rng.integers(min(longest, amount - count))
        first = through - rng.integers(length)
        for position in range(first, first + length):
            count = _add(data, genome, position, removed, count)
        through, draws = _beside(data, genome, removed[rng.integers(count)], rng), draws + 1
    probe.charge((count + 2 * draws) / _LOOKS_AN_EVALUATION)
    return count


@kernel
def select_related(
    data: RouteData, genome: Genome, amount: int, probe: Probe, removed: Ints
) -> int:
    return _spread(data, genome, amount, probe, removed, 1)


@kernel
def select_strings(
    data: RouteData, genome: Genome, amount: int, probe: Probe, removed: Ints
) -> int:
    return _spread(data, genome, amount, probe, removed, amount)


@kernel
def list_tied_strings(
    data: RouteData, around: Ints, genome: Genome, amount: int, rng: Random, removed: Ints
) -> int:
    """List strings through the places `around` one site, and perhaps a tie of each site in them."""
    centre, count = rng.integers(len(genome)), 0
    data.order.stamp += 1
    for rank in range(-1, around.shape[1]):
        through = data.position[centre if rank < 0 else around[centre, rank]]
        if through < len(genome) and data.order.marks[through] != data.order.stamp:
            length = 1 + rng.integers(amount)
            first = through - rng.integers(length)
            for position in range(first, first + length):
                count = _add(data, genome, position, removed, count)
        if count >= amount:
            break
    for index in range(count * rng.integers(2)):
        tied = draw_tie(data.order, genome[removed[index]], rng)
        if tied >= 0:
            count = _add(data, genome, data.position[tied], removed, count)
    return count


@kernel
def select_worst(data: RouteData, genome: Genome, amount: int, probe: Probe, removed: Ints) -> int:
    count = draw_positions(len(genome), _CANDIDATES_FOR_EACH * amount, probe.rng, removed)
    gains, minutes = np.empty(count), data.minutes
    for index in range(count):
        position = removed[index]
        before, after = place_at(genome, position - 1), place_at(genome, position + 1)
        detour = minutes[before, genome[position]] + minutes[genome[position], after]
        gains[index] = (minutes[before, after] - detour) * (1 + probe.rng.random())
    probe.charge(count * (1 + amount / 10) / _LOOKS_AN_EVALUATION)
    return keep_lowest(gains, amount, removed)


DESTROYS = (
    Destroy("related", select_related, help="sites near each other, or tied by a precedence"),
    Destroy("strings", select_strings, help="stretches of the route that pass near each other"),
    Destroy("worst", select_worst, help="of some random sites, those with the longest detours"),
)
