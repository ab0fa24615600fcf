"""The parameters of the evolutionary algorithms for fronts."""

import numpy as np

from shuntlab.framework import Algorithm, Genome, Integer, Operators, Problem, Real, Run
from shuntlab.framework.algorithms.population import require_room


class Evolutionary(Algorithm):
    makes_front = True

    population = Integer(
        100, minimum=8, maximum=10**4, tune=(12, 300), log=True, help="individuals"
    )
    crossover = Operators("crossover", help="how two parents make a child")
    mutation = Operators("mutation", help="the moves that mutate a child")
    crossover_rate = Real(0.9, maximum=1, tune=(0.1, 1.0), help="chance that parents are crossed")
    mutation_rate = Real(1.0, maximum=1, tune=(0.05, 1.0), help="chance that a child is mutated")

    def default_evaluations(self, problem: Problem) -> int:
        return min(problem.effort, 50_000)

    def founders(self, run: Run, count: int) -> Genome:
        """`run.starts()`, and then random genomes."""
        require_room(run, count, extra=count * count / 10)
        return np.concatenate([run.starts(), run.sample(count)])[:count]
