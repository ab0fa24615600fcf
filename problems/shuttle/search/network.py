"""An instance as arrays. A lane is an ordered pair of stations between which cars are ordered."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from shuntlab.framework import Floats, Genome, Ints, Plan, Struct, kernel
from shuntlab.framework.files import TOLERANCE
from shuntlab.problems.rounding import tidy

from ..model import ShuttleInstance

SLACK = TOLERANCE / 100
"""More than the rounding in a sum of decimal times, and far less than the checker's tolerance."""


class Network(Struct):
    travel: Floats
    quickest: Floats
    """The time of the quickest chain of empty trips."""
    via: Ints
    """The next station on that chain."""
    lane_of: Ints
    """The lane from the row's station to the column's, or -1."""
    origin: Ints
    target: Ints
    lanes_from: Ints
    """The lanes that leave station `s` are `lanes_from[s]` to `lanes_from[s + 1] - 1`."""
    first_car: Ints
    """The cars of lane `k`, oldest first, are `first_car[k]` to `first_car[k + 1] - 1`."""
    release: Floats
    listed: Ints
    order_of: Ints
    """Each car's number, and its order's, in the instance."""
    orders: int
    homes: Ints
    capacity: int
    """The instance's, or the cars of the largest lane if they are fewer."""
    evaluation_work: float
    """The table look-ups that take as long as trying one small move. Operators charge by it."""


class Haul(NamedTuple):
    """A loaded trip."""

    locomotive: int
    lane: int
    depart: float
    cars: int


def network_of(instance: ShuttleInstance) -> Network:
    index = {station: number for number, station in enumerate(instance.stations)}
    count = len(index)
    travel = np.zeros((count, count)) + np.array(instance.travel)
    np.fill_diagonal(travel, 0)
    quickest, via = _quickest_chains(travel)
    cars = np.array([order.cars for order in instance.orders], np.int64)
    pairs = [index[order.origin] * count + index[order.to] for order in instance.orders]
    pair = np.repeat(np.array(pairs, np.int64), cars)
    release = np.repeat(np.array([order.release for order in instance.orders], float), cars)
    listed = np.lexsort((release, pair))
    lanes, sizes = np.unique(pair, return_counts=True)
    origin, target = np.divmod(lanes, count)
    lane_of = np.full((count, count), -1, np.int64)
    lane_of[origin, target] = np.arange(len(lanes))
    capacity = min(instance.capacity, int(sizes.max(initial=1)))
    # Fitted to timings of annealing on generated instances.
    trips, fleet = 1.2 * np.ceil(sizes / capacity).sum(), len(instance.locomotives)
    return Network(
        travel=travel,
        quickest=quickest,
        via=via,
        lane_of=lane_of,
        origin=origin,
        target=target,
        lanes_from=np.searchsorted(origin, np.arange(count + 1)),
        first_car=np.concatenate(([0], np.cumsum(sizes))),
        release=release[listed],
        listed=listed,
        order_of=np.repeat(np.arange(len(cars)), cars)[listed],
        orders=len(cars),
        homes=np.array([index[home] for home in instance.locomotives], np.int64),
        capacity=capacity,
        evaluation_work=700 + float(trips) * (22 + 2.5 * fleet),
    )


def _quickest_chains(travel: Floats) -> tuple[Floats, Ints]:
    """Floyd and Warshall's method. A chain must gain more than rounding to replace a trip."""
    quickest = travel.copy()
    via = np.tile(np.arange(len(travel)), (len(travel), 1))
    for middle in range(len(travel)):
        chained = quickest[:, middle, None] + quickest[middle]
        better = chained < quickest * (1 - 1e-14)
        quickest = np.where(better, chained, quickest)
        via = np.where(better, via[:, middle, None], via)
    return quickest, via


@kernel
def boarding(network: Network, lane: int, car: int, depart: float) -> int:
    """How many of a lane's cars, from `car` on, are released and fit into a train."""
    last, stop = car, min(car + network.capacity, network.first_car[lane + 1])
    while last < stop and network.release[last] <= depart + SLACK:
        last += 1
    return last - car


@kernel
def first_free(times: Floats) -> int:
    first, earliest = 0, times[0]
    for locomotive in range(1, len(times)):
        if times[locomotive] < earliest:
            first, earliest = locomotive, times[locomotive]
    return first


@kernel
def first_there(network: Network, stations: Ints, free_at: Floats, goal: int) -> tuple[int, float]:
    """The locomotive that can reach a station first, and when."""
    first, earliest = 0, free_at[0] + network.quickest[stations[0], goal]
    for locomotive in range(1, len(stations)):
        there = free_at[locomotive] + network.quickest[stations[locomotive], goal]
        if there < earliest:
            first, earliest = locomotive, there
    return first, earliest


@kernel
def stand_at_depots(network: Network, next_car: Ints, stations: Genome, free_at: Floats) -> None:
    """The state at time 0: no car has left, and each locomotive is at home."""
    for lane in range(len(next_car)):
        next_car[lane] = network.first_car[lane]
    for locomotive in range(len(stations)):
        stations[locomotive], free_at[locomotive] = network.homes[locomotive], 0.0


def plan_of(instance: ShuttleInstance, network: Network, hauls: Iterable[Haul]) -> Plan:
    """The plan with these loaded trips, joined by the quickest chains of empty ones.

    Each locomotive's hauls come in its own order.
    """
    trips: list[list[dict[str, str | float]]] = [[] for _ in network.homes]
    stations, clocks = network.homes.tolist(), [0.0] * len(network.homes)
    for locomotive, lane, depart, cars in hauls:
        chain = [stations[locomotive]]
        while chain[-1] != network.origin[lane]:
            chain.append(int(network.via[chain[-1], network.origin[lane]]))
        chain.append(int(network.target[lane]))
        for hop, (origin, target) in enumerate(pairwise(chain), 2):
            loaded = hop == len(chain)
            leaves = tidy(max(clocks[locomotive], float(depart) if loaded else 0.0))
            ends = {"from": instance.stations[origin], "to": instance.stations[target]}
            trips[locomotive].append({**ends, "depart": leaves, "cars": int(cars) if loaded else 0})
            clocks[locomotive] = leaves + instance.minutes(origin, target)
        stations[locomotive] = chain[-1]
    return {"locomotives": [{"trips": duty} for duty in trips]}
