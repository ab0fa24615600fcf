"""Moves on permutations. Each stops short of breaking a precedence, so none needs repair."""

from typing import Any

from shuntlab.framework import Genome, Ints, Move, Random, kernel

from ..pairs import nth_pair, nth_triple, pair_count, triple_count
from .encoding import Permutation, PermutationData, mark_predecessors, mark_successors


@kernel
def reverse(genome: Genome, low: int, high: int) -> None:
    """Reverse `genome[low:high]` in place."""
    stretch = genome[low:high]
    for offset in range(len(stretch) // 2):
        mirror = len(stretch) - 1 - offset
        stretch[offset], stretch[mirror] = stretch[mirror], stretch[offset]


@kernel
def free_run(
    data: PermutationData, genome: Genome, low: int, high: int, step: int, most: int
) -> int:
    """Over how many items `genome[low:high]` can slide without breaking a precedence of `data`.

    `step` is 1 for the right and -1 for the left. It looks at `most` items, which must be there.
    """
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
    """The `apply` of `SEGMENT_EXCHANGE` and `INSERT`."""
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
    """The `apply` of `SWAP`."""
    genome[move[0]], genome[move[1]] = genome[move[1]], genome[move[0]]


@kernel
def reversible_end(data: PermutationData, genome: Genome, low: int, high: int) -> int:
    """The greatest `end` up to `high` for which `genome[low:end]` holds no precedence."""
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


@kernel
def count_pairs(_: Any, genome: Genome) -> int:
    return pair_count(len(genome))


@kernel
def count_insertions(_: Any, genome: Genome) -> int:
    return (len(genome) - 1) ** 2


@kernel
def count_exchanges(_: Any, genome: Genome) -> int:
    return triple_count(len(genome) + 1)


@kernel
def _exchange_length(data: PermutationData, genome: Genome, move: Ints) -> int:
    passed = move[2] - move[1]
    return 3 if free_run(data, genome, move[0], move[1], 1, passed) == passed else 0


@kernel
def nth_insertion(data: PermutationData, genome: Genome, index: int, move: Ints) -> int:
    # First each item goes right. Then each goes left by two or more, since one is the same move.
    rightwards = pair_count(len(genome))
    if index < rightwards:
        low, high = nth_pair(index)
        move[0], move[1], move[2] = low, low + 1, high + 1
    else:
        low, high = nth_pair(index - rightwards)
        move[0], move[1], move[2] = low, high + 1, high + 2
    return _exchange_length(data, genome, move)


@kernel
def nth_exchange(data: PermutationData, genome: Genome, index: int, move: Ints) -> int:
    move[0], move[1], move[2] = nth_triple(index)
    return _exchange_length(data, genome, move)


@kernel
def nth_swap(data: PermutationData, genome: Genome, index: int, move: Ints) -> int:
    low, high = nth_pair(index)
    move[0], move[1], apart = low, high, high - low
    if free_run(data, genome, low, low + 1, 1, apart) < apart:
        return 0
    return 2 if free_run(data, genome, high, high + 1, -1, apart) == apart else 0


@kernel
def nth_two_opt(data: PermutationData, genome: Genome, index: int, move: Ints) -> int:
    low, high = nth_pair(index)
    move[0], move[1] = low, high + 1
    return 2 if reversible_end(data, genome, low, high + 1) == high + 1 else 0


SWAP = Move(
    "swap",
    propose_swap,
    apply_swap,
    count=count_pairs,
    neighbour=nth_swap,
    encoding=Permutation,
    help="two items change places",
)
"""Its `move` is `(i, j)` with `i < j`: the positions of the two items."""

INSERT = Move(
    "insert",
    propose_insert,
    apply_exchange,
    count=count_insertions,
    neighbour=nth_insertion,
    encoding=Permutation,
    help="one item goes elsewhere",
)
"""Its `move` is that of `SEGMENT_EXCHANGE`, where one of the two stretches is a single item."""

TWO_OPT = Move(
    "2-opt",
    propose_two_opt,
    apply_two_opt,
    count=count_pairs,
    neighbour=nth_two_opt,
    encoding=Permutation,
    help="a stretch is reversed",
)
"""Its `move` is `(i, j)`: `genome[i:j]` is reversed, which is two items or more."""

SEGMENT_EXCHANGE = Move(
    "segment-exchange",
    propose_exchange,
    apply_exchange,
    count=count_exchanges,
    neighbour=nth_exchange,
    encoding=Permutation,
    help="two adjacent stretches change places, and nothing is reversed",
)
"""Its `move` is `(i, j, k)` with `i < j < k`: `genome[i:j]` and `genome[j:k]` change places."""
