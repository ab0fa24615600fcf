"""The real-vector encoding."""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

import numpy as np

from shuntlab.framework import Encoding, Floats, Genome, InputError, Ints, Random, Struct, kernel

TRIALS = 8
"""How many values of a gene a repair or construction tries."""


class RealVectorData(Struct, methods=True):
    """Gene `g` lies from `lower[g]` to `upper[g]`. `trials` is scratch space."""

    lower: Floats
    upper: Floats
    trials: Floats

    @kernel
    def value(self, gene: int, share: float) -> float:
        """The value at that share of the way between a gene's bounds, and never beyond them."""
        lower, upper = self.lower[gene], self.upper[gene]
        return float(
            upper if share >= 1 else max(lower, min(upper, lower + share * (upper - lower)))
        )

    @kernel
    def share(self, gene: int, value: float) -> float:
        """The inverse of `value`."""
        span = self.upper[gene] - self.lower[gene]
        return float((value - self.lower[gene]) / span) if span > 0 else 0.5


class RealVector(Encoding):
    """A real number for each gene, within that gene's pair `(lower, upper)` in `bounds`.

    >>> RealVector([(0, 1), (-5, 5)]).from_keys([0.25, 1]).tolist()
    [0.25, 5.0]
    """

    dtype = np.float64
    default_operators: ClassVar[Mapping[str, str]] = {
        "moves": "nudge:2,drift",
        "mutation": "nudge:2,drift",
        "crossover": "blend",
        "ant": "intervals",
    }

    def __init__(self, bounds: Iterable[tuple[float, float]]) -> None:
        try:
            self.lower, self.upper = np.array(list(bounds), np.float64).T.copy()
            with np.errstate(all="ignore"):
                spans = self.upper - self.lower
            valid = spans.ndim == 1 and ((spans >= 0) & (spans < np.inf)).all()
        except (TypeError, ValueError):
            valid = False
        if not valid:
            raise InputError(
                "a real vector needs a pair of finite bounds, low first, for each gene"
            )
        self.size = len(self.lower)

    def data(self) -> RealVectorData:
        return RealVectorData(
            lower=self.lower, upper=self.upper, trials=np.zeros((self.size, TRIALS))
        )

    def fault(self, genome: Genome) -> str | None:
        valid = (self.lower <= genome) & (genome <= self.upper)
        gene = int(valid.argmin())
        bounds = f"{self.lower[gene]:g} to {self.upper[gene]:g}"
        return None if valid[gene] else f"gene {gene} is {genome[gene]}, not from {bounds}"

    def gene_bounds(self) -> tuple[Genome, Genome]:
        return self.lower.copy(), self.upper.copy()

    def mend(self, genes: Floats) -> Genome:
        return genes.clip(self.lower, self.upper)

    @staticmethod
    @kernel
    def sample(data: RealVectorData, rng: Random, genome: Genome) -> None:
        for gene in range(len(genome)):
            genome[gene] = data.value(gene, rng.random())

    @staticmethod
    @kernel
    def accepts(data: RealVectorData, genome: Genome) -> bool:
        for gene in range(len(genome)):
            if not data.lower[gene] <= genome[gene] <= data.upper[gene]:
                return False
        return True

    @staticmethod
    @kernel
    def attributes(_: Any, before: Genome, after: Genome, dropped: Ints, added: Ints) -> int:
        """A gene with a direction: one that has just risen may not fall."""
        count = 0
        for gene in range(len(before)):
            if before[gene] != after[gene]:
                rises = int(after[gene] > before[gene])
                dropped[count], added[count] = 2 * gene + 1 - rises, 2 * gene + rises
                count += 1
        return count

    @staticmethod
    @kernel
    def differences(data: RealVectorData, one: Genome, other: Genome) -> float:
        """The sum of the genes' differences, each as a share of its range."""
        total = 0.0
        for gene in range(len(one)):
            if one[gene] != other[gene]:
                total += abs(one[gene] - other[gene]) / (data.upper[gene] - data.lower[gene])
        return total

    @staticmethod
    @kernel
    def read_keys(data: RealVectorData, keys: Floats, genome: Genome) -> None:
        for gene in range(len(genome)):
            genome[gene] = data.value(gene, keys[gene])

    @staticmethod
    @kernel
    def write_keys(data: RealVectorData, genome: Genome, keys: Floats) -> None:
        for gene in range(len(genome)):
            keys[gene] = data.share(gene, genome[gene])
