"""A Lagrangian bound on the delay that is still to come, from any state.

Time is cut into ticks, and a trip on a lane at a tick has a price. Each lane buys the trips that
give it the least delay plus price, within capacity and releases. Each locomotive, by itself, drives
the route that earns most. In a real plan the two sums of money are equal, so for any prices the
lanes' outlay less the locomotives' earnings is a lower bound. Times are rounded down to ticks,
which keeps that true. Trips are free at the last tick, and on lanes that take less than a tick.
"""

import math

import numpy as np

from shuntlab.framework import Floats, Ints, Struct, kernel

from .network import Network

_MOST_CELLS = 20_000_000
_MOST_PRICES = 2_000_000
_MOST_TICKS = 20_000
_TICKS_A_TRIP = 40


class Relaxation(Struct):
    network: Network
    epoch: float
    """The time of tick 0. A locomotive that sets out then misses no car."""
    tick: float
    lane_ticks: Ints
    release: Floats
    """Counted from the epoch."""
    release_tick: Ints
    release_sum: Floats
    outlay: Floats
    """By tick and car, from its release: the least cost of that car and its lane's later ones."""
    earnings: Floats
    """By tick and station: the most that a locomotive earns if its next load leaves from there."""
    roaming: Floats
    """The same if it may first run empty."""
    chain_ticks: Ints
    prices: Floats
    best_prices: Floats
    shortage: Floats
    """By tick and lane: trips bought less trips driven, averaged over the latest steps."""
    bound: float = 0.0
    # The settings of the ascent; see `begin_stage`.
    stride: float = 0.0
    memory: float = 0.0
    blur: int = 1
    patience: int = 1
    failures: int = 0


