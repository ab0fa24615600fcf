"""Repairs: each site goes back into the partial route, which fills the front of the candidate."""

import math
from typing import Annotated

import numpy as np

from shuntlab.framework import Flags, Floats, Genome, Ints, Probe, Random, Struct, kernel
from shuntlab.operators import insertion_repairs, with_scratch

from .scoring import RouteData, crossing, place_at
from .ties import nearest_tie

_OPTIONS = 4

# In evaluations: pricing a site at all, one gap or precedence, and one site of the whole route.
_PRICING, _GAP, _SITE = 1.3, 1 / 100, 1 / 16


class Inserter(Struct):
    route: RouteData
    """Its `position` describes the partial route."""
    entries: Floats
    """The run times, transposed, so that those into one site lie together."""
    waiting: Annotated[Flags, "sites"]
    legs: Annotated[Floats, "gaps"]
    """For each gap of the partial route, the minutes of the run across it."""
    gaps: Annotated[Ints, "sites", _OPTIONS]
    """For each waiting site, the gaps that were offered."""
    costs: Annotated[Floats, _OPTIONS]
    length: int = 0
    breaking: float = 0.0
    """What a break in the receiving stretch costs: more than any detour."""
    work: float = 0.0


def new_inserter(route: RouteData, entries: Floats) -> Inserter:
    sizes = {"sites": len(entries) - 2, "gaps": len(entries) - 1}
    breaking = (4 * float(entries.max()) or 1.0) if route.together else 0.0
    return with_scratch(Inserter, sizes, route=route, entries=entries, breaking=breaking)


@kernel
def take_out(data: Inserter, genome: Genome, removed: Ints, rng: Random, candidate: Genome) -> Ints:
    route, sites = data.route, removed.copy()
    for index in range(len(removed)):
        sites[index] = genome[removed[index]]
        data.waiting[sites[index]] = True
    length, place = 0, len(genome)
    for site in genome:
        if not data.waiting[site]:
            candidate[length], route.position[site] = site, length
            data.legs[length] = route.minutes[place, site]
            length, place = length + 1, site
    data.legs[length], data.length = route.minutes[place, len(genome) + 1], length
    # The walk checks and scores the whole route too.
    data.work += _SITE * len(genome)
    return sites


@kernel
def _offer(data: Inserter, site: int, gap: int, cost: float) -> None:
    """Put a gap among the cheapest few, behind its equals."""
    rank = _OPTIONS - 1
    while rank > 0 and cost < data.costs[rank - 1]:
        data.costs[rank], data.gaps[site, rank] = data.costs[rank - 1], data.gaps[site, rank - 1]
        rank -= 1
    data.costs[rank], data.gaps[site, rank] = cost, gap


@kernel
def _scan(data: Inserter, candidate: Genome, site: int, low: int, high: int) -> None:
    route, end = data.route, len(candidate) + 1
    into, out_of, legs = data.entries[site], route.minutes[site], data.legs
    before, dearest, length = place_at(candidate, low - 1), data.costs[_OPTIONS - 1], data.length
    for gap in range(low, high):
        # Unsigned indexes spare the test for negative ones.
        after = candidate[np.uint64(gap)] if gap < length else end
        cost = into[np.uint64(before)] + out_of[np.uint64(after)] - legs[np.uint64(gap)]
        if cost < dearest:
            if route.together:
                breaks = crossing(route, before, site) + crossing(route, site, after)
                cost += data.breaking * (breaks - crossing(route, before, after))
            if cost < dearest:
                _offer(data, site, gap, cost)
                dearest = data.costs[_OPTIONS - 1]
        before = after


@kernel
def price(data: Inserter, candidate: Genome, site: int, probe: Probe) -> Floats:
    """The detours of the cheapest few among all gaps that the precedences allow."""
    order, position = data.route.order, data.route.position
    earliest, sources = nearest_tie(order, data.waiting, position, site, -1)
    latest, targets = nearest_tie(order, data.waiting, position, site, 1)
    low, high = position[earliest] + 1, min(position[latest], data.length) + 1
    for rank in range(_OPTIONS):
        data.costs[rank] = math.inf
    # A tree of tracks has many equal detours, and none of them should always lose.
    first = low + probe.rng.integers(high - low)
    _scan(data, candidate, site, first, high)
    _scan(data, candidate, site, low, first)
    probe.charge(data.work + _PRICING + _GAP * (high - low + sources + targets))
    data.work = 0.0
    return data.costs[: min(_OPTIONS, high - low)]


@kernel
def put_in(data: Inserter, candidate: Genome, site: int, option: int) -> None:
    route, gap = data.route, data.gaps[site, option]
    after = candidate[gap] if gap < data.length else len(candidate) + 1
    for position in range(data.length, gap, -1):
        here = np.uint64(position)
        moved = candidate[here] = candidate[np.uint64(position - 1)]
        route.position[np.uint64(moved)] = position
        data.legs[np.uint64(position + 1)] = data.legs[here]
    candidate[gap], route.position[site], data.waiting[site] = site, gap, False
    data.legs[gap] = route.minutes[place_at(candidate, gap - 1), site]
    data.legs[gap + 1] = route.minutes[site, after]
    data.work += _GAP / 2 * (data.length - gap)
    data.length += 1


REPAIRS = insertion_repairs(take_out, price, put_in)
