"""The encoding of items on several ordered lists."""

from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar

import numpy as np

from shuntlab.framework import (
    Encoding,
    Flags,
    Floats,
    Genome,
    InputError,
    Ints,
    Random,
    Struct,
    kernel,
)

from ..permutation.encoding import shift
from ..permutation.moves import reverse

SEPARATOR = -1


class ListsData(Struct):
    """A *node* is an item, or `items + k` for the start of list `k`.

    The left-out items count as one more list. `one` and `other` are scratch, by node.
    """

    items: int
    optional: Flags
    leaves_out: bool
    one: Ints
    other: Ints


@kernel
def lists_end(data: ListsData, genome: Genome) -> int:
    """The position at which the last list ends. Left-out items stand behind it."""
    end = len(genome)
    if data.leaves_out:
        end -= 1
        while genome[end] != SEPARATOR:
            end -= 1
    return end


@kernel
def restore_required(data: ListsData, genome: Genome) -> None:
    """Items that are left out, but may not be, go to the end of the last list."""
    end = lists_end(data, genome)
    for position in range(end + 1, len(genome)):
        if not data.optional[genome[position]]:
            shift(genome, position, end)
            end += 1


@kernel
def find_predecessors(items: int, genome: Genome, before: Ints) -> None:
    """Write the node that stands before each item."""
    start = node = items
    for gene in genome:
        if gene == SEPARATOR:
            start = node = start + 1
        else:
            before[gene], node = node, gene


@kernel
def exchange(genome: Genome, low: int, end: int, start: int, high: int) -> None:
    """`genome[low:end]` and `genome[start:high]` change places."""
    reverse(genome, low, end)
    reverse(genome, end, start)
    reverse(genome, start, high)
    reverse(genome, low, high)


