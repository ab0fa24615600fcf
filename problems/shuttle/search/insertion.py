"""Repairs: the cars of the removed trips go back in lots, on other trips or on new ones.

While they do, every other trip keeps its cars and leaves as soon as it can. So a lot costs its own
wait, and the wait that it causes to the later trips of one locomotive.
"""

import math
from dataclasses import replace
from typing import Annotated

import numpy as np

from shuntlab.framework import Flags, Floats, Genome, Ints, Probe, Random, Repair, Struct, kernel
from shuntlab.operators import insertion_repairs, with_scratch

from .encoding import Routes, close_routes, write_routes
from .network import Network, first_free
from .removal import trip_at
from .scoring import follow
from .simulation import Simulation, new_simulation

_NONE = -1
_MOST_LOTS_A_TRIP = 4
# Places where a lot's own wait costs this many times the cheapest place are not listed.
_HOPELESS = 1.5
# In look-ups.
_WORK_A_TRIP, _WORK_A_PLACE, _WORK_A_LOT = 7, 20, 100


class Timetable(Struct):
    """Each locomotive's loaded trips as a linked list, which begins with a node for its depot.

    Node `k` is the depot of locomotive `k`. The others are trips, or lots that wait to be one.
    """

    network: Network
    simulation: Simulation
    lane: Annotated[Ints, "nodes"]
    cars: Annotated[Ints, "nodes"]
    ready: Annotated[Floats, "nodes"]
    """The latest release of its cars."""
    is_removed: Annotated[Flags, "nodes"]
    locomotive: Annotated[Ints, "nodes"]
    following: Annotated[Ints, "nodes"]
    station: Annotated[Ints, "nodes"]
    arrival: Annotated[Floats, "nodes"]
    depart: Annotated[Floats, "nodes"]
    slack: Annotated[Floats, "nodes"]
    """How long the locomotive waits before it."""
    run_cars: Annotated[Ints, "nodes"]
    run_end: Annotated[Ints, "nodes"]
    """The cars that are late with it, and the first later trip that has slack."""
    # The places of the lot that was priced last: a node to follow, or `~node` for a trip to join.
    places: Annotated[Ints, "places"]
    costs: Annotated[Floats, "places"]
    priced: int = _NONE
    waiting: int = 0
    work: float = 0.0
    # Scratch space.
    order: Annotated[Ints, "nodes"]
    hauls: Annotated[Ints, "cars", 3]


def new_timetable(routes: Routes) -> Timetable:
    network = routes.network
    nodes = len(network.homes) + 2 * len(network.release)
    sizes = {"nodes": nodes, "places": 2 * nodes, "cars": len(network.release)}
    simulation = new_simulation(network, routes.size)
    return with_scratch(Timetable, sizes, network=network, simulation=simulation)


@kernel
def _retime(table: Timetable, locomotive: int) -> None:
    network, before, count = table.network, locomotive, 0
    while table.following[before] != _NONE:
        trip = table.following[before]
        origin, target = network.origin[table.lane[trip]], table.station[trip]
        there = table.arrival[before] + network.quickest[table.station[before], origin]
        table.depart[trip] = depart = max(there, table.ready[trip])
        table.slack[trip] = depart - there
        table.arrival[trip] = depart + network.travel[origin, target]
        table.order[count] = before = trip
        count += 1
    cars, end = 0, _NONE
    for index in range(count - 1, -1, -1):
        trip = table.order[index]
        cars += table.cars[trip]
        table.run_cars[trip], table.run_end[trip] = cars, end
        if table.slack[trip] > 0:
            cars, end = 0, trip
    table.work += _WORK_A_TRIP * count


@kernel
def _knock_on(table: Timetable, trip: int, station: int, free_at: float) -> float:
    """What it costs from `trip` on if the locomotive comes to it from this station and time."""
    if trip == _NONE:
        return 0.0
    network, cost = table.network, 0.0
    origin = network.origin[table.lane[trip]]
    late = free_at + network.quickest[station, origin] - table.depart[trip]
    while late > 0:
        cost += late * table.run_cars[trip]
        trip = table.run_end[trip]
        late = 0.0 if trip == _NONE else late - table.slack[trip]
    return cost


@kernel
def _list_places(table: Timetable, lot: int) -> int:
    network, lane, cars, ready = table.network, table.lane[lot], table.cars[lot], table.ready[lot]
    origin, target, count, least = network.origin[lane], network.target[lane], 0, math.inf
    minutes, passed = network.travel[origin, target], 0
    for locomotive in range(len(network.homes)):
        node = locomotive
        while node != _NONE:
            after, passed = table.following[node], passed + 1
            # A place from which a trip fits in before the lot is ready only wastes that time.
            if after != _NONE and table.arrival[after] + minutes < ready:
                node = after
                continue
            if cars * (table.depart[node] - ready) > _HOPELESS * least:
                break
            if table.lane[node] == lane and table.cars[node] + cars <= network.capacity:
                depart = max(table.depart[node], ready)
                cost = cars * (depart - ready) + table.cars[node] * (depart - table.depart[node])
                cost += _knock_on(table, after, target, depart + minutes)
                table.places[count], table.costs[count] = ~node, cost
                count, least = count + 1, min(least, cost)
            depart = max(ready, table.arrival[node] + network.quickest[table.station[node], origin])
            cost = cars * (depart - ready) + _knock_on(table, after, target, depart + minutes)
            table.places[count], table.costs[count] = node, cost
            node, count, least = after, count + 1, min(least, cost)
    table.priced = lot
    table.work += _WORK_A_LOT + _WORK_A_PLACE * count + 2 * passed
    return count


