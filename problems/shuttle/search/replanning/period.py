"""A period of a plan, cut out to be planned anew while the trips before and after it stay.

The later trips keep their times. So each locomotive has an appointment with the first of them,
and a car that the period leaves behind costs what it then takes those trips to deliver it.
"""

import math
from typing import Annotated

import numpy as np

from shuntlab.framework import Ints, Random, Struct, kernel
from shuntlab.operators import with_scratch

from ...bounds.lagrangian import Relaxation, lay_out_rows, new_relaxation, tick_of, ticks_until
from ...bounds.simple import time_grain
from ..network import Network, boarding, stand_at_depots
from .beam import Beam, add_found_hauls, new_beam
from .loaded_trips import Draft, new_draft, schedule

MOST_HAULS = 300
_TICKS_A_TRIP = 20
# A lane may get this many trains more than it has.
_SPARE_TRAINS = 4
# A car that no later trip takes needs one of its own, this many long trips after the plan's end.
_TRIPS_TOO_LATE = 8
# Limits on memory, and on the work of a step that cannot be interrupted.
_MOST_TICKS = 3000
_MOST_ROWS = 1500
_MOST_TABLE_CELLS = 2_000_000
_MOST_STATE_CELLS = 600_000
_WIDEST = 30_000


class Period(Struct):
    relaxation: Relaxation
    beam: Beam
    longest_trip: float
    draft: Draft
    first_haul: int = 0
    end: float = 0.0
    """Hauls from `first_haul` on belong to the period if they leave before this time."""
    is_last: bool = False
    delay: float = 0.0
    """Of the cars that the plan carries in the period."""
    next_car: Annotated[Ints, "lanes"]
    """By lane, when the period ends."""
    taker: Ints
    """By locomotive: which one takes over its later hauls."""
    first_later: Annotated[Ints, "lanes"]
    next_later: Annotated[Ints, "cars"]
    """The later hauls, as a linked list for each lane."""
    joined: Annotated[Ints, "cars", 3]


