"""The genetic algorithm as pymoo ships it (Blank and Deb, 2020)."""

from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

from shuntlab.framework import Algorithm, Flag, Integer, Operators, Problem, Real, Run
from shuntlab.framework.bridges.pymoo import PymooProblem, RunTermination, pymoo_operators

# With pymoo's 100, an instance that has few genomes takes seconds for one generation.
_MATING_ROUNDS = 5


class TextbookGenetic(Algorithm):
    """pymoo's stock GA: binary tournaments, and the best of parents and children survive."""

    name = "ga-textbook"

    population = Integer(
        100, minimum=2, maximum=10**5, tune=(10, 300), log=True, help="individuals"
    )
    crossover = Operators("crossover", help="how two parents make a child")
    mutation = Operators("mutation", help="the moves that mutate a child")
    crossover_rate = Real(0.9, maximum=1, tune=(0.1, 1.0), help="chance that parents are crossed")
    mutation_rate = Real(1.0, maximum=1, tune=(0.05, 1.0), help="chance that a child is mutated")
    eliminate_duplicates = Flag(True, help="breed again in place of a child that is a copy")

    def default_evaluations(self, problem: Problem) -> int:
        return min(problem.effort, 100_000)

    def search(self, run: Run) -> None:
        problem = PymooProblem(run, guided=True)
        operators = pymoo_operators(run, crossover=self.crossover, mutation=self.mutation)
        operators["crossover"].prob = self.crossover_rate
        operators["mutation"].prob = self.mutation_rate
        operators["sampling"] = problem.founders(self.population)
        # pymoo stops if it can breed nothing new. Then only copies are left to spend the budget on.
        for eliminate in (self.eliminate_duplicates, False):
            if run.running():
                engine = GA(self.population, eliminate_duplicates=eliminate, **operators)
                engine.mating.n_max_iterations = _MATING_ROUNDS
                minimize(problem, engine, RunTermination(run), seed=run.rng)
                operators["sampling"] = run.sample(self.population)