@kernel
def _write_genome(table: Timetable, genome: Genome) -> None:
    """Give each lane's cars, oldest first, to its trips in the order of their departures."""
    network, count = table.network, 0
    scratch = table.simulation
    next_car, turn, upcoming = scratch.next_car, scratch.turn, scratch.cursor
    for lane in range(len(next_car)):
        next_car[lane] = network.first_car[lane]
    for locomotive in range(len(turn)):
        upcoming[locomotive] = trip = table.following[locomotive]
        turn[locomotive] = math.inf if trip == _NONE else table.depart[trip]
    while turn[first_free(turn)] < math.inf:
        locomotive = first_free(turn)
        trip, row = upcoming[locomotive], table.hauls[count]
        next_car[table.lane[trip]] += table.cars[trip]
        row[0], row[1], row[2] = locomotive, table.lane[trip], next_car[table.lane[trip]] - 1
        upcoming[locomotive] = trip = table.following[trip]
        turn[locomotive] = math.inf if trip == _NONE else table.depart[trip]
        count += 1
    close_routes(genome, write_routes(network, table.hauls, count, genome))


@kernel
def _set_node(table: Timetable, node: int, lane: int, last_car: int, cars: int) -> None:
    table.lane[node], table.cars[node], table.following[node] = lane, cars, _NONE
    table.ready[node] = table.network.release[last_car]
    table.station[node] = table.network.target[lane]


@kernel
def take_out(table: Timetable, genome: Genome, removed: Ints, rng: Random, made: Genome) -> Ints:
    """Cut the removed trips into lots: in one call all stay whole, and in another few do."""
    network, simulation, fleet = table.network, table.simulation, len(table.network.homes)
    follow(simulation, genome)
    for position in removed:
        trip = trip_at(simulation, position)
        if trip >= 0:
            table.is_removed[trip] = True
    latest, first_lot = simulation.cursor, fleet + simulation.haul_count
    for depot in range(fleet):
        latest[depot] = table.locomotive[depot] = depot
        table.station[depot] = network.homes[depot]
        table.lane[depot] = table.following[depot] = _NONE
    lot, splitting = first_lot, rng.random()
    for trip in range(simulation.haul_count):
        row = simulation.hauls[trip]
        locomotive, lane, last, load = row[0], row[1], row[2], row[3]
        if not table.is_removed[trip]:
            node = fleet + trip
            _set_node(table, node, lane, last, load)
            table.following[latest[locomotive]], latest[locomotive] = node, node
            table.locomotive[node] = locomotive
            continue
        table.is_removed[trip], cars = False, 0
        for car in range(last + 1 - load, last + 1):
            cars += 1
            if car == last or (_MOST_LOTS_A_TRIP * cars >= load and rng.random() < splitting):
                _set_node(table, lot, lane, car, cars)
                lot, cars = lot + 1, 0
    for locomotive in range(fleet):
        _retime(table, locomotive)
    # Following the plan, writing it, and simulating all of it again.
    table.work += 4 * network.evaluation_work
    table.waiting, table.priced = lot - first_lot, _NONE
    if table.waiting == 0:
        _write_genome(table, made)
    return np.arange(first_lot, lot)


@kernel
def price(table: Timetable, made: Genome, lot: int, probe: Probe) -> Floats:
    count = _list_places(table, lot)
    probe.charge(table.work / table.network.evaluation_work)
    table.work = 0.0
    return table.costs[:count]


@kernel
def put_in(table: Timetable, made: Genome, lot: int, option: int) -> None:
    if table.priced != lot:
        _list_places(table, lot)
    node = table.places[option]
    if node < 0:
        node = ~node
        table.cars[node] += table.cars[lot]
        table.ready[node] = max(table.ready[node], table.ready[lot])
    else:
        table.following[lot], table.following[node] = table.following[node], lot
        table.locomotive[lot] = table.locomotive[node]
    _retime(table, table.locomotive[node])
    table.waiting -= 1
    if table.waiting == 0:
        _write_genome(table, made)


_REPAIRS = insertion_repairs(take_out, price, put_in)


def repairs(routes: Routes) -> list[Repair]:
    return [replace(repair, data=lambda _: new_timetable(routes)) for repair in _REPAIRS]
