"""Moves and a crossover that avoid orders in which the hump idles for nothing."""

import math
from typing import Any

from shuntlab.framework import Crossover, Genome, Ints, Move, Random, kernel
from shuntlab.framework.files import TOLERANCE
from shuntlab.operators import list_changes
from shuntlab.operators.assignment import REASSIGN
from shuntlab.operators.permutation import apply_exchange, apply_swap

from .dispatch import dispatch_by_rank, first_ending
from .scoring import StageData
from .screening import screen_exchange, screen_swaps

_RIVALS = 6
_NEARBY = 5
_LONGEST_SHIFT = 16
_ALWAYS_TIDIED = 300


@kernel
def useful_turns(data: StageData) -> int:
    """How many turns on the hump begin in time for a departure. Later ones change nothing."""
    forming = data.network.forming
    last = forming[len(forming) - 1] + TOLERANCE if len(forming) else -math.inf
    return min(len(data.ends), first_ending(data.ends, last) + 1)


@kernel
def earlier_position(data: StageData, genome: Genome, rng: Random, position: int) -> int:
    """A useful turn that the train at `position` is in time for, or its own if there is none.

    It is mostly near, or else near the earliest, since a train that was put off needs a long jump.
    """
    low = first_ending(data.ends, data.network.release[genome[position]])
    high = min(position, useful_turns(data))
    if low >= high:
        return position
    steps = rng.short(high - low)
    return high - steps if rng.integers(3) else low + steps - 1


@kernel
def propose_advance(data: StageData, genome: Genome, rng: Random, move: Ints) -> int:
    position = rng.integers(len(genome))
    move[0] = earlier_position(data, genome, rng, position)
    move[1], move[2] = position, position + 1
    return screen_exchange(data, genome, rng, move) if move[0] < position else 0


@kernel
def propose_defer(data: StageData, genome: Genome, rng: Random, move: Ints) -> int:
    position = rng.integers(useful_turns(data))
    farthest = position + rng.short(max(1, len(genome) - 1 - position))
    # The train goes no further than the first pause that it would fit into.
    network, train = data.network, genome[position]
    now = data.ends[position - 1] if position > 0 else network.start
    last = position
    while last < min(farthest, len(genome) - 1):
        passed = genome[last + 1]
        if network.release[passed] > max(now, network.release[train]) + network.hump[train]:
            break
        now = max(now, network.release[passed]) + network.hump[passed]
        last += 1
    if last == position:
        return 0
    if last < farthest:
        last = position + 1 + rng.integers(last - position)
    move[0], move[1], move[2] = position, position + 1, last + 1
    return screen_exchange(data, genome, rng, move)


@kernel
def propose_trade(data: StageData, genome: Genome, rng: Random, move: Ints) -> int:
    move[1] = rng.integers(len(genome))
    move[0] = earlier_position(data, genome, rng, move[1])
    return screen_swaps(data, genome, rng, move, 2) if move[0] < move[1] else 0


@kernel
def propose_match(data: StageData, genome: Genome, rng: Random, move: Ints) -> int:
    """A trade between like humping times, which leaves the trains between them on time."""
    position = rng.integers(len(genome))
    hump, closest = data.network.hump, math.inf
    for _ in range(_RIVALS):
        other = earlier_position(data, genome, rng, position)
        if other == position:
            return 0
        difference = abs(hump[genome[other]] - hump[genome[position]])
        if difference < closest:
            closest, move[0], move[1] = difference, other, position
    return screen_swaps(data, genome, rng, move, 2)


@kernel
def propose_two_trades(data: StageData, genome: Genome, rng: Random, move: Ints) -> int:
    """Two swaps in one period, since the second often mends connections that the first breaks."""
    position = rng.integers(len(genome))
    move[0], move[1] = earlier_position(data, genome, rng, position), position
    position = min(len(genome) - 1, move[0] + rng.integers(position - move[0] + _NEARBY))
    move[2], move[3] = earlier_position(data, genome, rng, position), position
    distinct = move[0] != move[2] or move[1] != move[3]
    if distinct and move[0] < move[1] and move[2] < move[3]:
        return screen_swaps(data, genome, rng, move, 4)
    return 0


@kernel
def apply_two_swaps(_: Any, genome: Genome, move: Ints) -> None:
    genome[move[0]], genome[move[1]] = genome[move[1]], genome[move[0]]
    genome[move[2]], genome[move[3]] = genome[move[3]], genome[move[2]]


@kernel
def propose_shift(data: StageData, genome: Genome, rng: Random, move: Ints) -> int:
    """Arrivals are ignored, so that the walk can cross orders that are not worth keeping."""
    move[0] = rng.integers(useful_turns(data))
    move[1] = move[0] + rng.short(_LONGEST_SHIFT)
    move[2] = min(len(genome), move[1] + rng.short(_LONGEST_SHIFT))
    return screen_exchange(data, genome, rng, move) if move[1] < move[2] else 0


@kernel
def propose_tidy(data: StageData, genome: Genome, rng: Random, move: Ints) -> int:
    # This reads the whole order, so a long stage gets it less often.
    if len(genome) > _ALWAYS_TIDIED and rng.integers(len(genome)) >= _ALWAYS_TIDIED:
        return 0
    for position in range(len(genome)):
        data.queue.rank[genome[position]] = position
    dispatch_by_rank(data.queue, data.trial)
    return list_changes(genome, data.trial, move)


@kernel
def cross_periods(
    data: StageData, first: Genome, second: Genome, rng: Random, child: Genome
) -> None:
    rank, size = data.queue.rank, len(child)
    low, high = rng.integers(size + 1), rng.integers(size + 1)
    low, high = min(low, high), max(low, high)
    for position in range(size):
        rank[first[position]] = position if position < low else size + position
    for train in second:
        if low < high and rank[train] >= size:
            rank[train] = low
            low += 1
    dispatch_by_rank(data.queue, child)


OPERATORS = (
    Move(
        "advance",
        propose_advance,
        apply_exchange,
        help="a train is humped sooner, but not before it can be there",
    ),
    Move(
        "defer",
        propose_defer,
        apply_exchange,
        help="a train is humped later, but not after a pause that it fits into",
    ),
    Move(
        "trade", propose_trade, apply_swap, help="a train takes the turn of one that it waits for"
    ),
    Move("match", propose_match, apply_swap, help="a trade between trains of like humping times"),
    Move("two-trades", propose_two_trades, apply_two_swaps, help="two trades close together"),
    Move("shift", propose_shift, apply_exchange, help="two short stretches change places"),
    Move("tidy", propose_tidy, REASSIGN.apply, help="waiting trains fill all pauses that they fit"),
    Crossover(
        "periods",
        cross_periods,
        help="one stretch follows the second parent and the rest the first; pauses are filled",
    ),
)
