"""The assignment encoding."""

from collections.abc import Iterable, Mapping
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

_MOST_CELLS = 5 * 10**7


class AssignmentData(Struct):
    """What the kernels of an `Assignment` get.

    Gene `g` may take the values `domains[g, : counts[g]]`, for which `allowed[g, value]` is true.
    `free` lists the genes that have a choice.
    """

    domains: Ints
    counts: Ints
    allowed: Flags
    free: Ints


@kernel
def sample_values(data: AssignmentData, rng: Random, genome: Genome) -> None:
    for gene in range(len(genome)):
        genome[gene] = data.domains[gene, rng.integers(data.counts[gene])]


class Assignment(Encoding):
    """One value for each gene, from that gene's entry in `domains`.

    A domain lists whole numbers from 0, or is a count `n` for 0 to n-1.

    >>> Assignment([2, [5, 7]]).fault(np.array([1, 6]))
    'gene 1 cannot be 6'
    """

    default_operators: ClassVar[Mapping[str, str]] = {
        "moves": "reassign:2,swap",
        "mutation": "reassign:2,swap",
        "crossover": "uniform",
        "ant": "values",
    }

    def __init__(self, domains: Iterable[int | Iterable[int]]) -> None:
        listed = [sorted(set(d)) if isinstance(d, Iterable) else range(d) for d in domains]
        if not listed or not all(values and values[0] >= 0 for values in listed):
            raise InputError("an assignment needs genes, each with at least one value from 0")
        self.size = len(listed)
        self.values = max(values[-1] for values in listed) + 1
        """One more than the largest value."""
        if self.size * self.values > _MOST_CELLS:
            raise InputError(f"genes times values is above the limit of {_MOST_CELLS}")
        self._counts = np.array([len(values) for values in listed], np.int64)
        self._domains = np.zeros((self.size, self._counts.max()), np.int64)
        self._allowed = np.zeros((self.size, self.values), np.bool_)
        for gene, values in enumerate(listed):
            self._domains[gene, : len(values)] = values
            self._allowed[gene, values] = True

    def data(self) -> AssignmentData:
        return AssignmentData(
            domains=self._domains,
            counts=self._counts,
            allowed=self._allowed,
            free=np.flatnonzero(self._counts > 1),
        )

    @staticmethod
    @kernel
    def sample(data: AssignmentData, rng: Random, genome: Genome) -> None:
        sample_values(data, rng, genome)

    @staticmethod
    @kernel
    def accepts(data: AssignmentData, genome: Genome) -> bool:
        for gene in range(len(genome)):
            value = genome[gene]
            if not (0 <= value < data.allowed.shape[1] and data.allowed[gene, value]):
                return False
        return True

    @staticmethod
    @kernel
    def read_keys(data: AssignmentData, keys: Floats, genome: Genome) -> None:
        """Each of a gene's values has an equal share of the way from 0 to 1."""
        for gene in range(len(genome)):
            count = data.counts[gene]
            genome[gene] = data.domains[gene, int(max(0.0, min(keys[gene] * count, count - 0.5)))]

    @staticmethod
    @kernel
    def write_keys(data: AssignmentData, genome: Genome, keys: Floats) -> None:
        for gene in range(len(genome)):
            choice = 0
            while data.domains[gene, choice] != genome[gene]:
                choice += 1
            keys[gene] = (choice + 0.5) / data.counts[gene]

    def fault(self, genome: Genome) -> str | None:
        clipped = genome.clip(0, self.values - 1)
        valid = (clipped == genome) & self._allowed[np.arange(self.size), clipped]
        gene = int(valid.argmin())
        return None if valid[gene] else f"gene {gene} cannot be {genome[gene]}"

    def gene_bounds(self) -> tuple[Genome, Genome]:
        return self._domains[:, 0].copy(), self._domains.max(axis=1)

    def mend(self, genes: Floats) -> Genome:
        """Each gene takes the closest value of its domain."""
        gaps = np.abs(np.arange(self.values) - genes.clip(0, self.values)[:, None])
        return np.where(self._allowed, gaps, np.inf).argmin(axis=1)  # type: ignore[no-any-return]
