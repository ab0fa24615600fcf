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

_sample_order = Permutation.sample


class OrderData(Struct):
    order: PermutationData


class BatchedOrder(Encoding):
    """Orders of the operations that keep each group's path, with batch breaks and start times."""

    default_operators: ClassVar[Mapping[str, str]] = {"crossover": "stretch"}

    def __init__(self, first: Flags) -> None:
        self.size = len(first)
        self.order = Permutation(
            self.size, [(op - 1, op) for op in np.flatnonzero(~first).tolist()]
        )

    def data(self) -> OrderData:
        return OrderData(order=self.order.data())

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
        low, high = 0, len(before)
        while low < high and before[low] == after[low]:
            low += 1
        while low < high and before[high - 1] == after[high - 1]:
            high -= 1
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

    def fault(self, genome: Genome) -> str | None:
        return self.order.fault(genome & OPERATION)

    def from_keys(self, keys: Floats) -> Genome:
        """The keys' order gives the operations', and their later digits the breaks and paces."""
        order = self.order.from_keys(keys)
        digit = (np.asarray(keys)[order] * 4096).astype(np.int64) % (4 * PACES)
        return order + np.where(digit < PACES, OPENS + (digit << PACE_AT), 0)


@kernel
def _link(genome: Genome, position: int) -> int:
    previous = genome[position - 1] & OPERATION if position > 0 else OPERATION
    return int((genome[position] & (2**48 - 1)) * OPENS + previous)
