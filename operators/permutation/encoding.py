"""The permutation encoding."""

from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import ClassVar

import numpy as np

from shuntlab.framework import (
    Encoding,
    Floats,
    Genome,
    InputError,
    Ints,
    Random,
    Struct,
    copy_genome,
    kernel,
)


class PermutationData(Struct):
    """What the kernels of a `Permutation` get.

    The direct successors of item `i` are `successors[successors_at[i] : successors_at[i + 1]]`, and
    likewise its predecessors; `constrained` says whether there are any. The rest is scratch space,
    with an entry for each item. An item is marked while its entry in `marks` equals `stamp`.
    """

    successors_at: Ints
    successors: Ints
    predecessors_at: Ints
    predecessors: Ints
    constrained: bool
    marks: Ints
    waiting: Ints
    ready: Ints
    spare: Ints
    stamp: int = 0


@kernel
def mark_successors(data: PermutationData, item: int) -> None:
    for index in range(data.successors_at[item], data.successors_at[item + 1]):
        data.marks[data.successors[index]] = data.stamp


@kernel
def mark_predecessors(data: PermutationData, item: int) -> None:
    for index in range(data.predecessors_at[item], data.predecessors_at[item + 1]):
        data.marks[data.predecessors[index]] = data.stamp


@kernel
def first_ready(data: PermutationData) -> int:
    """Begin an order: list the items without predecessors in `ready`, and return how many."""
    count = 0
    for item in range(len(data.waiting)):
        data.waiting[item] = data.predecessors_at[item + 1] - data.predecessors_at[item]
        if data.waiting[item] == 0:
            data.ready[count] = item
            count += 1
    return count


@kernel
def take_ready(data: PermutationData, index: int, count: int) -> int:
    """Remove `ready[index]`, add the items that waited only for it, and return the new count."""
    item = data.ready[index]
    count -= 1
    data.ready[index] = data.ready[count]
    for link in range(data.successors_at[item], data.successors_at[item + 1]):
        successor = data.successors[link]
        data.waiting[successor] -= 1
        if data.waiting[successor] == 0:
            data.ready[count] = successor
            count += 1
    return count


@kernel
def sample_order(data: PermutationData, rng: Random, genome: Genome) -> None:
    count = first_ready(data)
    for position in range(len(genome)):
        index = rng.integers(count)
        genome[position] = data.ready[index]
        count = take_ready(data, index, count)


@kernel
def shift(genome: Genome, origin: int, destination: int) -> None:
    """Move `genome[origin]` to the position `destination`; the items in between close up."""
    item, step = genome[origin], 1 if destination > origin else -1
    for position in range(origin, destination, step):
        genome[position] = genome[position + step]
    genome[destination] = item


@kernel
def _mark_each_once(data: PermutationData, genome: Genome) -> bool:
    """Whether the array holds each item once."""
    data.stamp += 1
    for item in genome:
        if not 0 <= item < len(data.marks) or data.marks[item] == data.stamp:
            return False
        data.marks[item] = data.stamp
    return len(genome) == len(data.marks)


@kernel
def repair(data: PermutationData, genome: Genome) -> None:
    """Restore the precedences of `data` in `genome`, an order of all items, in place.

    An item that is too early follows its last predecessor.
    """
    if data.constrained and not _mark_each_once(data, genome):
        raise ValueError("repair needs an order that holds each item once")
    _restore_precedences(data, genome)


@kernel
def _restore_precedences(data: PermutationData, genome: Genome) -> None:
    if not data.constrained:
        return
    for item in range(len(genome)):
        # Besides its predecessors, an item waits for its own turn in the given order.
        data.waiting[item] = data.predecessors_at[item + 1] - data.predecessors_at[item] + 1
        data.spare[item] = genome[item]
    placed = 0
    for item in data.spare:
        data.waiting[item] -= 1
        data.ready[0] = item
        count = 1 if data.waiting[item] == 0 else 0
        while count > 0:
            genome[placed] = data.ready[count - 1]
            placed += 1
            count = take_ready(data, count - 1, count)


