"""A route as a doubly linked list, on which a change costs what it touches and can be undone."""

from typing import Annotated

import numpy as np

from shuntlab.framework import Flags, Floats, Genome, Ints, Struct, kernel
from shuntlab.operators import with_scratch

from .links import add_link
from .scoring import RouteData, place_at

SPACING = 2**48
"""The difference between the ranks of two neighbours, which leaves room for others between."""


class LinkedRoute(Struct):
    data: RouteData
    """Its `position` describes `genome`."""
    genome: Genome
    """The route before the changes."""
    following: Annotated[Ints, "places"]
    preceding: Annotated[Ints, "places"]
    rank: Annotated[Ints, "places"]
    """Rises along the route."""
    legs: Annotated[Floats, "places"]
    """The minutes from each place to its follower."""
    waiting: Annotated[Flags, "places"]
    changed: Annotated[Ints, "places"]
    old_following: Annotated[Ints, "places"]
    """For each of the `changed` places its former follower, and -1 for all others."""
    changes: int = 0


def new_linked_route(data: RouteData) -> LinkedRoute:
    places = len(data.minutes)
    route = with_scratch(LinkedRoute, {"places": places}, data=data, genome=np.full(places - 2, -1))
    route.following[:] = route.preceding[:] = route.old_following[:] = -1
    route.rank[-1] = (places - 1) * SPACING
    return route


@kernel
def _link(route: LinkedRoute, place: int, follower: int) -> None:
    here, there = np.uint64(place), np.uint64(follower)
    route.following[here], route.preceding[there] = follower, place
    route.legs[here] = route.data.minutes[here, there]


@kernel
def link_up(route: LinkedRoute, genome: Genome) -> bool:
    """Make the list describe this genome. Returns whether that changed it."""
    size, differences = len(genome), 0
    for position in range(size):
        differences |= route.genome[position] ^ genome[position]
    if differences == 0:
        return False
    place = size
    for position in range(size):
        site = genome[position]
        route.genome[position], route.data.position[np.uint64(site)] = site, position
        route.rank[np.uint64(site)] = (position + 1) * SPACING
        if route.following[np.uint64(place)] != site:
            _link(route, place, site)
        place = site
    _link(route, place, size + 1)
    return True


@kernel
def _relink(route: LinkedRoute, place: int, follower: int) -> None:
    if route.old_following[place] < 0:
        route.old_following[place], route.changed[route.changes] = route.following[place], place
        route.changes += 1
    _link(route, place, follower)


@kernel
def unlink(route: LinkedRoute, site: int) -> None:
    route.waiting[site] = True
    _relink(route, route.preceding[site], route.following[site])


@kernel
def reorder(route: LinkedRoute, sites: Ints, low: int) -> None:
    """Let these sites stand from position `low` on, where they stood in another order."""
    place = place_at(route.genome, low - 1)
    for index in range(len(sites)):
        _relink(route, place, sites[index])
        place = sites[index]
        route.rank[place] = (low + index + 1) * SPACING
    _relink(route, place, place_at(route.genome, low + len(sites)))


@kernel
def put_behind(route: LinkedRoute, site: int, place: int) -> None:
    follower, rank = route.following[place], route.rank
    _relink(route, site, follower)
    _relink(route, place, site)
    route.waiting[site] = False
    rank[site] = (rank[place] + rank[follower]) // 2
    if rank[site] == rank[place]:
        # No room is left in this gap. Space the whole route anew, and have `link_up` undo that.
        place = len(route.genome)
        while route.following[place] < len(route.genome):
            rank[route.following[place]], place = rank[place] + SPACING, route.following[place]
        route.genome[0] = -1


@kernel
def undo(route: LinkedRoute, move: Ints) -> None:
    """Take the changes back once all sites are in, and list them in `move` as links."""
    move[0] = 0
    for index in range(route.changes):
        place = route.changed[index]
        if route.following[place] != route.old_following[place]:
            add_link(move, place, route.following[place])
            _link(route, place, route.old_following[place])
        route.rank[place] = (route.data.position[place] + 1) * SPACING
        route.old_following[place] = -1
    route.changes = 0