class Lists(Encoding):
    """The items 0 to `items - 1` on so many ordered `lists`, each of any length.

    - `optional` are the items that may be left out, or `True` for all.
    - `alike` says that the lists do not differ, so that one empty list stands for all.

    A genome holds the lists one after another, with -1 between them. If any item is optional, one
    more -1 follows, and then the items that are left out.

    >>> encoding = Lists(4, 2, optional=[1])
    >>> genome = encoding.join([[3, 0], [2]])
    >>> genome.tolist(), encoding.split(genome)
    ([3, 0, -1, 2, -1, 1], [[3, 0], [2]])
    """

    default_operators: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("moves", "mutation"), "insert:3,swap:2,segment-exchange:2,2-opt,tail-exchange"
    )

    def __init__(
        self, items: int, lists: int, *, optional: bool | Iterable[int] = False, alike: bool = False
    ) -> None:
        if not all(isinstance(count, int | np.integer) and count > 0 for count in (items, lists)):
            raise InputError(f"Lists needs at least one item and one list, not {items} and {lists}")
        chosen = list(range(items * optional) if isinstance(optional, bool) else optional)
        if any(isinstance(item, bool | np.bool_) or item not in range(items) for item in chosen):
            raise InputError(f"optional must list items from 0 to {items - 1}, or be True")
        self.items, self.lists, self.alike = int(items), int(lists), alike
        self.optional = np.isin(np.arange(items), chosen)
        """Whether each item may be left out."""
        self.size = self.items + self.lists - (not chosen)

    def split(self, genome: Genome) -> list[list[int]]:
        """The items of each list. In a kernel, go through the genes instead."""
        lists: list[list[int]] = [[]]
        for gene in np.asarray(genome, np.int64).tolist():
            if gene == SEPARATOR:
                lists.append([])
            else:
                lists[-1].append(gene)
        return lists[: self.lists]

    def join(self, lists: Sequence[Sequence[int]]) -> Genome:
        """The genome that begins with these lists. Items on none of them are left out."""
        if len(lists) > self.lists:
            raise ValueError(f"there are {len(lists)} lists, but at most {self.lists} may be")
        genes = [gene for items in lists for gene in (*items, SEPARATOR)]
        genes += [SEPARATOR] * (self.lists - len(lists))
        left_out = sorted({*range(self.items)} - {*genes})
        return self.require(genes + left_out if self.optional.any() else genes[:-1])

    def data(self) -> ListsData:
        one, other = np.zeros((2, self.size + 1), np.int64)
        leaves_out = bool(self.optional.any())
        return ListsData(
            items=self.items, optional=self.optional, leaves_out=leaves_out, one=one, other=other
        )

    @staticmethod
    @kernel
    def sample(data: ListsData, rng: Random, genome: Genome) -> None:
        for position in range(len(genome)):
            genome[position] = position if position < data.items else SEPARATOR
        rng.shuffle(genome)
        restore_required(data, genome)

    @staticmethod
    @kernel
    def accepts(data: ListsData, genome: Genome) -> bool:
        seen, separators = data.one, len(genome) - data.items
        for item in range(data.items):
            seen[item] = 0
        for gene in genome:
            if gene == SEPARATOR:
                separators -= 1
            elif (
                not 0 <= gene < data.items
                or seen[gene]
                or (separators == 0 and data.leaves_out and not data.optional[gene])
            ):
                return False
            else:
                seen[gene] = 1
        return separators == 0

    def fault(self, genome: Genome) -> str | None:
        separators = self.size - self.items
        if not np.array_equal(np.sort(genome), np.arange(-separators, self.items).clip(SEPARATOR)):
            return f"it must hold each of 0 to {self.items - 1} once, and -1 {separators} times"
        for item in genome[(genome == SEPARATOR).cumsum() == self.lists][1:]:
            if not self.optional[item]:
                return f"item {item} may not be left out"
        return None

    @staticmethod
    @kernel
    def differences(data: ListsData, one: Genome, other: Genome) -> float:
        """How many items follow another item, or begin another list."""
        find_predecessors(data.items, one, data.one)
        find_predecessors(data.items, other, data.other)
        count = 0
        for item in range(data.items):
            count += data.one[item] != data.other[item]
        return float(count)

    @staticmethod
    @kernel
    def step_towards(data: ListsData, genome: Genome, goal: Genome, rng: Random) -> None:
        """In a list that differs, the first wrong item comes, with those that rightly follow it."""
        find_predecessors(data.items, genome, data.one)
        find_predecessors(data.items, goal, data.other)
        item, seen, right = -1, 0, True
        for gene in goal:
            if gene == SEPARATOR:
                right = True
            elif right and data.one[gene] != data.other[gene]:
                right, seen = False, seen + 1
                item = gene if rng.integers(seen) == 0 else item
        if item < 0:
            return
        low, place, start = 0, 0, data.items
        for position in range(len(genome)):
            start += genome[position] == SEPARATOR
            node = start if genome[position] == SEPARATOR else genome[position]
            low = position if node == item else low
            place = position + 1 if node == data.other[item] else place
        high = low + 1
        while high < len(genome) and genome[high] >= 0:
            if data.other[genome[high]] != genome[high - 1]:
                break
            high += 1
        if place <= low:
            exchange(genome, place, place, low, high)
        else:
            exchange(genome, low, high, place, place)

    @staticmethod
    @kernel
    def read_keys(data: ListsData, keys: Floats, genome: Genome) -> None:
        """The items and the separators, in the order of their keys."""
        for position, node in enumerate(np.argsort(keys, kind="mergesort")):
            genome[position] = node if node < data.items else SEPARATOR
        restore_required(data, genome)

    @staticmethod
    @kernel
    def write_keys(data: ListsData, genome: Genome, keys: Floats) -> None:
        separator = data.items
        for position, gene in enumerate(genome):
            keys[separator if gene == SEPARATOR else gene] = (position + 0.5) / len(genome)
            separator += gene == SEPARATOR

    @staticmethod
    @kernel
    def attributes(
        data: ListsData, before: Genome, after: Genome, dropped: Ints, added: Ints
    ) -> int:
        """An attribute is an item with the node before it."""
        find_predecessors(data.items, before, data.one)
        find_predecessors(data.items, after, data.other)
        count = 0
        for item in range(data.items):
            if data.one[item] != data.other[item]:
                dropped[count] = data.one[item] * data.items + item
                added[count] = data.other[item] * data.items + item
                count += 1
        return count

    @staticmethod
    @kernel
    def features(data: ListsData, genome: Genome, found: Ints) -> int:
        """Item `b` after `a` is `a * items + b`, where `items + k` is the start of list `k`."""
        find_predecessors(data.items, genome, found)
        for item in range(data.items):
            found[item] = found[item] * data.items + item
        return data.items

    def gene_bounds(self) -> tuple[Genome, Genome]:
        return np.full(self.size, SEPARATOR), np.full(self.size, self.items - 1)

    def mend(self, genes: Floats) -> Genome:
        """The lowest numbers become separators, and the others give way to their ranks."""
        ranks = np.argsort(np.argsort(genes, kind="stable"))
        genome: Genome = (ranks - (self.size - self.items)).clip(SEPARATOR)
        restore_required(self.data(), genome)
        return genome
