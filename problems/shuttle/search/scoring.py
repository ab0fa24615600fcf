"""The compiled scorer: it simulates the routes in time order, and then clears the cars left over.

An event is one gene being carried out, by the locomotive that is free first. The followed genome's
state is saved at regular events. A neighbour is simulated from the last save before its first
change, and only until it is back in a saved state with the same steps ahead.
"""

import math

from shuntlab.framework import Floats, Genome, kernel

from .encoding import AT_ONCE, EMPTY, END, awaited_by, station_of
from .network import SLACK, boarding, first_free, first_there
from .simulation import LANES_IN_SIGHT, Simulation, find_routes, haul, list_open_lanes, reach, reset


@kernel
def _clear_leftovers(data: Simulation, logs: bool) -> float:
    """Serve next the lane on which the first free locomotive would deliver most cars a minute."""
    network, cost = data.network, 0.0
    count = list_open_lanes(network, data.next_car, data.open_lanes)
    while count > 0:
        locomotive = first_free(data.free_at)
        chosen, quickest = 0, math.inf
        for index in range(min(count, LANES_IN_SIGHT) if count > 1 else 0):
            lane = data.open_lanes[index]
            origin, car = network.origin[lane], data.next_car[lane]
            depart = max(reach(data, locomotive, origin), network.release[car])
            busy = depart + network.travel[origin, network.target[lane]] - data.free_at[locomotive]
            pace = busy / boarding(network, lane, car, depart)
            if pace < quickest - SLACK:
                chosen, quickest = index, pace
        lane = data.open_lanes[chosen]
        origin, car = network.origin[lane], data.next_car[lane]
        locomotive, there = first_there(network, data.station, data.free_at, origin)
        depart = max(there, network.release[car])
        cost += haul(data, locomotive, lane, depart, boarding(network, lane, car, depart), logs)
        if data.next_car[lane] == network.first_car[lane + 1]:
            count -= 1
            data.open_lanes[chosen] = data.open_lanes[count]
    return cost


@kernel
def _save(data: Simulation, save: int, cost: float) -> None:
    data.saved_cost[save] = cost
    for lane in range(len(data.next_car)):
        data.saved_next_car[save, lane] = data.next_car[lane]
    for locomotive in range(len(data.station)):
        data.saved_station[save, locomotive] = data.station[locomotive]
        data.saved_free_at[save, locomotive] = data.free_at[locomotive]
        data.saved_ahead[save, locomotive] = data.begins[locomotive + 1] - data.cursor[locomotive]


@kernel
def _restore(data: Simulation, save: int) -> None:
    for lane in range(len(data.next_car)):
        data.next_car[lane] = data.saved_next_car[save, lane]
    for locomotive in range(len(data.station)):
        ahead = data.saved_ahead[save, locomotive]
        done = data.route_begins[locomotive + 1] - data.route_begins[locomotive] - ahead
        data.cursor[locomotive] = data.begins[locomotive] + done
        data.station[locomotive] = data.saved_station[save, locomotive]
        data.free_at[locomotive] = data.saved_free_at[save, locomotive]
        data.turn[locomotive] = data.free_at[locomotive] if ahead > 0 else math.inf


@kernel
def _has_rejoined(data: Simulation, save: int) -> bool:
    for locomotive in range(len(data.station)):
        ahead = data.begins[locomotive + 1] - data.cursor[locomotive]
        if (
            ahead > data.unchanged[locomotive]
            or data.free_at[locomotive] != data.saved_free_at[save, locomotive]
            or ahead != data.saved_ahead[save, locomotive]
            or data.station[locomotive] != data.saved_station[save, locomotive]
        ):
            return False
    for lane in range(len(data.next_car)):
        if data.next_car[lane] != data.saved_next_car[save, lane]:
            return False
    return True


