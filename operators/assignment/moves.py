"""Moves on assignments. Both are described as a count, then a (gene, new value) pair for each."""

from typing import Any

from shuntlab.framework import Genome, Ints, Move, Random, kernel

from .encoding import Assignment, AssignmentData


@kernel
def propose_reassign(data: AssignmentData, genome: Genome, rng: Random, move: Ints) -> int:
    if len(data.free) == 0:
        return 0
    gene = data.free[rng.integers(len(data.free))]
    last = data.counts[gene] - 1
    value = data.domains[gene, rng.integers(last)]
    move[0], move[1] = 1, gene
    move[2] = data.domains[gene, last] if value == genome[gene] else value
    return 3


@kernel
def propose_swap(data: AssignmentData, genome: Genome, rng: Random, move: Ints) -> int:
    if len(data.free) == 0:
        return 0
    first = data.free[rng.integers(len(data.free))]
    second = data.free[rng.integers(len(data.free))]
    fits = data.allowed[first, genome[second]] and data.allowed[second, genome[first]]
    if genome[first] == genome[second] or not fits:
        return 0
    move[0], move[1], move[2], move[3], move[4] = 2, first, genome[second], second, genome[first]
    return 5


@kernel
def apply_values(_: Any, genome: Genome, move: Ints) -> None:
    for pair in range(move[0]):
        genome[move[1 + 2 * pair]] = move[2 + 2 * pair]


REASSIGN = Move(
    "reassign",
    propose_reassign,
    apply_values,
    encoding=Assignment,
    help="one gene gets a new value",
)
SWAP = Move(
    "swap", propose_swap, apply_values, encoding=Assignment, help="two genes exchange their values"
)
