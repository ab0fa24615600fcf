"""The MAX-MIN ant system (Stützle and Hoos, 2000), as a pymoo algorithm."""

from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm as PymooAlgorithm
from pymoo.core.population import Population

from shuntlab.framework import Bound, Floats, Genome, Integer, Operators, Random, Real, Run, kernel
from shuntlab.framework.bridges.pymoo_engine import drive, genomes_of, population_of, ranking

from .common import PopulationMethod, diversity


@kernel
def build_all(build: Bound, weights: Floats, rng: Random, genomes: Genome) -> None:
    for row in range(len(genomes)):
        build(weights, rng, genomes[row])


class MaxMinAntSystem(PymooAlgorithm):
    """Trails are kept relative to their upper limit, so the objective's scale does not matter."""

    def __init__(self, run: Run, settings: "AntColony") -> None:
        super().__init__()
        self.shuntlab_run = run
        self.settings = settings
        self.build, self.cells, heuristic = run.ant(settings.ant)
        self.appeal = (heuristic / max(heuristic.max(), 1e-300)) ** settings.beta + 1e-200
        self.trails = np.ones(heuristic.shape)
        self.used = np.zeros(2 * run.encoding.size + 16, np.int64)
        # The lower limit at which a converged colony builds its best genome with chance `p_best`.
        per_choice = settings.p_best ** (1 / run.encoding.size)
        options = max(2.0, heuristic.shape[1] / 2)
        self.floor = min(0.5, (1 - per_choice) / ((options - 1) * per_choice))
        self.leader: Any = None
        self.stalled = 0

    def _colony(self) -> Genome:
        run, alpha = self.shuntlab_run, self.settings.alpha
        weights = (self.trails if alpha == 1 else self.trails**alpha) * self.appeal
        genomes = np.zeros((self.settings.colony, run.encoding.size), run.encoding.dtype)
        build_all(self.build, weights, run.stream, genomes)
        return genomes

    def _initialize_infill(self) -> Any:
        genomes = self._colony()
        genomes[0] = self.shuntlab_run.initial()
        return population_of(genomes)

    def _infill(self) -> Any:
        return population_of(self._colony())

    def _initialize_advance(self, infills: Any, **_: Any) -> None:
        self._advance(infills)

    def _advance(self, infills: Any, **_: Any) -> None:
        settings = self.settings
        self.pop = infills[ranking(infills)[0]]
        best = self.pop[0]
        self.stalled += 1
        if self.leader is None or best.rank_key <= self.leader.rank_key:
            if self.leader is None or best.rank_key < self.leader.rank_key:
                self.stalled = 0
            self.leader = best
        teacher = self.leader if self.random_state.random() < settings.leader_share else best
        self.trails *= 1 - settings.evaporation
        used = self.used[: self.cells(teacher.X, self.used)]
        self.trails.ravel()[used] += settings.evaporation
        np.clip(self.trails, self.floor, 1.0, out=self.trails)
        self.pop = Population.merge(Population.create(self.leader), self.pop)
        self.shuntlab_run.report(diversity=diversity(genomes_of(self.pop)), stalled=self.stalled)
        if self.stalled >= settings.restart_after:
            self.trails[:], self.leader, self.stalled = 1.0, None, 0


class AntColony(PopulationMethod):
    """A MAX-MIN ant system on pymoo: one ant lays the trail, within limits, until stagnation."""

    name = "aco"

    ant = Operators("ant", help="how an ant builds a genome")
    ants = Integer(
        0,
        maximum=10**5,
        tune=(2, 100),
        log=True,
        help="ants in an iteration; 0 means 25, or 4 with local search",
    )
    alpha = Real(1.0, maximum=10, tune=(0.7, 2.0), help="weight of the trails")
    beta = Real(2.0, maximum=20, tune=(0.0, 6.0), help="weight of the problem's heuristic")
    evaporation = Real(
        0.2,
        minimum=1e-6,
        maximum=1,
        tune=(0.01, 0.6),
        log=True,
        help="share of a trail that is lost in an iteration",
    )
    p_best = Real(
        0.5,
        minimum=1e-9,
        maximum=0.999,
        tune=(0.005, 0.9),
        log=True,
        help="chance that a converged colony builds its best again; sets the lowest trail",
    )
    leader_share = Real(
        0.5,
        maximum=1,
        tune=(0.0, 1.0),
        help="share of trails laid by the best since the last restart, not the iteration's best",
    )
    restart_after = Integer(
        100,
        minimum=1,
        tune=(20, 500),
        log=True,
        help="iterations without gain that reset the trails",
    )

    @property
    def colony(self) -> int:
        return self.ants or (4 if self.local_search else 25)

    def search(self, run: Run) -> None:
        drive(MaxMinAntSystem(run, self), run, self.scoring(run))
