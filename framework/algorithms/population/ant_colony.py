"""The MAX-MIN ant system (Stützle and Hoos, 2000), as a pymoo algorithm."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm as PymooAlgorithm
from pymoo.core.population import Population
from pymoo.optimize import minimize

from shuntlab.framework import (
    Bound,
    Floats,
    Genome,
    InputError,
    Integer,
    Operators,
    Random,
    Real,
    Run,
    kernel,
)
from shuntlab.framework.algorithms.population import PopulationMethod, diversity
from shuntlab.framework.bridges.pymoo import PymooEvaluator, PymooProblem, RunTermination

# A budget that is too small for the published settings is cut into about so many iterations, and
# the evaporation of all iterations is made to add up to so much.
_ITERATIONS = 1000
_TOTAL_EVAPORATION = 150
# The clock is read after work on about so many cells of the trail matrix.
_CELLS_AT_ONCE = 2**20
_MOST_GENES = 10**8


class _BudgetEnded(Exception):
    """Leaves an iteration that has come to the end of the budget."""


@kernel
def build_all(build: Bound, weights: Floats, rng: Random, genomes: Genome) -> None:
    for row in range(len(genomes)):
        build(weights, rng, genomes[row])


def _score(ant: Any) -> tuple[float, float]:
    return ant.cv, ant.f


def _quality(ant: Any, best: Any) -> float:
    """1 / f(ant) in units of 1 / f(best), where both are lengths that can be compared so."""
    return float(best.f / ant.f) if ant.cv == 0 and 0 < best.f <= ant.f < math.inf else 1.0


class MaxMinAntSystem(PymooAlgorithm):
    """Trails are in units of their upper limit, 1 / (evaporation * f(best)), so they end at 1.

    `leader` is the best ant since the trails were last reset.
    """

    def __init__(self, run: Run, settings: "AntColony", start: Genome) -> None:
        super().__init__(evaluator=PymooEvaluator())
        self.shuntlab_run = run
        self.settings = settings
        self.start = start
        self.improved = settings.improvement(run)
        self.build, self.cells, heuristic = run.ant(settings.ant)
        self.appeal, unit = heuristic, heuristic.max() or 1.0
        self.trails, self.weights = np.empty_like(heuristic), np.empty_like(heuristic)
        for rows in self._blocks(*heuristic.shape):
            self.appeal[rows] = (heuristic[rows] / unit) ** settings.beta + 1e-200
        self.used = np.zeros(2 * run.encoding.size + 16, np.int64)
        # The lower limit at which a converged colony builds its best genome with chance `p_best`.
        per_choice = settings.p_best ** (1 / run.encoding.size)
        # With a column for each gene, as in an order, half of them are left on average.
        columns = heuristic.shape[1]
        options = max(2.0, columns / 2 if columns >= run.encoding.size else columns)
        self.floor = min(0.5, (1 - per_choice) / ((options - 1) * per_choice))
        self._reset()

    def _blocks(self, count: int, cells: int) -> Iterator[slice]:
        """Slices of `count` items of so many cells each, for as long as the run goes on."""
        step = max(1, _CELLS_AT_ONCE // cells)
        for first in range(0, count, step):
            if first and not self.shuntlab_run.running():
                raise _BudgetEnded
            yield slice(first, first + step)

    def _reset(self) -> None:
        for rows in self._blocks(*self.trails.shape):
            self.trails[rows] = 1.0
        self.leader: Any = None
        self.unused_trail, self.stalled = 1.0, 0

    def _colony(self) -> Genome:
        run, alpha = self.shuntlab_run, self.settings.alpha
        ants, _ = self.settings.pace(run, self.evaluator.n_eval)
        for rows in self._blocks(*self.trails.shape):
            self.weights[rows] = self.trails[rows] ** alpha * self.appeal[rows]
        ants = int(max(1, min(ants, run.evaluations_left)))
        genomes = np.zeros((ants, run.encoding.size), run.encoding.dtype)
        for rows in self._blocks(ants, self.weights.size):
            build_all(self.build, self.weights, run.stream, genomes[rows])
        run.report(diversity=diversity(genomes), stalled=self.stalled)
        return genomes

    def _initialize_infill(self) -> Any:
        genomes = self._colony()
        genomes[: len(self.start)] = self.start[: len(genomes)]
        return Population.new(X=self.improved(genomes))

    def _infill(self) -> Any:
        return Population.new(X=self.improved(self._colony()))

    def _initialize_advance(self, infills: Any, **_: Any) -> None:
        self._advance(infills)

    def _advance(self, infills: Any, **_: Any) -> None:
        winner = min(infills.tolist(), key=_score)
        earlier = winner if self.opt is None else self.opt[0]
        best = min(winner, earlier, key=_score)
        gained = self.leader is None or _score(winner) < _score(self.leader)
        self.stalled = 0 if gained else self.stalled + 1
        self.leader = min(winner, self.leader or winner, key=_score)
        self.pop = Population.create(best)

        evaporation = self.settings.pace(self.shuntlab_run, self.evaluator.n_eval)[1]
        # A new best raises the upper limit, which is the unit.
        kept = (1 - evaporation) * _quality(earlier, best)
        teacher = self.leader if self.random_state.random() < self.settings.leader_share else winner
        used = self.used[: self.cells(teacher.X, self.used)]
        laid = self.trails.ravel()[used] * kept + evaporation * _quality(teacher, best)
        for rows in self._blocks(*self.trails.shape):
            np.maximum(self.trails[rows] * kept, self.floor, out=self.trails[rows])
        self.trails.ravel()[used] = laid.clip(self.floor, 1.0)
        self.unused_trail *= kept
        if self.unused_trail <= self.floor and self.stalled >= self.settings.restart_after:
            self._reset()


class AntColony(PopulationMethod):
    """A MAX-MIN ant system on pymoo: one ant lays the trail, within limits, until stagnation."""

    name = "aco"

    ant = Operators("ant", help="how an ant builds a genome")
    ants = Integer(
        0,
        maximum=10**5,
        tune=(2, 100),
        log=True,
        help="ants in an iteration; 0 means one for each gene, or fewer by the budget",
    )
    alpha = Real(1.0, maximum=10, tune=(0.7, 2.0), help="weight of the trails")
    beta = Real(2.0, maximum=20, tune=(0.0, 6.0), help="weight of the problem's heuristic")
    evaporation = Real(
        0.0,
        maximum=1,
        tune=(0.01, 0.6),
        log=True,
        help="share of a trail that is lost in an iteration; 0 means 0.02, or more by the budget",
    )
    p_best = Real(
        0.05,
        minimum=1e-9,
        maximum=0.999,
        tune=(0.005, 0.9),
        log=True,
        help="chance that a converged colony builds its best again; sets the lowest trail",
    )
    leader_share = Real(
        0.25,
        maximum=1,
        tune=(0.0, 1.0),
        help="share of trails laid by the best since the last restart, not the iteration's best",
    )
    restart_after = Integer(
        100,
        minimum=1,
        tune=(20, 500),
        log=True,
        help="iterations without gain that reset converged trails",
    )

    def pace(self, run: Run, built: int) -> tuple[int, float]:
        """The ants and the evaporation that fit the budget, given the genomes built so far."""
        affordable = built / run.progress() if built and run.progress() else 1.0
        fewest, most = (4, 25) if self.local_search else (10, run.encoding.size)
        ants = self.ants or max(fewest, min(most, round(affordable / _ITERATIONS)))
        needed = 0.2 if self.local_search else _TOTAL_EVAPORATION * ants / affordable
        return ants, self.evaporation or max(0.02, min(0.2, needed))

    def search(self, run: Run) -> None:
        if self.ants * run.encoding.size > _MOST_GENES:
            most = _MOST_GENES // run.encoding.size
            raise InputError(f"at most {most} fit into memory on this instance", "aco: ants")
        # So that the run has a plan if its time ends before the first iteration does.
        start = run.starts()
        run.evaluate(start[0])
        ending = RunTermination(run)
        with suppress(_BudgetEnded):
            problem, colony = PymooProblem(run, guided=True), MaxMinAntSystem(run, self, start)
            minimize(problem, colony, ending, seed=run.rng, copy_algorithm=False)
