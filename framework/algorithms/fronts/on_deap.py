"""NSGA-II from DEAP's own tools, with the problem's operators."""

from deap import algorithms, tools

from shuntlab.framework import Run
from shuntlab.framework.bridges.deap import Individual, deap_toolbox

from .evolutionary import Evolutionary


class DeapNsga2(Evolutionary):
    """DEAP's NSGA-II: `selTournamentDCD`, `varAnd` and `selNSGA2`."""

    name = "nsga2-deap"

    def search(self, run: Run) -> None:
        toolbox = deap_toolbox(run, crossover=self.crossover, mutation=self.mutation, check=False)
        count = self.population // 4 * 4  # As DEAP's tournament needs it.
        founders = self.founders(run, count)
        population: list[Individual] = []
        children = toolbox.population(count)
        for member, genome in zip(children, founders, strict=True):
            member.genome = genome
        while run.running():
            run.count_iteration()
            # With both rates at 0 nothing changes; scoring one anyway still spends the budget.
            changed = [member for member in children if not member.fitness.valid] or children[-1:]
            for member, values in zip(changed, toolbox.map(toolbox.evaluate, changed), strict=True):
                member.fitness.values = values
            population = tools.selNSGA2(population + children, count, nd="log")
            parents = tools.selTournamentDCD(population, count)
            children = algorithms.varAnd(parents, toolbox, self.crossover_rate, self.mutation_rate)
