"""One pass of the exact search: it adds loaded trips in departure order, layer by layer.

A branch is a locomotive, a lane and a load. The locomotive gets there by the quickest chain, and
leaves as early as the load and the latest departure allow. Only branches that another provably
matches are left out: those that leave a released car behind with room to spare, those that would
have left before the latest departure, and those that idle long enough for a whole other trip.
"""

import math

import numpy as np

from shuntlab.framework import Floats, Ints, Struct, kernel

from ..bounds.lagrangian import Relaxation, outlay_from, tick_of
from ..search.network import SLACK, Haul, Network
from .layers import Layers, add, clear, narrow, new_layers


class Sweep(Struct):
    network: Network
    relaxation: Relaxation
    layers: Layers
    back_by: Floats
    """For each station, how soon the locomotive could be there after some other loaded trip."""
    reach_tick: Ints
    ceiling: float
    """Only a plan with less delay than this is of interest."""
    margin: float
    """How much less delay than a found plan the next must have."""
    found: bool = False
    # Where the pass stands, and its work so far in table look-ups.
    layer: int = 0
    state: int = 0
    branch: int = 0
    work: int = 0


def new_sweep(relaxation: Relaxation, width: int, delay: float, margin: float) -> Sweep:
    """A pass that looks for a plan at least `margin` below `delay`."""
    network = relaxation.network
    layers = new_layers(network, width)
    layers.places[0, 0] = np.concatenate((network.first_car[:-1], np.sort(network.homes)))
    layers.sizes[0] = 1
    return Sweep(
        network=network,
        relaxation=relaxation,
        layers=layers,
        back_by=np.zeros(len(network.travel)),
        reach_tick=np.zeros(len(network.travel), np.int64),
        ceiling=delay - margin,
        margin=margin,
    )


def found_hauls(sweep: Sweep) -> list[Haul]:
    """The best plan of the pass, whose last trip is in the last row of `trips`."""
    network, trips = sweep.network, sweep.layers.trips
    path = [trips[-1].tolist()]
    while path[-1][0] > 0:
        path.append(trips[path[-1][0]].tolist())
    fleet = sorted((home, 0.0, number) for number, home in enumerate(network.homes.tolist()))
    next_car, hauls, latest = network.first_car.tolist(), [], 0.0
    for _, branch, cars in reversed(path):
        slot, lane = divmod(branch, len(network.origin))
        station, free_at, locomotive = fleet[slot]
        origin, target = network.origin[lane], network.target[lane]
        next_car[lane] += cars
        there = free_at + network.quickest[station, origin]
        latest = max(there, network.release[next_car[lane] - 1], latest)
        hauls.append(Haul(locomotive, lane, latest, cars))
        fleet[slot] = (target, latest + network.travel[origin, target], locomotive)
        fleet.sort()
    return hauls


@kernel
def _delay_to_come(sweep: Sweep) -> float:
    """The relaxation's bound for the new state."""
    network, relaxation = sweep.network, sweep.relaxation
    places, times = sweep.layers.new_places, sweep.layers.new_times
    lanes, fleet, bound = len(network.origin), len(network.homes), 0.0
    for slot in range(fleet):
        most = 0.0
        for origin in range(len(network.travel)):
            there = times[slot] + network.quickest[places[lanes + slot], origin]
            tick = tick_of(relaxation, max(there, times[fleet]))
            most = max(most, relaxation.earnings[0, tick, origin])
            sweep.reach_tick[origin] = min(tick, sweep.reach_tick[origin]) if slot else tick
        bound -= most
    for lane in range(lanes):
        tick = sweep.reach_tick[network.origin[lane]]
        bound += outlay_from(relaxation, lane, int(places[lane]), tick)
    sweep.work += lanes + fleet * len(network.travel)
    return bound


@kernel
def _draft(sweep: Sweep, row: int, slot: int, lane: int, cars: int, depart: float) -> None:
    """Write the state after a trip. Locomotives are alike, so they are kept sorted."""
    network, layers = sweep.network, sweep.layers
    places, times = layers.new_places, layers.new_times
    lanes, fleet = len(network.origin), len(network.homes)
    for index in range(lanes):
        places[index] = layers.places[row, sweep.state, index]
    places[lane] += cars
    target = network.target[lane]
    arrival = depart + network.travel[network.origin[lane], target]
    before = 0
    for other in range(fleet):
        if other != slot:
            station = layers.places[row, sweep.state, lanes + other]
            free_at = layers.times[row, sweep.state, other]
            is_before = station < target or (station == target and free_at <= arrival)
            index = other - (1 if other > slot else 0) + (0 if is_before else 1)
            places[lanes + index], times[index] = station, free_at
            before += 1 if is_before else 0
    places[lanes + before], times[before] = target, arrival
    times[fleet] = depart if fleet > 1 else 0.0  # One locomotive keeps the order by itself.