@kernel
def _simulate(
    data: Simulation, genome: Genome, done: int, cost: float, logs: bool, rejoins: bool
) -> float:
    """Go on from the present state, which `done` events have led to at the given cost."""
    network, events = data.network, data.begins[len(data.station)]
    for event in range(done, events):
        save = (events - event) >> data.spacing
        if save << data.spacing == events - event:
            if logs:
                _save(data, save, cost)
            elif rejoins and _has_rejoined(data, save):
                return float(data.objective + (cost - data.saved_cost[save]))
        locomotive = first_free(data.turn)
        position = data.cursor[locomotive]
        data.cursor[locomotive] = position + 1
        step, ready, car, cars = genome[position], data.free_at[locomotive], 0, 0
        if step == END:
            data.turn[locomotive] = math.inf
        else:
            target, awaited = station_of(step), awaited_by(step)
            lane = network.lane_of[data.station[locomotive], target]
            if lane >= 0 and awaited != EMPTY:
                car = data.next_car[lane]
                until = ready if awaited == AT_ONCE else max(ready, network.release[awaited])
                cars = boarding(network, lane, car, until)
            if cars > 0:
                depart = max(ready, network.release[car + cars - 1])
                cost += haul(data, locomotive, lane, depart, cars, logs)
            else:
                data.free_at[locomotive] = reach(data, locomotive, target)
                data.station[locomotive] = target
            data.turn[locomotive] = data.free_at[locomotive]
        if logs:
            data.event_at[position], data.position_of[event] = event, position
            data.driver[position], data.ready_at[position] = locomotive, ready
            data.first_aboard[position], data.load[position] = car, cars
            if cars > 0:
                data.idle_from[locomotive] = position + 1
                data.haul_at[position] = data.haul_count - 1
                data.haul_positions[data.haul_count - 1] = position
    if logs:
        _save(data, 0, cost)
        data.routed_hauls = data.haul_count
    return cost + _clear_leftovers(data, logs)


@kernel
def score(data: Simulation, genome: Genome) -> float:
    """The sum of arrival times. Every genome is feasible."""
    find_routes(genome, data.begins)
    reset(data)
    return _simulate(data, genome, 0, 0.0, False, False)


@kernel
def _show_haul(data: Simulation, row: int) -> None:
    """The plan keeps only loaded trips, and joins them by the quickest chains."""
    network, view, arrival = data.network, data.solution, data.solution.arrival
    locomotive, lane, last = data.hauls[row, 0], data.hauls[row, 1], data.hauls[row, 2]
    origin, target = network.origin[lane], network.target[lane]
    empty, loaded = (
        network.quickest[data.station[locomotive], origin],
        network.travel[origin, target],
    )
    arrives = view.finish[locomotive] = data.departures[row] + loaded
    data.station[locomotive] = target
    view.running[locomotive] += empty + loaded
    view.running_empty[locomotive] += empty
    view.loaded_trips[locomotive] += 1
    # A trip for cars left over may overtake others. It then has the older cars, by the rules.
    cars, listed = data.hauls[row, 3], network.listed
    while last - cars >= network.first_car[lane] and arrival[listed[last - cars]] > arrives:
        arrival[listed[last]] = arrival[listed[last - cars]]
        last -= 1
    for car in range(last - cars + 1, last + 1):
        arrival[listed[car]] = arrives


@kernel
def values(data: Simulation, genome: Genome, named: Floats) -> float:
    network, view = data.network, data.solution
    followed, cars = data.haul_count, len(network.release)
    data.shows, data.haul_count = True, cars
    named[0] = score(data, genome)
    for locomotive in range(len(network.homes)):
        data.station[locomotive], view.loaded_trips[locomotive] = network.homes[locomotive], 0
        view.running[locomotive] = view.running_empty[locomotive] = view.finish[locomotive] = 0.0
    for row in range(cars, data.haul_count):
        _show_haul(data, row)
    data.shows, data.haul_count = False, followed
    for car in range(cars):
        view.delivered[network.order_of[car]] = view.arrival[network.listed[car]]
    for minutes in view.running:
        named[1] += minutes
    return float(named[0])


@kernel
def follow(data: Simulation, genome: Genome) -> None:
    find_routes(genome, data.begins)
    reset(data)
    for locomotive in range(len(data.station)):
        data.route_begins[locomotive + 1] = data.begins[locomotive + 1]
        data.idle_from[locomotive] = data.begins[locomotive]
    data.haul_count = 0
    data.objective = _simulate(data, genome, 0, 0.0, True, False)


@kernel
def rescore(data: Simulation, genome: Genome, candidate: Genome) -> float:
    find_routes(candidate, data.begins)
    events = first_change = data.route_begins[len(data.station)]
    for locomotive in range(len(data.station)):
        old, old_end = data.route_begins[locomotive], data.route_begins[locomotive + 1]
        new, new_end = data.begins[locomotive], data.begins[locomotive + 1]
        shorter, same = min(old_end - old, new_end - new), 0
        while same < shorter and genome[old + same] == candidate[new + same]:
            same += 1
        if same < shorter:
            first_change = min(first_change, data.event_at[old + same])
            same = 1
            while same < shorter and genome[old_end - 1 - same] == candidate[new_end - 1 - same]:
                same += 1
        data.unchanged[locomotive] = same
    save = ((max(1, events - first_change) - 1) >> data.spacing) + 1
    done, cost = events - (save << data.spacing), 0.0
    if done < 0:
        done = 0
        reset(data)
    else:
        cost = data.saved_cost[save]
        _restore(data, save)
    return _simulate(data, candidate, done, cost, False, True)
