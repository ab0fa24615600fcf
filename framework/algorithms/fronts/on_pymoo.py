"""pymoo's own NSGA-II, MOEA/D and SMS-EMOA, with the problem's operators."""

import math
from typing import Any

import numpy as np
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.decomposition.tchebicheff import Tchebicheff
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions

from shuntlab.framework import Archive, Floats, Integer, Run
from shuntlab.framework.bridges.pymoo import PymooProblem, RunTermination, pymoo_operators

from .evolutionary import Evolutionary


class _OnPymoo(Evolutionary):
    def operators(self, run: Run, count: int) -> dict[str, Any]:
        operators = pymoo_operators(run, crossover=self.crossover, mutation=self.mutation)
        operators["crossover"].prob = self.crossover_rate
        operators["mutation"].prob = self.mutation_rate
        return operators | {"sampling": self.founders(run, count)}

    def evolve(self, run: Run, engine: Any, penalised: bool = False) -> None:
        problem = PymooProblem(run, penalised=penalised)
        minimize(problem, engine, RunTermination(run), seed=run.rng, copy_algorithm=False)


class Nsga2(_OnPymoo):
    """pymoo's NSGA-II: survival by rank of domination, and then by crowding."""

    name = "nsga2"

    def search(self, run: Run) -> None:
        self.evolve(run, NSGA2(self.population, **self.operators(run, self.population)))


class SmsEmoa(_OnPymoo):
    """pymoo's SMS-EMOA: survival by rank, and then by hypervolume, a generation at a time."""

    name = "sms-emoa"

    def search(self, run: Run) -> None:
        self.evolve(run, SMSEMOA(self.population, **self.operators(run, self.population)))


class _ScaledTchebicheff(Tchebicheff):
    """Counts each objective by the span of the front, since their units may differ widely."""

    def __init__(self, archive: Archive) -> None:
        super().__init__()
        self.archive = archive

    def _do(self, values: Floats, weights: Floats, **options: Any) -> Any:
        spans = [self.archive.span(objective) for objective in range(values.shape[1])]
        return super()._do(values, np.maximum(weights, 1e-6) / spans, **options)


class Moead(_OnPymoo):
    """pymoo's MOEA/D: each individual serves one set of weights, and breeds with those nearby."""

    name = "moead"

    neighbours = Integer(20, minimum=2, tune=(3, 50), help="sets of weights that count as nearby")

    def search(self, run: Run) -> None:
        # The finest even grid of weights that the population has room for.
        count, parts = len(run.objectives), 1
        while math.comb(parts + count, count - 1) <= self.population:
            parts += 1
        grid = get_reference_directions("das-dennis", count, n_partitions=parts)
        scaled = _ScaledTchebicheff(run.archive())
        engine = MOEAD(grid, self.neighbours, scaled, **self.operators(run, len(grid)))
        self.evolve(run, engine, penalised=True)
