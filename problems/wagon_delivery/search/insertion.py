"""Repairs: operations go back into a partial plan, each priced by the scorer's own timing.

The partial plan fills the end of the candidate, from `front` on. An operation is inserted by
letting all before it move one place forward. So the batches behind it keep their positions, and
pricing stops where the schedule rejoins them.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from shuntlab.framework import Flags, Floats, Genome, Ints, Operator, Probe, Random, Struct, kernel
from shuntlab.operators import insertion_repairs

from .encoding import OPENS, OPERATION, PACE_AT, PACES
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


class Workshop(Struct):
    plan: DeliveryData
    """Follows the partial plan."""
    sites_at: Ints
    at_site: Ints
    """The operations at site `s` are `at_site[sites_at[s] : sites_at[s + 1]]`."""
    # By operation.
    waiting: Flags
    anchor: Ints
    """The next operation that stayed, or -1."""
    pace: Ints
    """The opening of a batch that it would have to itself."""
    ways: Ints
    """For each priced option: the head of the batch to join or -1, and the gap."""
    costs: Floats
    excess: Ints
    """By gap, for the operation being priced: the wagons too many that it causes there."""
    move: Ints
    front: int = 0
    weight: float = 1.0
    work: float = 0.0


def new_workshop(plan: DeliveryData) -> Workshop:
    size, at_site = len(plan.ops.site), np.argsort(plan.ops.site, kind="stable")
    return Workshop(
        plan=plan,
        sites_at=np.searchsorted(plan.ops.site[at_site], np.arange(len(plan.ops.capacity) + 1)),
        at_site=at_site,
        waiting=np.zeros(size, np.bool_),
        anchor=np.zeros(size, np.int64),
        pace=np.zeros(size, np.int64),
        ways=np.zeros((size, _WAYS, 2), np.int64),
        costs=np.zeros(_WAYS),
        excess=np.zeros(size + 1, np.int64),
        move=np.zeros(size + 4, np.int64),
    )


@kernel
def _some_opening(rng: Random) -> int:
    return OPENS + ((rng.integers(PACES) if rng.integers(2) else 0) << PACE_AT)


@kernel
def take_out(shop: Workshop, genome: Genome, removed: Ints, rng: Random, candidate: Genome) -> Ints:
    plan, size, items = shop.plan, len(genome), removed.copy()
    for index in range(len(removed)):
        op = items[index] = genome[removed[index]] & OPERATION
        shop.waiting[op], shop.pace[op] = True, _some_opening(rng)
        plan.schedule.handled[op] = plan.ops.earliest[op] + plan.ops.handling[op]
    front, changed = size, False
    for position in range(size - 1, -1, -1):
        gene = genome[position]
        op = gene & OPERATION
        if shop.waiting[op]:
            shop.anchor[op], changed = candidate[front] & OPERATION if front < size else -1, True
        else:
            front -= 1
            candidate[front] = gene
        if gene & OPENS:
            # What is left of a batch stays one, and may try another pace.
            if changed and front < size and not (shop.waiting[op] and candidate[front] & OPENS):
                opening = gene - op if rng.integers(2) else _some_opening(rng)
                candidate[front] = (candidate[front] & OPERATION) + opening
            changed = False
    shop.front, shop.weight = front, _HEAVIEST ** rng.random()
    if front < size:
        plan.schedule.free[front] = plan.ops.begins
        run_batches(plan, candidate, plan.scratch.no_change, front, size + 1, bool(1))
    # The walk times the whole plan too.
    shop.work += 2.5 * size * _TIMING
    return items


@kernel
def _batch_end(shop: Workshop, head: int) -> int:
    heads, after = shop.plan.schedule.head, head + 1
    while after < len(heads) and heads[after] == head:
        after += 1
    return after


@kernel
def _describe(shop: Workshop, candidate: Genome, op: int, host: int, gap: int) -> float:
    """Write the insertion as a move. Returns when the locomotive is free for its first batch."""
    schedule, move, size = shop.plan.schedule, shop.move, len(candidate)
    head = host if host >= 0 else gap
    if head == size > shop.front:
        head = schedule.head[size - 1]
    move[0], move[1] = head - 1, gap
    for position in range(head, gap):
        move[2 + position - head] = candidate[position]
    move[2 + gap - head] = op + (shop.pace[op] if host < 0 else 0)
    if gap == host:
        move[1], move[3] = gap + 1, candidate[gap] & OPERATION
        move[2] = op + (candidate[gap] - move[3] | OPENS)
    return float(schedule.free[head] if head < size else shop.plan.ops.begins)


@kernel
def _time(shop: Workshop, candidate: Genome, free: float, keep: bool) -> float:
    """What the described move costs. It borrows the position in front of its first batch."""
    schedule, low = shop.plan.schedule, shop.move[0]
    borrowed = schedule.free[low], schedule.minutes[low], schedule.late[low]
    schedule.free[low], schedule.minutes[low], schedule.late[low] = free, 0.0, 0.0
    minutes, lateness = run_batches(shop.plan, candidate, shop.move, low, shop.move[1], keep)
    if not keep:
        schedule.free[low], schedule.minutes[low], schedule.late[low] = borrowed
    shop.work += _PRICING
    return minutes + shop.weight * lateness


@kernel
def _count_excess(shop: Workshop, candidate: Genome, op: int, low: int, high: int) -> None:
    """Fill in `excess` for the gaps from `low` to `high`, but for a constant.

    A stay at the site counts only once both its ends are in the plan.
    """
    ops, site = shop.plan.ops, shop.plan.ops.site[op]
    wagons, fetches = ops.wagons[op], ops.fetches[op]
    stays = fetches or ops.last[op] or not shop.waiting[op + 1]
    over, caused = -ops.capacity[site], 0
    for other in shop.at_site[shop.sites_at[site] : shop.sites_at[site + 1]]:
        if shop.waiting[other]:
            continue
        if ops.fetches[other] and ops.first[other]:
            over += ops.wagons[other]
        if shop.plan.draft.position[other] < low:
            over += _left_standing(shop, other)
    for gap in range(low, high + 1):
        shop.excess[gap] = caused + (0 if fetches else max(0, over + wagons))
        if gap < high and ops.site[candidate[gap] & OPERATION] == site:
            other = candidate[gap] & OPERATION
            if stays and not ops.fetches[other]:
                more = max(0, min(wagons, over + ops.wagons[other] + wagons))
                caused += more if fetches else -more
            over += _left_standing(shop, other)
    shop.work += (high - low + 3 * (shop.sites_at[site + 1] - shop.sites_at[site])) * _PASSING


@kernel
def _left_standing(shop: Workshop, op: int) -> int:
    ops = shop.plan.ops
    if ops.fetches[op]:
        return int(-ops.wagons[op]) if ops.first[op] or not shop.waiting[op - 1] else 0
    return int(ops.wagons[op]) if ops.last[op] or not shop.waiting[op + 1] else 0


@kernel
def _price_gap(shop: Workshop, candidate: Genome, op: int, host: int, gap: int) -> float:
    ops, schedule = shop.plan.ops, shop.plan.schedule
    free = _describe(shop, candidate, op, host, gap)
    violation = EXCESS_WAGON * ops.trip * shop.excess[gap]
    if not ops.last[op] and shop.waiting[op + 1]:
        # The rest of the path is not there yet to be late.
        start = schedule.start[host] if host >= 0 else free
        violation += max(0.0, start + ops.outward[op] + ops.work[op] - ops.latest[op])
    return float(_time(shop, candidate, free, bool(0)) + shop.weight * violation)


@kernel
def _best_gap(
    shop: Workshop, candidate: Genome, op: int, head: int, low: int, high: int
) -> tuple[int, float]:
    """Where in a batch the operation costs least: at its site's visit, or between two visits."""
    ops, after = shop.plan.ops, _batch_end(shop, head)
    site, visited = ops.site[op], False
    for position in range(head, after):
        visited |= ops.site[candidate[position] & OPERATION] == site
    best, least = -1, math.inf
    for gap in range(max(low, head), min(high, after) + 1):
        left = ops.site[candidate[gap - 1] & OPERATION] if gap > head else 0
        right = ops.site[candidate[gap] & OPERATION] if gap < after else 0
        if (left == site or right == site) if visited else left != right:
            cost = _price_gap(shop, candidate, op, head, gap)
            # Among equals, delivering early and fetching late keeps the load low.
            if cost < least or (cost == least and ops.fetches[op]):
                best, least = gap, cost
    return best, least


