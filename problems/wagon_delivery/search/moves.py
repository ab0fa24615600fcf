"""Moves on batches. All share one description, and so one `apply`, `delta` and `commit`."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from shuntlab.framework import Genome, Ints, Move, Random, kernel

from .arrays import FINEST_SCALE
from .edits import (
    batch_around,
    carry,
    drag,
    exchange,
    find_host,
    finish,
    isolate,
    join,
    new_label,
    opens_at,
    overtaken,
    rehome,
    reverse,
    touch,
    visit_around,
    within_traction,
)
from .encoding import HURRIED, MOST_SHIFT, OPENS, OPERATION, PACE_AT, PACES, SHIFT_AT
from .scoring import commit, delta, rewrite
from .state import DeliveryData

_FARTHEST_HOST = 8
_FARTHEST_BATCH = 8
_TROUBLE_SEARCH = 256
_TROUBLE_REACH = 32
_BROKEN = 1e-5


@kernel
def pick_position(data: DeliveryData, rng: Random) -> int:
    """A position: anywhere, or often at or just ahead of a broken rule, if there is one."""
    ops, schedule, size = data.ops, data.schedule, len(data.draft.order)
    anywhere = rng.integers(size)
    if schedule.violation > _BROKEN and rng.integers(3) == 0:
        for position in range(anywhere, min(size, anywhere + _TROUBLE_SEARCH)):
            op = data.draft.order[position]
            room = ops.capacity[ops.site[op]] - schedule.found[op]
            if schedule.late[position] > 0 or (ops.wagons[op] > room and not ops.fetches[op]):
                after = batch_around(data.draft, position)[1]
                return max(0, after - rng.short(_TROUBLE_REACH))
    return anywhere


@kernel
def _choose(data: DeliveryData, low: int, high: int, step: int) -> int:
    """List `[low:high]` in `chosen`, beginning with the operation that leads in that direction."""
    for index in range(high - low):
        data.draft.chosen[index] = data.draft.order[high - 1 - index if step > 0 else low + index]
    return high - low


@kernel
def _make_room(data: DeliveryData, host: int, home: int, rng: Random) -> bool:
    """Send an operation or a visit of the host's batch to the batch of `home`, or to another."""
    draft = data.draft
    low, high = batch_around(draft, draft.position[host])
    low += rng.integers(high - low)
    low, high = visit_around(data, low) if rng.integers(4) == 0 else (low, low + 1)
    step = 2 * rng.integers(2) - 1
    for index in range(_choose(data, low, high, step)):
        op = draft.chosen[index]
        if home >= 0 and draft.label[home] != draft.label[op]:
            if not (join(data, op, home, rng) and within_traction(data, op)):
                return False
        else:
            rehome(data, op, step, rng)
        drag(data, op, rng)
    return True


@kernel
def propose_relocate(data: DeliveryData, genome: Genome, rng: Random, move: Ints) -> int:
    draft, position, step = data.draft, pick_position(data, rng), 2 * rng.integers(2) - 1
    skips = rng.short(_FARTHEST_HOST) - 1
    host = find_host(data, draft.order[position], step, skips, rng.integers(3) == 0)
    if host < 0:
        return 0
    first, after = batch_around(draft, position)
    extent = rng.integers(8)
    low, high = (position, position + 1) if extent < 4 else visit_around(data, position)
    if extent == 7:
        low, high = first, after
    home = draft.order[first] if first < low else draft.order[high] if high < after else -1
    count = _choose(data, low, high, step)
    for index in range(count):
        op = draft.chosen[index]
        if not join(data, op, host, rng) or (overtaken(data, op, step) and rng.integers(2)):
            return finish(data, genome, move, False)
        drag(data, op, rng)
    wanted, newcomer = True, draft.chosen[0]
    if not within_traction(data, host) or rng.integers(6) == 0:
        wanted = _make_room(data, host, home if rng.integers(3) else -1, rng)
        wanted = wanted and within_traction(data, newcomer) and within_traction(data, host)
    return finish(data, genome, move, wanted)


