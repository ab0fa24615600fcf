"""Genomes from a plan's trips, and from two parents."""

import heapq
from bisect import bisect_right
from collections import deque
from collections.abc import Sequence

from shuntlab.framework import Crossover, Genome, Random, kernel

from .encoding import AT_ONCE, EMPTY, END, Routes, close_routes, end_of_route, station_of, step_to
from .network import SLACK, Haul
from .simulation import Simulation, find_routes


def genome_of(encoding: Routes, hauls: Sequence[Haul]) -> Genome:
    """Routes that deliver every car no later than these loaded trips do.

    The scorer gives a lane's cars to whoever comes for them first. So a locomotive takes over the
    lane's earliest trip that is left, whoever it was meant for, and the duty that follows it.
    """
    network, release = encoding.network, encoding.network.release.tolist()
    first_car, next_car = network.first_car.tolist(), network.first_car.tolist()
    wanted, linked = [-1] * len(network.homes), []
    for trip in reversed(hauls):
        linked.append((trip, wanted[trip.locomotive]))
        wanted[trip.locomotive] = trip.lane
    linked.reverse()
    turns: list[deque[tuple[int, int]]] = [deque() for _ in network.origin]
    planned = first_car.copy()
    for (_, lane, _, cars), following in sorted(linked, key=lambda link: link[0].depart):
        planned[lane] = min(planned[lane] + cars, first_car[lane + 1])
        turns[lane].append((planned[lane] - 1, following))

    def take_step(origin: int, target: int, awaited: int, now: float) -> float:
        lane = network.lane_of[origin, target]
        if lane >= 0 and awaited != EMPTY:
            car, until = next_car[lane], max(now, release[awaited] if awaited >= 0 else 0) + SLACK
            full = min(car + network.capacity, first_car[lane + 1])
            next_car[lane] = bisect_right(release, until, car, full)
            if next_car[lane] > car:
                return float(max(now, release[next_car[lane] - 1]) + network.travel[origin, target])
        return float(now + network.quickest[origin, target])

    routes: list[list[int]] = [[] for _ in wanted]
    fleet = [(0.0, locomotive, home) for locomotive, home in enumerate(network.homes.tolist())]
    room = encoding.size - len(routes)
    while fleet and room:
        now, locomotive, here = heapq.heappop(fleet)
        if (lane := wanted[locomotive]) < 0:
            continue
        if here == network.origin[lane]:
            target, (awaited, wanted[locomotive]) = network.target[lane], turns[lane].popleft()
        else:
            target = network.origin[lane]
            detour = network.quickest[here, target] < network.travel[here, target]
            awaited = EMPTY if detour else AT_ONCE
        routes[locomotive].append(step_to(int(target), awaited))
        room -= 1
        heapq.heappush(fleet, (take_step(here, target, awaited, now), locomotive, target))
    return encoding.joined(routes)


@kernel
def cross_stretch(
    data: Simulation, first: Genome, second: Genome, rng: Random, child: Genome
) -> None:
    one, other = rng.random(), rng.random()
    shares = (min(one, other), max(one, other) if rng.integers(2) else 1.0)
    fleet = len(data.station)
    find_routes(first, data.begins)
    used, begin = 0, 0
    for locomotive in range(fleet):
        end = end_of_route(second, begin)
        own, own_end = data.begins[locomotive], data.begins[locomotive + 1] - 1
        cut, cut_end = _meeting(first, own, own_end, second, begin, end, shares[0])
        join, join_end = _meeting(first, own, own_end, second, begin, end, shares[1])
        parts = ((first, own, cut), (second, cut_end, join_end), (first, max(cut, join), own_end))
        for parent, low, high in parts:
            for position in range(low, min(high, low + len(child) - used - fleet + locomotive)):
                child[used] = parent[position]
                used += 1
        child[used] = END
        used, begin = used + 1, end + 1
    close_routes(child, used)


@kernel
def _meeting(
    first: Genome, low: int, high: int, second: Genome, begin: int, end: int, share: float
) -> tuple[int, int]:
    """A position in each of two routes, that share along them, if possible at one station."""
    one, other = low + int(share * (high - low) + 0.5), begin + int(share * (end - begin) + 0.5)
    if low < one < high:
        for offset in (0, 1, -1, 2, -2, 3, -3):
            near = other + offset
            if begin < near <= end and station_of(second[near - 1]) == station_of(first[one - 1]):
                return one, near
    return one, other


STRETCH = Crossover(
    "stretch", cross_stretch, help="the same stretch of every route from the second parent"
)
