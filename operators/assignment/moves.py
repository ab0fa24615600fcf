"""Moves on assignments."""

from shuntlab.framework import Genome, Ints, Move, Random, kernel

from ..changes import apply_changes
from ..pairs import nth_pair, pair_count
from .domains import AssignmentData, allows, bits, index_of, is_long, is_wide, nth_value
from .encoding import Assignment


@kernel
def _step(data: AssignmentData, genome: Genome, gene: int, places: int, move: Ints) -> int:
    """Go so many places up or down a gene's domain."""
    index = index_of(data, gene, genome[gene]) + places
    if not 0 <= index < data.counts[gene]:
        return 0
    move[0], move[1], move[2] = 1, gene, nth_value(data, gene, index)
    return 3


@kernel
def propose_step(data: AssignmentData, genome: Genome, rng: Random, move: Ints) -> int:
    """Steps come in all scales up to half of the domain, and more often small."""
    if len(data.free) == 0:
        return 0
    gene = data.free[rng.integers(len(data.free))]
    scale = 1 << int(max(1, bits(data.counts[gene]) - 2) * rng.random() ** 2)
    places = scale + rng.integers(scale)
    return _step(data, genome, gene, places if rng.integers(2) else -places, move)


@kernel
def count_steps(data: AssignmentData, _: Genome) -> int:
    most = 1
    for count in data.counts:
        most = max(most, count)
    return len(data.free) * 2 * bits(most - 1)


@kernel
def nth_step(data: AssignmentData, genome: Genome, index: int, move: Ints) -> int:
    gene, way = data.free[index % len(data.free)], index // len(data.free)
    return _step(data, genome, gene, (2 * (way % 2) - 1) * (1 << way // 2), move)


@kernel
def _reassign(data: AssignmentData, genome: Genome, gene: int, other: int, move: Ints) -> int:
    """Give a gene one of its values other than the present one, by its index among those."""
    value = nth_value(data, gene, other)
    move[0], move[1] = 1, gene
    move[2] = nth_value(data, gene, data.counts[gene] - 1) if value == genome[gene] else value
    return 3


@kernel
def propose_reassign(data: AssignmentData, genome: Genome, rng: Random, move: Ints) -> int:
    if len(data.free) == 0:
        return 0
    gene = data.free[rng.integers(len(data.free))]
    return _reassign(data, genome, gene, rng.integers(data.counts[gene] - 1), move)


@kernel
def count_reassignments(data: AssignmentData, genome: Genome) -> int:
    listed = int(len(data.free) * (data.domains.shape[1] - 1))
    return max(listed, count_steps(data, genome)) if is_wide(data) else listed


@kernel
def nth_reassignment(data: AssignmentData, genome: Genome, index: int, move: Ints) -> int:
    gene, other = data.free[index % len(data.free)], index // len(data.free)
    if is_long(data, gene):
        return nth_step(data, genome, index, move) if other < 2 * bits(data.counts[gene]) else 0
    return _reassign(data, genome, gene, other, move) if other < data.counts[gene] - 1 else 0


@kernel
def _swap(data: AssignmentData, genome: Genome, first: int, second: int, move: Ints) -> int:
    fits = allows(data, first, genome[second]) and allows(data, second, genome[first])
    if genome[first] == genome[second] or not fits:
        return 0
    move[0], move[1], move[2], move[3], move[4] = 2, first, genome[second], second, genome[first]
    return 5


@kernel
def propose_swap(data: AssignmentData, genome: Genome, rng: Random, move: Ints) -> int:
    if len(data.free) == 0:
        return 0
    first = data.free[rng.integers(len(data.free))]
    return _swap(data, genome, first, data.free[rng.integers(len(data.free))], move)


@kernel
def count_swaps(data: AssignmentData, _: Genome) -> int:
    return pair_count(len(data.free))


@kernel
def nth_swap(data: AssignmentData, genome: Genome, index: int, move: Ints) -> int:
    first, second = nth_pair(index)
    return _swap(data, genome, data.free[first], data.free[second], move)


REASSIGN = Move(
    "reassign",
    propose_reassign,
    apply_changes,
    count=count_reassignments,
    neighbour=nth_reassignment,
    encoding=Assignment,
    help="one gene gets a new value",
)
"""Its `move` is `(1, gene, new value)`."""

STEP = Move(
    "step",
    propose_step,
    apply_changes,
    count=count_steps,
    neighbour=nth_step,
    encoding=Assignment,
    help="one gene goes to a nearby value",
    on_request=True,
)
"""Its `move` is that of `REASSIGN`. It lists steps of 1, 2, 4 and so on places, up and down."""

SWAP = Move(
    "swap",
    propose_swap,
    apply_changes,
    count=count_swaps,
    neighbour=nth_swap,
    encoding=Assignment,
    help="two genes exchange their values",
)
"""Its `move` is `(2, gene, its new value, other gene, its new value)`."""
