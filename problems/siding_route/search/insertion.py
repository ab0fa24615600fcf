"""Repairs: each site goes back into the partial route, which fills the front of the candidate."""

import math

import numpy as np

from shuntlab.framework import Flags, Floats, Genome, Ints, Probe, Random, Struct, kernel
from shuntlab.operators import insertion_repairs

from .scoring import RouteData, crossing, place_at
from .ties import nearest_tie

_OPTIONS = 4

# In evaluations: pricing a site at all, one gap or precedence, and one site of the whole route.
_PRICING, _GAP, _SITE = 1.3, 1 / 100, 1 / 16


class Workshop(Struct):
    route: RouteData
    """Its `position` describes the partial route."""
    entries: Floats
    """The run times, transposed, so that those into one site lie together."""
    waiting: Flags
    legs: Floats
    """For each gap of the partial route, the minutes of the run across it."""
    gaps: Ints
    """For each waiting site, the gaps that were offered."""
    costs: Floats
    length: int = 0
    breaking: float = 0.0
    """What a break in the receiving stretch costs: more than any detour."""
    work: float = 0.0


def new_workshop(route: RouteData, entries: Floats) -> Workshop:
    size = len(entries) - 2
    return Workshop(
        route=route,
        entries=entries,
        waiting=np.zeros(size, np.bool_),
        legs=np.zeros(size + 1),
        gaps=np.zeros((size, _OPTIONS), np.int64),
        costs=np.zeros(_OPTIONS),
        breaking=(4 * float(entries.max()) or 1.0) if route.together else 0.0,
    )


@kernel
def take_out(shop: Workshop, genome: Genome, removed: Ints, rng: Random, candidate: Genome) -> Ints:
    route, sites = shop.route, removed.copy()
    for index in range(len(removed)):
        sites[index] = genome[removed[index]]
        shop.waiting[sites[index]] = True
    length, place = 0, len(genome)
    for site in genome:
        if not shop.waiting[site]:
            candidate[length], route.position[site] = site, length
            shop.legs[length] = route.minutes[place, site]
            length, place = length + 1, site
    shop.legs[length], shop.length = route.minutes[place, len(genome) + 1], length
    # The walk checks and scores the whole route too.
    shop.work += _SITE * len(genome)
    return sites


@kernel
def _offer(shop: Workshop, site: int, gap: int, cost: float) -> None:
    """Put a gap among the cheapest few, behind its equals."""
    rank = _OPTIONS - 1
    while rank > 0 and cost < shop.costs[rank - 1]:
        shop.costs[rank], shop.gaps[site, rank] = shop.costs[rank - 1], shop.gaps[site, rank - 1]
        rank -= 1
    shop.costs[rank], shop.gaps[site, rank] = cost, gap


@kernel
def _scan(shop: Workshop, candidate: Genome, site: int, low: int, high: int) -> None:
    route, end = shop.route, len(candidate) + 1
    into, out_of, legs = shop.entries[site], route.minutes[site], shop.legs
    before, dearest, length = place_at(candidate, low - 1), shop.costs[_OPTIONS - 1], shop.length
    for gap in range(low, high):
        # Unsigned indexes spare the test for negative ones.
        after = candidate[np.uint64(gap)] if gap < length else end
        cost = into[np.uint64(before)] + out_of[np.uint64(after)] - legs[np.uint64(gap)]
        if cost < dearest:
            if route.together:
                breaks = crossing(route, before, site) + crossing(route, site, after)
                cost += shop.breaking * (breaks - crossing(route, before, after))
            if cost < dearest:
                _offer(shop, site, gap, cost)
                dearest = shop.costs[_OPTIONS - 1]
        before = after


@kernel
def price(shop: Workshop, candidate: Genome, site: int, probe: Probe) -> Floats:
    """The detours of the cheapest few among all gaps that the precedences allow."""
    order, position = shop.route.order, shop.route.position
    earliest, sources = nearest_tie(order, shop.waiting, position, site, -1)
    latest, targets = nearest_tie(order, shop.waiting, position, site, 1)
    low, high = position[earliest] + 1, min(position[latest], shop.length) + 1
    for rank in range(_OPTIONS):
        shop.costs[rank] = math.inf
    # A tree of tracks has many equal detours, and none of them should always lose.
    first = low + probe.rng.integers(high - low)
    _scan(shop, candidate, site, first, high)
    _scan(shop, candidate, site, low, first)
    probe.charge(shop.work + _PRICING + _GAP * (high - low + sources + targets))
    shop.work = 0.0
    return shop.costs[: min(_OPTIONS, high - low)]


@kernel
def put_in(shop: Workshop, candidate: Genome, site: int, option: int) -> None:
    route, gap = shop.route, shop.gaps[site, option]
    after = candidate[gap] if gap < shop.length else len(candidate) + 1
    for position in range(shop.length, gap, -1):
        here = np.uint64(position)
        moved = candidate[here] = candidate[np.uint64(position - 1)]
        route.position[np.uint64(moved)] = position
        shop.legs[np.uint64(position + 1)] = shop.legs[here]
    candidate[gap], route.position[site], shop.waiting[site] = site, gap, False
    shop.legs[gap] = route.minutes[place_at(candidate, gap - 1), site]
    shop.legs[gap + 1] = route.minutes[site, after]
    shop.work += _GAP / 2 * (shop.length - gap)
    shop.length += 1


REPAIRS = insertion_repairs(take_out, price, put_in)
