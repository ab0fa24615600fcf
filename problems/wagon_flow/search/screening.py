"""Passing over most moves that upset many trains, before any car is routed.

On a busy hump one lost minute delays every train up to the next pause, so such moves take nearly
all the routing of a long stage, and they hardly ever improve an order. The test reads only the
clock. It is random, so that every move can still be drawn.
"""

import math

from shuntlab.framework import Genome, Ints, Random, kernel
from shuntlab.operators.permutation import apply_exchange, apply_swap

from .network import reach_at
from .scoring import StageData

ALWAYS_TRIED = 6
"""A move that upsets `n` trains, more than this, has the chance `(ALWAYS_TRIED / n) ** 2`."""


@kernel
def _passes(data: StageData, genome: Genome, rng: Random, low: int, high: int) -> bool:
    """Whether to try `genome` with the turns from `low` up to `high` taken from `data.trial`.

    A train is upset if its reach changes; behind those turns, only if it is delayed.
    """
    network = data.network
    allowed = ALWAYS_TRIED / math.sqrt(1 - rng.random())
    now = data.ends[low - 1] if low > 0 else network.start
    reach, upset = data.reach[genome[low]], 0
    for position in range(low, len(genome)):
        train = data.trial[position] if position < high else genome[position]
        now = max(now, network.release[train]) + network.hump[train]
        if position >= high and now <= data.ends[position]:
            break
        reach = reach_at(network, now, reach)
        upset += reach != data.reach[train]
        if upset > allowed:
            return False
    return True


@kernel
def _copy_turns(data: StageData, genome: Genome, low: int, high: int) -> None:
    for position in range(low, high):
        data.trial[position] = genome[position]


@kernel
def screen_exchange(data: StageData, genome: Genome, rng: Random, move: Ints) -> int:
    """The length of a move that exchanges two adjacent stretches, or 0 to pass it over."""
    _copy_turns(data, genome, move[0], move[2])
    apply_exchange(data, data.trial, move)
    return 3 if _passes(data, genome, rng, move[0], move[2]) else 0


@kernel
def screen_swaps(data: StageData, genome: Genome, rng: Random, move: Ints, length: int) -> int:
    """The `length` of a move that swaps rising pairs of turns, or 0 to pass it over."""
    low, high = move[0], move[1] + 1
    for word in range(2, length, 2):
        low, high = min(low, move[word]), max(high, move[word + 1] + 1)
    _copy_turns(data, genome, low, high)
    for word in range(0, length, 2):
        apply_swap(data, data.trial, move[word:])
    return length if _passes(data, genome, rng, low, high) else 0
