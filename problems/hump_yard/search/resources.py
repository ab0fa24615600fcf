"""Booking machines, tracks and crews. An empty span holds nothing."""

import numpy as np

from shuntlab.framework import Ints, Struct, kernel

from .layout import NEVER


class Pool(Struct):
    """Like units that are booked roughly in order of time. Without `units`, none is ever short."""

    units: int
    free: Ints
    """When each is free for good, the earliest first."""


def pool_of(units: int) -> Pool:
    return Pool(units=units, free=np.zeros(max(1, units), np.int64))


@kernel
def clear_pool(pool: Pool) -> None:
    for unit in range(len(pool.free)):
        pool.free[unit] = -NEVER


@kernel
def free_from(pool: Pool, length: int) -> int:
    return int(pool.free[0]) if length > 0 else -NEVER


@kernel
def occupy(pool: Pool, start: int, end: int) -> None:
    """Take the unit that was the last to become free, which keeps longer pauses for others."""
    if pool.units > 0 and start < end:
        free, unit = pool.free, 0
        while unit + 1 < pool.units and free[unit + 1] <= start:
            unit += 1
        while unit + 1 < pool.units and free[unit + 1] < end:
            free[unit] = free[unit + 1]
            unit += 1
        free[unit] = end


class Rota(Struct):
    """Crews, whose pauses can be filled: `busy[step]` of them work from `times[step]` on."""

    crews: int
    times: Ints
    busy: Ints
    steps: int = 1


def rota_of(crews: int, trains: int) -> Rota:
    size = 2 * trains + 1
    return Rota(crews=crews, times=np.full(size, -NEVER), busy=np.zeros(size, np.int64))


@kernel
def _step_at(rota: Rota, moment: int) -> int:
    step = rota.steps - 1
    while rota.times[step] > moment:
        step -= 1
    return step


@kernel
def first_gap(rota: Rota, start: int, length: int) -> int:
    """The first moment from `start` on at which a crew is free for that long."""
    if rota.crews > 0 and length > 0:
        step = _step_at(rota, start)
        while step < rota.steps and rota.times[step] < start + length:
            if rota.busy[step] >= rota.crews:
                start = rota.times[step + 1]
            step += 1
    return start


@kernel
def _split_at(rota: Rota, moment: int) -> int:
    step = _step_at(rota, moment)
    if rota.times[step] < moment:
        for later in range(rota.steps, step, -1):
            rota.times[later], rota.busy[later] = rota.times[later - 1], rota.busy[later - 1]
        step += 1
        rota.times[step] = moment
        rota.steps += 1
    return step


@kernel
def book(rota: Rota, start: int, length: int) -> None:
    if rota.crews > 0 and length > 0:
        first = _split_at(rota, start)
        for step in range(first, _split_at(rota, start + length)):
            rota.busy[step] += 1
