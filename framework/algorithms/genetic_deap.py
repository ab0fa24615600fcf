"""The genetic algorithm on DEAP's engine."""

import numpy as np
from deap import algorithms, tools

from .. import Integer, Run
from ..bridges.deap import Individual, deap_toolbox
from .population import Genetic, diversity


class DeapGenetic(Genetic):
    """A generational genetic algorithm on DEAP: tournaments, `varAnd`, and a few elites."""

    name = "ga-deap"

    elites = Integer(2, tune=(1, 10), help="best individuals that pass on unchanged")

    def search(self, run: Run) -> None:
        toolbox = deap_toolbox(run, crossover=self.crossover, mutation=self.mutation, check=False)
        score = self.scoring(run)
        population = [Individual(genome) for genome in self.founders(run)]
        elites = min(self.elites, len(population) - 1)
        while run.running():
            # With both rates at 0 nothing changes; scoring one anyway still spends the budget.
            changed = [member for member in population if not member.fitness.valid]
            changed = changed or population[-1:]
            genomes = np.array([member.genome for member in changed])
            scores = score(genomes).tolist()
            for member, genome, (fitness, violation) in zip(changed, genomes, scores, strict=True):
                member.genome = genome
                member.fitness.wvalues = (-violation, -fitness)  # As `values` would, but sooner.
            run.report(diversity=diversity(genomes))
            parents = tools.selTournament(population, len(population) - elites, self.tournament)
            children = algorithms.varAnd(parents, toolbox, self.crossover_rate, self.mutation_rate)
            population = tools.selBest(population, elites) + children
