"""Numbering the pairs and triples of positions, so that a neighbourhood can be listed."""

import math

from shuntlab.framework import kernel


@kernel
def pair_count(size: int) -> int:
    """How many pairs of different positions there are below `size`; `nth_pair` lists them."""
    return size * (size - 1) // 2


@kernel
def nth_pair(index: int) -> tuple[int, int]:
    """The pair `low < high` with that `index`. The pairs below any size come first.

    >>> [nth_pair(index) for index in range(pair_count(3))]
    [(0, 1), (0, 2), (1, 2)]
    """
    high = int((1 + math.sqrt(1 + 8 * index)) / 2)
    return index - pair_count(high), high


@kernel
def triple_count(size: int) -> int:
    return size * (size - 1) * (size - 2) // 6


@kernel
def nth_triple(index: int) -> tuple[int, int, int]:
    high = int((6 * index) ** (1 / 3))
    while triple_count(high + 1) <= index:
        high += 1
    low, middle = nth_pair(index - triple_count(high))
    return low, middle, high
