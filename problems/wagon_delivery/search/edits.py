"""Edits of the followed plan, from which the moves are put together.

An edit looks at run times, traction and paths, and never at the objective. `finish` turns the edits
into a move and undoes them.
"""

import math

from shuntlab.framework import Genome, Ints, Random, kernel

from .encoding import OPENS, OPERATION
from .state import SPARE_LABELS, DeliveryData, Draft


@kernel
def touch(draft: Draft, low: int, high: int) -> None:
    if draft.high == 0:
        draft.low = low
    draft.low, draft.high = min(draft.low, low), max(draft.high, high)


@kernel
def opens_at(draft: Draft, position: int) -> bool:
    """Whether a batch begins at the position, or the plan ends there."""
    if position == 0 or position == len(draft.order):
        return True
    return bool(draft.label[draft.order[position]] != draft.label[draft.order[position - 1]])


@kernel
def batch_around(draft: Draft, position: int) -> tuple[int, int]:
    low, high = position, position + 1
    while not opens_at(draft, low):
        low -= 1
    while not opens_at(draft, high):
        high += 1
    return low, high


@kernel
def visit_around(data: DeliveryData, position: int) -> tuple[int, int]:
    """The batch's operations at one site."""
    draft, site = data.draft, data.ops.site
    low, high, here = position, position + 1, site[draft.order[position]]
    while not opens_at(draft, low) and site[draft.order[low - 1]] == here:
        low -= 1
    while not opens_at(draft, high) and site[draft.order[high]] == here:
        high += 1
    return low, high


