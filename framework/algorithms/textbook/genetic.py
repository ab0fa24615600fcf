"""The genetic algorithm as pymoo ships it (Blank and Deb, 2020)."""

from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

from shuntlab.framework import Algorithm, Flag, Integer, Operators, Problem, Real, Run
from shuntlab.framework.algorithms.population import require_room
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
        # Duplicates are sought among all pairs.
        pairs = self.population**2 if self.eliminate_duplicates else 0
        require_room(run, self.population, pairs * (0.2 + run.encoding.size / 1000))
        problem = PymooProblem(run, guided=True)
        operators = pymoo_operators(run, crossover=self.crossover, mutation=self.mutation)
        operators["crossover"].prob = self.crossover_rate
        operators["mutation"].prob = self.mutation_rate
        # pymoo stops if it can breed nothing new. Then only copies are left to spend the budget on.
        for eliminate, draw in ((self.eliminate_duplicates, problem.founders), (False, run.sample)):
            if run.running():
                operators["sampling"] = draw(self.population)
                engine = GA(self.population, eliminate_duplicates=eliminate, **operators)
                engine.mating.n_max_iterations = _MATING_ROUNDS
                minimize(problem, engine, RunTermination(run), seed=run.rng)
