"""pymoo's own methods for real numbers, on keys that the encoding turns into genomes."""

from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.brkga import BRKGA
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.optimize import minimize

from shuntlab.framework import (
    Algorithm,
    Choice,
    Flag,
    Floats,
    InputError,
    Integer,
    Problem,
    Real,
    Run,
)
from shuntlab.framework.algorithms.population import require_room
from shuntlab.framework.bridges.pymoo import PymooEvaluator, PymooProblem, RunTermination

_MOST_COVARYING = 5000


class KeyMethod(Algorithm):
    """Starts pymoo's algorithm from `run.initial()`, and again at random whenever it ends."""

    population: Integer
    restart_after = Integer(
        50,
        tune=(10, 500),
        log=True,
        help="generations without gain that lead to a restart; 0 means never",
    )

    def default_evaluations(self, problem: Problem) -> int:
        return min(problem.effort, 100_000)

    def on_keys(self, run: Run) -> PymooProblem:
        return PymooProblem(run, keys=True, guided=True)

    def founder_count(self) -> int:
        return self.population

    def extra_cost(self, genes: int) -> float:
        """What a generation costs beyond its individuals, as `require_room` counts it."""
        return 0

    def engine(self, founders: Floats, restarts: int) -> Any:
        raise NotImplementedError

    def search(self, run: Run) -> None:
        require_room(run, self.population, self.extra_cost(run.encoding.size))
        problem, restarts = self.on_keys(run), 0
        founders = problem.founders(self.founder_count())
        while run.running():
            run.report(restarts=restarts)
            engine = self.engine(founders, restarts)
            engine.evaluator = PymooEvaluator()
            ending = RunTermination(run, patience=self.restart_after)
            minimize(problem, engine, ending, seed=run.rng)
            founders, restarts = run.rng.random(founders.shape), restarts + 1


def _population(default: int, minimum: int, help: str = "individuals") -> Integer:
    return Integer(default, minimum=minimum, maximum=10**5, tune=(10, 300), log=True, help=help)


class Brkga(KeyMethod):
    """The biased random-key genetic algorithm (Gonçalves and Resende, 2011), from pymoo."""

    name = "brkga"

    population = _population(100, 3)
    elite_share = Real(0.2, maximum=0.5, tune=(0.1, 0.25), help="share that passes on unchanged")
    mutant_share = Real(0.15, maximum=0.4, tune=(0.05, 0.3), help="share that is drawn anew")
    bias = Real(0.7, maximum=1, tune=(0.5, 0.8), help="chance that a key is the elite parent's")

    def extra_cost(self, genes: int) -> float:
        return self.population**2 * (0.2 + genes / 1000)  # Duplicates are sought among all pairs.

    def engine(self, founders: Floats, restarts: int) -> Any:
        elites = max(1, int(self.elite_share * self.population))
        mutants = max(1, int(self.mutant_share * self.population))
        engine = BRKGA(elites, self.population - elites - mutants, mutants, self.bias, founders)
        # With very few keys most children are copies, and pymoo would breed 100 times in vain.
        engine.mating.n_max_iterations = 5
        return engine


class DifferentialEvolution(KeyMethod):
    """Differential evolution (Storn and Price, 1997) on random keys, from pymoo."""

    name = "de"

    population = _population(50, 6)
    base = Choice("rand", ("rand", "best"), help="the vector that a difference is added to")
    differences = Integer(1, minimum=1, maximum=2, tune=(1, 2), help="differences that are added")
    crossover = Choice("bin", ("bin", "exp"), help="take over scattered keys, or a run of them")
    weight = Real(0.5, maximum=2, tune=(0.2, 1.0), help="F, the weight of a difference")
    crossover_rate = Real(0.2, maximum=1, tune=(0.02, 1.0), help="CR, the chance to take a key")
    mutation_rate = Real(
        0.1, maximum=1, tune=(0.0, 0.5), help="chance of pymoo's added polynomial mutation"
    )

    def engine(self, founders: Floats, restarts: int) -> Any:
        return DE(
            self.population,
            sampling=founders,
            variant=f"DE/{self.base}/{self.differences}/{self.crossover}",
            F=self.weight,
            CR=self.crossover_rate,
            prob_mut=self.mutation_rate,
        )


