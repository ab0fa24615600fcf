"""Better prices for the relaxation, by steps along an averaged subgradient."""

import numpy as np

from shuntlab.framework import Floats, Struct, kernel

from .lagrangian import Relaxation, earned_at, earned_by, parting, roaming_from, tabulate


class Ascent(Struct):
    relaxation: Relaxation
    best_prices: Floats
    shortage: Floats
    """By lane and tick: trips bought less trips driven, averaged over the latest steps."""
    bound: float = 0.0
    """The one that the best prices give."""
    stride: float = 0.0
    memory: float = 0.0
    blur: int = 1
    patience: int = 1
    failures: int = 0


def new_ascent(relaxation: Relaxation) -> Ascent:
    shape = relaxation.prices.shape
    return Ascent(relaxation=relaxation, best_prices=np.zeros(shape), shortage=np.zeros(shape))


@kernel
def begin_stage(ascent: Ascent, steps: int, blur: int) -> None:
    """Prepare for that many steps, each of which changes the prices of `blur` ticks around."""
    ascent.blur, ascent.memory, ascent.stride = max(1, blur), 1 - 8 / steps, 15 / steps
    ascent.patience, ascent.failures = max(8, steps // 30), 0


@kernel
def _count(ascent: Ascent, tick: int, lane: int, trips: float) -> None:
    """Spread trips over the ticks nearby, so that prices find their rough level quickly."""
    blur, shortage = ascent.blur, ascent.shortage[lane]
    share = trips / blur**2
    for near in range(max(0, tick - blur + 1), min(tick + blur, ascent.relaxation.last)):
        shortage[np.uint64(near)] += share * (blur - abs(near - tick))


@kernel
def _count_purchases(ascent: Ascent, weight: float) -> None:
    data = ascent.relaxation
    for lane in range(len(data.low_car)):
        shift, tick = data.row_shift[lane], 0
        row, stop = data.low_car[lane] + shift, data.high_car[lane] + shift
        while row < stop:
            tick, outlay = max(tick, data.release_tick[row]), data.outlay[row]
            while tick < data.last and outlay[tick + 1] < outlay[tick] + 1e-9:
                tick += 1
            if tick == data.last:
                break
            if data.lane_ticks[lane] > 0:
                _count(ascent, tick, lane, weight)
            full = min(stop, row + data.network.capacity)
            while row < full and data.release_tick[row] <= tick:
                row += 1


@kernel
def _count_drives(ascent: Ascent, weight: float) -> None:
    data, network = ascent.relaxation, ascent.relaxation.network
    for locomotive in range(len(data.start_tick)):
        duty = min(locomotive, data.duties - 1)
        station, tick = data.start_station[locomotive], data.start_tick[locomotive]
        while roaming_from(data, duty, tick, station) > parting(data, duty, tick, station):
            most, origin = data.roaming[duty, tick, station], 0
            while earned_at(data, duty, station, origin, tick) < most:
                origin += 1
            tick += data.chain_ticks[station, origin]
            while data.earnings[duty, tick + 1, origin] >= most:
                tick += 1
            lane = network.lanes_from[origin]
            while earned_by(data, duty, lane, tick) < most:
                lane += 1
            _count(ascent, tick, lane, -weight)
            station, tick = network.target[lane], tick + data.lane_ticks[lane]


@kernel
def copy_prices(source: Floats, target: Floats, ticks: int) -> None:
    for lane in range(len(source)):
        for tick in range(ticks):
            target[lane, tick] = source[lane, tick]


@kernel
def raise_bound(ascent: Ascent, ceiling: float) -> None:
    """Step from the best prices along the averaged shortage. `ceiling` is a known plan's delay."""
    data, memory, norm = ascent.relaxation, ascent.memory, 1e-9
    for lane in range(len(data.prices)):
        best, shortage = ascent.best_prices[lane], ascent.shortage[lane]
        for tick in range(data.last):
            norm += shortage[tick] ** 2 if (best[tick] > 0) | (shortage[tick] > 0) else 0.0
    step = ascent.stride * (ceiling - ascent.bound) / norm
    for lane in range(len(data.prices)):
        prices, best, shortage = data.prices[lane], ascent.best_prices[lane], ascent.shortage[lane]
        for tick in range(data.last):
            prices[tick] = max(0.0, best[tick] + step * shortage[tick])
            shortage[tick] = shortage[tick] * memory if abs(shortage[tick]) > 1e-12 else 0.0
    bound = tabulate(data)
    _count_purchases(ascent, 1 - memory)
    _count_drives(ascent, 1 - memory)
    if bound > ascent.bound:
        ascent.bound, ascent.failures = bound, 0
        ascent.stride = min(2.0, ascent.stride * 1.1)
        copy_prices(data.prices, ascent.best_prices, data.last)
    else:
        ascent.failures += 1
        if ascent.failures % ascent.patience == 0:
            ascent.stride *= 0.66


@kernel
def settle(ascent: Ascent) -> None:
    """Fill the relaxation's tables for the best prices."""
    copy_prices(ascent.best_prices, ascent.relaxation.prices, ascent.relaxation.last)
    ascent.bound = tabulate(ascent.relaxation)
