"""Drives a pymoo algorithm with little Python work for each individual."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.individual import Individual, default_config
from pymoo.core.population import Population

from ..compiled.arrays import Floats, Genome, Ints
from ..run.run import Run
from .pymoo import PymooProblem, RunTermination


class Member(Individual):
    """An individual that skips pymoo's set-up of a dozen fields, which it would never use."""

    config = default_config()
    _H = _dF = _dG = _dH = _ddF = _ddG = _ddH = np.empty(0)
    rank_key = (np.inf, np.inf)

    def __init__(self, genome: Any = None) -> None:
        self._X = genome
        self.data: dict[str, Any] = {}
        self.evaluated: set[str] = set()

    @property
    def F(self) -> Floats:
        return np.array(self.rank_key[1:])

    @property
    def CV(self) -> Floats:
        return np.array(self.rank_key[:1])

    G = CV


def population_of(genomes: Genome) -> Any:
    members = np.empty(len(genomes), object)
    # Copies, since a view would keep its whole generation in memory.
    members[:] = [Member(genome.copy()) for genome in genomes]
    return members.view(Population)


def genomes_of(population: Any) -> Genome:
    return np.array([member._X for member in population.tolist()])


def ranking(population: Any) -> tuple[Ints, Floats]:
    """The members' order from best to worst, feasible first, and their (violation, fitness)."""
    scores = np.array([member.rank_key for member in population.tolist()])
    return np.lexsort((scores[:, 1], scores[:, 0])), scores


def drive(engine: Any, run: Run, score: Callable[[Genome], Floats]) -> None:
    """Ask and tell until the run ends. The engine must keep its population sorted."""

    def set_optimum() -> None:
        engine.opt = engine.pop[:1]

    engine._set_optimum = set_optimum
    engine.setup(PymooProblem(run), termination=RunTermination(run), seed=run.rng)
    while engine.has_next():
        infills = engine.ask()
        genomes = genomes_of(infills)
        scores = score(genomes).tolist()
        for member, genome, (fitness, violation) in zip(
            infills.tolist(), genomes, scores, strict=True
        ):
            member._X[:] = genome
            member.rank_key = (violation, fitness)
        engine.evaluator.n_eval = run.evaluations
        engine.tell(infills=infills)
