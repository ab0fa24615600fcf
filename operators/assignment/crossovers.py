"""Crossovers of assignments. A gene keeps its place, so it stays in its domain."""

from typing import Any

from shuntlab.framework import Crossover, Genome, Random, kernel

from .encoding import Assignment


@kernel
def uniform(_: Any, first: Genome, second: Genome, rng: Random, child: Genome) -> None:
    for gene in range(len(child)):
        child[gene] = first[gene] if rng.integers(2) else second[gene]


@kernel
def two_point(_: Any, first: Genome, second: Genome, rng: Random, child: Genome) -> None:
    one, other = rng.integers(len(child)), rng.integers(len(child))
    for gene in range(len(child)):
        child[gene] = second[gene] if min(one, other) <= gene <= max(one, other) else first[gene]


UNIFORM = Crossover("uniform", uniform, encoding=Assignment, help="each gene from either parent")
TWO_POINT = Crossover(
    "two-point", two_point, encoding=Assignment, help="one stretch from the second parent"
)