@kernel
def _find_fillers(sweep: Sweep, row: int, slot: int) -> None:
    network, stations = sweep.network, len(sweep.back_by)
    places, times = sweep.layers.places[row, sweep.state], sweep.layers.times[row, sweep.state]
    lanes = len(network.origin)
    for station in range(stations):
        sweep.back_by[station] = math.inf
    for lane in range(lanes):
        if places[lane] < network.first_car[lane + 1]:
            origin, target = network.origin[lane], network.target[lane]
            there = times[slot] + network.quickest[places[lanes + slot], origin]
            depart = max(there, network.release[places[lane]], times[len(network.homes)])
            # A trip of no time at all would gain nothing, and could stand in for itself.
            arrival = depart + max(network.travel[origin, target], 1e-4)
            if arrival < sweep.back_by[target]:
                for station in range(stations):
                    back = arrival + network.quickest[target, station]
                    sweep.back_by[station] = min(sweep.back_by[station], back)
    sweep.work += lanes + stations


@kernel
def _branch_out(sweep: Sweep, row: int, slot: int, lane: int) -> None:
    """Add the states that each load on this lane leads to."""
    network, layers = sweep.network, sweep.layers
    places, times = layers.places[row, sweep.state], layers.times[row, sweep.state]
    origin, first, latest = network.origin[lane], int(places[lane]), times[len(network.homes)]
    there = times[slot] + network.quickest[places[len(network.origin) + slot], origin]
    stop, releases = min(first + network.capacity, network.first_car[lane + 1]), 0.0
    for car in range(first, stop):
        sweep.work += 1
        releases += network.release[car]
        unhindered = max(there, network.release[car])
        depart, cars = max(unhindered, latest), car + 1 - first
        if depart >= sweep.back_by[origin]:
            return
        if unhindered < latest - SLACK or (car + 1 < stop and network.release[car + 1] <= depart):
            continue
        delay = layers.delays[row, sweep.state] + cars * depart - releases
        cars_left = len(network.release) - sweep.layer - cars
        if delay >= sweep.ceiling:
            return
        if cars_left == 0:
            sweep.found, sweep.ceiling = True, delay - sweep.margin
            arrival = layers.trips[len(layers.trips) - 1]
        else:
            _draft(sweep, row, slot, lane, cars, depart)
            bound = delay + _delay_to_come(sweep)
            below = (sweep.layer + cars) % len(layers.sizes)
            child = add(layers, below, delay, bound, cars_left) if bound < sweep.ceiling else -1
            if child < 0:
                continue
            arrival = layers.arrivals[below, child]
        arrival[0], arrival[1], arrival[2] = layers.expanded, sweep.branch, cars


@kernel
def advance(sweep: Sweep, work: int) -> bool:
    """Go on for about that much work. Returns whether the pass is over."""
    layers, until = sweep.layers, sweep.work + work
    lanes, fleet = len(sweep.network.origin), len(sweep.network.homes)
    while sweep.layer < len(sweep.network.release):
        row = sweep.layer % len(layers.sizes)
        narrow(layers, row)
        while sweep.state < layers.sizes[row]:
            if sweep.branch > 0 or layers.bounds[row, sweep.state] < sweep.ceiling:
                for index in range(3):
                    layers.trips[layers.expanded, index] = layers.arrivals[row, sweep.state, index]
                while sweep.branch < fleet * lanes:
                    slot, first = divmod(sweep.branch, lanes)
                    _find_fillers(sweep, row, slot)
                    for lane in range(first, lanes):
                        if sweep.work >= until and lane > first:
                            return False
                        _branch_out(sweep, row, slot, lane)
                        sweep.branch += 1
                    if sweep.work >= until:
                        return False
                layers.expanded += 1
            sweep.state, sweep.branch = sweep.state + 1, 0
        clear(layers, row)
        sweep.layer, sweep.state = sweep.layer + 1, 0
    return True
