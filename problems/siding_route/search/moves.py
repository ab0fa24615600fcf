"""Moves with deltas: the generic ones, and three that aim at short runs."""

from dataclasses import replace
from typing import Any

import numpy as np

from shuntlab.framework import Genome, Ints, Move, Random, kernel
from shuntlab.operators.assignment import REASSIGN
from shuntlab.operators.permutation import (
    INSERT,
    SEGMENT_EXCHANGE,
    SWAP,
    TWO_OPT,
    apply_exchange,
    free_run,
    reverse,
    reversible_end,
)

from .scoring import RouteData, crossing, locate, place_at, relink

_SHORT_SEGMENT = 3


@kernel
def exchange_delta(data: RouteData, genome: Genome, move: Ints) -> tuple[float, float]:
    left, right, after = genome[move[0]], genome[move[1]], place_at(genome, move[2])
    first = relink(data, place_at(genome, move[0] - 1), left, right)
    second = relink(data, genome[move[1] - 1], right, after)
    third = relink(data, genome[move[2] - 1], after, left)
    return first[0] + second[0] + third[0], first[1] + second[1] + third[1]


@kernel
def _turning(data: RouteData, genome: Genome, low: int, high: int) -> float:
    """What running `[low:high]` backwards adds."""
    change = 0.0
    for position in range(low, high - 1):
        here, there = genome[position], genome[position + 1]
        change += data.minutes[there, here] - data.minutes[here, there]
    return change


@kernel
def _arc(data: RouteData, place: int, following: int) -> tuple[float, float]:
    breaks = crossing(data, place, following) if data.together else 0.0
    return data.minutes[place, following], breaks


@kernel
def two_opt_delta(data: RouteData, genome: Genome, move: Ints) -> tuple[float, float]:
    low, high = move[0], move[1]
    # Unsigned indexes spare the test for negative ones, in the hottest delta.
    first, last = genome[np.uint64(low)], genome[np.uint64(high - 1)]
    before, after = place_at(genome, low - 1), place_at(genome, high)
    minutes, breaks = data.minutes, 0.0
    if data.together:
        breaks = crossing(data, before, last) + crossing(data, first, after)
        breaks -= crossing(data, before, first) + crossing(data, last, after)
    a, b, c, d = np.uint64(before), np.uint64(first), np.uint64(last), np.uint64(after)
    change = (minutes[a, c] - minutes[a, b]) + (minutes[b, d] - minutes[c, d])
    if not data.symmetric:
        change += _turning(data, genome, low, high)
    return change, breaks


@kernel
def swap_delta(data: RouteData, genome: Genome, move: Ints) -> tuple[float, float]:
    low, high = move[0], move[1]
    first, last, after = genome[low], genome[high], place_at(genome, high + 1)
    adjacent = high == low + 1
    minutes, breaks = relink(data, place_at(genome, low - 1), first, last)
    change = relink(data, last, after, first if adjacent else genome[low + 1])
    minutes, breaks = minutes + change[0], breaks + change[1]
    change = relink(data, first, genome[low + 1], after)
    minutes, breaks = minutes + change[0], breaks + change[1]
    change = (0.0, 0.0) if adjacent else relink(data, genome[high - 1], last, first)
    return minutes + change[0], breaks + change[1]


@kernel
def commit_exchange(data: RouteData, genome: Genome, move: Ints) -> None:
    locate(data, genome, move[0], move[2])


@kernel
def commit_two_opt(data: RouteData, genome: Genome, move: Ints) -> None:
    locate(data, genome, move[0], move[1])


@kernel
def commit_swap(data: RouteData, genome: Genome, move: Ints) -> None:
    locate(data, genome, move[0], move[0] + 1)
    locate(data, genome, move[1], move[1] + 1)


@kernel
def _near_position(data: RouteData, place: int, rng: Random) -> int:
    return int(data.position[data.nearest[place, rng.integers(data.nearest.shape[1])]])