def new_relaxation(network: Network, last_departure: float, grain: float) -> Relaxation:
    """Ticks that reach a little beyond a known plan, in whole grains where there is a grain."""
    cars, lanes, stations = len(network.release), len(network.origin), len(network.travel)
    minutes = network.travel[network.origin, network.target]
    approach = network.quickest[np.ix_(network.homes, network.origin)].max()
    epoch = max(0.0, float(network.release.min() - approach))
    release, horizon = network.release - epoch, 1.15 * (last_departure - epoch)
    most = min(_MOST_TICKS, _MOST_PRICES // lanes, _MOST_CELLS // max(cars, stations**2))
    tick = max(horizon / most, float(np.median(minutes)) / _TICKS_A_TRIP, 1e-6)
    if grain:
        tick = grain * math.ceil(tick / grain)
    ticks = int(horizon / tick) + 2

    def whole_ticks(durations: Floats) -> Ints:
        return np.minimum(durations / tick + 1e-11, ticks).astype(np.int64)

    return Relaxation(
        network=network,
        epoch=epoch,
        tick=tick,
        lane_ticks=whole_ticks(minutes),
        chain_ticks=whole_ticks(network.quickest),
        release=release,
        release_tick=whole_ticks(release),
        release_sum=np.concatenate(([0.0], np.cumsum(release))),
        outlay=np.zeros((ticks, cars)),
        earnings=np.zeros((ticks, stations)),
        roaming=np.zeros((ticks, stations)),
        prices=np.zeros((ticks, lanes)),
        best_prices=np.zeros((ticks, lanes)),
        shortage=np.zeros((ticks, lanes)),
    )


def begin_stage(data: Relaxation, stage: int) -> int:
    """Set up a stage of the ascent, and return its steps. Each is finer than the one before."""
    steps = 50 << min(stage, 6)
    data.blur = max(1, len(data.prices) // 4 ** (stage + 1))
    data.memory = 1 - 8 / steps
    data.stride = 15 / steps
    data.patience, data.failures = max(8, steps // 30), 0
    return steps


@kernel
def tick_of(data: Relaxation, time: float) -> int:
    return int(min(max(0.0, time - data.epoch) / data.tick + 1e-7, len(data.prices) - 1))


@kernel
def outlay_from(data: Relaxation, lane: int, car: int, tick: int) -> float:
    if car == data.network.first_car[lane + 1]:
        return 0.0
    return float(data.outlay[max(tick, data.release_tick[car]), car])


@kernel
def _plan_lane(data: Relaxation, lane: int) -> None:
    network, last = data.network, len(data.prices) - 1
    first = network.first_car[lane]
    # The cars before `released` may leave in this tick; those before `late` are delayed by it.
    released = late = network.first_car[lane + 1]
    for tick in range(last, data.release_tick[first] - 1, -1):
        time, price, outlay = tick * data.tick, data.prices[tick, lane], data.outlay[tick]
        while data.release_tick[released - 1] > tick:
            released -= 1
        while late > first and (late > released or data.release[late - 1] > time):
            late -= 1
        later = data.outlay[min(tick + 1, last)]
        rest = outlay_from(data, lane, released, tick)
        for car in range(released - 1, first - 1, -1):
            behind = car + network.capacity
            delayed = max(car, min(behind, late))
            delay = (delayed - car) * time - (data.release_sum[delayed] - data.release_sum[car])
            cost = price + delay + (outlay[behind] if behind < released else rest)
            outlay[car] = cost if tick == last else min(cost, later[car])


@kernel
def _earned_by(data: Relaxation, lane: int, tick: int) -> float:
    if data.lane_ticks[lane] == 0:
        return 0.0
    arrival = min(tick + data.lane_ticks[lane], len(data.prices) - 1)
    return float(data.prices[tick, lane] + data.roaming[arrival, data.network.target[lane]])


@kernel
def _earned_at(data: Relaxation, station: int, origin: int, tick: int) -> float:
    arrival = min(tick + data.chain_ticks[station, origin], len(data.prices) - 1)
    return float(data.earnings[arrival, origin])


@kernel
def tabulate(data: Relaxation) -> float:
    """Fill the tables for `prices`, and return the bound on a whole plan's delay."""
    network, bound = data.network, 0.0
    stations = len(network.travel)
    for lane in range(len(network.origin)):
        _plan_lane(data, lane)
        bound += outlay_from(data, lane, network.first_car[lane], 0)
    for tick in range(len(data.prices) - 2, -1, -1):
        for station in range(stations):
            most = data.earnings[tick + 1, station]
            for lane in range(network.lanes_from[station], network.lanes_from[station + 1]):
                most = max(most, _earned_by(data, lane, tick))
            data.earnings[tick, station] = most
        for station in range(stations):
            most = 0.0
            for origin in range(stations):
                most = max(most, _earned_at(data, station, origin, tick))
            data.roaming[tick, station] = most
    for home in network.homes:
        bound -= data.roaming[0, home]
    return bound


@kernel
def _count(data: Relaxation, tick: int, lane: int, trips: float) -> None:
    """Spread trips over the ticks nearby, so that prices find their rough level quickly."""
    blur = data.blur
    for near in range(max(0, tick - blur + 1), min(tick + blur, len(data.prices) - 1)):
        data.shortage[near, lane] += trips * (blur - abs(near - tick)) / blur**2


@kernel
def _count_purchases(data: Relaxation, weight: float) -> None:
    network, last = data.network, len(data.prices) - 1
    for lane in range(len(network.origin)):
        car, stop, tick = network.first_car[lane], network.first_car[lane + 1], 0
        while car < stop:
            tick = max(tick, data.release_tick[car])
            while tick < last and data.outlay[tick + 1, car] < data.outlay[tick, car] + 1e-9:
                tick += 1
            if tick < last and data.lane_ticks[lane] > 0:
                _count(data, tick, lane, weight)
            full = min(stop, car + network.capacity)
            while car < full and data.release_tick[car] <= tick:
                car += 1


@kernel
def _count_drives(data: Relaxation, weight: float) -> None:
    network = data.network
    for home in network.homes:
        station, tick = home, 0
        while data.roaming[tick, station] > 0:
            most, origin = data.roaming[tick, station], 0
            while _earned_at(data, station, origin, tick) < most:
                origin += 1
            tick += data.chain_ticks[station, origin]
            while data.earnings[tick + 1, origin] >= most:
                tick += 1
            lane = network.lanes_from[origin]
            while _earned_by(data, lane, tick) < most:
                lane += 1
            _count(data, tick, lane, -weight)
            station = network.target[lane]
            tick = min(tick + data.lane_ticks[lane], len(data.prices) - 1)


@kernel
def raise_bound(data: Relaxation, ceiling: float) -> None:
    """Step from the best prices along the averaged shortage. `ceiling` is a known plan's delay."""
    prices, best = data.prices.ravel(), data.best_prices.ravel()
    shortage, memory, norm = data.shortage.ravel(), data.memory, 1e-9
    for cell in range(len(prices)):
        if best[cell] > 0 or shortage[cell] > 0:
            norm += shortage[cell] ** 2
    step = data.stride * (ceiling - data.bound) / norm
    for cell in range(len(prices)):
        prices[cell] = max(0.0, best[cell] + step * shortage[cell])
        shortage[cell] = shortage[cell] * memory if abs(shortage[cell]) > 1e-12 else 0.0
    bound = tabulate(data)
    _count_purchases(data, 1 - memory)
    _count_drives(data, 1 - memory)
    if bound > data.bound:
        data.bound, data.failures = bound, 0
        data.stride = min(2.0, data.stride * 1.1)
        for cell in range(len(prices)):
            best[cell] = prices[cell]
    else:
        data.failures += 1
        if data.failures % data.patience == 0:
            data.stride *= 0.66
