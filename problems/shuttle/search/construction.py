"""Genomes from trips, from two parents, and from an ant's trails."""

import heapq
import math
from bisect import bisect_right
from collections import deque
from collections.abc import Sequence

from shuntlab.framework import Ant, Crossover, Floats, Genome, Ints, Random, kernel

from .encoding import AT_ONCE, EMPTY, END, Routes, close_routes, station_of, step_to, write_routes
from .network import SLACK, Haul, Network, boarding, first_free
from .scoring import follow
from .simulation import (
    LANES_IN_SIGHT,
    Play,
    find_routes,
    first_there,
    haul,
    list_open_lanes,
    reach,
    reset,
)

_LOAD_CLASSES = 6
_MOST_STAGES = 256
_MOST_TRAILS = 500_000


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
def cross_stretch(data: Play, first: Genome, second: Genome, rng: Random, child: Genome) -> None:
    one, other = rng.random(), rng.random()
    shares = (min(one, other), max(one, other) if rng.integers(2) else 1.0)
    fleet = len(data.station)
    find_routes(first, data.begins)
    used, begin = 0, 0
    for locomotive in range(fleet):
        end = begin
        while second[end] != END:
            end += 1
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


@kernel
def _trail(network: Network, stages: int, carried: int, lane: int, cars: int) -> tuple[int, int]:
    """A trail's row is the share of all cars that has left, and its column a lane with a load."""
    classes = min(network.capacity, _LOAD_CLASSES)
    load_class = (cars * classes - 1) // network.capacity
    return carried * stages // len(network.release), lane * classes + load_class


@kernel
def _stages(network: Network) -> int:
    room = _MOST_TRAILS // max(1, len(network.origin) * min(network.capacity, _LOAD_CLASSES))
    return max(1, min(len(network.release), _MOST_STAGES, room))


def _trail_shape(encoding: Routes) -> tuple[int, int]:
    network = encoding.network
    return _stages(network), max(1, len(network.origin)) * min(network.capacity, _LOAD_CLASSES)


@kernel
def _draw_trip(
    data: Play, weights: Floats, rng: Random, count: int, carried: int
) -> tuple[int, int]:
    """An index into the open lanes and a load, for the locomotive that is free first."""
    network, locomotive = data.network, first_free(data.free_at)
    # Each option runs an exponential race at its weight, so that none has to be stored.
    chosen, soonest = (0, 1), math.inf
    for index in range(min(count, LANES_IN_SIGHT)):
        lane = data.open_lanes[index]
        origin, car = network.origin[lane], data.next_car[lane]
        most, cars = min(network.capacity, network.first_car[lane + 1] - car), 0
        minutes = network.travel[origin, network.target[lane]] - data.free_at[locomotive]
        while cars < most:
            depart = max(reach(data, locomotive, origin), network.release[car + cars])
            cars += boarding(network, lane, car + cars, depart)
            cars = min(cars, most)
            pace = (depart + minutes + SLACK) / cars
            weight = weights[_trail(network, len(weights), carried, lane, cars)]
            draw = -math.log(1 - rng.random()) * pace**3 / (weight + 1e-200)
            if draw < soonest:
                chosen, soonest = (index, cars), draw
    return chosen


@kernel
def build_by_dispatch(data: Play, weights: Floats, rng: Random, genome: Genome) -> None:
    network, carried = data.network, 0
    reset(data)
    data.haul_count, count = 0, list_open_lanes(data)
    while count > 0:
        index, cars = _draw_trip(data, weights, rng, count, carried)
        lane = data.open_lanes[index]
        locomotive = first_there(data, network.origin[lane])
        there = reach(data, locomotive, network.origin[lane])
        ready = network.release[data.next_car[lane] + cars - 1]
        haul(data, locomotive, lane, max(there, ready), cars, True)
        carried += cars
        if data.next_car[lane] == network.first_car[lane + 1]:
            count -= 1
            data.open_lanes[index] = data.open_lanes[count]
    close_routes(genome, write_routes(network, data.hauls, data.haul_count, genome))


@kernel
def dispatch_cells(data: Play, genome: Genome, cells: Ints) -> int:
    network, carried = data.network, 0
    columns = len(network.origin) * min(network.capacity, _LOAD_CLASSES)
    follow(data, genome)
    for index in range(data.haul_count):
        lane, cars = data.hauls[index, 1], data.hauls[index, 3]
        row, column = _trail(network, _stages(network), carried, lane, cars)
        cells[index] = row * columns + column
        carried += cars
    return data.haul_count


STRETCH = Crossover(
    "stretch", cross_stretch, help="the same stretch of every route from the second parent"
)
DISPATCH = Ant(
    "dispatch",
    _trail_shape,
    build_by_dispatch,
    dispatch_cells,
    help="trails on (cars that have left, lane and load), weighed by cars delivered a minute",
)
