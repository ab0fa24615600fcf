"""Hybrid genetic search after Vidal (2022), with one member dropped for each new one."""

from dataclasses import dataclass, field

import numpy as np

from shuntlab.framework import Algorithm, Floats, Genome, Integer, Run, Space, Walk
from shuntlab.framework.algorithms.steps import descend

ELITE, CLOSE = 4, 5


@dataclass
class Subpopulation:
    genomes: list[Genome] = field(default_factory=list)
    scores: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    distances: Floats = field(default_factory=lambda: np.zeros((0, 0)))

    def add(self, walk: Walk, space: Space) -> None:
        self.genomes.append(walk.genome.copy())
        self.scores = np.vstack([self.scores, (walk.objective, walk.violation)])
        self.distances = np.pad(self.distances, (0, 1))
        apart = [space.distance(walk.genome, other) for other in self.genomes]
        self.distances[-1] = self.distances[:, -1] = apart

    def biased_fitness(self, penalty: float) -> Floats:
        costs = self.scores[:, 0] + penalty * self.scores[:, 1]
        crowding = -np.sort(self.distances)[:, : 1 + CLOSE].sum(axis=1)
        by_cost, by_crowding = np.argsort(np.argsort([costs, crowding])) / max(1, len(costs))
        return by_cost + max(0, 1 - ELITE / max(1, len(costs))) * by_crowding

    def drop_worst(self, penalty: float) -> None:
        clones = (self.distances == 0).sum(axis=1) > 1
        worst = np.lexsort((self.biased_fitness(penalty), clones))[-1]
        del self.genomes[worst]
        self.scores = np.delete(self.scores, worst, 0)
        self.distances = np.delete(np.delete(self.distances, worst, 0), worst, 1)


class HybridGenetic(Algorithm):
    """Feasible and infeasible local optima, ranked by their cost and by the diversity they add."""

    name = "hgs"
    size = Integer(15, minimum=2, tune=(5, 50), help="most members of each subpopulation")

    def search(self, run: Run) -> None:
        walk, space, groups = run.walk(), run.space(), (Subpopulation(), Subpopulation())

        def educate() -> None:
            descend(walk, 3 * space.size)
            group = groups[walk.violation > 0]
            group.add(walk, space)
            if len(group.genomes) > self.size:
                group.drop_worst(walk.penalty)

        founders = [*run.starts(), *run.sample(self.size)]
        while run.running():
            members = [*groups[0].genomes, *groups[1].genomes]
            fitness = np.concatenate([group.biased_fitness(walk.penalty) for group in groups])
            if founders:
                walk.jump(founders.pop(0))
            else:  # Two binary tournaments.
                pairs = run.rng.integers(len(members), size=(2, 2))
                walk.jump(space.cross(*(members[min(p, key=fitness.item)] for p in pairs)))
                run.count_iteration()
            educate()
            if walk.violation > 0 and run.rng.random() < 0.5:  # Repair, at ten times the penalty.
                walk.set_penalty(10 * (usual := walk.penalty), frozen=True)
                educate()
                walk.set_penalty(usual)
