"""The search space of a problem."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ..compiled.arrays import Floats, Genome, Ints
from ..compiled.kernel import kernel
from ..compiled.random import Random
from ..compiled.struct import Struct
from ..errors import NotApplicableError


class NoData(Struct):
    """The data of kernels that need none."""


class Encoding(ABC):
    """A set of genomes: flat arrays of `size` genes.

    A subclass gives `sample` and `fault`. Operators name the encoding that they work on, and get
    the result of its `data()` as their first argument.
    """

    dtype: ClassVar[Any] = np.int64
    default_operators: ClassVar[Mapping[str, str]] = {}
    """What "auto" means for "moves", "crossover", "mutation" and "ant"."""

    size: int

    def data(self) -> Any:
        """A fresh `Struct` for this encoding's kernels; its scratch arrays are never shared."""
        return NoData()

    @staticmethod
    @abstractmethod
    def sample(data: Any, rng: Random, genome: Genome) -> None:
        """Fill `genome` with a random member of the encoding."""

    @abstractmethod
    def fault(self, genome: Genome) -> str | None:
        """Why an array of the right size and type is no genome, or `None` if it is one."""

    @staticmethod
    @kernel
    def attributes(data: Any, before: Genome, after: Genome, dropped: Ints, added: Ints) -> int:
        """Name, by whole numbers, what a move takes out of a genome and what it puts in.

        Tabu search forbids putting back what was just taken out. Returns how many of each were
        written, at most `size + 1`. By default an attribute is a gene with its value.
        """
        count = 0
        for gene in range(len(before)):
            if before[gene] != after[gene]:
                dropped[count] = int(before[gene]) * len(before) + gene
                added[count] = int(after[gene]) * len(before) + gene
                count += 1
        return count

    def from_keys(self, keys: Floats) -> Genome:
        """The genome for `size` numbers between 0 and 1, for random-key algorithms."""
        raise NotApplicableError(f"{type(self).__name__} has no random-key form")

    def require(self, genome: Any) -> Genome:
        """Return `genome` as an array that kernels can trust, or raise `ValueError`."""
        given = np.asarray(genome)
        if given.shape != (self.size,):
            raise ValueError(f"a genome has {self.size} genes, but this has shape {given.shape}")
        array = np.array(given, self.dtype)
        if given.dtype != array.dtype and not np.array_equal(given, array):
            raise ValueError(f"the genes must be of type {array.dtype}")
        if fault := self.fault(array):
            raise ValueError(f"not a valid {type(self).__name__} genome: {fault}")
        return array
