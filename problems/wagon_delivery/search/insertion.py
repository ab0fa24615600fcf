"""Repairs: operations go back into a partial plan, each priced by the scorer's own timing.

The partial plan fills the end of the candidate, from `front` on. An operation is inserted by
letting all before it move one place forward. So the batches behind it keep their positions, and
pricing stops where the schedule rejoins them.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

import numpy as np

from shuntlab.framework import Flags, Floats, Genome, Ints, Operator, Probe, Random, Struct, kernel
from shuntlab.operators import insertion_repairs, with_scratch

from .encoding import OPENS, OPERATION, PACE_AT, PACES, changed_stretch
from .moves import rewriting
from .removal import select_batches
from .scoring import EXCESS_WAGON, describe_genes, follow, rewrite, run_batches
from .state import DeliveryData

_HOSTS = 4  # Batches of the branch that are tried on either side of an operation's old place.
_BREAKS = 4  # Likewise, places for a batch of its own.
_WAYS = 2 * (_HOSTS + _BREAKS) + 4
_HEAVIEST = 30.0  # The most that a minute of violation costs.

# In evaluations: pricing one gap, timing one gene, and passing over one.
_PRICING, _TIMING, _PASSING = 0.2, 1 / 100, 1 / 1000


class Inserter(Struct):
    plan: DeliveryData
    """Follows the partial plan."""
    sites_at: Ints
    at_site: Ints
    """The operations at site `s` are `at_site[sites_at[s] : sites_at[s + 1]]`."""
    waiting: Annotated[Flags, "ops"]
    anchor: Annotated[Ints, "ops"]
    """The next operation that stayed, or -1."""
    pace: Annotated[Ints, "ops"]
    """The opening of a batch that it would have to itself."""
    ways: Annotated[Ints, "ops", _WAYS, 2]
    """For each priced option: the head of the batch to join or -1, and the gap."""
    costs: Annotated[Floats, _WAYS]
    excess: Annotated[Ints, "gaps"]
    """By gap, for the operation being priced: the wagons too many that it causes there."""
    move: Annotated[Ints, "words"]
    front: int = 0
    weight: float = 1.0
    work: float = 0.0


def new_inserter(plan: DeliveryData) -> Inserter:
    size, at_site = len(plan.ops.site), np.argsort(plan.ops.site, kind="stable")
    sites_at = np.searchsorted(plan.ops.site[at_site], np.arange(len(plan.ops.capacity) + 1))
    sizes = {"ops": size, "gaps": size + 1, "words": size + 4}
    return with_scratch(Inserter, sizes, plan=plan, sites_at=sites_at, at_site=at_site)


@kernel
def _some_opening(rng: Random) -> int:
    return OPENS + ((rng.integers(PACES) if rng.integers(2) else 0) << PACE_AT)


@kernel
def take_out(data: Inserter, genome: Genome, removed: Ints, rng: Random, candidate: Genome) -> Ints:
    plan, size, items = data.plan, len(genome), removed.copy()
    for index in range(len(removed)):
        op = items[index] = genome[removed[index]] & OPERATION
        data.waiting[op], data.pace[op] = True, _some_opening(rng)
        plan.schedule.handled[op] = plan.ops.earliest[op] + plan.ops.handling[op]
    front, changed = size, False
    for position in range(size - 1, -1, -1):
        gene = genome[position]
        op = gene & OPERATION
        if data.waiting[op]:
            data.anchor[op], changed = candidate[front] & OPERATION if front < size else -1, True
        else:
            front -= 1
            candidate[front] = gene
        if gene & OPENS:
            # What is left of a batch stays one, and may try another pace.
            if changed and front < size and not (data.waiting[op] and candidate[front] & OPENS):
                opening = gene - op if rng.integers(2) else _some_opening(rng)
                candidate[front] = (candidate[front] & OPERATION) + opening
            changed = False
    data.front, data.weight = front, _HEAVIEST ** rng.random()
    if front < size:
        plan.schedule.free[front] = plan.ops.begins
        run_batches(plan, candidate, plan.scratch.no_change, front, size + 1, True)
    # The walk times the whole plan too.
    data.work += 2.5 * size * _TIMING
    return items


@kernel
def _batch_end(data: Inserter, head: int) -> int:
    heads, after = data.plan.schedule.head, head + 1
    while after < len(heads) and heads[after] == head:
        after += 1
    return after


@kernel
def _describe(data: Inserter, candidate: Genome, op: int, host: int, gap: int) -> float:
    """Write the insertion as a move. Returns when the locomotive is free for its first batch."""
    schedule, move, size = data.plan.schedule, data.move, len(candidate)
    head = host if host >= 0 else gap
    if head == size > data.front:
        head = schedule.head[size - 1]
    move[0], move[1] = head - 1, gap
    for position in range(head, gap):
        move[2 + position - head] = candidate[position]
    move[2 + gap - head] = op + (data.pace[op] if host < 0 else 0)
    if gap == host:
        move[1], move[3] = gap + 1, candidate[gap] & OPERATION
        move[2] = op + (candidate[gap] - move[3] | OPENS)
    return float(schedule.free[head] if head < size else data.plan.ops.begins)


@kernel
def _time(data: Inserter, candidate: Genome, free: float, keep: bool) -> float:
    """What the described move costs. It borrows the position in front of its first batch."""
    schedule, low = data.plan.schedule, data.move[0]
    borrowed = schedule.free[low], schedule.minutes[low], schedule.late[low]
    schedule.free[low], schedule.minutes[low], schedule.late[low] = free, 0.0, 0.0
    minutes, lateness = run_batches(data.plan, candidate, data.move, low, data.move[1], keep)
    if not keep:
        schedule.free[low], schedule.minutes[low], schedule.late[low] = borrowed
    data.work += _PRICING
    return minutes + data.weight * lateness


@kernel
def _count_excess(data: Inserter, candidate: Genome, op: int, low: int, high: int) -> None:
    """Fill in `excess` for the gaps from `low` to `high`, but for a constant.

    A stay at the site counts only once both its ends are in the plan.
    """
    ops, site = data.plan.ops, data.plan.ops.site[op]
    wagons, fetches = ops.wagons[op], ops.fetches[op]
    stays = fetches or ops.last[op] or not data.waiting[op + 1]
    over, caused = -ops.capacity[site], 0
    for other in data.at_site[data.sites_at[site] : data.sites_at[site + 1]]:
        if data.waiting[other]:
            continue
        if ops.fetches[other] and ops.first[other]:
            over += ops.wagons[other]
        if data.plan.draft.position[other] < low:
            over += _left_standing(data, other)
    for gap in range(low, high + 1):
        data.excess[gap] = caused + (0 if fetches else max(0, over + wagons))
        if gap < high and ops.site[candidate[gap] & OPERATION] == site:
            other = candidate[gap] & OPERATION
            if stays and not ops.fetches[other]:
                more = max(0, min(wagons, over + ops.wagons[other] + wagons))
                caused += more if fetches else -more
            over += _left_standing(data, other)
    data.work += (high - low + 3 * (data.sites_at[site + 1] - data.sites_at[site])) * _PASSING


@kernel
def _left_standing(data: Inserter, op: int) -> int:
    ops = data.plan.ops
    if ops.fetches[op]:
        return int(-ops.wagons[op]) if ops.first[op] or not data.waiting[op - 1] else 0
    return int(ops.wagons[op]) if ops.last[op] or not data.waiting[op + 1] else 0


@kernel
def _price_gap(data: Inserter, candidate: Genome, op: int, host: int, gap: int) -> float:
    ops, schedule = data.plan.ops, data.plan.schedule
    free = _describe(data, candidate, op, host, gap)
    violation = EXCESS_WAGON * ops.trip * data.excess[gap]
    if not ops.last[op] and data.waiting[op + 1]:
        # The rest of the path is not there yet to be late.
        start = schedule.start[host] if host >= 0 else free
        violation += max(0.0, start + ops.outward[op] + ops.work[op] - ops.latest[op])
    return float(_time(data, candidate, free, False) + data.weight * violation)


@kernel
def _best_gap(
    data: Inserter, candidate: Genome, op: int, head: int, low: int, high: int
) -> tuple[int, float]:
    """Where in a batch the operation costs least: at its site's visit, or between two visits."""
    ops, after = data.plan.ops, _batch_end(data, head)
    site, visited = ops.site[op], False
    for position in range(head, after):
        visited |= ops.site[candidate[position] & OPERATION] == site
    best, least = -1, math.inf
    for gap in range(max(low, head), min(high, after) + 1):
        left = ops.site[candidate[gap - 1] & OPERATION] if gap > head else 0
        right = ops.site[candidate[gap] & OPERATION] if gap < after else 0
        if (left == site or right == site) if visited else left != right:
            cost = _price_gap(data, candidate, op, head, gap)
            # Among equals, delivering early and fetching late keeps the load low.
            if cost < least or (cost == least and ops.fetches[op]):
                best, least = gap, cost
    return best, least


