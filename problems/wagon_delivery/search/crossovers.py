"""Crossovers that read each parent from the left, so that paths and batches are kept."""

from shuntlab.framework import Crossover, Genome, Random, kernel

from .encoding import OPENS, OPERATION, BatchedOrder, OrderData


@kernel
def _inherit(data: OrderData, parent: Genome, read: int, child: Genome, position: int) -> int:
    """Give the child the parent's next unused operation, and return where to read on."""
    marks, opening = data.order.marks, 0
    while True:
        op = parent[read] & OPERATION
        # A batch whose first operation is already used still opens, with its next one.
        if parent[read] & OPENS:
            opening = parent[read] - op
        read += 1
        if marks[op] != data.order.stamp:
            marks[op] = data.order.stamp
            child[position] = op + opening
            return read
        if op == child[position - 1] & OPERATION:
            opening = 0  # The child is already in this batch.


@kernel
def stretch(data: OrderData, first: Genome, second: Genome, rng: Random, child: Genome) -> None:
    data.order.stamp += 1
    one, other = rng.integers(len(child) + 1), rng.integers(len(child) + 1)
    in_first = in_second = 0
    for position in range(len(child)):
        if min(one, other) <= position < max(one, other):
            in_second = _inherit(data, second, in_second, child, position)
        else:
            in_first = _inherit(data, first, in_first, child, position)


@kernel
def alternate(data: OrderData, first: Genome, second: Genome, rng: Random, child: Genome) -> None:
    data.order.stamp += 1
    in_first = in_second = 0
    from_first = rng.integers(2) == 0
    for position in range(len(child)):
        if from_first:
            in_first = _inherit(data, first, in_first, child, position)
            batch_ends = in_first == len(child) or first[in_first] & OPENS != 0
        else:
            in_second = _inherit(data, second, in_second, child, position)
            batch_ends = in_second == len(child) or second[in_second] & OPENS != 0
        if batch_ends:
            from_first = rng.integers(2) == 0


CROSSOVERS = (
    Crossover(
        "stretch",
        stretch,
        encoding=BatchedOrder,
        help="one parent's plan, with a stretch of it taken from the other",
    ),
    Crossover(
        "alternate",
        alternate,
        encoding=BatchedOrder,
        help="each next batch is what is left of either parent's next one",
    ),
)