@kernel
def _allowed_gaps(shop: Workshop, op: int) -> tuple[int, int]:
    ops, position = shop.plan.ops, shop.plan.draft.position
    low, high = shop.front if ops.first[op] else position[op - 1] + 1, len(position)
    while not ops.last[op]:
        op += 1
        if not shop.waiting[op]:
            return low, position[op]
    return low, high


@kernel
def _nearby_gaps(shop: Workshop, candidate: Genome, op: int) -> tuple[int, int, int]:
    """The first gap to try, the operation's old one, and the last, as its path and times allow."""
    ops, schedule = shop.plan.ops, shop.plan.schedule
    lowest, highest = _allowed_gaps(shop, op)
    old = shop.plan.draft.position[shop.anchor[op]] if shop.anchor[op] >= 0 else highest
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
        high = _batch_end(shop, head)
        if schedule.start[head] > ops.latest[op]:
            break
    return max(low, lowest), old, min(high, highest)


@kernel
def price(shop: Workshop, candidate: Genome, op: int, probe: Probe) -> Floats:
    """An option for each nearby batch of the branch, and the best for a batch of its own."""
    ops, heads, size = shop.plan.ops, shop.plan.schedule.head, len(candidate)
    if not ops.first[op] and shop.waiting[op - 1]:
        return shop.costs[:0]
    low, old, high = _nearby_gaps(shop, candidate, op)
    _count_excess(shop, candidate, op, low, high)
    count, least = 0, math.inf
    head = heads[low - 1] if low > shop.front else low
    while head <= min(high, size - 1) and count < _WAYS - 1:
        if ops.branch[candidate[head] & OPERATION] == ops.branch[op]:
            gap, cost = _best_gap(shop, candidate, op, head, low, high)
            if gap >= 0:
                shop.ways[op, count, 0], shop.ways[op, count, 1] = head, gap
                shop.costs[count], least = cost, min(least, cost)
                count += 1
        head = _batch_end(shop, head)
    # A batch of its own is worth a search only if no host is clearly cheaper.
    breaks = _BREAKS if least > ops.outward[op] + ops.homeward[op] else 1
    best, least = -1, math.inf
    for step in (-1, 1):
        gap, tried = old + max(0, step), 0
        while low <= gap <= high and tried < breaks:
            if gap == size or heads[gap] == gap:
                cost, tried = _price_gap(shop, candidate, op, -1, gap), tried + 1
                best, least = (gap, cost) if cost < least else (best, least)
            gap += step
    if best < 0:  # Its path holds it within another branch's batch, which it must then divide.
        best, least = old, _price_gap(shop, candidate, op, heads[old], old)
        shop.ways[op, count, 0] = heads[old]
    else:
        shop.ways[op, count, 0] = -1
    shop.ways[op, count, 1], shop.costs[count] = best, least
    probe.charge(shop.work)
    shop.work = 0.0
    return shop.costs[: count + 1]