class Permutation(Encoding):
    """Orders of the items 0 to `size - 1`, with `a` before `b` for `(a, b)` in `precedences`.

    >>> Permutation(3, [(2, 0)]).fault(np.array([0, 1, 2]))
    'item 2 must come before item 0'
    """

    default_operators: ClassVar[Mapping[str, str]] = {
        "moves": "insert:2,swap,segment-exchange,2-opt",
        "mutation": "insert,swap,segment-exchange,2-opt",
        "crossover": "order",
        "ant": "positions",
    }

    def __init__(self, size: int, precedences: Iterable[tuple[int, int]] = ()) -> None:
        if size < 1:
            raise InputError("a permutation needs at least one item")
        self.size = size
        self.precedences = np.array(_direct_pairs(size, precedences), np.int64).reshape(-1, 2)
        """The pairs that no others imply."""
        self._after = _adjacency(size, self.precedences)
        self._before = _adjacency(size, self.precedences[:, ::-1])

    def data(self) -> PermutationData:
        marks, waiting, ready, spare = np.zeros((4, self.size), np.int64)
        return PermutationData(
            successors_at=self._after[0],
            successors=self._after[1],
            predecessors_at=self._before[0],
            predecessors=self._before[1],
            constrained=len(self.precedences) > 0,
            marks=marks,
            waiting=waiting,
            ready=ready,
            spare=spare,
        )

    @staticmethod
    @kernel
    def sample(data: PermutationData, rng: Random, genome: Genome) -> None:
        sample_order(data, rng, genome)

    @staticmethod
    @kernel
    def accepts(data: PermutationData, genome: Genome) -> bool:
        if not _mark_each_once(data, genome):
            return False
        if data.constrained:
            data.stamp += 1
            for item in genome:
                for link in range(data.predecessors_at[item], data.predecessors_at[item + 1]):
                    if data.marks[data.predecessors[link]] != data.stamp:
                        return False
                data.marks[item] = data.stamp
        return True

    @staticmethod
    @kernel
    def differences(data: PermutationData, one: Genome, other: Genome) -> float:
        """Kendall's distance: how many pairs of items the two put in different order."""
        size, seen, count = len(one), data.waiting, 0
        for position in range(size):
            data.spare[other[position]], seen[position] = position, 0
        # `seen` is a Fenwick tree over the positions in `other`, of the items to the right.
        for position in range(size - 1, -1, -1):
            below = at = data.spare[one[position]]
            while below > 0:
                count += seen[below - 1]
                below &= below - 1
            while at < size:
                seen[at] += 1
                at |= at + 1
        return float(count)

    @staticmethod
    @kernel
    def step_towards(data: PermutationData, genome: Genome, goal: Genome, rng: Random) -> None:
        """One item passes all its neighbours that `goal` has on its other side."""
        size, rank = len(genome), data.spare
        for position in range(size):
            rank[goal[position]] = position
        first, step = rng.integers(size), 1 if rng.integers(2) else -1
        for offset in range(size):
            here = there = (first + offset) % size
            while 0 <= there + step < size and (
                step * (rank[genome[here]] - rank[genome[there + step]]) > 0
            ):
                there += step
            if there != here:
                shift(genome, here, there)
                return

    @staticmethod
    @kernel
    def read_keys(data: PermutationData, keys: Floats, genome: Genome) -> None:
        """The items in the order of their keys, as far as the precedences allow."""
        copy_genome(np.argsort(keys, kind="mergesort"), genome)
        _restore_precedences(data, genome)

    @staticmethod
    @kernel
    def write_keys(data: PermutationData, genome: Genome, keys: Floats) -> None:
        for position in range(len(genome)):
            keys[genome[position]] = (position + 0.5) / len(genome)

    @staticmethod
    @kernel
    def attributes(
        data: PermutationData, before: Genome, after: Genome, dropped: Ints, added: Ints
    ) -> int:
        """An attribute is a pair of neighbours, in either order."""
        size = len(before)
        low, high = 0, size - 1
        while low < size and before[low] == after[low]:
            low += 1
        while high > low and before[high] == after[high]:
            high -= 1
        _broken_links(data.spare, after, before, low, high, added)
        return _broken_links(data.spare, before, after, low, high, dropped)

    @staticmethod
    @kernel
    def features(data: PermutationData, genome: Genome, found: Ints) -> int:
        """Neighbours `a < b` are `a * (size + 2) + b`, where `size` and `size + 1` are the ends."""
        size = left = len(genome)
        for index in range(size + 1):
            right = genome[index] if index < size else size + 1
            found[index] = min(left, right) * (size + 2) + max(left, right)
            left = right
        return size + 1

    def fault(self, genome: Genome) -> str | None:
        position = np.argsort(genome)
        if not np.array_equal(genome[position], np.arange(self.size)):
            return f"it must hold each of 0 to {self.size - 1} once"
        pairs = position[self.precedences]
        for first, second in self.precedences[pairs[:, 0] > pairs[:, 1]]:
            return f"item {first} must come before item {second}"
        return None

    def gene_bounds(self) -> tuple[Genome, Genome]:
        return np.zeros(self.size, np.int64), np.full(self.size, self.size - 1)

    def mend(self, genes: Floats) -> Genome:
        """Each number gives way to its rank, which leaves an order as it is; then `repaired`."""
        return self.repaired(np.argsort(np.argsort(genes, kind="stable")))

    def repaired(self, order: Sequence[int] | Ints) -> Genome:
        """An order of all items, changed as far as the precedences demand."""
        genome = np.array(order, np.int64)
        if not np.array_equal(np.sort(genome), np.arange(self.size)):
            raise ValueError(f"an order must hold each of 0 to {self.size - 1} once")
        if len(self.precedences):
            repair(self.data(), genome)
        return genome