@kernel
def _slide_end(data: DeliveryData, low: int, high: int, step: int, batches: int) -> int:
    """The far edge of up to so many batches that `[low:high]` can pass in paths and times."""
    ops, draft = data.ops, data.draft
    earliest, latest = -math.inf, math.inf
    for position in range(low, high):
        earliest = max(earliest, ops.earliest[draft.order[position]])
        latest = min(latest, ops.latest[draft.order[position]])
    reached = edge = high if step > 0 else low
    while batches > 0 and (edge < len(draft.order) if step > 0 else edge > 0):
        op = draft.order[edge if step > 0 else edge - 1]
        linked = not (ops.first[op] if step > 0 else ops.last[op])
        if linked and low <= draft.position[op - step] < high:
            break
        if (ops.earliest[op] - latest if step > 0 else earliest - ops.latest[op]) > _BROKEN:
            break
        edge += step
        if opens_at(draft, edge):
            reached, batches = edge, batches - 1
    return reached


@kernel
def _slide(data: DeliveryData, low: int, high: int, step: int, batches: int) -> None:
    edge = _slide_end(data, low, high, step, batches)
    if step > 0:
        exchange(data.draft, low, high, edge)
    else:
        exchange(data.draft, edge, low, high)


@kernel
def propose_split(data: DeliveryData, genome: Genome, rng: Random, move: Ints) -> int:
    draft, position, step = data.draft, pick_position(data, rng), 2 * rng.integers(2) - 1
    first, after = batch_around(draft, position)
    extent = rng.integers(3)
    low, high = visit_around(data, position) if extent == 0 else (position, position + 1)
    if extent == 1:
        low, high = (position, after) if step > 0 else (first, position + 1)
    count = _choose(data, low, high, step)
    leader = draft.chosen[0]
    isolate(draft, leader, leader, step)
    for index in range(1, count):
        op = draft.chosen[index]
        carry(draft, op, draft.position[leader] + (1 - index if step > 0 else index))
        draft.label[op] = draft.label[leader]
    low, high = batch_around(draft, draft.position[leader])
    _slide(data, low, high, step, rng.short(_FARTHEST_BATCH) - 1)
    # A batch seldom pays for one operation, so it may take on another from a neighbour.
    guest = find_host(data, leader, 2 * rng.integers(2) - 1, 0, False)
    wanted = True
    if guest >= 0 and rng.integers(2):
        low, high = batch_around(draft, draft.position[guest])
        guest = draft.order[low + rng.integers(high - low)]
        wanted = join(data, guest, leader, rng) and within_traction(data, leader)
    return finish(data, genome, move, wanted)


@kernel
def propose_reschedule(data: DeliveryData, genome: Genome, rng: Random, move: Ints) -> int:
    draft, step = data.draft, 2 * rng.integers(2) - 1
    low, high = batch_around(draft, pick_position(data, rng))
    while high < len(genome) and rng.integers(4) == 0:
        high = batch_around(draft, high)[1]
    edge = _slide_end(data, low, high, step, rng.short(_FARTHEST_BATCH))
    if edge in (low, high):
        return 0
    other = draft.order[edge - 1 if step > 0 else edge]
    passed_low, passed_high = (low, low + edge - high) if step > 0 else (edge + high - low, high)
    exchange(draft, min(low, edge), high if step > 0 else low, max(high, edge))
    if rng.integers(3) == 0:
        # The last batch that was passed takes the place of the ones that left.
        low, high = batch_around(draft, draft.position[other])
        exchange(draft, passed_low, low if step > 0 else high, passed_high)
    return finish(data, genome, move, True)


@kernel
def propose_reorder(data: DeliveryData, genome: Genome, rng: Random, move: Ints) -> int:
    draft, position = data.draft, pick_position(data, rng)
    first, after = batch_around(draft, position)
    other = first + rng.integers(after - first)
    if other == position:
        return 0
    low, middle = visit_around(data, min(position, other))
    last, high = visit_around(data, max(position, other))
    if low == last:
        carry(draft, draft.order[position], other + 1 if other > position else other)
    elif rng.integers(2):
        exchange(draft, low, middle if position < other else last, high)
    else:
        reverse(draft, low, high)
        while low < high:  # Each visit keeps its own order.
            middle = visit_around(data, low)[1]
            reverse(draft, low, middle)
            low = middle
    return finish(data, genome, move, within_traction(data, draft.order[first]))