@kernel
def _allowed_gaps(data: Inserter, op: int) -> tuple[int, int]:
    ops, position = data.plan.ops, data.plan.draft.position
    low, high = data.front if ops.first[op] else position[op - 1] + 1, len(position)
    while not ops.last[op]:
        op += 1
        if not data.waiting[op]:
            return low, position[op]
    return low, high


@kernel
def _nearby_gaps(data: Inserter, candidate: Genome, op: int) -> tuple[int, int, int]:
    """The first gap to try, the operation's old one, and the last, as its path and times allow."""
    ops, schedule = data.plan.ops, data.plan.schedule
    lowest, highest = _allowed_gaps(data, op)
    old = data.plan.draft.position[data.anchor[op]] if data.anchor[op] >= 0 else highest
    low = high = old = max(lowest, min(highest, old))
    hosts = 0
    while low > lowest and hosts < _HOSTS:
        low = schedule.head[low - 1]
        hosts += ops.branch[candidate[low] & OPERATION] == ops.branch[op]
        if schedule.start[low] + schedule.minutes[low] + ops.trip < ops.earliest[op]:
            break
    hosts = 0
    while high < highest and hosts < _HOSTS:
        head = schedule.head[high]
        hosts += ops.branch[candidate[head] & OPERATION] == ops.branch[op]
        high = _batch_end(data, head)
        if schedule.start[head] > ops.latest[op]:
            break
    return max(low, lowest), old, min(high, highest)


