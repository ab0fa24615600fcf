"""A new encoding, subsets of a fixed size, with the operators that local search and GAs need."""

from collections.abc import Sequence

import numpy as np

from shuntlab.framework import (
    Crossover,
    Encoding,
    Genome,
    Ints,
    Move,
    Operator,
    Plan,
    Problem,
    Random,
    Struct,
    kernel,
    solve,
)


class SubsetData(Struct):
    chosen: int


class Subset(Encoding):
    """A 1 for each of the `chosen` items among `size`, and a 0 for the others."""

    def __init__(self, size: int, chosen: int) -> None:
        self.size, self.chosen = size, chosen

    def data(self) -> SubsetData:
        return SubsetData(chosen=self.chosen)

    @staticmethod
    @kernel
    def sample(data: SubsetData, rng: Random, genome: Genome) -> None:
        for item in range(len(genome)):
            genome[item] = item < data.chosen
        rng.shuffle(genome)

    def fault(self, genome: Genome) -> str | None:
        valid = np.isin(genome, (0, 1)).all() and genome.sum() == self.chosen
        return None if valid else f"it must have {self.chosen} ones, and otherwise zeros"


@kernel
def propose_exchange(data: SubsetData, genome: Genome, rng: Random, move: Ints) -> int:
    move[0], move[1] = rng.integers(len(genome)), rng.integers(len(genome))
    return 2 if genome[move[0]] != genome[move[1]] else 0


@kernel
def exchange(data: SubsetData, genome: Genome, move: Ints) -> None:
    genome[move[0]], genome[move[1]] = genome[move[1]], genome[move[0]]


@kernel
def share(data: SubsetData, first: Genome, second: Genome, rng: Random, child: Genome) -> None:
    """Keeps what the parents agree on, and shuffles the rest."""
    differing = np.flatnonzero(first != second)
    genes = first[differing]
    rng.shuffle(genes)
    child[:] = first
    child[differing] = genes


class Signals(Problem):
    """Put signals on 4 of the 19 posts along a line, so that the blocks are even."""

    name = "signals"
    encoding = Subset(19, 4)

    def operators(self) -> Sequence[Operator]:
        return (
            Move("exchange", propose_exchange, exchange, encoding=Subset),
            Crossover("share", share, encoding=Subset),
        )

    def objective(self, genome: Genome) -> float:
        return float((np.diff(np.flatnonzero(genome), prepend=-1, append=19) ** 2).sum())

    def decode(self, genome: Genome) -> Plan:
        return {"posts": np.flatnonzero(genome).tolist()}


if __name__ == "__main__":
    for algorithm in ("sa", "tabu", "relinking", "ga"):
        print(algorithm, *solve(Signals(), algorithm, seed=1, evaluations=3000).plan["posts"])