def most_ticks(network: Network) -> int:
    """A period is shorter where there are many stations and locomotives."""
    cells = len(network.homes) * (len(network.origin) + len(network.travel) ** 2)
    return max(2, min(_MOST_TICKS, _MOST_TABLE_CELLS // cells))


def new_period(network: Network) -> Period:
    cars, lanes, fleet = len(network.release), len(network.origin), len(network.homes)
    minutes, grain = network.travel[network.origin, network.target], time_grain(network)
    tick = max(float(np.median(minutes)) / _TICKS_A_TRIP if lanes else 0, 1e-6)
    if grain:
        tick = grain * max(1, round(tick / grain))
    rows = min(cars + lanes, _MOST_ROWS)
    relaxation = new_relaxation(network, tick, most_ticks(network), rows, fleet)
    width = max(1, min(_WIDEST, _MOST_STATE_CELLS // (lanes + 3 * fleet)))
    return with_scratch(
        Period,
        {"lanes": lanes, "cars": cars},
        relaxation=relaxation,
        beam=new_beam(relaxation, width, 2 * min(cars, MOST_HAULS) + fleet + 1),
        longest_trip=minutes.max(initial=0),
        draft=new_draft(network),
        taker=np.arange(fleet),
    )


@kernel
def draw_takers(period: Period, rng: Random) -> None:
    """Perhaps let two locomotives exchange their later hauls."""
    taker = period.taker
    for locomotive in range(len(taker)):
        taker[locomotive] = locomotive
    one, other = rng.integers(len(taker)), rng.integers(len(taker))
    taker[one], taker[other] = other, one


@kernel
def _stand_at_start(period: Period) -> None:
    """Put the cars and locomotives where the earlier hauls leave them, and set the epoch."""
    data, network, start = period.relaxation, period.relaxation.network, period.beam.layers[0]
    free_at, station, hauls = start.free_at[0], start.station[0], period.draft.hauls
    stand_at_depots(network, data.low_car, station, free_at)
    for locomotive in range(len(station)):
        start.must_load[0, locomotive] = False
    for haul in range(period.first_haul):
        locomotive, lane = hauls[haul, 0], hauls[haul, 1]
        data.low_car[lane], station[locomotive] = hauls[haul, 2] + 1, network.target[lane]
        minutes = network.travel[network.origin[lane], network.target[lane]]
        free_at[locomotive] = period.draft.departures[haul] + minutes
    soonest = math.inf
    for lane in range(len(data.low_car)):
        period.next_car[lane] = start.next_car[0, lane] = data.low_car[lane]
        if data.low_car[lane] < network.first_car[lane + 1]:
            for locomotive in range(len(station)):
                approach = network.quickest[station[locomotive], network.origin[lane]]
                set_out = network.release[data.low_car[lane]] - approach
                soonest = min(soonest, max(free_at[locomotive], set_out))
    data.epoch, start.delay[0] = data.tick * np.floor(soonest / data.tick), 0.0


@kernel
def _make_appointments(period: Period) -> None:
    """Tell the period's hauls from the later ones."""
    data, network, start = period.relaxation, period.relaxation.network, period.beam.layers[0]
    for lane in range(len(period.first_later)):
        period.first_later[lane] = -1
    for locomotive in range(len(period.taker)):
        data.lateness_cost[locomotive] = 0.0
        data.start_station[locomotive] = start.station[0, locomotive]
        data.start_tick[locomotive] = tick_of(data, start.free_at[0, locomotive])
    period.delay, period.is_last, hauls = 0.0, True, period.draft.hauls
    for haul in range(period.draft.count - 1, period.first_haul - 1, -1):
        taker, lane, cars = period.taker[hauls[haul, 0]], hauls[haul, 1], hauls[haul, 3]
        depart = period.draft.departures[haul]
        if depart < period.end:
            period.next_car[lane] += cars
            for car in range(hauls[haul, 2] + 1 - cars, hauls[haul, 2] + 1):
                period.delay += depart - network.release[car]
        else:
            period.next_later[haul], period.first_later[lane] = period.first_later[lane], haul
            data.due_station[taker], data.due_at[taker] = network.origin[lane], depart
            data.due_tick[taker] = ticks_until(data, depart)
            data.lateness_cost[taker] += cars
            period.is_last = False
    data.duties = 1 if period.is_last else len(period.taker)


@kernel
def _cost_after(period: Period, lane: int, car: int, too_late: float) -> float:
    """What it adds to the later cars' delay if the period ends with `car` next on its lane."""
    data, planned, haul = period.relaxation, period.next_car[lane], period.first_later[lane]
    shift = data.row_shift[lane]
    cost = data.release_sum[car + shift] - data.release_sum[planned + shift]
    while haul >= 0 and car != planned:
        depart, load = period.draft.departures[haul], period.draft.hauls[haul, 3]
        cars = boarding(data.network, lane, car, depart)
        cost += (cars - load) * (depart - data.epoch)
        car, planned, haul = car + cars, planned + load, period.next_later[haul]
    return float(cost + (planned - car) * (too_late - data.epoch))


@kernel
def cut_out(period: Period, first: int, span: int) -> bool:
    """Set up the relaxation and the beam for about `span` hauls. Returns whether they fit."""
    data, network = period.relaxation, period.relaxation.network
    period.first_haul, finish, rows = first, 0.0, 0
    _stand_at_start(period)
    for haul in range(period.draft.count):
        finish = max(finish, period.draft.departures[haul])
    end = finish + 2 * period.longest_trip + 2 * data.tick
    if first + span < period.draft.count:
        end = period.draft.departures[first + span]
    data.last = max(1, min(ticks_until(data, end), data.prices.shape[1] - 1))
    period.end = data.epoch + data.last * data.tick
    _make_appointments(period)
    for lane in range(len(network.origin)):
        car = period.next_car[lane]
        spare = min(car + _SPARE_TRAINS * network.capacity, network.first_car[lane + 1])
        while car < spare and network.release[car] < period.end:
            car += 1
        data.high_car[lane], rows = car, rows + car - data.low_car[lane] + 1
    if rows > len(data.outlay):
        return False
    lay_out_rows(data)
    too_late = max(finish, period.end) + _TRIPS_TOO_LATE * period.longest_trip
    for lane in range(len(network.origin)):
        for car in range(data.low_car[lane], data.high_car[lane] + 1):
            cost = _cost_after(period, lane, car, too_late)
            data.outlay[car + data.row_shift[lane], data.last] = cost
    return True


@kernel
def put_back(period: Period) -> None:
    """Make the draft the earlier hauls, the beam's, and the later ones with their new loads."""
    draft, joined, next_car = period.draft, period.joined, period.next_car
    for haul in range(period.first_haul):
        for part in range(3):
            joined[haul, part] = draft.hauls[haul, part]
    for lane in range(len(next_car)):
        next_car[lane] = period.relaxation.low_car[lane]
    count = add_found_hauls(period.beam, next_car, joined, period.first_haul)
    for haul in range(period.first_haul, draft.count):
        lane, depart = draft.hauls[haul, 1], draft.departures[haul]
        cars = boarding(draft.network, lane, next_car[lane], depart)
        if depart >= period.end and cars > 0:
            next_car[lane] += cars
            joined[count, 0], joined[count, 1] = period.taker[draft.hauls[haul, 0]], lane
            joined[count, 2] = next_car[lane] - 1
            count += 1
    schedule(draft, joined[:count])