@kernel
def propose_near_two_opt(data: RouteData, genome: Genome, rng: Random, move: Ints) -> int:
    """Reverse a stretch so that a place comes to stand beside a near one."""
    draw = rng.integers(2 * len(genome) + 2)
    here = (draw >> 1) - 1
    there = _near_position(data, place_at(genome, here), rng)
    # Either both places lose their next run, or both their previous one.
    low, high = min(here, there) + (draw & 1), max(here, there) + (draw & 1)
    if low < 0 or high > len(genome) or high - low < 2:
        return 0
    move[0], move[1] = low, high
    return 2 if reversible_end(data.order, genome, low, high) == high else 0


@kernel
def _may_exchange(data: RouteData, genome: Genome, low: int, middle: int, high: int) -> bool:
    """Whether no site of `[low:middle]` must precede one of `[middle:high]`."""
    order = data.order
    if not order.constrained:
        return True
    # From the seam outward, where a conflict is likeliest.
    if middle - low <= high - middle:
        for position in range(middle - 1, low - 1, -1):
            site = genome[position]
            for link in range(order.successors_at[site], order.successors_at[site + 1]):
                if middle <= data.position[order.successors[link]] < high:
                    return False
    else:
        for position in range(middle, high):
            site = genome[position]
            for link in range(order.predecessors_at[site], order.predecessors_at[site + 1]):
                if low <= data.position[order.predecessors[link]] < middle:
                    return False
    return True


@kernel
def propose_near_exchange(data: RouteData, genome: Genome, rng: Random, move: Ints) -> int:
    """Exchange two adjacent stretches so that two of the three new runs are short ones."""
    first = rng.integers(len(genome) + 1)
    second = _near_position(data, place_at(genome, first - 1), rng)
    third = _near_position(data, place_at(genome, second - 1), rng)
    # The three cuts must lie in this order around the route.
    if first < second < third:
        move[0], move[1], move[2] = first, second, third
    elif third < first < second:
        move[0], move[1], move[2] = third, first, second
    elif second < third < first:
        move[0], move[1], move[2] = second, third, first
    else:
        return 0
    return 3 if _may_exchange(data, genome, move[0], move[1], move[2]) else 0


@kernel
def propose_near_insert(data: RouteData, genome: Genome, rng: Random, move: Ints) -> int:
    """Turn a short segment round and put it beside a near place: (i, j, k, segment is right)."""
    length = 1 + rng.integers(min(_SHORT_SEGMENT, len(genome)))
    low = rng.integers(len(genome) - length + 1)
    high = low + length
    behind = rng.integers(2)
    gap = _near_position(data, genome[high - 1 if behind else low], rng) + behind
    if high < gap <= len(genome):
        move[0], move[1], move[2], move[3] = low, high, gap, 0
    elif gap < low:
        move[0], move[1], move[2], move[3] = gap, low, high, 1
    else:
        return 0
    turns = reversible_end(data.order, genome, low, high) == high
    return 4 if turns and _may_exchange(data, genome, move[0], move[1], move[2]) else 0


@kernel
def apply_near_insert(_: Any, genome: Genome, move: Ints) -> None:
    reverse(genome, move[1 - move[3]], move[2 - move[3]])
    reverse(genome, move[0], move[2])


@kernel
def near_insert_delta(data: RouteData, genome: Genome, move: Ints) -> tuple[float, float]:
    before, after = place_at(genome, move[0] - 1), place_at(genome, move[2])
    a, b, c, d = genome[move[0]], genome[move[1] - 1], genome[move[1]], genome[move[2] - 1]
    # before a..b c..d after becomes before d..c a..b after, or before c..d b..a after.
    if move[3]:
        new = _arc(data, before, d), _arc(data, c, a), _arc(data, b, after)
    else:
        new = _arc(data, before, c), _arc(data, d, b), _arc(data, a, after)
    old = _arc(data, before, a), _arc(data, b, c), _arc(data, d, after)
    minutes = 0.0 if data.symmetric else _turning(data, genome, move[move[3]], move[move[3] + 1])
    breaks = 0.0
    for index in range(3):
        minutes += new[index][0] - old[index][0]
        breaks += new[index][1] - old[index][1]
    return minutes, breaks


