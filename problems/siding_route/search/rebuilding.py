"""Removed sites go back beside near places, and two that are tied go back together.

With the removal of strings, this follows Christiaens and Vanden Berghe (2020). The two steps are a
destroy operator and a repair, and together a move, so that any local search can use them.
"""

import math
from typing import Annotated

import numpy as np

from shuntlab.framework import Destroy, Floats, Genome, Ints, Probe, Random, Repair, Struct, kernel
from shuntlab.operators import with_scratch

from .linked_route import SPACING, LinkedRoute, link_up, new_linked_route, put_behind, undo, unlink
from .links import relinking, unpaid, write_route
from .removal import list_tied_strings
from .scoring import RouteData
from .ties import nearest_tie

AROUND = 48
# The two outermost, and those on both sides of eight near places.
_NEAR_GAPS = 18
_MOST_GAPS = 64

# In evaluations: putting a site back at all, one gap or precedence, and a site of the whole route.
_PLACING, _GAP, _SITE = 0.7, 1 / 25, 1 / 40


class Gaps(Struct):
    """Where one site could go: behind each of the `places`, for a detour of the `costs`."""

    places: Annotated[Ints, _MOST_GAPS]
    costs: Annotated[Floats, _MOST_GAPS]
    site: int = 0
    count: int = 0
    best: int = 0
    low: int = 0
    high: int = 0
    """The ranks of the places between which the precedences hold the site."""


class Rebuilder(Struct):
    route: LinkedRoute
    entries: Floats
    """The run times, transposed, so that those into one site lie together."""
    around: Ints
    """For each site the nearest places, by the quicker of the runs there and back."""
    sites: Annotated[Ints, "places"]
    scratch: Annotated[Ints, "words"]
    first: Gaps
    second: Gaps
    most_removed: int
    work: float = 0.0


def new_rebuilder(data: RouteData, entries: Floats, around: Ints, most_removed: int) -> Rebuilder:
    sizes = {"places": len(entries), "words": 2 * len(entries)}
    return with_scratch(
        Rebuilder,
        sizes,
        route=new_linked_route(data),
        entries=entries,
        around=around,
        first=with_scratch(Gaps, {}),
        second=with_scratch(Gaps, {}),
        most_removed=most_removed,
    )


@kernel
def _offer(gaps: Gaps, place: int) -> None:
    gaps.places[np.uint64(gaps.count)] = place
    gaps.count += 1


@kernel
def _list_gaps(state: Rebuilder, site: int, gaps: Gaps) -> None:
    """All gaps that the precedences allow; of many, the outermost and those beside near places."""
    route = state.route
    rank, order = route.rank, route.data.order
    earliest, sources = nearest_tie(order, route.waiting, rank, site, -1)
    latest, targets = nearest_tie(order, route.waiting, rank, site, 1)
    low, high = rank[earliest], rank[latest]
    gaps.site, gaps.count, gaps.low, gaps.high = site, 0, low, high
    if high - low <= _NEAR_GAPS * SPACING:
        while earliest != latest and gaps.count < _MOST_GAPS:
            _offer(gaps, earliest)
            earliest = route.following[earliest]
    else:
        _offer(gaps, earliest)
        _offer(gaps, route.preceding[latest])
        places, count = gaps.places, 2
        for near in state.around[site]:
            # Written in any case and counted if allowed, since a branch here is hard to predict.
            place = np.uint64(near)
            places[np.uint64(count)], places[np.uint64(count + 1)] = near, route.preceding[place]
            count += 2 * ((low < rank[place]) & (rank[place] < high) & (not route.waiting[place]))
            if count >= _NEAR_GAPS:
                break
        gaps.count = count
    state.work += _PLACING + _GAP * (gaps.count + sources + targets)


@kernel
def _price_gaps(state: Rebuilder, site: int, gaps: Gaps) -> None:
    _list_gaps(state, site, gaps)
    route, best, least = state.route, 0, math.inf
    into, out_of = state.entries[site], route.data.minutes[site]
    for gap in range(gaps.count):
        place = np.uint64(gaps.places[gap])
        cost = into[place] + out_of[np.uint64(route.following[place])] - route.legs[place]
        gaps.costs[gap] = cost
        best, least = gap if cost < least else best, min(least, cost)
    gaps.best = best


