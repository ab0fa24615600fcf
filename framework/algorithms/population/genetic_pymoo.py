"""A tuned genetic algorithm: pymoo's `GA` with a mating and a survival of its own."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.infill import InfillCriterion
from pymoo.core.population import Population
from pymoo.core.survival import Survival
from pymoo.optimize import minimize

from shuntlab.framework import Genome, Run
from shuntlab.framework.algorithms.population import Genetic, diversity
from shuntlab.framework.bridges.pymoo import PymooEvaluator, PymooProblem, RunTermination

# Scores that differ by no more than this share are the same but for rounding.
_ROUNDING = 2.0**-48


class BatchMating(InfillCriterion):
    """Breeds a whole generation in a few calls, and keeps only children that are new."""

    def __init__(self, run: Run, settings: Genetic, improved: Callable[[Genome], Genome]) -> None:
        super().__init__()
        self.run = run
        self.settings = settings
        self.improved = improved
        self.cross = run.crossover(settings.crossover, check=False)
        self.mutate = run.mutation(settings.mutation, check=False)

    def do(self, problem: Any, pop: Any, n_offsprings: int, random_state: Any, **_: Any) -> Any:
        parents = np.array([member.X for member in pop.tolist()])
        self.run.report(diversity=diversity(parents))
        # Survival has sorted the population, so the lowest index wins a tournament.
        rivals = random_state.integers(len(pop), size=(n_offsprings, 2, self.settings.tournament))
        pairs = rivals.min(axis=2)
        children = parents[pairs[:, 0]]
        crossed = random_state.random(n_offsprings) < self.settings.crossover_rate
        children[crossed] = self.cross(children[crossed], parents[pairs[crossed, 1]])
        pending = np.flatnonzero(random_state.random(n_offsprings) < self.settings.mutation_rate)
        children[pending] = self.mutate(children[pending])
        # A copy is mutated again. A tiny instance has too few genomes, so tries are limited.
        seen = {genome.tobytes() for genome in parents}
        pending = np.arange(n_offsprings)
        for _try in range(3):
            copies = []
            for row in pending.tolist():
                key = children[row].tobytes()
                if key in seen:
                    copies.append(row)
                seen.add(key)
            if not copies:
                break
            pending = np.array(copies)
            children[pending] = self.mutate(children[pending])
        return Population.new(X=self.improved(children))


class DistinctSurvival(Survival):
    """Keeps the fittest, feasible first. One that scores the same as a better one goes last."""

    def __init__(self) -> None:
        super().__init__(filter_infeasible=False)

    def _do(self, _: Any, pop: Any, n_survive: int, **__: Any) -> Any:
        newest_first = pop[::-1]  # Children win ties, so that the population drifts on plateaus.
        scores = np.array([(member.f, member.cv) for member in newest_first.tolist()])
        order = np.lexsort(scores.T)
        same = np.isclose(scores[order[1:]], scores[order[:-1]], rtol=_ROUNDING, atol=0)
        repeats = np.r_[False, same.all(axis=1)]
        kept = np.sort(np.argsort(repeats, kind="stable")[:n_survive])
        return newest_first[order[kept]]


class PymooGenetic(Genetic):
    """A tuned genetic algorithm on pymoo: the best distinct parents and children survive."""

    name = "ga"

    def search(self, run: Run) -> None:
        founders, improved = self.founders(run), self.improvement(run)
        engine = GA(
            pop_size=len(founders),
            sampling=improved(founders),
            mating=BatchMating(run, self, improved),
            survival=DistinctSurvival(),
            evaluator=PymooEvaluator(),
            eliminate_duplicates=False,
            advance_after_initial_infill=True,
        )
        problem = PymooProblem(run, guided=True)
        minimize(problem, engine, RunTermination(run), seed=run.rng, copy_algorithm=False)
