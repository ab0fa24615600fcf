"""Chains of exchanged runs that reverse nothing, found among the runs of low reduced cost.

A place gives up its follower and takes that of another place, which then needs a new one, and so on
until a place takes the follower that the first gave up. Three links make a segment exchange. As in
Kanellakis and Papadimitriou (1980), a chain goes on only while it gains. Gains are in reduced
costs, in which a run that no good route needs is dear even if it is short.
"""

import math
from typing import Annotated

import numpy as np

from shuntlab.framework import Floats, Genome, Ints, Random, Struct, kernel
from shuntlab.operators import with_scratch
from shuntlab.operators.permutation import PermutationData

from .links import add_link, relinking
from .scoring import RouteData, follow, place_at

CANDIDATES = 12
_MOST_LINKS = 40
_MOST_PLACES = 100
_MOST_ROOTS = 3
# Some candidates are passed over, so that one cut need not always lead to the same chain.
_OVERLOOKED = 0.1

# In evaluations: a place that the search reaches, a step of checking a chain, a site of the route.
_PLACE, _CHECK, _SITE = 1 / 4, 1 / 100, 1 / 300


class Chains(Struct):
    """A tree of chains from one cut. A cut is the position of a follower that is given up."""

    route: RouteData
    leaving: Floats
    entering: Floats
    """What the assignment relaxation charges for each place."""
    candidates: Ints
    reduced: Floats
    """For each place, the followers of least reduced cost, and those costs."""
    slack: float
    """About how much a chain may lose on its way."""
    queue: Annotated[Ints, "cuts"]
    parents: Annotated[Ints, "cuts"]
    gains: Annotated[Floats, "cuts"]
    seen: Annotated[Ints, "cuts"]
    """For each cut: the cut before it in its chain, the gain so far, and `stamp` once reached."""
    cuts: Annotated[Ints, _MOST_LINKS]
    """The chain that is being checked, from its last cut to its first."""
    scratch: Annotated[Ints, "cuts"]
    stamp: int = 0
    work: float = 0.0


def new_chains(route: RouteData, leaving: Floats, entering: Floats, candidates: Ints) -> Chains:
    entering = np.append(entering, entering[-1])
    reduced = np.take_along_axis(route.minutes[:-1], candidates, 1)
    reduced -= leaving[:, None] + entering[candidates]
    return with_scratch(
        Chains,
        {"cuts": len(leaving)},
        route=route,
        leaving=leaving,
        entering=entering,
        candidates=candidates,
        reduced=reduced,
        slack=float(np.median(reduced[:, :3].max(axis=1))),
    )


@kernel
def _reduced(chains: Chains, place: int, follower: int) -> float:
    minutes = chains.route.minutes[place, follower]
    return float(minutes - chains.leaving[place] - chains.entering[follower])


@kernel
def _run_at(chains: Chains, genome: Genome, cut: int) -> float:
    return _reduced(chains, place_at(genome, cut - 1), place_at(genome, cut))


@kernel
def _may_come_next(order: PermutationData, position: Ints, stretch: Genome, first: int) -> bool:
    """Mark these sites. All that must precede them are to be marked, or stand before `first`."""
    for site in stretch:
        for link in range(order.predecessors_at[site], order.predecessors_at[site + 1]):
            source = order.predecessors[link]
            if position[source] >= first and order.marks[source] != order.stamp:
                return False
        order.marks[site] = order.stamp
    return True


@kernel
def _is_route(chains: Chains, genome: Genome, count: int, constrained: bool) -> bool:
    """Whether one route results if the place before each cut goes on at the cut listed before."""
    cuts, order, link = chains.cuts, chains.route.order, 0
    for other in range(count):
        link = other if cuts[other] < cuts[link] else link
    first = cuts[link]
    order.stamp += 1
    for passed in range(count):
        low, high = cuts[link - 1 if link else count - 1], len(genome) + 1
        for other in range(count):
            if low < cuts[other] < high:
                link, high = other, cuts[other]
        chains.work += _CHECK * count
        if high > len(genome):
            return passed == count - 1
        if constrained:
            chains.work += _CHECK * (high - low)
            if not _may_come_next(order, chains.route.position, genome[low:high], first):
                return False
    return False


@kernel
def _close(chains: Chains, genome: Genome, cut: int, move: Ints) -> bool:
    """Write the chain that ends at this cut as a move, if it makes a valid route."""
    cuts, count = chains.cuts, 0
    while cut >= 0 and count < _MOST_LINKS:
        cuts[count], cut, count = cut, chains.parents[cut], count + 1
    # An even number of links always leaves a circle apart.
    if cut >= 0 or count % 2 == 0 or count == 1 or not _is_route(chains, genome, count, False):
        return False
    if chains.route.order.constrained and not _is_route(chains, genome, count, True):
        return False
    move[0] = 0
    for link in range(count):
        follower = place_at(genome, cuts[link - 1 if link else count - 1])
        add_link(move, place_at(genome, cuts[link] - 1), follower)
    return True


@kernel
def _draw_root(chains: Chains, genome: Genome, rng: Random) -> int:
    """The dearest of a few cuts."""
    root, dearest = 0, -math.inf
    for _ in range(1 + rng.integers(_MOST_ROOTS)):
        cut = rng.integers(len(genome) + 1)
        cost = _run_at(chains, genome, cut)
        if cost > dearest:
            root, dearest = cut, cost
    return root


@kernel
def propose_chain(chains: Chains, genome: Genome, rng: Random, move: Ints) -> int:
    """Search breadth first for a chain that gains, or else take the one that loses least."""
    follow(chains.route, genome)
    root = _draw_root(chains, genome, rng)
    freed, floor = place_at(genome, root), chains.slack * math.log(1 - rng.random())
    chains.stamp += 1
    chains.queue[0], chains.seen[root], chains.parents[root] = root, chains.stamp, -1
    chains.gains[root] = _run_at(chains, genome, root)
    best, done, queued = -math.inf, 0, 1
    while done < min(queued, _MOST_PLACES) and best <= 0:
        cut, done = chains.queue[done], done + 1
        place, gain = place_at(genome, cut - 1), chains.gains[cut]
        closed = gain - _reduced(chains, place, freed)
        if closed > best and _close(chains, genome, cut, move):
            best = closed
        for rank in range(chains.candidates.shape[1]):
            left = gain - chains.reduced[place, rank]
            if left < floor:
                break
            following = chains.route.position[chains.candidates[place, rank]]
            if chains.seen[following] != chains.stamp and rng.random() > _OVERLOOKED:
                chains.seen[following], chains.parents[following] = chains.stamp, cut
                chains.gains[following] = left + _run_at(chains, genome, following)
                chains.queue[queued], queued = following, queued + 1
    chains.work += _PLACE * (done + queued) / 2 + _SITE * len(genome)
    return 2 * move[0] + 1 if best > -math.inf else 0


CHAIN = relinking(
    "chain", propose_chain, "several stretches change places at once, led by reduced costs"
)
