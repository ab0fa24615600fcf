"""What the population methods share: scoring a generation, with or without local search."""

from collections.abc import Callable

import numpy as np

from shuntlab.framework import (
    Algorithm,
    Flag,
    Floats,
    Genome,
    Integer,
    Operators,
    Problem,
    Real,
    Run,
    Walk,
    copy_genome,
    kernel,
)
from shuntlab.framework.algorithms.steps import descend
from shuntlab.framework.errors import BudgetSpent

_GENERATIONS = 250
_WITH_LOCAL_SEARCH = {"local_search": True}


@kernel
def descend_all(walk: Walk, genomes: Genome, scores: Floats, patience: int) -> None:
    """Improve each genome in place until `patience` moves in a row bring no gain."""
    for row in range(len(genomes)):
        walk.jump(genomes[row])
        descend(walk, patience)
        copy_genome(walk.genome, genomes[row])
        scores[row, 0], scores[row, 1] = walk.objective + walk.guide, walk.violation


def diversity(genomes: Genome) -> float:
    """The share of genes in which the population differs from its first member."""
    return float((genomes != genomes[0]).mean())


class PopulationMethod(Algorithm):
    local_search = Flag(False, help="improve each new genome by descent, within the same budget")
    moves = Operators("moves", help="the neighbourhood of the descent", when=_WITH_LOCAL_SEARCH)
    patience = Real(
        30.0,
        minimum=1e-3,
        maximum=1e4,
        tune=(0.5, 100.0),
        log=True,
        when=_WITH_LOCAL_SEARCH,
        help="failed moves in a row, for each gene, that end a descent",
    )

    def default_evaluations(self, problem: Problem) -> int:
        return problem.effort if self.local_search else min(problem.effort, 100_000)

    def scoring(self, run: Run) -> Callable[[Genome], Floats]:
        """A function that gives each genome a fitness and a violation, and may improve it."""
        walk = run.walk(self.moves) if self.local_search else None
        patience = max(1, round(self.patience * run.encoding.size))

        def score(genomes: Genome) -> Floats:
            if walk is None:
                scores = run.evaluate_all(genomes, guided=True)
            else:
                scores = np.zeros((len(genomes), 2))
                descend_all(walk, genomes, scores, patience)
            if not run.running():
                raise BudgetSpent
            return scores

        return score


class Genetic(PopulationMethod):
    """The parameters of both genetic algorithms."""

    population = Integer(
        0,
        maximum=10**5,
        tune=(6, 300),
        log=True,
        help="individuals; 0 means 20 to 100 by the budget, or 16 with local search",
    )
    crossover = Operators("crossover", help="how two parents make a child")
    mutation = Operators("mutation", help="the moves that mutate a child")
    crossover_rate = Real(0.9, maximum=1, tune=(0.1, 1.0), help="chance that parents are crossed")
    mutation_rate = Real(0.5, maximum=1, tune=(0.05, 1.0), help="chance that a child is mutated")
    tournament = Integer(2, minimum=1, maximum=1000, tune=(2, 6), help="rivals for each parent")

    def founders(self, run: Run) -> Genome:
        # A large population would spend a small budget on its first few generations.
        affordable = int(min(100, max(20, run.evaluations_left / _GENERATIONS)))
        genomes = run.sample(max(2, self.population or (16 if self.local_search else affordable)))
        genomes[0] = run.initial()
        return genomes
