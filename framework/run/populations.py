"""A space's functions on whole arrays of genomes, so that a Python loop pays for one call."""

from typing import Any

import numpy as np

from ..compiled.arrays import Floats, Genome, copy_genome
from ..compiled.bound import Bound
from ..compiled.kernel import kernel
from ..compiled.random import Random
from ..interfaces.encoding import Encoding, as_genes
from ..search.space import Space


@kernel
def sample_all(sample: Bound, rng: Random, genomes: Genome) -> None:
    for row in range(len(genomes)):
        sample(rng, genomes[row])


@kernel
def score_all(space: Space, genomes: Genome, scores: Floats, latest: Floats) -> int:
    """Score as many genomes as the budget allows, and return how many.

    Each row of `scores` gets the score, and then the archive's `latest` objectives.
    """
    for row in range(len(genomes)):
        if space._ledger.evaluations >= space._ledger.limit:
            return row
        space._gate.check(genomes[row])
        scores[row, 0], scores[row, 1], scores[row, 2] = space._measure(genomes[row])
        for index in range(len(latest)):
            scores[row, 3 + index] = latest[index]
    return len(genomes)


@kernel
def _cross_all(space: Space, genomes: Genome, mates: Genome) -> None:
    for row in range(len(genomes)):
        copy_genome(space.cross(genomes[row], mates[row]), genomes[row])


@kernel
def _mutate_all(space: Space, genomes: Genome) -> None:
    for row in range(len(genomes)):
        copy_genome(space.mutate(genomes[row]), genomes[row])


def as_rows(encoding: Encoding, genomes: Any) -> Genome:
    """A copy with one genome a row, of the right size and type but not yet known to be valid."""
    try:
        given = np.array(genomes, ndmin=2, copy=None) if len(genomes) else None
    except ValueError:
        raise ValueError(f"a genome has {encoding.size} genes, but these differ") from None
    if given is None:
        return np.zeros((0, encoding.size), encoding.dtype)
    if given.shape[1:] != (encoding.size,):
        raise ValueError(f"a genome has {encoding.size} genes, not shape {given.shape[1:]}")
    return as_genes(encoding, given)


def crossed(space: Space, encoding: Encoding, firsts: Any, seconds: Any) -> Genome:
    children, mates = as_rows(encoding, firsts), as_rows(encoding, seconds)
    if len(children) != len(mates):
        raise ValueError("there must be as many first parents as second ones")
    _cross_all(space, children, mates)
    return _shaped_as(firsts, children)


def mutated(space: Space, encoding: Encoding, genomes: Any) -> Genome:
    mutants = as_rows(encoding, genomes)
    _mutate_all(space, mutants)
    return _shaped_as(genomes, mutants)


def _shaped_as(given: Any, rows: Genome) -> Genome:
    return rows[0] if len(given) and not hasattr(given[0], "__len__") else rows
