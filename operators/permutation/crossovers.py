"""Crossovers of permutations. Each keeps or restores the precedences."""

from shuntlab.framework import Crossover, Genome, Random, kernel

from .encoding import Permutation, PermutationData, repair


@kernel
def _inherit_stretch(
    data: PermutationData, parent: Genome, rng: Random, child: Genome
) -> tuple[int, int]:
    """Copy a random stretch of the parent, mark its items, and return its ends."""
    first, second = rng.integers(len(child)), rng.integers(len(child))
    low, high = min(first, second), max(first, second) + 1
    data.stamp += 1
    for position in range(low, high):
        child[position] = parent[position]
        data.marks[parent[position]] = data.stamp
    return low, high


@kernel
def order(data: PermutationData, first: Genome, second: Genome, rng: Random, child: Genome) -> None:
    low, high = _inherit_stretch(data, first, rng, child)
    # Filled from the left, not around a ring, since an order has a beginning.
    position = 0
    for item in second:
        if data.marks[item] != data.stamp:
            if position == low:
                position = high
            child[position] = item
            position += 1
    repair(data, child)


@kernel
def partially_mapped(
    data: PermutationData, first: Genome, second: Genome, rng: Random, child: Genome
) -> None:
    low, high = _inherit_stretch(data, first, rng, child)
    for position in range(low, high):
        data.spare[first[position]] = second[position]
    for position in range(len(child)):
        if not low <= position < high:
            item = second[position]
            while data.marks[item] == data.stamp:
                item = data.spare[item]
            child[position] = item
    repair(data, child)


@kernel
def precedence_preserving(
    data: PermutationData, first: Genome, second: Genome, rng: Random, child: Genome
) -> None:
    data.stamp += 1
    in_first = in_second = 0
    for position in range(len(child)):
        while data.marks[first[in_first]] == data.stamp:
            in_first += 1
        while data.marks[second[in_second]] == data.stamp:
            in_second += 1
        child[position] = first[in_first] if rng.integers(2) else second[in_second]
        data.marks[child[position]] = data.stamp


ORDER = Crossover(
    "order",
    order,
    encoding=Permutation,
    help="a stretch of one parent, the rest in the other's order",
)
PARTIALLY_MAPPED = Crossover(
    "partially-mapped",
    partially_mapped,
    encoding=Permutation,
    help="a stretch of one parent, the rest in the other's positions",
)
PRECEDENCE_PRESERVING = Crossover(
    "precedence-preserving",
    precedence_preserving,
    encoding=Permutation,
    help="each next item is the first unused one of either parent",
)
