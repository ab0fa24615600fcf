"""A Lagrangian bound on the delay that is still to come, from any state.

Time is cut into ticks, and a trip on a lane at a tick has a price. Each lane buys the trips that
give it the least delay plus price, within capacity and releases. Each locomotive, by itself, drives
the route that earns most. In a real plan the two sums of money are equal, so for any prices the
lanes' outlay less the locomotives' earnings is a lower bound. Times are rounded down to ticks,
which keeps that true. Trips are free on lanes that take less than a tick.

The ticks may cover the whole plan or a part of it. What comes after the last tick is a cost for
the cars that are left, and for each locomotive an appointment that it must not be late for.
"""

import math
from itertools import pairwise
from typing import Annotated

import numpy as np

from shuntlab.framework import Floats, Ints, Struct, kernel
from shuntlab.operators import with_scratch

from ..search.network import Network

_MOST_CELLS = 20_000_000
_MOST_PRICES = 2_000_000
_MOST_TICKS = 20_000
_TICKS_A_TRIP = 40
_BEYOND_ALL_TICKS = 1e9


class Relaxation(Struct):
    network: Network
    tick: float
    ticks_a_minute: float
    lane_ticks: Ints
    chain_ticks: Ints
    epoch: float = 0.0
    """The time of tick 0."""
    last: int = 0
    # The cars of the period have a row each, and each lane has one more for "none is left".
    low_car: Ints
    high_car: Ints
    row_shift: Annotated[Ints, "lanes"]
    """By lane: what to add to a car to get its row."""
    release_tick: Annotated[Ints, "rows"]
    release_sum: Annotated[Floats, "rows"]
    """Of the lane's earlier rows, counted from the epoch."""
    first_of_tick: Annotated[Ints, "rows"]
    """The lane's first row with the same release tick."""
    outlay: Annotated[Floats, "rows", "ticks"]
    """By row and tick, from its release: the least cost of that car and its lane's later ones."""
    # By locomotive: where it starts, and its appointment with the cost of a minute's lateness.
    start_station: Ints
    start_tick: Annotated[Ints, "fleet"]
    due_station: Annotated[Ints, "duties"]
    due_at: Annotated[Floats, "duties"]
    due_tick: Annotated[Ints, "duties"]
    lateness_cost: Annotated[Floats, "duties"]
    duties: int = 1
    """One for each locomotive, or one for all if there are no appointments."""
    earnings: Annotated[Floats, "duties", "ticks", "stations"]
    """By duty, tick and station: the most to earn if the next load leaves from there."""
    roaming: Annotated[Floats, "duties", "ticks", "stations"]
    """The same if the locomotive may first run empty, or carry nothing more."""
    prices: Annotated[Floats, "lanes", "ticks"]


def new_relaxation(network: Network, tick: float, ticks: int, rows: int, duties: int) -> Relaxation:
    """Room for that many ticks and rows, with the locomotives at home and no appointments."""
    sizes = {"ticks": ticks, "rows": rows, "duties": duties, "fleet": len(network.homes)}
    sizes |= {"lanes": len(network.origin), "stations": len(network.travel)}

    def whole_ticks(durations: Floats) -> Ints:
        return np.minimum(durations / tick + 1e-11, 2 * ticks).astype(np.int64)

    return with_scratch(
        Relaxation,
        sizes,
        network=network,
        tick=tick,
        ticks_a_minute=1 / tick,
        lane_ticks=whole_ticks(network.travel[network.origin, network.target]),
        chain_ticks=whole_ticks(network.quickest),
        low_car=network.first_car[:-1].copy(),
        high_car=network.first_car[1:].copy(),
        start_station=network.homes.copy(),
    )


