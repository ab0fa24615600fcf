"""The compiled scorer: it plays the routes in time order, and then clears the cars left over.

An event is one gene being played, by the locomotive that is free first. The followed genome's
state is saved at regular events. A neighbour is played from the last save before its first change,
and only until it is back in a saved state with the same steps ahead.
"""

import math

import numpy as np

from shuntlab.framework import Floats, Genome, Ints, Struct, kernel

from .encoding import AT_ONCE, EMPTY, END, awaited_by, station_of
from .network import SLACK, Network

LANES_IN_SIGHT = 128
"""The most lanes that a dispatching rule weighs for one trip."""


class Play(Struct):
    network: Network
    # The state of the genome that is being played.
    next_car: Ints
    station: Ints
    free_at: Floats
    turn: Floats
    """As `free_at`, but infinite once the route has ended."""
    cursor: Ints
    begins: Ints
    """Where each route begins, and where the last one has ended."""
    unchanged: Ints
    """How many of a route's last genes are the followed route's."""
    open_lanes: Ints
    # The followed genome.
    route_begins: Ints
    idle_from: Ints
    """The position behind each route's last loaded step."""
    event_at: Ints
    position_of: Ints
    driver: Ints
    ready_at: Floats
    first_aboard: Ints
    load: Ints
    """By position: the locomotive, when it can leave, and the cars that the step carries."""
    hauls: Ints
    """Locomotive, lane, last car and load of each loaded trip; those in the routes come first."""
    departures: Floats
    # Save `k` is its state with `k << spacing` events to go.
    saved_next_car: Ints
    saved_station: Ints
    saved_free_at: Floats
    saved_ahead: Ints
    saved_cost: Floats
    spacing: int
    objective: float = 0.0
    haul_count: int = 0
    routed_hauls: int = 0
    # The move that is being written: its length, and whose route it has brought where and when.
    written: int = 0
    pen_locomotive: int = 0
    pen_station: int = 0
    pen_time: float = 0.0


