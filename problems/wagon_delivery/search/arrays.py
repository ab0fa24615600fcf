"""The station as arrays, for kernels. Operations are numbered group by group, along each path."""

import math
from fractions import Fraction

import numpy as np

from shuntlab.framework import Flags, Floats, Ints, Struct

from ..model import Station, Step
from .encoding import MOST_SHIFT

FINEST_SCALE = 10**6


class Operations(Struct):
    """What never changes. Place 0 is the station; other arrays have an entry an operation."""

    runs: Floats
    capacity: Ints
    standing: Ints
    site: Ints
    branch: Ints
    crosses: Flags
    wagons: Ints
    fetches: Flags
    first: Flags
    last: Flags
    """Whether the operation is its group's first, and whether its last."""
    work: Floats
    handling: Floats
    """The loading time that begins when the operation ends."""
    ready: Floats
    since: Floats
    """The group's `ready` as given, which may be before the period."""
    due: Floats
    """The latest end of the operation's batch."""
    outward: Floats
    homeward: Floats
    """The least minutes between the station and the site, by way of any sites, with crossing."""
    earliest: Floats
    latest: Floats
    """Limits on the operation's end that hold in every feasible plan."""
    traction: int
    begins: float
    select: float
    split: float
    cross: float
    trip: float
    """The minutes of a typical batch with one operation, as a yardstick."""


def all_steps(station: Station) -> list[Step]:
    return [step for steps in station.steps.values() for step in steps]


def operations_of(station: Station) -> Operations:
    instance, steps = station.instance, all_steps(station)
    minutes, (begins, ends) = instance.minutes, instance.period
    groups = [station.groups[step.group] for step in steps]
    branches = {branch.id: number for number, branch in enumerate(instance.branches)}
    site = np.array([station.place[step.site] for step in steps], np.int64)
    branch = np.array([branches[station.branch[step.site].id] for step in steps], np.int64)
    crosses = np.array([station.branch[step.site].crosses_main for step in steps])
    fetches = np.array([step.do == "fetch" for step in steps])
    first = np.array([step is station.steps[step.group][0] for step in steps])
    last = np.roll(first, -1)
    handling = np.zeros(len(steps))
    handling[~fetches & ~last] = [time for group in instance.groups for time in group.handling]
    due = np.array([ends if group.due is None else min(ends, group.due) for group in groups])
    outward = _least_runs(station.runs, site, branch) + crosses * minutes.cross
    homeward = _least_runs(station.runs.T, site, branch) + crosses * minutes.cross
    work = np.where(fetches, minutes.collect, minutes.position)
    ops = Operations(
        runs=station.runs,
        capacity=np.array([0, *station.capacity.values()], np.int64),
        standing=np.array([station.standing[name] for name in station.place], np.int64),
        site=site,
        branch=branch,
        crosses=crosses,
        wagons=np.array([group.wagons for group in groups], np.int64),
        fetches=fetches,
        first=first,
        last=last,
        work=work,
        handling=handling,
        ready=np.array([max(begins, station.ready(group)) for group in groups]),
        since=np.array([station.ready(group) for group in groups], np.float64),
        due=np.where(last, due, ends),
        outward=outward,
        homeward=homeward,
        earliest=np.zeros(len(steps)),
        latest=np.zeros(len(steps)),
        traction=instance.traction,
        begins=begins,
        select=minutes.select,
        split=minutes.split,
        cross=minutes.cross,
        trip=max(1e-3, float(np.mean(outward + work + homeward)) + minutes.select),
    )
    _limit_times(ops)
    return ops


def _least_runs(runs: Floats, site: Ints, branch: Ints) -> Floats:
    """From the station to each operation. A matrix may make a way round the quicker one."""
    least = np.zeros(len(runs))
    for number in np.unique(branch):
        pending = np.unique(site[branch == number])
        least[pending] = runs[0, pending]
        while len(pending):
            nearest = pending[least[pending].argmin()]
            pending = pending[pending != nearest]
            least[pending] = np.minimum(least[pending], least[nearest] + runs[nearest, pending])
    return least[site]


def least_gap(ops: Operations, op: int) -> float:
    """The least minutes from the end of the group's previous operation to the end of this one."""
    gap = ops.handling[op - 1] + ops.work[op]
    if ops.branch[op - 1] != ops.branch[op]:
        gap += ops.homeward[op - 1] + ops.split + ops.select + ops.outward[op]
    return float(gap)


def _limit_times(ops: Operations) -> None:
    for op in range(len(ops.site)):
        if not ops.first[op]:
            ops.earliest[op] = ops.earliest[op - 1] + least_gap(ops, op)
        elif ops.fetches[op]:
            ops.earliest[op] = max(ops.ready[op], ops.begins + ops.outward[op]) + ops.work[op]
        else:
            ops.earliest[op] = ops.ready[op] + ops.select + ops.outward[op] + ops.work[op]
    for op in reversed(range(len(ops.site))):
        if ops.last[op]:
            ops.latest[op] = ops.due[op] - ops.homeward[op] - ops.split * ops.fetches[op]
        else:
            ops.latest[op] = ops.latest[op + 1] - least_gap(ops, op + 1)


def time_grid(station: Station, ops: Operations) -> tuple[float, bool]:
    """The longest step that divides every time, and whether there is one down to 1e-6 minutes.

    With its windows chosen, a plan's timing is a system of differences, so some optimal plan has
    all its times on this grid. Where there is none, the step is as short as a gene's shift allows.
    """
    windows = np.ravel(station.windows or [])
    fixed = [ops.begins, ops.select, ops.split, ops.cross]
    parts = (ops.runs.ravel(), ops.work, ops.handling, ops.ready, ops.due, windows, fixed)
    times, scale = np.unique(np.concatenate(parts)), 1
    while True:
        scaled = times * scale
        noise = np.minimum(1e-10 * scale, 1e-13 * scaled) + 1e-15 * scaled
        broken = scaled[np.abs(scaled - np.round(scaled)) > noise]
        if not len(broken):
            return max(1, math.gcd(*map(round, scaled.tolist()))) / scale, True
        factor = Fraction(broken[0]).limit_denominator(FINEST_SCALE // scale).denominator
        if factor == 1:
            period = max(station.instance.period[1] - ops.begins, 1 / FINEST_SCALE)
            halvings = max(0, math.floor(math.log2(MOST_SHIFT / FINEST_SCALE / period)))
            return 0.5**halvings / FINEST_SCALE, False
        scale *= factor
