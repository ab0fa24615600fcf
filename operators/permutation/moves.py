"""Moves on permutations. Each stops short of breaking a precedence, so none needs repair.

A swap is described by its two positions `(i, j)`, and a reversal by its stretch `(i, j)`, without
`j`. An insertion and a segment exchange are `(i, j, k)`: `[i:j]` and `[j:k]` change places.
"""

from typing import Any

from shuntlab.framework import Genome, Ints, Move, Random, kernel

from .encoding import Permutation, PermutationData, mark_predecessors, mark_successors


@kernel
def reverse(genome: Genome, low: int, high: int) -> None:
    stretch = genome[low:high]
    for offset in range(len(stretch) // 2):
        mirror = len(stretch) - 1 - offset
        stretch[offset], stretch[mirror] = stretch[mirror], stretch[offset]


@kernel
def free_run(
    data: PermutationData, genome: Genome, low: int, high: int, step: int, most: int
) -> int:
    """Over how many items, up to `most`, `[low:high]` can slide right (step 1) or left (-1)."""
    if not data.constrained:
        return most
    data.stamp += 1
    for position in range(low, high):
        if step > 0:
            mark_successors(data, genome[position])
        else:
            mark_predecessors(data, genome[position])
    position = high if step > 0 else low - 1
    for passed in range(most):
        if data.marks[genome[position + step * passed]] == data.stamp:
            return passed
    return most


@kernel
def _propose_slide(
    data: PermutationData, genome: Genome, rng: Random, move: Ints, length: int
) -> int:
    low = rng.integers(len(genome) - length + 1)
    high = low + length
    step = 1 if rng.integers(2) else -1
    room = free_run(data, genome, low, high, step, len(genome) - high if step > 0 else low)
    if room == 0:
        return 0
    distance = rng.short(room)
    if step > 0:
        move[0], move[1], move[2] = low, high, high + distance
    else:
        move[0], move[1], move[2] = low - distance, low, high
    return 3


@kernel
def propose_insert(data: PermutationData, genome: Genome, rng: Random, move: Ints) -> int:
    return _propose_slide(data, genome, rng, move, 1)


@kernel
def propose_exchange(data: PermutationData, genome: Genome, rng: Random, move: Ints) -> int:
    return _propose_slide(data, genome, rng, move, rng.short(max(1, len(genome) // 2)))


@kernel
def apply_exchange(_: Any, genome: Genome, move: Ints) -> None:
    reverse(genome, move[0], move[1])
    reverse(genome, move[1], move[2])
    reverse(genome, move[0], move[2])


@kernel
def propose_swap(data: PermutationData, genome: Genome, rng: Random, move: Ints) -> int:
    low = rng.integers(len(genome))
    room = free_run(data, genome, low, low + 1, 1, len(genome) - 1 - low)
    if room == 0:
        return 0
    high = low + rng.short(room)
    if free_run(data, genome, high, high + 1, -1, high - low) < high - low:
        return 0
    move[0], move[1] = low, high
    return 2


@kernel
def apply_swap(_: Any, genome: Genome, move: Ints) -> None:
    genome[move[0]], genome[move[1]] = genome[move[1]], genome[move[0]]


@kernel
def reversible_end(data: PermutationData, genome: Genome, low: int, high: int) -> int:
    """The furthest end, up to `high`, of a stretch from `low` with no precedence inside."""
    if data.constrained:
        data.stamp += 1
        for position in range(low, high):
            if data.marks[genome[position]] == data.stamp:
                return position
            mark_successors(data, genome[position])
    return high


@kernel
def propose_two_opt(data: PermutationData, genome: Genome, rng: Random, move: Ints) -> int:
    first, second = rng.integers(len(genome)), rng.integers(len(genome))
    move[0] = min(first, second)
    move[1] = reversible_end(data, genome, move[0], max(first, second) + 1)
    return 2 if move[1] - move[0] > 1 else 0


@kernel
def apply_two_opt(_: Any, genome: Genome, move: Ints) -> None:
    reverse(genome, move[0], move[1])


SWAP = Move("swap", propose_swap, apply_swap, encoding=Permutation, help="two items change places")
INSERT = Move(
    "insert", propose_insert, apply_exchange, encoding=Permutation, help="one item goes elsewhere"
)
TWO_OPT = Move(
    "2-opt", propose_two_opt, apply_two_opt, encoding=Permutation, help="a stretch is reversed"
)
SEGMENT_EXCHANGE = Move(
    "segment-exchange",
    propose_exchange,
    apply_exchange,
    encoding=Permutation,
    help="two adjacent stretches change places, and nothing is reversed",
)
