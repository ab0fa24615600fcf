"""Where an item may be inserted, and what that would cost."""

import math

from numba import njit

from shuntlab.framework import kernel

from .scoring import SHORTER_LISTS
from .states import Score, States, finish, forward, item_at, know, minus, plus, read, weighed

HEAVY = 1e9
"""What a unit of violation costs in a price: an insertion keeps the rules if it can."""
_ROUNDING = 1e-8
_NEIGHBOURS = 16


@kernel
def as_price(score: Score, guided: bool) -> float:
    cost = score[0] + score[2] if guided else score[0]
    return cost + HEAVY * score[1] if abs(score[1]) > _ROUNDING else cost


@kernel
def _step_to_end(states: States, node: int, item: int, score: Score, limit: float) -> Score:
    """Without `join`: a list's score, given that up to an item which is put after a node."""
    number, scratch = states.list_of[node], len(states.heads) - 2
    source, last = scratch, item
    for following in states.rows[number, states.entry_of[node] + 1 : states.lengths[number] + 1]:
        target = 2 * scratch + 1 - source
        score = plus(score, forward(states, source, last, following, target))
        source, last = target, following
        states.calls += 1
        # A broken rule seldom mends further on, and nor does a detour where items have places.
        detour, broken, _ = minus(score, read(states.head_scores, following))
        detour = detour if states.near.size and not states.longest.on() else 0.0
        if as_price((detour, broken, 0.0), False) > limit:
            return math.inf, math.inf, 0.0
    return plus(score, finish(states, source, last, states.items))


@kernel
@njit(forceinline=True)  # type: ignore[untyped-decorator]
def _rise(states: States, item: int, node: int, limit: float) -> Score:
    """What it adds to put an item after a node. It may be infinite if it is above `limit`."""
    # With no sign left to check, indexing is faster.
    number, place = max(0, states.list_of[node]), max(0, states.entry_of[node])
    if number == states.lists:
        return weighed(states, states.steps.leave_out(item))
    length, scratch = states.lengths[number], max(0, len(states.heads) - 2)
    tail = length - place if states.joins.on() else 0
    know(states, number, length - tail, tail)
    score = forward(states, node, item_at(states, node), item, scratch)
    score = plus(score, read(states.head_scores, node))
    if states.joins.on():
        score = plus(score, finish(states, scratch, item, max(0, states.rows[number, place + 1])))
    else:
        score = _step_to_end(states, node, item, score, max(0.0, limit))
    cost, violation, guide = minus(score, read(states.scores, number))
    if states.longest.on():
        return (
            max(0.0, score[0] - states.peak),
            violation,
            guide + SHORTER_LISTS * (cost + score[0]),
        )
    return cost, violation, guide


@kernel
def _offer(states: States, node: int, count: int) -> int:
    """List the place after a node, unless it is listed or out of bounds."""
    states.places[count] = node
    new = (states.marks[node] != states.stamp) & (
        states.low <= states.entry_of[node] <= states.high
    )
    states.marks[node] = states.stamp
    return int(count + new)


@kernel
def _offer_near(states: States, item: int) -> int:
    count = found = 0
    for other in states.near[item]:
        number = states.list_of[other]
        if 0 <= number < states.lists:
            before = states.rows[number, states.entry_of[other] - 1]
            count, found = _offer(states, other, _offer(states, before, count)), found + 1
            if found == _NEIGHBOURS:
                break
    return count


@kernel
def _offer_lists(states: States, count: int, whole: bool) -> int:
    """List all places, or else the ends of the lists that have just changed and the empty ones."""
    has_empty = False
    for number in range(states.lists):
        row, length = states.rows[number], states.lengths[number]
        if length == 0:
            if not (has_empty and states.alike):
                has_empty, count = True, _offer(states, row[0], count)
        elif whole:
            for node in row[states.low : min(length, states.high) + 1]:
                count = _offer(states, node, count)
        elif states.changed[number]:
            count = _offer(states, row[length], _offer(states, row[0], count))
    return count


@kernel
def _keep_precedences(states: States, item: int) -> None:
    states.low, states.high = 0, states.items
    for entry in range(1, states.lengths[0] + 1):
        other = states.rows[0, entry]
        if states.precedes[other, item]:
            states.low = entry
        if states.precedes[item, other]:
            states.high = min(states.high, entry - 1)


@kernel
def price_places(states: States, item: int, barred: int, exact: bool, guided: bool) -> int:
    """Fill `places` with nodes that an item may follow, and `prices`, and return how many.

    They are the places beside its nearest items, or all if each of those breaks a rule. The node
    `barred` is not among them. Unless `exact`, a price above an earlier one may be infinite.
    Only if `guided` does the guide count.
    """
    states.stamp, states.priced = states.stamp + 1, item
    if barred >= 0:
        states.marks[barred] = states.stamp
    if states.precedes.size:
        _keep_precedences(states, item)
    first, count, least, keeps_rules = 0, _offer_near(states, item), math.inf, False
    broken = 0.0
    for whole in range(states.near.size == 0, 2):
        count = _offer_lists(states, count, whole == 1)
        if states.optional[item]:
            count = _offer(states, states.items + states.lists, count)
        for index in range(first, count):
            node = max(0, states.places[index])
            rise = _rise(states, max(0, item), node, math.inf if exact else least)
            price, keeps_rules = as_price(rise, guided), keeps_rules | (rise[1] <= _ROUNDING)
            broken += rise[1] if rise[1] < math.inf else 1.0
            states.prices[index], least = price, min(least, price)
        if keeps_rules:
            break
        first = count
    states.calls += 2 * count
    states.misfit[item] += (broken / max(1, count) - states.misfit[item]) / 16
    return count
