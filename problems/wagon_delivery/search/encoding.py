"""The encoding: an order of the operations, in which each gene may also open and time a batch.

From its lowest bit up, a gene holds the operation, whether it opens a batch, the batch's pace,
and a signed shift of the batch's start, in steps of the instance's time grid.
"""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from shuntlab.framework import Encoding, Flags, Floats, Genome, Ints, Random, Struct, kernel
from shuntlab.operators.permutation import Permutation, PermutationData

OPENS = 1 << 13
OPERATION = OPENS - 1
PACE_AT, SHIFT_AT = 14, 16
PACES = 4
PATIENT, BRISK, HURRIED, AT_ONCE = range(PACES)
MOST_SHIFT = 2**46

# The part of a key that does not decide the order falls into one of so many slots. The last `PACES`
# open a batch, and only a thin slice of each slot shifts it.
_SLOTS = 16
_SHIFTING = 1 / 64

_sample_order, _accepts_order = Permutation.sample, Permutation.accepts
_order_differences, _step_order = Permutation.differences, Permutation.step_towards
_read_order = Permutation.read_keys


class OrderData(Struct):
    order: PermutationData
    first: Flags
    longest_shift: int
    # Scratch space.
    one: Ints
    other: Ints
    timing: Ints


class BatchedOrder(Encoding):
    """Orders of the operations that keep each group's path, with batch breaks and start times.

    `first` marks each group's first operation. Random keys express shifts up to `longest_shift`.
    """

    default_operators: ClassVar[Mapping[str, str]] = {
        "moves": "insert:2,swap,opening",
        "mutation": "insert:2,swap,opening",
        "crossover": "stretch",
    }

    def __init__(self, first: Flags, longest_shift: int = 1024) -> None:
        self.size = len(first)
        self.first = first
        self.longest_shift = max(1, min(longest_shift, MOST_SHIFT))
        self.order = Permutation(
            self.size, [(op - 1, op) for op in np.flatnonzero(~first).tolist()]
        )

    def data(self) -> OrderData:
        one, other, timing = np.zeros((3, self.size), np.int64)
        return OrderData(
            order=self.order.data(),
            first=self.first,
            longest_shift=self.longest_shift,
            one=one,
            other=other,
            timing=timing,
        )

    @staticmethod
    @kernel
    def sample(data: OrderData, rng: Random, genome: Genome) -> None:
        _sample_order(data.order, rng, genome)
        for position in range(len(genome)):
            if rng.integers(4) == 0:
                genome[position] += OPENS + (rng.integers(PACES) << PACE_AT)

    @staticmethod
    @kernel
    def attributes(
        data: OrderData, before: Genome, after: Genome, dropped: Ints, added: Ints
    ) -> int:
        """An attribute is a gene with the operation in front of it."""
        low, high = changed_stretch(before, after)
        high = min(high + 1, len(before))
        links, count = data.order.spare, 0
        for position in range(low, high):
            links[before[position] & OPERATION] = _link(before, position)
        for position in range(low, high):
            old, new = links[after[position] & OPERATION], _link(after, position)
            if old != new:
                dropped[count], added[count] = old, new
                count += 1
        return count

    @staticmethod
    @kernel
    def features(data: OrderData, genome: Genome, found: Ints) -> int:
        for position in range(len(genome)):
            found[position] = _link(genome, position)
        return len(genome)

    def fault(self, genome: Genome) -> str | None:
        return self.order.fault(genome & OPERATION)

    @staticmethod
    @kernel
    def accepts(data: OrderData, genome: Genome) -> bool:
        if len(genome) != len(data.one):
            return False
        return _accepts_order(data.order, _operations(genome, data.one))

    @staticmethod
    @kernel
    def differences(data: OrderData, one: Genome, other: Genome) -> float:
        """The pairs of operations in different order, and the operations with different timing."""
        _note_timing(data, other)
        count = 0
        for gene in one:
            count += gene & ~OPERATION != data.timing[gene & OPERATION]
        orders = _operations(one, data.one), _operations(other, data.other)
        return count + _order_differences(data.order, *orders)

    @staticmethod
    @kernel
    def step_towards(data: OrderData, genome: Genome, goal: Genome, rng: Random) -> None:
        """One operation moves, and the genes at the seams take their timing from `goal`.

        Once the order is the goal's, one gene at a time does.
        """
        order = _operations(genome, data.one)
        _step_order(data.order, order, _operations(goal, data.other), rng)
        _note_timing(data, genome)
        low, high, differing = len(genome), -1, 0
        for position in range(len(genome)):
            if order[position] != genome[position] & OPERATION:
                low, high = min(low, position), position
            genome[position] = order[position] + data.timing[order[position]]
        if high < 0:
            for position in range(len(genome)):
                if genome[position] != goal[position]:
                    differing += 1
                    low = position if rng.integers(differing) == 0 else low
            high = low
        _note_timing(data, goal)
        for seam in (low, high, high + 1):
            if seam < len(genome):
                genome[seam] = order[seam] + data.timing[order[seam]]

    @staticmethod
    @kernel
    def read_keys(data: OrderData, keys: Floats, genome: Genome) -> None:
        """The keys' order gives the operations', and their later digits the rest of each gene."""
        _read_order(data.order, keys, genome)
        for position in range(len(genome)):
            digits = keys[genome[position]] % 1 * len(genome) % 1 * _SLOTS
            slot = int(digits)
            if slot >= _SLOTS - 2 * PACES:
                genome[position] += (slot % PACES << PACE_AT) + OPENS * (slot >= _SLOTS - PACES)
            if digits - slot > 1 - _SHIFTING:
                share = (digits - slot - 1) / _SHIFTING * 2 + 1
                genome[position] += round(share * 2 * data.longest_shift) << SHIFT_AT

    @staticmethod
    @kernel
    def write_keys(data: OrderData, genome: Genome, keys: Floats) -> None:
        longest = data.longest_shift
        for position in range(len(genome)):
            gene = genome[position]
            slot = _SLOTS - PACES * (1 if gene & OPENS else 2) + (gene >> PACE_AT & (PACES - 1))
            share = max(-longest, min(longest, gene >> SHIFT_AT)) / (2 * longest)
            within = 1 + (share - 1) / 2 * _SHIFTING if share else 0.5
            keys[gene & OPERATION] = (position + (slot + within) / _SLOTS) / len(genome)


@kernel
def changed_stretch(before: Genome, after: Genome) -> tuple[int, int]:
    """The least `[low:high]` outside which two genomes are equal."""
    low, high = 0, len(before)
    while low < high and before[low] == after[low]:
        low += 1
    while low < high and before[high - 1] == after[high - 1]:
        high -= 1
    return low, high


@kernel
def _operations(genome: Genome, order: Ints) -> Ints:
    for position in range(len(genome)):
        order[position] = genome[position] & OPERATION
    return order


@kernel
def _note_timing(data: OrderData, genome: Genome) -> None:
    for gene in genome:
        data.timing[gene & OPERATION] = gene & ~OPERATION


@kernel
def _link(genome: Genome, position: int) -> int:
    previous = genome[position - 1] & OPERATION if position > 0 else OPERATION
    return int((genome[position] & (2**48 - 1)) * OPENS + previous)