@kernel
def propose_slide(data: RouteData, genome: Genome, rng: Random, move: Ints) -> int:
    """Carry one segment outward, a site a proposal, until a precedence or the end stops it."""
    if data.slide_passed >= data.slide_room:
        length = rng.short(max(1, len(genome) // 2))
        low = rng.integers(len(genome) - length + 1)
        step = 1 if rng.integers(2) else -1
        most = len(genome) - low - length if step > 0 else low
        data.slide_room = free_run(data.order, genome, low, low + length, step, most)
        data.slide_low, data.slide_high, data.slide_step = low, low + length, step
        data.slide_passed = 0
        if data.slide_room == 0:
            return 0
    data.slide_passed += 1
    low, high = data.slide_low, data.slide_high
    if data.slide_step > 0:
        move[0], move[1], move[2] = low, high, high + data.slide_passed
    else:
        move[0], move[1], move[2] = low - data.slide_passed, low, high
    return 3


@kernel
def propose_drag(data: RouteData, genome: Genome, rng: Random, move: Ints) -> int:
    """Carry a segment over a stretch, and with it the sites there that it may not pass."""
    order, step, size = data.order, 2 * rng.integers(2) - 1, len(genome)
    links_at = order.successors_at if step > 0 else order.predecessors_at
    links = order.successors if step > 0 else order.predecessors
    first, length = rng.integers(size), rng.short(max(1, size // 4))
    span = 1 + rng.integers(size - first if step > 0 else first + 1)
    order.stamp += 1
    carried = passed = 0
    for offset in range(span):
        site = genome[first + step * offset]
        if offset < length or order.marks[site] == order.stamp:
            order.spare[carried], carried = site, carried + 1
            for link in range(links_at[site], links_at[site + 1]):
                order.marks[links[link]] = order.stamp
        else:
            move[2 + 2 * passed], passed = site, passed + 1
    for offset in range(span):
        move[1 + 2 * offset] = first + step * offset
        if offset >= passed:
            move[2 + 2 * offset] = order.spare[offset - passed]
    move[0] = span
    return 1 + 2 * span if passed else 0


_EXCHANGE: dict[str, Any] = {"delta": exchange_delta, "commit": commit_exchange}
_TWO_OPT: dict[str, Any] = {"delta": two_opt_delta, "commit": commit_two_opt}

MOVES = (
    replace(SWAP, delta=swap_delta, commit=commit_swap),
    replace(INSERT, **_EXCHANGE),
    replace(SEGMENT_EXCHANGE, **_EXCHANGE),
    replace(TWO_OPT, **_TWO_OPT),
    Move(
        "near-2-opt",
        propose_near_two_opt,
        TWO_OPT.apply,
        help="a reversal that joins two near places",
        **_TWO_OPT,
    ),
    Move(
        "near-exchange",
        propose_near_exchange,
        apply_exchange,
        help="a segment exchange that makes two short runs",
        **_EXCHANGE,
    ),
    Move(
        "near-insert",
        propose_near_insert,
        apply_near_insert,
        delta=near_insert_delta,
        commit=commit_exchange,
        help="up to three sites turn round and go beside a near place",
    ),
    Move(
        "slide",
        propose_slide,
        apply_exchange,
        help="a segment tries each place that its precedences allow",
        **_EXCHANGE,
    ),
    Move(
        "drag",
        propose_drag,
        REASSIGN.apply,
        on_request=True,
        help="a segment goes anywhere, and takes along the sites that its precedences tie to it",
    ),
)
