"""Destroy operators that suit every encoding, and what those of the encodings share."""

from typing import Any

from shuntlab.framework import Destroy, Encoding, Floats, Genome, Ints, Probe, Random, kernel


@kernel
def draw_positions(size: int, count: int, rng: Random, positions: Ints) -> int:
    """Draw `count` different numbers below `size`, or all if they are fewer, and return how many.

    They stand at the front of `positions`, which needs room for `size`.
    """
    for position in range(size):
        positions[position] = position
    for index in range(min(count, size)):
        other = index + rng.integers(size - index)
        positions[index], positions[other] = positions[other], positions[index]
    return min(count, size)


@kernel
def keep_lowest(values: Floats, amount: int, positions: Ints) -> int:
    """Move the `amount` positions with the lowest values to the front, and return how many.

    `values[index]` belongs to `positions[index]`, and both are reordered.
    """
    for index in range(min(amount, len(values))):
        lowest = index
        for other in range(index + 1, len(values)):
            lowest = other if values[other] < values[lowest] else lowest
        values[index], values[lowest] = values[lowest], values[index]
        positions[index], positions[lowest] = positions[lowest], positions[index]
    return min(amount, len(values))


@kernel
def select_at_random(_: Any, genome: Genome, amount: int, probe: Probe, removed: Ints) -> int:
    return draw_positions(len(genome), amount, probe.rng, removed)


@kernel
def select_segment(_: Any, genome: Genome, amount: int, probe: Probe, removed: Ints) -> int:
    first = probe.rng.integers(len(genome) - amount + 1)
    for index in range(amount):
        removed[index] = first + index
    return amount


RANDOM = Destroy("random", select_at_random, encoding=Encoding, help="genes anywhere")
SEGMENT = Destroy("segment", select_segment, encoding=Encoding, help="genes in a row")
