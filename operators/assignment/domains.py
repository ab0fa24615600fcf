"""The values that each gene of an assignment may take, as kernels see them."""

from shuntlab.framework import Flags, Ints, Struct, kernel

MOST_LISTED = 256
"""A wide assignment lists no longer range, and tries only some values of a longer domain."""


class AssignmentData(Struct):
    """What the kernels of an `Assignment` get.

    Gene `g` may take the rising values `domains[g, : counts[g]]`, for which `allowed[g, value]` is
    true; there a negative value counts from the end. `free` lists the genes that have a choice.

    In a `wide` assignment `allowed` has no columns, and a range with more values than `domains` has
    columns goes on as its first two begin.
    """

    domains: Ints
    counts: Ints
    allowed: Flags
    free: Ints


@kernel
def is_wide(data: AssignmentData) -> bool:
    return bool(data.allowed.shape[1] == 0)


@kernel
def nth_value(data: AssignmentData, gene: int, index: int) -> int:
    if data.counts[gene] <= data.domains.shape[1]:
        return int(data.domains[gene, index])
    return int(data.domains[gene, 0] + index * (data.domains[gene, 1] - data.domains[gene, 0]))


@kernel
def index_of(data: AssignmentData, gene: int, value: int) -> int:
    """The index of the gene's first value that is not below `value`, or else of its last."""
    low, high = 0, int(data.counts[gene]) - 1
    while low < high:
        middle = (low + high) // 2
        if nth_value(data, gene, middle) < value:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def allows(data: AssignmentData, gene: int, value: int) -> bool:
    if is_wide(data):
        return nth_value(data, gene, index_of(data, gene, value)) == value
    within = data.domains[gene, 0] <= value <= data.domains[gene, data.counts[gene] - 1]
    return bool(within and data.allowed[gene, value])


@kernel
def bits(number: int) -> int:
    """How many of 1, 2, 4 and so on are at most `number`."""
    count = 0
    while number >> count:
        count += 1
    return count


@kernel
def is_long(data: AssignmentData, gene: int) -> bool:
    """Whether the gene has too many values to try them all."""
    return bool(is_wide(data) and data.counts[gene] > MOST_LISTED)


@kernel
def count_options(data: AssignmentData, gene: int, value: int) -> int:
    """How many values a repair or a construction tries for a gene that now has `value`."""
    if not is_long(data, gene):
        return int(data.counts[gene])
    index = index_of(data, gene, value)
    return bits(index) + 1 + bits(data.counts[gene] - 1 - index)


@kernel
def nth_option(data: AssignmentData, gene: int, value: int, option: int) -> int:
    """Any value; in a long domain, `value` and those 1, 2, 4 and so on places to either side."""
    if not is_long(data, gene):
        return nth_value(data, gene, option)
    index = index_of(data, gene, value)
    side = option - bits(index)
    places = (1 << abs(side)) // 2
    return nth_value(data, gene, index + places if side > 0 else index - places)