def new_play(network: Network, size: int) -> Play:
    lanes, fleet, cars = len(network.origin), len(network.homes), len(network.release)
    # Saves are further apart where a state is large, so that saving costs no more than playing.
    spacing = max(2, ((lanes + 3 * fleet) // 8).bit_length())
    saves = (size >> spacing) + 1

    def ints(*shape: int) -> Ints:
        return np.zeros(shape, np.int64)

    return Play(
        network=network,
        next_car=ints(lanes),
        station=ints(fleet),
        free_at=np.zeros(fleet),
        turn=np.zeros(fleet),
        cursor=ints(fleet),
        begins=ints(fleet + 1),
        unchanged=ints(fleet),
        open_lanes=ints(lanes),
        route_begins=ints(fleet + 1),
        idle_from=ints(fleet),
        event_at=ints(size),
        position_of=ints(size),
        driver=ints(size),
        ready_at=np.zeros(size),
        first_aboard=ints(size),
        load=ints(size),
        hauls=ints(cars, 4),
        departures=np.zeros(cars),
        saved_next_car=ints(saves, lanes),
        saved_station=ints(saves, fleet),
        saved_free_at=np.zeros((saves, fleet)),
        saved_ahead=ints(saves, fleet),
        saved_cost=np.zeros(saves),
        spacing=spacing,
    )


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
def reach(data: Play, locomotive: int, station: int) -> float:
    chain = data.network.quickest[data.station[locomotive], station]
    return float(data.free_at[locomotive] + chain)


@kernel
def first_there(data: Play, station: int) -> int:
    first = 0
    for locomotive in range(1, len(data.station)):
        if reach(data, locomotive, station) < reach(data, first, station):
            first = locomotive
    return first


@kernel
def reset(data: Play) -> None:
    for lane in range(len(data.next_car)):
        data.next_car[lane] = data.network.first_car[lane]
    for locomotive in range(len(data.station)):
        data.station[locomotive] = data.network.homes[locomotive]
        data.free_at[locomotive] = data.turn[locomotive] = 0.0
        data.cursor[locomotive] = data.begins[locomotive]


@kernel
def find_routes(genome: Genome, begins: Ints) -> None:
    position = 0
    for locomotive in range(1, len(begins)):
        while genome[position] != END:
            position += 1
        position += 1
        begins[locomotive] = position


@kernel
def list_open_lanes(data: Play) -> int:
    count = 0
    for lane in range(len(data.next_car)):
        if data.next_car[lane] < data.network.first_car[lane + 1]:
            data.open_lanes[count] = lane
            count += 1
    return count


@kernel
def haul(data: Play, locomotive: int, lane: int, depart: float, cars: int, logs: bool) -> float:
    """Run a loaded trip, and return the sum of its cars' arrival times."""
    network = data.network
    arrival = depart + network.travel[network.origin[lane], network.target[lane]]
    data.next_car[lane] += cars
    data.station[locomotive], data.free_at[locomotive] = network.target[lane], arrival
    if logs:
        row = data.haul_count
        data.hauls[row, 0], data.hauls[row, 1] = locomotive, lane
        data.hauls[row, 2], data.hauls[row, 3] = data.next_car[lane] - 1, cars
        data.departures[row] = depart
        data.haul_count += 1
    return float(cars * arrival)


@kernel
def _clear_leftovers(data: Play, logs: bool) -> float:
    """Serve next the lane on which the first free locomotive would deliver most cars a minute."""
    network, cost, count = data.network, 0.0, list_open_lanes(data)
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
        locomotive = first_there(data, origin)
        depart = max(reach(data, locomotive, origin), network.release[car])
        cost += haul(data, locomotive, lane, depart, boarding(network, lane, car, depart), logs)
        if data.next_car[lane] == network.first_car[lane + 1]:
            count -= 1
            data.open_lanes[chosen] = data.open_lanes[count]
    return cost


@kernel
def _save(data: Play, save: int, cost: float) -> None:
    data.saved_cost[save] = cost
    for lane in range(len(data.next_car)):
        data.saved_next_car[save, lane] = data.next_car[lane]
    for locomotive in range(len(data.station)):
        data.saved_station[save, locomotive] = data.station[locomotive]
        data.saved_free_at[save, locomotive] = data.free_at[locomotive]
        data.saved_ahead[save, locomotive] = data.begins[locomotive + 1] - data.cursor[locomotive]


@kernel
def _restore(data: Play, save: int) -> None:
    for lane in range(len(data.next_car)):
        data.next_car[lane] = data.saved_next_car[save, lane]
    for locomotive in range(len(data.station)):
        ahead = data.saved_ahead[save, locomotive]
        played = data.route_begins[locomotive + 1] - data.route_begins[locomotive] - ahead
        data.cursor[locomotive] = data.begins[locomotive] + played
        data.station[locomotive] = data.saved_station[save, locomotive]
        data.free_at[locomotive] = data.saved_free_at[save, locomotive]
        data.turn[locomotive] = data.free_at[locomotive] if ahead > 0 else math.inf


@kernel
def _has_rejoined(data: Play, save: int) -> bool:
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
def _play(data: Play, genome: Genome, played: int, cost: float, logs: bool, rejoins: bool) -> float:
    """Go on from the present state, which `played` events have led to at the given cost."""
    network, events = data.network, data.begins[len(data.station)]
    for event in range(played, events):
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
    if logs:
        _save(data, 0, cost)
        data.routed_hauls = data.haul_count
    return cost + _clear_leftovers(data, logs)


@kernel
def score(data: Play, genome: Genome) -> float:
    """The sum of arrival times. Every genome is feasible."""
    find_routes(genome, data.begins)
    reset(data)
    return _play(data, genome, 0, 0.0, False, False)


@kernel
def follow(data: Play, genome: Genome) -> None:
    find_routes(genome, data.begins)
    reset(data)
    for locomotive in range(len(data.station)):
        data.route_begins[locomotive + 1] = data.begins[locomotive + 1]
        data.idle_from[locomotive] = data.begins[locomotive]
    data.haul_count = 0
    data.objective = _play(data, genome, 0, 0.0, True, False)


@kernel
def rescore(data: Play, genome: Genome, candidate: Genome) -> float:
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
    played, cost = events - (save << data.spacing), 0.0
    if played < 0:
        played = 0
        reset(data)
    else:
        cost = data.saved_cost[save]
        _restore(data, save)
    return _play(data, candidate, played, cost, False, True)
