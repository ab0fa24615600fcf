"""The encoding's generic moves. They know only the groups' paths, and can list their neighbours."""

from collections.abc import Callable
from dataclasses import replace

from shuntlab.framework import Genome, Ints, Move, Random, kernel
from shuntlab.operators import nth_pair, pair_count

from .encoding import OPENS, OPERATION, PACE_AT, PACES, BatchedOrder, OrderData
from .moves import rewriting
from .scoring import describe_genes


@kernel
def _may_pass(data: OrderData, genome: Genome, source: int, target: int) -> bool:
    """Whether the operation at `source` can go to `target` and stay on its group's path."""
    op, step = genome[source] & OPERATION, 1 if target > source else -1
    later = max(op, op + step)
    if later < len(genome) and not data.first[later]:
        for position in range(source + step, target + step, step):
            if genome[position] & OPERATION == op + step:
                return False
    return True


@kernel
def _insert(data: OrderData, genome: Genome, source: int, target: int, move: Ints) -> int:
    if not _may_pass(data, genome, source, target):
        return 0
    low, high = min(source, target), min(len(genome), max(source + 1, target) + 1)
    length, genes = describe_genes(genome, low, high, move), move[2:]
    op, step = genome[source] & OPERATION, 1 if target > source else -1
    if source + 1 < high and not genome[source + 1] & OPENS:
        # The batch that the operation opened is now opened by the next one.
        genes[source + 1 - low] = (genome[source + 1] & OPERATION) + genome[source] - op
    for index in range(source - low, target - low, step):
        genes[index] = genes[index + step]
    genes[target - low] = op
    return length


@kernel
def _swap(data: OrderData, genome: Genome, low: int, high: int, move: Ints) -> int:
    if not (_may_pass(data, genome, low, high) and _may_pass(data, genome, high, low)):
        return 0
    length = describe_genes(genome, low, high + 1, move)
    difference = (genome[high] & OPERATION) - (genome[low] & OPERATION)
    move[2] += difference
    move[length - 1] -= difference
    return length


@kernel
def _near_pair(genome: Genome, rng: Random) -> tuple[int, int]:
    low = rng.integers(len(genome) - 1)
    return low, low + rng.short(len(genome) - 1 - low)


@kernel
def propose_insert(data: OrderData, genome: Genome, rng: Random, move: Ints) -> int:
    if len(genome) < 2:
        return 0
    low, high = _near_pair(genome, rng)
    source = low if rng.integers(2) else high
    return _insert(data, genome, source, low + high - source, move)


@kernel
def count_insertions(_: OrderData, genome: Genome) -> int:
    return 2 * pair_count(len(genome))


@kernel
def nth_insertion(data: OrderData, genome: Genome, index: int, move: Ints) -> int:
    low, high = nth_pair(index // 2)
    source = low if index % 2 else high
    return _insert(data, genome, source, low + high - source, move)


@kernel
def propose_swap(data: OrderData, genome: Genome, rng: Random, move: Ints) -> int:
    if len(genome) < 2:
        return 0
    low, high = _near_pair(genome, rng)
    return _swap(data, genome, low, high, move)


@kernel
def count_swaps(_: OrderData, genome: Genome) -> int:
    return pair_count(len(genome))


@kernel
def nth_swap(data: OrderData, genome: Genome, index: int, move: Ints) -> int:
    low, high = nth_pair(index)
    return _swap(data, genome, low, high, move)


@kernel
def count_openings(_: OrderData, genome: Genome) -> int:
    return (PACES + 1) * len(genome)


@kernel
def nth_opening(_: OrderData, genome: Genome, index: int, move: Ints) -> int:
    position, pace = divmod(index, PACES + 1)
    move[0], move[1] = position, position + 1
    move[2] = (genome[position] & OPERATION) + (OPENS + (pace << PACE_AT) if pace < PACES else 0)
    return 3 if move[2] != genome[position] else 0


@kernel
def propose_opening(data: OrderData, genome: Genome, rng: Random, move: Ints) -> int:
    return nth_opening(data, genome, rng.integers(count_openings(data, genome)), move)


def _listing(move: Move, count: Callable[..., int], neighbour: Callable[..., int]) -> Move:
    return replace(move, count=count, neighbour=neighbour, encoding=BatchedOrder)


GENE_MOVES = (
    _listing(
        rewriting("insert", propose_insert, "an operation goes elsewhere, and opens no batch"),
        count_insertions,
        nth_insertion,
    ),
    _listing(
        rewriting("swap", propose_swap, "two operations change places; the breaks stay"),
        count_swaps,
        nth_swap,
    ),
    _listing(
        rewriting("opening", propose_opening, "a gene opens a batch at some pace, or ceases to"),
        count_openings,
        nth_opening,
    ),
)
