"""Booking machines, tracks and crews. An empty span holds nothing."""

import numpy as np

from shuntlab.framework import Ints, Struct, kernel

from .layout import NEVER


class Pool(Struct):
    """Like units that are booked roughly in order of time. Without `units`, none is ever short."""

    units: int
    free: Ints
    """When each is free for good, the earliest first."""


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


class Roster(Struct):
    """Crews, whose pauses can be filled: `busy[step]` of them work from `times[step]` on."""

    crews: int
    times: Ints
    busy: Ints
    steps: int = 1


def roster_of(crews: int, trains: int) -> Roster:
    size = 2 * trains + 1
    return Roster(crews=crews, times=np.full(size, -NEVER), busy=np.zeros(size, np.int64))


@kernel
def _step_at(roster: Roster, moment: int) -> int:
    step = roster.steps - 1
    while roster.times[step] > moment:
        step -= 1
    return step


@kernel
def first_gap(roster: Roster, start: int, length: int) -> int:
    """The first moment from `start` on at which a crew is free for that long."""
    if roster.crews > 0 and length > 0:
        step = _step_at(roster, start)
        while step < roster.steps and roster.times[step] < start + length:
            if roster.busy[step] >= roster.crews:
                start = roster.times[step + 1]
            step += 1
    return start


@kernel
def _split_at(roster: Roster, moment: int) -> int:
    step = _step_at(roster, moment)
    if roster.times[step] < moment:
        for later in range(roster.steps, step, -1):
            roster.times[later], roster.busy[later] = (
                roster.times[later - 1],
                roster.busy[later - 1],
            )
        step += 1
        roster.times[step] = moment
        roster.steps += 1
    return step


@kernel
def book(roster: Roster, start: int, length: int) -> None:
    if roster.crews > 0 and length > 0:
        first = _split_at(roster, start)
        for step in range(first, _split_at(roster, start + length)):
            roster.busy[step] += 1