@kernel
def _broken_links(
    position: Ints, order: Genome, other: Genome, low: int, high: int, links: Ints
) -> int:
    """List the neighbours in `order` that are none in `other`; the two differ from low to high."""
    size, count = len(order), 0
    if low >= size:
        return 0
    for index in range(max(0, low - 1), min(size, high + 2)):
        position[other[index]] = index
    for index in range(low, high + 2):
        # The two ends count as the items `size` and `size + 1`.
        left = order[index - 1] if index > 0 else size
        right = order[index] if index < size else size + 1
        gap = (position[right] if index < size else size) - (position[left] if index > 0 else -1)
        if abs(gap) != 1:
            links[count] = min(left, right) * (size + 2) + max(left, right)
            count += 1
    return count


def _direct_pairs(size: int, precedences: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """The transitive reduction, which makes every move's check shorter."""
    earlier: dict[int, set[int]] = {}
    for first, second in precedences:
        if not (0 <= first < size and 0 <= second < size):
            raise InputError(f"the precedence ({first}, {second}) names an item beyond {size - 1}")
        earlier.setdefault(int(second), set()).add(int(first))
    try:
        order = list(TopologicalSorter(earlier).static_order())
    except CycleError as error:
        raise InputError(f"the precedences form a cycle: {error.args[1]}") from None
    ancestors: dict[int, int] = {}
    pairs = []
    for item in order:
        implied = 0
        for first in earlier.get(item, ()):
            implied |= ancestors[first]
        direct = [first for first in earlier.get(item, ()) if not implied >> first & 1]
        pairs += [(first, item) for first in direct]
        ancestors[item] = implied | sum(1 << first for first in direct)
    return sorted(pairs)


def _adjacency(size: int, pairs: Ints) -> tuple[Ints, Ints]:
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
    return np.searchsorted(pairs[:, 0], np.arange(size + 1)), np.ascontiguousarray(pairs[:, 1])
