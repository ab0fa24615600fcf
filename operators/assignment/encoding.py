"""The assignment encoding."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar

import numpy as np

from shuntlab.framework import Encoding, Floats, Genome, InputError, Random, kernel

from .domains import MOST_LISTED, AssignmentData, allows, index_of, nth_value

_MOST_CELLS = 5 * 10**7
# The random stream draws from no more values, and floats and attributes must hold each exactly.
_MOST_VALUES, _LARGEST = 2**31, 10**12
_WITH_STEPS = "step:4,reassign,swap"


def _rising(gene: int, domain: int | Iterable[int]) -> Sequence[int]:
    values: Sequence[int]
    try:
        if isinstance(domain, range):
            values = domain if domain.step > 0 else domain[::-1]
        elif isinstance(domain, Iterable):
            values = sorted(set(map(operator.index, domain)))
        else:
            values = range(domain)
    except TypeError:
        raise InputError(f"gene {gene} needs whole numbers, not {domain!r:.60}") from None
    if not values:
        raise InputError(f"an assignment's genes need at least one value, but gene {gene} has none")
    if max(-values[0], values[-1]) > _LARGEST or len(values) > _MOST_VALUES:
        raise InputError(f"gene {gene} may have at most 2**31 values, from -10**12 to 10**12")
    return values


@kernel
def sample_values(data: AssignmentData, rng: Random, genome: Genome) -> None:
    for gene in range(len(genome)):
        genome[gene] = nth_value(data, gene, rng.integers(data.counts[gene]))


class Assignment(Encoding):
    """One value for each gene, from that gene's entry in `domains`.

    A domain is a list or a `range` of whole numbers, or a count `n` for 0 to n-1. If a value is
    negative or the assignment is `wide`, the default moves include `step`.

    >>> Assignment([2, [5, 7]]).fault(np.array([1, 6]))
    'gene 1 cannot be 6'
    >>> Assignment([range(-5, 6), range(0, 10**9, 10)]).nearest([-7, 123.4]).tolist()
    [-5, 120]
    """

    default_operators: ClassVar[Mapping[str, str]] = {
        "moves": "reassign:2,swap",
        "mutation": "reassign:2,swap",
        "crossover": "uniform",
        "ant": "values",
    }

    def __init__(self, domains: Iterable[int | Iterable[int]]) -> None:
        listed = [_rising(gene, domain) for gene, domain in enumerate(domains)]
        if not listed:
            raise InputError("an assignment needs genes, each with at least one value")
        self.size = len(listed)
        self._counts = np.array([len(values) for values in listed], np.int64)
        self._low, self._high = np.array([[v[end] for v in listed] for end in (0, -1)], np.int64)
        negative = -min(0, int(self._low.min()))
        self.values = max(0, int(self._high.max()) + 1) + negative
        """The columns of a table by value: one for each from 0 up, and then the negative ones."""
        large = self.size * self.values > _MOST_CELLS
        self.wide = large or (negative > 0 and self.values > MOST_LISTED)
        """Whether it goes without tables by value."""
        if self.wide:
            listed = [v[:2] if isinstance(v, range) and len(v) > MOST_LISTED else v for v in listed]
        width = max(map(len, listed))
        if self.size * width > _MOST_CELLS:
            raise InputError(f"genes times listed values is above the limit of {_MOST_CELLS}")
        self._domains = np.zeros((self.size, width), np.int64)
        self._allowed = np.zeros((self.size, 0 if self.wide else self.values), np.bool_)
        for gene, values in enumerate(listed):
            self._domains[gene, : len(values)] = values
            if len(values) < self._counts[gene]:
                self._domains[gene] = values[0] + (values[1] - values[0]) * np.arange(width)
            if not self.wide:
                self._allowed[gene, values] = True
        if (negative or self.wide) and self.default_operators is Assignment.default_operators:
            mixes = dict.fromkeys(("moves", "mutation"), _WITH_STEPS)
            vars(self)["default_operators"] = {**self.default_operators, **mixes}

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
        for gene in range(len(genome)):  # noqa: SIM110 - kernels have no generator expressions
            if not allows(data, gene, genome[gene]):
                return False
        return True

    @staticmethod
    @kernel
    def read_keys(data: AssignmentData, keys: Floats, genome: Genome) -> None:
        """Each of a gene's values has an equal share of the way from 0 to 1."""
        for gene in range(len(genome)):
            count = data.counts[gene]
            genome[gene] = nth_value(
                data, gene, int(max(0.0, min(keys[gene] * count, count - 0.5)))
            )

    @staticmethod
    @kernel
    def write_keys(data: AssignmentData, genome: Genome, keys: Floats) -> None:
        for gene in range(len(genome)):
            keys[gene] = (index_of(data, gene, genome[gene]) + 0.5) / data.counts[gene]

    def fault(self, genome: Genome) -> str | None:
        if self.wide:
            valid = self._closest(genome) == genome
        else:
            clipped = genome.clip(self._low, self._high)
            valid = (clipped == genome) & self._allowed[np.arange(self.size), clipped]
        gene = int(valid.argmin())
        return None if valid[gene] else f"gene {gene} cannot be {genome[gene]}"

    def gene_bounds(self) -> tuple[Genome, Genome]:
        return self._low.copy(), self._high.copy()

    def mend(self, genes: Floats) -> Genome:
        """Each gene takes the closest value of its domain; of two, the lower."""
        return self._closest(genes)

    def _closest(self, genes: Floats | Genome) -> Genome:
        genes, columns = genes.clip(self._low, self._high), np.arange(self._domains.shape[1])
        gaps = np.abs(self._domains - genes[:, None])
        choices = np.where(columns < self._counts[:, None], gaps, np.inf).argmin(axis=1)
        strides = np.maximum(1, (self._high - self._low) // np.maximum(1, self._counts - 1))
        in_ranges = self._low + strides * np.ceil((genes - self._low) / strides - 0.5).astype(int)
        in_lists = self._domains[np.arange(self.size), choices]
        closest: Genome = np.where(self._counts > len(columns), in_ranges, in_lists)
        return closest
