"""The genetic algorithm on DEAP's engine."""

from collections.abc import Callable

import numpy as np
from deap import algorithms, tools

from shuntlab.framework import Genome, Integer, Run
from shuntlab.framework.algorithms.population import Genetic, diversity
from shuntlab.framework.bridges.deap import Individual


class _DeferredBreeding:
    """The toolbox for `varAnd`. It notes who is to be crossed and mutated, to do all at once."""

    def __init__(self, cross: Callable[..., Genome], change: Callable[..., Genome]) -> None:
        self.cross, self.change = cross, change
        self.couples: list[Individual] = []
        self.mutants: list[Individual] = []

    clone = staticmethod(Individual.__deepcopy__)

    def mate(self, first: Individual, second: Individual) -> tuple[Individual, Individual]:
        self.couples += (first, second)
        return first, second

    def mutate(self, member: Individual) -> tuple[Individual]:
        self.mutants.append(member)
        return (member,)

    def breed(self) -> None:
        if self.couples:
            parents = np.array([member.genome for member in self.couples])
            _assign(self.couples, self.cross(parents, parents[np.arange(len(parents)) ^ 1]))
        if self.mutants:
            _assign(self.mutants, self.change([member.genome for member in self.mutants]))
        self.couples, self.mutants = [], []


def _assign(members: list[Individual], genomes: Genome) -> None:
    for member, genome in zip(members, genomes, strict=True):
        member.genome = genome


class DeapGenetic(Genetic):
    """A generational genetic algorithm on DEAP: tournaments, `varAnd`, and a few elites."""

    name = "ga-deap"

    elites = Integer(2, tune=(1, 10), help="best individuals that pass on unchanged")

    def search(self, run: Run) -> None:
        toolbox = _DeferredBreeding(
            run.crossover(self.crossover, check=False), run.mutation(self.mutation, check=False)
        )
        improved = self.improvement(run)
        population = [Individual(genome) for genome in self.founders(run)]
        elites = min(self.elites, len(population) - 1)
        while run.running():
            run.count_iteration()
            # With both rates at 0 nothing changes; scoring one anyway still spends the budget.
            changed = [member for member in population if not member.fitness.valid]
            changed = changed or population[-1:]
            genomes = improved(np.array([member.genome for member in changed]))
            scores = run.evaluate_all(genomes, guided=True).tolist()
            for member, genome, (fitness, violation) in zip(changed, genomes, scores, strict=True):
                member.genome = genome
                member.fitness.wvalues = (-violation, -fitness)  # As `values` would, but sooner.
            run.report(diversity=diversity(genomes))
            parents = tools.selTournament(population, len(population) - elites, self.tournament)
            children = algorithms.varAnd(parents, toolbox, self.crossover_rate, self.mutation_rate)
            toolbox.breed()
            population = tools.selBest(population, elites) + children