@kernel
def _put_back_pair(state: Rebuilder, first: Gaps, second: Gaps) -> None:
    """Put two sites into the cheapest two gaps that keep their order, or both into one."""
    route, source, target = state.route, first.site, second.site
    rank, minutes = route.rank, route.data.minutes
    early, late = first.places[first.best], second.places[second.best]
    least = first.costs[first.best] + second.costs[second.best]
    crossed = rank[early] >= rank[late]
    least = math.inf if crossed else least
    for gaps in (first, second):
        for gap in range(gaps.count):
            place = gaps.places[gap]
            cost = state.entries[source, place] + minutes[target, route.following[place]]
            cost += minutes[source, target] - route.legs[place]
            if (cost < least) & (second.low <= rank[place]) & (rank[place] < first.high):
                least, early, late = cost, place, source
    for one in range(first.count if crossed else 0):
        cost, place = first.costs[one], first.places[one]
        if cost + second.costs[second.best] < least:
            for other in range(second.count):
                behind = second.places[other]
                if (cost + second.costs[other] < least) & (rank[place] < rank[np.uint64(behind)]):
                    least, early, late = cost + second.costs[other], place, behind
    put_behind(route, source, early)
    put_behind(route, target, late)


@kernel
def _waiting_among(route: LinkedRoute, site: int, links_at: Ints, links: Ints) -> int:
    for link in range(links_at[site], links_at[site + 1]):
        if route.waiting[links[link]]:
            return int(links[link])
    return -1


@kernel
def put_back(state: Rebuilder, sites: Ints, rng: Random) -> None:
    route, order = state.route, state.route.data.order
    rng.shuffle(sites)
    for site in sites:
        if not route.waiting[site]:
            continue
        source, target = site, _waiting_among(route, site, order.successors_at, order.successors)
        if target < 0:
            source = _waiting_among(route, site, order.predecessors_at, order.predecessors)
            target = site
        _price_gaps(state, target, state.second)
        if source < 0:
            put_behind(route, site, state.second.places[state.second.best])
        else:
            _price_gaps(state, source, state.first)
            _put_back_pair(state, state.first, state.second)


@kernel
def _rebuild(state: Rebuilder, genome: Genome, removed: Ints, rng: Random) -> None:
    sites = state.sites[: len(removed)]
    for index in range(len(removed)):
        sites[index] = genome[removed[index]]
        unlink(state.route, sites[index])
    put_back(state, sites, rng)


@kernel
def catch_up(state: Rebuilder, genome: Genome) -> None:
    if link_up(state.route, genome):
        state.work += _SITE * len(genome)


@kernel
def propose_rebuild(state: Rebuilder, genome: Genome, rng: Random, move: Ints) -> int:
    catch_up(state, genome)
    amount = 1 + rng.integers(min(len(genome), state.most_removed))
    count = list_tied_strings(state.route.data, state.around, genome, amount, rng, state.scratch)
    _rebuild(state, genome, state.scratch[:count], rng)
    undo(state.route, move)
    return 2 * move[0] + 1 if move[0] else 0


@kernel
def select_tied_strings(
    state: Rebuilder, genome: Genome, amount: int, probe: Probe, removed: Ints
) -> int:
    catch_up(state, genome)
    count = list_tied_strings(state.route.data, state.around, genome, amount, probe.rng, removed)
    probe.charge(unpaid(state) + _GAP * count)
    return count


@kernel
def repair_in_pairs(
    state: Rebuilder, genome: Genome, removed: Ints, probe: Probe, candidate: Genome
) -> None:
    catch_up(state, genome)
    _rebuild(state, genome, removed, probe.rng)
    write_route(state.route.following, candidate)
    undo(state.route, state.scratch)
    # The walk checks and scores the whole route too.
    probe.charge(unpaid(state) + 2 * _SITE * len(genome))


REBUILDERS = (
    relinking(
        "rebuild",
        propose_rebuild,
        "the destroy operator tied-strings and the repair pairs, in one move",
    ),
    Destroy(
        "tied-strings",
        select_tied_strings,
        help="stretches around one site, half of the time with sites that are tied to them",
    ),
    Repair(
        "pairs", repair_in_pairs, help="each site goes beside a near place, tied ones two at a time"
    ),
)