class ParticleSwarm(KeyMethod):
    """Particle swarm optimisation (Kennedy and Eberhart, 1995) on random keys, from pymoo."""

    name = "pso"

    population = _population(25, 2, "particles")
    adaptive = Flag(True, help="adapt the three weights to the swarm's spread (Zhan et al., 2009)")
    inertia = Real(0.9, maximum=2, tune=(0.3, 1.0), help="weight of a particle's velocity")
    cognitive = Real(2.0, maximum=4, tune=(0.5, 2.5), help="pull of a particle's own best")
    social = Real(2.0, maximum=4, tune=(0.5, 2.5), help="pull of the swarm's best")
    speed_limit = Real(0.2, maximum=1, tune=(0.02, 1.0), log=True, help="largest step of a key")
    perturb_best = Flag(True, help="let the best particle try a mutation of its best")

    def extra_cost(self, genes: int) -> float:
        # To adapt, pymoo holds the differences of all pairs of particles at once.
        return self.population**2 * genes / 4 if self.adaptive else 0

    def engine(self, founders: Floats, restarts: int) -> Any:
        return PSO(
            self.population,
            founders,
            w=self.inertia,
            c1=self.cognitive,
            c2=self.social,
            adaptive=self.adaptive,
            max_velocity_rate=self.speed_limit,
            pertube_best=self.perturb_best,
        )


class _Unconstrained(PymooProblem):
    """pymoo's CMA-ES holds all infeasible points equal. Here they come last, by their violation."""

    def _evaluate(self, x: Any, out: dict[str, Any], *given: Any, **options: Any) -> None:
        super()._evaluate(x, out, *given, **options)
        out["F"] = np.where(out["G"] > 0, 1e200 * out["G"].clip(max=1e101), out["F"])
        out["G"] = np.zeros_like(out["G"])


class CovarianceAdaptation(KeyMethod):
    """CMA-ES (Hansen and Ostermeier, 2001) on random keys, from pymoo, with IPOP restarts."""

    name = "cmaes"

    population = Integer(
        0, maximum=10**5, tune=(6, 200), log=True, help="individuals; 0 means 4 + 3 ln(genes)"
    )
    sigma = Real(
        0.2, minimum=1e-6, maximum=1, tune=(0.01, 0.33), log=True, help="the first step size"
    )
    growth = Real(
        2.0, minimum=1, maximum=10, tune=(1.0, 3.0), help="factor on the population at a restart"
    )
    diagonal_above = Integer(
        100, help="genes above which only variances are learnt, in linear time (sep-CMA-ES)"
    )

    def on_keys(self, run: Run) -> PymooProblem:
        return _Unconstrained(run, keys=True, guided=True)

    def founder_count(self) -> int:
        return 1

    def extra_cost(self, genes: int) -> float:
        if genes <= self.diagonal_above and genes > _MOST_COVARYING:
            cause = (
                f"the covariances of {genes:,} genes would need too much memory; make it smaller"
            )
            raise InputError(cause, "diagonal_above")
        return 0

    def engine(self, founders: Floats, restarts: int) -> Any:
        genes = founders.shape[1]
        first = max(3, self.population or 4 + int(3 * np.log(genes)))
        return CMAES(
            founders,
            # `cma` caps a step at a third of the range, but fails to in one dimension.
            self.sigma if genes > 1 else min(self.sigma, 0.33),
            pop_size=min(int(first * self.growth ** min(restarts, 100)), max(first, 1000)),
            CMA_diagonal=genes > self.diagonal_above,
            # These tolerances are absolute, so they would depend on the objective's unit.
            tolfun=0,
            tolfunhist=0,
        )