@kernel
def reverse(draft: Draft, low: int, high: int) -> None:
    touch(draft, low, high)
    for offset in range((high - low) // 2):
        left, right = draft.order[low + offset], draft.order[high - 1 - offset]
        draft.order[low + offset], draft.position[right] = right, low + offset
        draft.order[high - 1 - offset], draft.position[left] = left, high - 1 - offset


@kernel
def exchange(draft: Draft, low: int, middle: int, high: int) -> None:
    """Let `[low:middle]` and `[middle:high]` change places."""
    reverse(draft, low, middle)
    reverse(draft, middle, high)
    reverse(draft, low, high)


@kernel
def carry(draft: Draft, op: int, gap: int) -> None:
    """Put an operation in front of the one that is now at `gap`."""
    source = draft.position[op]
    target, step = (gap - 1, 1) if gap > source else (gap, -1)
    touch(draft, min(source, target), max(source, target) + 1)
    while source != target:
        other = draft.order[source + step]
        draft.order[source], draft.position[other] = other, source
        source += step
    draft.order[target], draft.position[op] = op, target


@kernel
def new_label(draft: Draft) -> int:
    draft.new_labels += 1
    label = len(draft.order) + draft.new_labels % SPARE_LABELS
    draft.opening[label] = OPENS
    return label


@kernel
def isolate(draft: Draft, op: int, beside: int, step: int) -> None:
    """Make the operation a batch, behind (step 1) or ahead of (-1) that of `beside`."""
    low, high = batch_around(draft, draft.position[beside])
    carry(draft, op, high if step > 0 else low)
    draft.label[op] = new_label(draft)


@kernel
def within_traction(data: DeliveryData, member: int) -> bool:
    """Whether the locomotive can pull the batch of this operation."""
    ops, draft = data.ops, data.draft
    low, high = batch_around(draft, draft.position[member])
    load = peak = 0
    for position in range(low, high):
        op = draft.order[position]
        if ops.fetches[op]:
            load += ops.wagons[op]
            peak = max(peak, load)
        elif not ops.first[op] and low <= draft.position[op - 1] < position:
            load -= ops.wagons[op]
        else:
            peak += ops.wagons[op]
    return peak <= ops.traction


@kernel
def join(data: DeliveryData, op: int, host: int, rng: Random) -> bool:
    """Put `op` into the batch of `host`: at its site's visit, or where the detour is short."""
    ops, draft = data.ops, data.draft
    carry(draft, op, batch_around(draft, draft.position[host])[1])
    draft.label[op] = draft.label[host]
    low, last = batch_around(draft, draft.position[op])[0], draft.position[op]
    site, visited = ops.site[op], False
    for position in range(low, last):
        visited |= ops.site[draft.order[position]] == site
    first_gap, last_gap = low, last
    if not ops.first[op] and low <= draft.position[op - 1] < last:
        first_gap = draft.position[op - 1] + 1
    if not ops.last[op] and low <= draft.position[op + 1] < last:
        last_gap = draft.position[op + 1]
    # Among equal detours, delivering early and fetching late usually keeps the load low.
    lean = (rng.random() - 0.25) * (-2.0 if ops.fetches[op] else 2.0)
    best, least = -1, math.inf
    for gap in range(first_gap, last_gap + 1):
        left = ops.site[draft.order[gap - 1]] if gap > low else 0
        right = ops.site[draft.order[gap]] if gap < last else 0
        if (left == site or right == site) if visited else left != right:
            detour = ops.runs[left, site] + ops.runs[site, right] - ops.runs[left, right]
            detour += 0.01 * ops.trip * (rng.random() + lean * (gap - low))
            if detour < least:
                best, least = gap, detour
    if best >= 0:
        carry(draft, op, best)
    return best >= 0


@kernel
def find_host(data: DeliveryData, op: int, step: int, skips: int, same_site: bool) -> int:
    """An operation of a later (step 1) or earlier (-1) batch in the branch, or else -1.

    The search passes `skips` such batches, unless it leaves the times that suit `op` first.
    """
    ops, draft, schedule = data.ops, data.draft, data.schedule
    position, host, passed = draft.position[op] + step, -1, draft.label[op]
    while 0 <= position < len(draft.order):
        other = draft.order[position]
        suits = ops.site[other] == ops.site[op] or not same_site
        if suits and ops.branch[other] == ops.branch[op] and draft.label[other] != passed:
            start = schedule.start[schedule.head[position]]
            beyond = start > ops.latest[op] if step > 0 else start + ops.trip < ops.earliest[op]
            if beyond and host >= 0:
                break
            host, passed, skips = other, draft.label[other], skips - 1
            if skips < 0:
                break
        position += step
    return host


@kernel
def rehome(data: DeliveryData, op: int, step: int, rng: Random) -> None:
    """Put the operation into one of the next few batches that can pull it, or else alone."""
    for _ in range(3):
        host = find_host(data, op, step, rng.integers(4) // 3, False)
        if host < 0:
            break
        if join(data, op, host, rng) and within_traction(data, op):
            return
    isolate(data.draft, op, op, step)


@kernel
def overtaken(data: DeliveryData, op: int, step: int) -> bool:
    """Whether `op` has passed its group's next (step 1) or previous (-1) operation."""
    if data.ops.last[op] if step > 0 else data.ops.first[op]:
        return False
    return bool((data.draft.position[op] - data.draft.position[op + step]) * step > 0)


@kernel
def drag(data: DeliveryData, op: int, rng: Random) -> None:
    """Take along those of the group's other operations that `op` has passed."""
    step = 1 if overtaken(data, op, 1) else -1
    while overtaken(data, op, step):
        other = op + step
        along = data.ops.branch[other] == data.ops.branch[op] and rng.integers(4) > 0
        if not (along and join(data, other, op, rng) and within_traction(data, op)):
            isolate(data.draft, other, op, step)
            if rng.integers(8) > 0:
                rehome(data, other, step, rng)
        op = other


@kernel
def finish(data: DeliveryData, genome: Genome, move: Ints, wanted: bool) -> int:
    """Undo the edits, and describe them in `move` if they are wanted and keep every path."""
    draft, head = data.draft, data.schedule.head
    if draft.high == 0:
        return 0
    low, high, changed = draft.low, min(draft.high + 1, len(genome)), False
    if wanted:
        while not (head[low] == low and opens_at(draft, low)):
            low -= 1
        move[0], move[1] = low, high
        for position in range(low, high):
            op = draft.order[position]
            wanted &= data.ops.first[op] or draft.position[op - 1] < position
            gene = op + (draft.opening[draft.label[op]] if opens_at(draft, position) else 0)
            move[2 + position - low] = gene
            changed |= gene != genome[position] | (OPENS if head[position] == position else 0)
    for position in range(draft.low, draft.high):
        op = genome[position] & OPERATION
        draft.order[position], draft.position[op], draft.label[op] = op, position, head[position]
    draft.high = draft.new_labels = 0
    return 2 + high - low if wanted and changed else 0
