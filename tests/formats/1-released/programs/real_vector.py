"""A new encoding, real vectors, with the operators that let annealing, tabu and the GAs use it."""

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
    kernel,
    solve,
)

STEPS = 10**6


class UnitVector(Encoding):
    """Numbers from 0 to 1."""

    dtype = np.float64

    def __init__(self, size: int) -> None:
        self.size = size

    @staticmethod
    @kernel
    def sample(data: object, rng: Random, genome: Genome) -> None:
        for gene in range(len(genome)):
            genome[gene] = rng.random()

    def fault(self, genome: Genome) -> str | None:
        return None if ((genome >= 0) & (genome <= 1)).all() else "a gene is not from 0 to 1"


@kernel
def propose_nudge(data: object, genome: Genome, rng: Random, move: Ints) -> int:
    move[0] = rng.integers(len(genome))
    move[1] = rng.short(STEPS) * (2 * rng.integers(2) - 1)
    return 2


@kernel
def apply_nudge(data: object, genome: Genome, move: Ints) -> None:
    genome[move[0]] = (genome[move[0]] + move[1] / STEPS) % 1.0


@kernel
def blend(data: object, first: Genome, second: Genome, rng: Random, child: Genome) -> None:
    for gene in range(len(child)):
        child[gene] = first[gene] + rng.random() * (second[gene] - first[gene])


class Signals(Problem):
    """Place signals along a line of length 1 so that the longest block is short."""

    name = "signals"

    def __init__(self, count: int) -> None:
        self.encoding = UnitVector(count)

    def operators(self) -> Sequence[Operator]:
        return (
            Move("nudge", propose_nudge, apply_nudge, encoding=UnitVector),
            Crossover("blend", blend, encoding=UnitVector),
        )

    def objective(self, genome: Genome) -> float:
        return float(np.diff(np.sort(genome), prepend=0, append=1).max())

    def decode(self, genome: Genome) -> Plan:
        return {"signals": sorted(genome.tolist())}


if __name__ == "__main__":
    for algorithm in ("sa", "tabu", "ga", "ga-deap"):
        print(algorithm, solve(Signals(4), algorithm, seed=1, evaluations=25_000).objective)
