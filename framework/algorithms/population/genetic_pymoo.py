"""The genetic algorithm on pymoo's engine."""

from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.infill import InfillCriterion
from pymoo.core.selection import Selection
from pymoo.core.survival import Survival

from shuntlab.framework import Run
from shuntlab.framework.bridges.pymoo_engine import drive, genomes_of, population_of, ranking

from .common import Genetic, diversity


class RankTournament(Selection):
    """Tournaments on a population that survival has sorted, where the lowest index wins."""

    def __init__(self, rivals: int) -> None:
        super().__init__()
        self.rivals = rivals

    def _do(
        self, _: Any, pop: Any, n_select: int, n_parents: int, random_state: Any, **__: Any
    ) -> Any:
        return random_state.integers(len(pop), size=(n_select, n_parents, self.rivals)).min(axis=2)


class BatchMating(InfillCriterion):
    """Breeds a whole generation in a few calls, and keeps only children that are new."""

    def __init__(self, run: Run, settings: Genetic) -> None:
        super().__init__()
        self.run = run
        self.settings = settings
        self.selection = RankTournament(settings.tournament)
        self.cross = run.crossover(settings.crossover, check=False)
        self.mutate = run.mutation(settings.mutation, check=False)

    def do(self, problem: Any, pop: Any, n_offsprings: int, random_state: Any, **_: Any) -> Any:
        parents = genomes_of(pop)
        self.run.report(diversity=diversity(parents))
        pairs = self.selection.do(
            problem, pop, n_offsprings, 2, to_pop=False, random_state=random_state
        )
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
        return population_of(children)


class DistinctSurvival(Survival):
    """Keeps the fittest, feasible first. One that scores the same as a better one goes last."""

    def __init__(self) -> None:
        super().__init__(filter_infeasible=False)

    def _do(self, _: Any, pop: Any, n_survive: int, **__: Any) -> Any:
        newest_first = pop[::-1]  # Children win ties, so that the population drifts on plateaus.
        order, scores = ranking(newest_first)
        repeats = np.r_[False, (np.abs(np.diff(scores[order], axis=0)) < 1e-9).all(axis=1)]
        kept = np.sort(np.argsort(repeats, kind="stable")[:n_survive])
        return newest_first[order[kept]]


class PymooGenetic(Genetic):
    """A genetic algorithm on pymoo: tournaments, and the best of parents and children survive."""

    name = "ga"

    def search(self, run: Run) -> None:
        founders = self.founders(run)
        engine = GA(
            pop_size=len(founders),
            sampling=population_of(founders),
            mating=BatchMating(run, self),
            survival=DistinctSurvival(),
            eliminate_duplicates=False,
            advance_after_initial_infill=True,
        )
        drive(engine, run, self.scoring(run))