def whole_relaxation(network: Network, last_departure: float, grain: float) -> Relaxation:
    """Ticks that reach a little beyond a known plan, in whole grains where there is a grain."""
    cars, lanes, stations = len(network.release), len(network.origin), len(network.travel)
    minutes = network.travel[network.origin, network.target]
    # A locomotive that sets out at the epoch misses no car.
    approach = network.quickest[np.ix_(network.homes, network.origin)].max()
    epoch = max(0.0, float(network.release.min() - approach))
    horizon = 1.15 * (last_departure - epoch)
    most = min(_MOST_TICKS, _MOST_PRICES // lanes, _MOST_CELLS // max(cars + lanes, stations**2))
    tick = max(horizon / most, float(np.median(minutes)) / _TICKS_A_TRIP, 1e-6)
    if grain:
        tick = grain * math.ceil(tick / grain)
    last = int(horizon / tick) + 1
    data = new_relaxation(network, tick, last + 1, cars + lanes, 1)
    data.epoch, data.last = epoch, last
    lay_out_rows(data)
    # Trips are free at the last tick, so the cars that are left all leave then.
    delays = np.maximum(0, epoch + last * tick - network.release)
    for lane, (first, stop) in enumerate(pairwise(network.first_car.tolist())):
        data.outlay[first + lane : stop + lane, last] = delays[first:stop][::-1].cumsum()[::-1]
    return data


@kernel
def ticks_until(data: Relaxation, time: float) -> int:
    return int(min(max(0.0, time - data.epoch) * data.ticks_a_minute + 1e-7, _BEYOND_ALL_TICKS))


@kernel
def tick_of(data: Relaxation, time: float) -> int:
    return min(ticks_until(data, time), data.last)


@kernel
def lay_out_rows(data: Relaxation) -> None:
    """Give rows to the cars from `low_car` to `high_car`, once the epoch and last tick are set."""
    row = 0
    for lane in range(len(data.low_car)):
        data.row_shift[lane], total = row - data.low_car[lane], 0.0
        for car in range(data.low_car[lane], data.high_car[lane]):
            release = data.network.release[car] - data.epoch
            tick = int(min(release / data.tick + 1e-11, data.last)) if release >= 0 else -1
            follows = car > data.low_car[lane] and data.release_tick[row - 1] == tick
            data.first_of_tick[row] = data.first_of_tick[row - 1] if follows else row
            data.release_tick[row], data.release_sum[row] = tick, total
            row, total = row + 1, total + release
        data.release_tick[row], data.release_sum[row] = data.last, total
        row += 1


@kernel
def outlay_from(data: Relaxation, lane: int, car: int, tick: int) -> float:
    row = np.uint64(car + data.row_shift[lane])
    return float(data.outlay[row, np.uint64(max(tick, data.release_tick[row]))])


@kernel
def _plan_row(data: Relaxation, prices: Floats, row: int, behind: int) -> None:
    """Go back in time, while a train takes fewer and fewer of the rows before `behind`."""
    outlay, until = data.outlay[row], data.last
    least = outlay[until]
    while behind > row:
        since, group = data.release_tick[behind - 1], max(row, data.first_of_tick[behind - 1])
        rest, rest_since = data.outlay[behind], data.release_tick[behind]
        slope = (behind - row) * data.tick
        releases = data.release_sum[behind] - data.release_sum[row]
        for tick in range(until - 1, since, -1):
            # Unsigned indexes spare the test for negative ones, in the hottest loop.
            cost = prices[np.uint64(tick)] + rest[np.uint64(max(tick, rest_since))]
            least = min(least, cost + (slope * tick - releases))
            outlay[np.uint64(tick)] = least
        if 0 <= since < until:
            # The cars released within this very tick are not delayed.
            releases = data.release_sum[group] - data.release_sum[row]
            delay = (group - row) * since * data.tick - releases
            least = min(least, prices[since] + delay + rest[max(since, rest_since)])
            outlay[since] = least
        behind, until = group, since


@kernel
def parting(data: Relaxation, duty: int, tick: int, station: int) -> float:
    """What a locomotive earns by going straight to an appointment: nothing, or less if late."""
    late = tick + data.chain_ticks[station, data.due_station[duty]] - data.due_tick[duty]
    return float(-data.lateness_cost[duty] * data.tick * max(0, late))


@kernel
def roaming_from(data: Relaxation, duty: int, tick: int, station: int) -> float:
    if tick >= data.last:
        return parting(data, duty, tick, station)
    return float(data.roaming[duty, np.uint64(tick), np.uint64(station)])


@kernel
def earned_by(data: Relaxation, duty: int, lane: int, tick: int) -> float:
    if data.lane_ticks[lane] == 0:
        return -math.inf
    later = roaming_from(data, duty, tick + data.lane_ticks[lane], data.network.target[lane])
    return float(data.prices[np.uint64(lane), np.uint64(tick)] + later)


@kernel
def earned_at(data: Relaxation, duty: int, station: int, origin: int, tick: int) -> float:
    arrival = min(tick + data.chain_ticks[station, origin], data.last)
    return float(data.earnings[duty, np.uint64(arrival), origin])


@kernel
def _plan_duty(data: Relaxation, duty: int) -> None:
    network, stations = data.network, len(data.network.travel)
    for station in range(stations):
        data.earnings[duty, data.last, station] = -math.inf
    for tick in range(data.last - 1, -1, -1):
        for station in range(stations):
            most = data.earnings[duty, tick + 1, station]
            for lane in range(network.lanes_from[station], network.lanes_from[station + 1]):
                most = max(most, earned_by(data, duty, lane, tick))
            data.earnings[duty, tick, station] = most
        for station in range(stations):
            most = parting(data, duty, tick, station)
            for origin in range(stations):
                most = max(most, earned_at(data, duty, station, origin, tick))
            data.roaming[duty, tick, station] = most


@kernel
def tabulate(data: Relaxation) -> float:
    """Fill the tables for `prices`, from the last tick's outlay, and return the bound."""
    bound = 0.0
    for lane in range(len(data.low_car)):
        shift = data.row_shift[lane]
        first, stop = data.low_car[lane] + shift, data.high_car[lane] + shift
        for row in range(stop - 1, first - 1, -1):
            _plan_row(data, data.prices[lane], row, min(row + data.network.capacity, stop))
        bound += outlay_from(data, lane, data.low_car[lane], 0)
    for duty in range(data.duties):
        _plan_duty(data, duty)
    for locomotive in range(len(data.start_tick)):
        duty = min(locomotive, data.duties - 1)
        bound -= roaming_from(
            data, duty, data.start_tick[locomotive], data.start_station[locomotive]
        )
    return bound


@kernel
def table_work(data: Relaxation) -> int:
    """About how many look-ups it takes to tabulate, and to change the prices."""
    lanes, stations = len(data.low_car), len(data.network.travel)
    rows = data.high_car[lanes - 1] + data.row_shift[lanes - 1]
    return int(data.last * (rows // 2 + 3 * lanes + 2 * data.duties * (lanes + stations**2)))