@kernel
def propose_retime(data: DeliveryData, genome: Genome, rng: Random, move: Ints) -> int:
    draft, schedule = data.draft, data.schedule
    low, high = batch_around(draft, pick_position(data, rng))
    opening = draft.opening[low]
    pace, shift = opening >> PACE_AT & (PACES - 1), opening >> SHIFT_AT
    kind = rng.integers(8)
    if opening != OPENS and kind < 4:
        pace = shift = 0
    elif opening == OPENS and schedule.start[low] == schedule.free[low]:
        return 0  # It starts at once and would gain nothing by waiting.
    elif kind < 6:
        pace, shift = rng.integers(PACES), 0
    else:
        # Steps of every magnitude, from the time grid's up to the whole delay.
        step = max(data.tick, 1 / FINEST_SCALE)
        reach = max(schedule.start[low] - schedule.free[low], data.ops.trip) / step
        if rng.integers(16) == 0:
            reach = max(reach, (data.ops.due[draft.order[low]] - schedule.start[low]) / step)
        size = int(min(np.floor((reach + 1) ** rng.random()) * (step / data.tick), MOST_SHIFT))
        shift = max(-MOST_SHIFT, min(MOST_SHIFT, shift + size * (2 * rng.integers(2) - 1)))
    label = new_label(draft)
    draft.opening[label] = OPENS + (pace << PACE_AT) + (shift << SHIFT_AT)
    touch(draft, low, high)
    for position in range(low, high):
        draft.label[draft.order[position]] = label
    return finish(data, genome, move, True)


@kernel
def propose_nudge(data: DeliveryData, genome: Genome, rng: Random, move: Ints) -> int:
    """The paces wait so as to save minutes. Under other objectives, any start may be the best."""
    schedule = data.schedule
    head = schedule.head[pick_position(data, rng)]
    gene, waits = genome[head] | OPENS, schedule.start[head] - schedule.free[head]
    earlier = waits > 0 and rng.integers(4) > 0
    if waits <= 0 and rng.integers(8) > 0:
        return 0
    if earlier and rng.integers(3) == 0:
        gene = (gene & OPERATION) + OPENS + (HURRIED + rng.integers(2) << PACE_AT)
    else:
        step = max(data.tick, 1 / FINEST_SCALE)
        reach = (waits if earlier else data.ops.trip) / step
        size = int(min(np.floor((reach + 1) ** rng.random()) * (step / data.tick), MOST_SHIFT))
        shift = max(-MOST_SHIFT, min(MOST_SHIFT, (gene >> SHIFT_AT) + (-size if earlier else size)))
        gene = (gene & (1 << SHIFT_AT) - 1) + (shift << SHIFT_AT)
    move[0], move[1], move[2] = head, head + 1, gene
    return 3 if gene != genome[head] else 0


def rewriting(name: str, propose: Callable[[Any, Genome, Random, Ints], int], help: str) -> Move:
    return Move(name, propose, rewrite, delta=delta, commit=commit, help=help)


MOVES = (
    rewriting(
        "relocate",
        propose_relocate,
        "an operation, a visit or a batch joins another batch, which may give some up in return",
    ),
    rewriting("split", propose_split, "part of a batch becomes a batch of its own"),
    rewriting("reschedule", propose_reschedule, "whole batches go earlier or later"),
    rewriting("reorder", propose_reorder, "a batch changes the order of its sites or operations"),
    rewriting("retime", propose_retime, "a batch changes its pace, or shifts its start"),
    replace(
        rewriting("nudge", propose_nudge, "a batch starts sooner though it waits more, or later"),
        on_request=True,
    ),
)