@kernel
def price(data: Inserter, candidate: Genome, op: int, probe: Probe) -> Floats:
    """An option for each nearby batch of the branch, and the best for a batch of its own."""
    ops, heads, size = data.plan.ops, data.plan.schedule.head, len(candidate)
    if not ops.first[op] and data.waiting[op - 1]:
        return data.costs[:0]
    low, old, high = _nearby_gaps(data, candidate, op)
    _count_excess(data, candidate, op, low, high)
    count, least = 0, math.inf
    head = heads[low - 1] if low > data.front else low
    while head <= min(high, size - 1) and count < _WAYS - 1:
        if ops.branch[candidate[head] & OPERATION] == ops.branch[op]:
            gap, cost = _best_gap(data, candidate, op, head, low, high)
            if gap >= 0:
                data.ways[op, count, 0], data.ways[op, count, 1] = head, gap
                data.costs[count], least = cost, min(least, cost)
                count += 1
        head = _batch_end(data, head)
    # A batch of its own is worth a search only if no host is clearly cheaper.
    breaks = _BREAKS if least > ops.outward[op] + ops.homeward[op] else 1
    best, least = -1, math.inf
    for step in (-1, 1):
        gap, tried = old + max(0, step), 0
        while low <= gap <= high and tried < breaks:
            if gap == size or heads[gap] == gap:
                cost, tried = _price_gap(data, candidate, op, -1, gap), tried + 1
                best, least = (gap, cost) if cost < least else (best, least)
            gap += step
    if best < 0:  # Its path holds it within another branch's batch, which it must then divide.
        best, least = old, _price_gap(data, candidate, op, heads[old], old)
        data.ways[op, count, 0] = heads[old]
    else:
        data.ways[op, count, 0] = -1
    data.ways[op, count, 1], data.costs[count] = best, least
    probe.charge(data.work)
    data.work = 0.0
    return data.costs[: count + 1]


@kernel
def put_in(data: Inserter, candidate: Genome, op: int, option: int) -> None:
    schedule, move = data.plan.schedule, data.move
    free = _describe(data, candidate, op, data.ways[op, option, 0], data.ways[op, option, 1])
    data.waiting[op] = False
    data.front -= 1
    for position in range(data.front, move[0]):
        candidate[position] = candidate[position + 1]
        data.plan.draft.position[candidate[position] & OPERATION] = position
        schedule.head[position] = schedule.head[position + 1] - 1
    for figures in (schedule.free, schedule.start, schedule.minutes, schedule.late):
        for position in range(data.front, move[0]):
            figures[position] = figures[position + 1]
    rewrite(data.plan, candidate, move)
    _time(data, candidate, free, True)
    data.work += 3 * (move[0] - data.front) * _PASSING


_REPAIRS = insertion_repairs(take_out, price, put_in)
_put_back_greedily = _REPAIRS[0].rebuild


class Dissolving(Struct):
    inserter: Inserter
    probe: Probe
    removed: Annotated[Ints, "ops"]
    candidate: Annotated[Ints, "ops"]


@kernel
def propose_dissolve(data: Dissolving, genome: Genome, rng: Random, move: Ints) -> int:
    """The destroy operator `batches` and the repair `greedy`, on one batch."""
    inserter, candidate = data.inserter, data.candidate
    follow(inserter.plan, genome)
    inserter.work += len(genome) * _TIMING
    count = select_batches(inserter.plan, genome, 1, data.probe, data.removed)
    _put_back_greedily(inserter, genome, data.removed[:count], data.probe, candidate)
    low, high = changed_stretch(genome, candidate)
    return describe_genes(candidate, low, high, move) if low < high else 0


@kernel
def unpaid_work(data: Dissolving) -> float:
    work, data.inserter.work = data.inserter.work, 0.0
    return work


_DISSOLVE = rewriting("dissolve", propose_dissolve, "a batch is shared out among its neighbours")


def rebuilding_operators(new_plan: Callable[[], DeliveryData]) -> list[Operator]:
    """The repairs and `dissolve`. Each has its own schedule, and leaves the walk's as it is."""

    def dissolving(probe: Probe) -> Dissolving:
        inserter = new_inserter(new_plan())
        return with_scratch(Dissolving, {"ops": len(inserter.pace)}, inserter=inserter, probe=probe)

    repairs = [replace(repair, data=lambda _: new_inserter(new_plan())) for repair in _REPAIRS]
    return [*repairs, replace(_DISSOLVE, data=dissolving, work=unpaid_work)]
