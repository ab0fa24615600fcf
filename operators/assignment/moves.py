"""Moves on assignments."""

from shuntlab.framework import Genome, Ints, Move, Random, kernel

from ..changes import apply_changes
from ..pairs import nth_pair, pair_count
from .encoding import Assignment, AssignmentData


@kernel
def _reassign(data: AssignmentData, genome: Genome, gene: int, other: int, move: Ints) -> int:
    """Give a gene one of its values other than the present one, by its index among those."""
    value = data.domains[gene, other]
    move[0], move[1] = 1, gene
    move[2] = data.domains[gene, data.counts[gene] - 1] if value == genome[gene] else value
    return 3


@kernel
def propose_reassign(data: AssignmentData, genome: Genome, rng: Random, move: Ints) -> int:
    if len(data.free) == 0:
        return 0
    gene = data.free[rng.integers(len(data.free))]
    return _reassign(data, genome, gene, rng.integers(data.counts[gene] - 1), move)


@kernel
def count_reassignments(data: AssignmentData, _: Genome) -> int:
    return int(len(data.free) * (data.domains.shape[1] - 1))


@kernel
def nth_reassignment(data: AssignmentData, genome: Genome, index: int, move: Ints) -> int:
    gene, other = data.free[index % len(data.free)], index // len(data.free)
    return _reassign(data, genome, gene, other, move) if other < data.counts[gene] - 1 else 0


@kernel
def _swap(data: AssignmentData, genome: Genome, first: int, second: int, move: Ints) -> int:
    fits = data.allowed[first, genome[second]] and data.allowed[second, genome[first]]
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