@kernel
def put_in(shop: Workshop, candidate: Genome, op: int, option: int) -> None:
    schedule, move = shop.plan.schedule, shop.move
    free = _describe(shop, candidate, op, shop.ways[op, option, 0], shop.ways[op, option, 1])
    shop.waiting[op] = False
    shop.front -= 1
    for position in range(shop.front, move[0]):
        candidate[position] = candidate[position + 1]
        shop.plan.draft.position[candidate[position] & OPERATION] = position
        schedule.head[position] = schedule.head[position + 1] - 1
    for figures in (schedule.free, schedule.start, schedule.minutes, schedule.late):
        for position in range(shop.front, move[0]):
            figures[position] = figures[position + 1]
    rewrite(shop, candidate, move)
    _time(shop, candidate, free, bool(1))
    shop.work += 3 * (move[0] - shop.front) * _PASSING


_REPAIRS = insertion_repairs(take_out, price, put_in)
_put_back_greedily = _REPAIRS[0].rebuild


class Dissolving(Struct):
    shop: Workshop
    probe: Probe
    removed: Ints
    candidate: Ints


@kernel
def propose_dissolve(data: Dissolving, genome: Genome, rng: Random, move: Ints) -> int:
    """The destroy operator `batches` and the repair `greedy`, on one batch."""
    shop, candidate = data.shop, data.candidate
    follow(shop.plan, genome)
    shop.work += len(genome) * _TIMING
    count = select_batches(shop.plan, genome, 1, data.probe, data.removed)
    _put_back_greedily(shop, genome, data.removed[:count], data.probe, candidate)
    low, high = 0, len(genome)
    while low < high and candidate[low] == genome[low]:
        low += 1
    while low < high and candidate[high - 1] == genome[high - 1]:
        high -= 1
    return describe_genes(candidate, low, high, move) if low < high else 0


@kernel
def unpaid_work(data: Dissolving) -> float:
    work, data.shop.work = data.shop.work, 0.0
    return work


_DISSOLVE = rewriting("dissolve", propose_dissolve, "a batch is shared out among its neighbours")


def rebuilding_operators(new_plan: Callable[[], DeliveryData]) -> list[Operator]:
    """The repairs and `dissolve`. Each has its own workshop, and leaves the walk's schedule be."""

    def workshop(_: Probe) -> Workshop:
        return new_workshop(new_plan())

    def dissolving(probe: Probe) -> Dissolving:
        shop = workshop(probe)
        removed, candidate = np.zeros((2, len(shop.waiting)), np.int64)
        return Dissolving(shop=shop, probe=probe, removed=removed, candidate=candidate)

    repairs = [replace(repair, data=workshop) for repair in _REPAIRS]
    return [*repairs, replace(_DISSOLVE, data=dissolving, work=unpaid_work)]
