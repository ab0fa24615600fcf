"""Moves that give some genes new values, described as `(count, gene, value, gene, value, ...)`."""

from typing import Any

from shuntlab.framework import Genome, Ints, kernel


@kernel
def list_changes(genome: Genome, changed: Genome, move: Ints) -> int:
    """Describe in `move` how `changed` differs from `genome`, and return what `propose` must.

    The `apply` of such a move is that of `shuntlab.operators.assignment.REASSIGN`.

    >>> import numpy as np
    >>> move = np.zeros(7, int)
    >>> move[: list_changes(np.array([4, 5, 6]), np.array([4, 9, 6]), move)].tolist()
    [1, 1, 9]
    """
    length = 1
    for gene in range(len(genome)):
        if changed[gene] != genome[gene]:
            move[length], move[length + 1] = gene, changed[gene]
            length += 2
    move[0] = length // 2
    return length if length > 1 else 0


@kernel
def apply_changes(_: Any, genome: Genome, move: Ints) -> None:
    for pair in range(move[0]):
        genome[move[1 + 2 * pair]] = move[2 + 2 * pair]
