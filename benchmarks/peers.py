"""Other solvers, each set up as its own documentation does it."""

import random
import shutil
import subprocess
import tempfile
import time
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from shuntlab.framework import Floats
from shuntlab.problems.siding_route.problem import SidingRoute

from .common import AbsentError


def tour_matrix(problem: SidingRoute) -> Floats:
    """The distances of a closed tour, with its start as the last node."""
    return problem.round.minutes[:-1, :-1]


def c_annealer(matrix: Floats, moves: int, hottest: float, coldest: float) -> tuple[float, float]:
    """Moves a second, and the best length."""
    if not (compiler := shutil.which("cc")):
        raise AbsentError("there is no C compiler")
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "anneal"), Path(__file__).with_name("anneal.c")
        subprocess.run([compiler, "-O3", "-o", program, source, "-lm"], check=True)
        text = " ".join(map(str, [len(matrix), *matrix.ravel()]))
        command = [program, str(moves), str(hottest), str(coldest)]
        words = subprocess.check_output(command, input=text, text=True).split()
    return float(words[0]), float(words[1])


def simanneal_rate(matrix: Floats, moves: int, hottest: float, coldest: float) -> float:
    from simanneal import Annealer

    d = matrix.tolist()

    class Tour(Annealer):
        copy_strategy, updates, steps, Tmax, Tmin = "slice", 0, moves, hottest, coldest

        def move(self) -> float:
            t = self.state
            i, j = sorted((random.randint(1, len(d) - 1), random.randint(1, len(d) - 1)))
            delta = d[t[i - 1]][t[j]] + d[t[i]][t[j + 1]] - d[t[i - 1]][t[i]] - d[t[j]][t[j + 1]]
            t[i : j + 1] = t[i : j + 1][::-1]
            return float(delta)

        def energy(self) -> float:
            return float(sum(d[a][b] for a, b in pairwise(self.state)))

    began = time.perf_counter()
    Tour([*range(len(d)), 0]).anneal()
    return moves / (time.perf_counter() - began)


def stock_pymoo(problem: SidingRoute, seconds: float) -> tuple[float, float]:
    """pymoo's GA for permutations, with vectorised scoring: evaluations a second, and its best."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.core.repair import Repair
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling
    from pymoo.optimize import minimize
    from pymoo.termination.max_time import TimeBasedTermination

    minutes, size = problem.round.minutes, problem.encoding.size

    class Routes(Problem):
        def _evaluate(self, x: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            inner = minutes[x[:, :-1], x[:, 1:]].sum(axis=1)
            out["F"] = minutes[size, x[:, 0]] + inner + minutes[x[:, -1], size + 1]

    class Topological(Repair):
        """pymoo has none, so it gets our compiled one."""

        def _do(self, _: Any, x: Any, **__: Any) -> Any:
            return np.array([problem.encoding.repaired(row) for row in x])

    problem.encoding.repaired(np.arange(size))
    algorithm = GA(
        sampling=PermutationRandomSampling(),
        crossover=OrderCrossover(),
        mutation=InversionMutation(),
        repair=Topological() if problem.round.precedences else None,
    )
    routes = Routes(n_var=size, xl=0, xu=size - 1, vtype=int)
    found = minimize(routes, algorithm, TimeBasedTermination(seconds), seed=1)
    return found.algorithm.evaluator.n_eval / found.exec_time, float(found.F[0])


def stock_deap_rate(matrix: Floats, generations: int) -> float:
    """DEAP's own TSP example: `eaSimple` on arrays, with its permutation operators."""
    import array

    from deap import algorithms, base, creator, tools

    d = matrix.tolist()
    if not hasattr(creator, "Tour"):
        creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
        creator.create("Tour", array.array, typecode="i", fitness=creator.FitnessMin)
    toolbox = base.Toolbox()
    toolbox.register("mate", tools.cxOrdered)
    toolbox.register("mutate", tools.mutInversion)
    toolbox.register("select", tools.selTournament, tournsize=2)
    toolbox.register("evaluate", lambda t: (d[t[-1]][t[0]] + sum(d[a][b] for a, b in pairwise(t)),))
    population = [creator.Tour(random.sample(range(len(d)), len(d))) for _ in range(100)]
    began = time.perf_counter()
    _, log = algorithms.eaSimple(population, toolbox, 0.9, 0.5, generations, verbose=False)
    return float(sum(log.select("nevals")) / (time.perf_counter() - began))


def lkh(problem: SidingRoute) -> float:
    """One run of LKH. elkai offers no time limit."""
    import elkai

    matrix = tour_matrix(problem)
    tour = elkai.DistanceMatrix(matrix.astype(int).tolist()).solve_tsp(runs=1)
    return float(matrix[tour[:-1], tour[1:]].sum())


def pyvrp_length(problem: SidingRoute, seconds: float, target: float) -> float:
    import pyvrp
    from pyvrp.stop import MaxRuntime

    matrix = tour_matrix(problem).astype(np.int64)
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in matrix],
        clients=[pyvrp.Client(node) for node in range(1, len(matrix))],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(1)],
        distance_matrices=[matrix],
        duration_matrices=[np.zeros_like(matrix)],
    )
    clock = MaxRuntime(seconds)
    found = pyvrp.solve(
        data, lambda cost: clock(cost) or cost <= target, seed=1, collect_stats=False
    )
    return float(found.cost())
