"""The exact method: ever wider passes of a dynamic programme, above a Lagrangian bound."""

import math

import numpy as np

from shuntlab.framework import Algorithm, Plan, Random, Run

from ..bounds.lagrangian import Relaxation, whole_relaxation
from ..bounds.simple import capacity_bound, release_bound, time_grain
from ..bounds.subgradient import Ascent, begin_stage, new_ascent, raise_bound, settle
from ..checker import check_plan
from ..problem import Shuttle
from ..search.encoding import END, write_routes
from ..search.network import plan_of
from ..search.replanning.replanner import new_replanner, replan, suits_replanning
from ..search.scoring import follow
from ..search.simulation import new_simulation
from .dynamic_programme import advance, found_hauls, new_sweep
from .layers import greatest_width

_FIRST_STEPS = 50
_FIRST_WIDTH = 4
_WIDENING = 3
_SLICE_WORK = 1_000_000
_POLISH_WORK = 2 * _SLICE_WORK
# A quick proof is spared the compiling.
_FEWEST_SLICES = 100
_SHORT_ROUNDS = 5


class Exact(Algorithm):
    """Dynamic programming with bounds: a proof if time allows, else the best plan and a bound."""

    name = "exact"
    problem = "shuttle"
    counts_evaluations = False

    def search(self, run: Run) -> None:
        problem = Shuttle.cast(run.problem)
        proof = Proof(run, problem)
        if not proof.is_open():
            return
        relaxation = whole_relaxation(problem.network, proof.last_departure, proof.grain)
        ascent = new_ascent(relaxation)
        widest, width, stage, rising = greatest_width(problem.network), _FIRST_WIDTH, 0, True
        while proof.is_open():
            if rising:
                rising = proof.ascend(ascent, stage)
            width = proof.affordable(min(width, widest))
            if width > proof.widest_pass or (rising and width > 0):
                proof.sweep(relaxation, width)
                proof.polish()
            elif not rising:
                return
            width, stage = max(_FIRST_WIDTH, width * _WIDENING), stage + 1


class Proof:
    """The best plan and the best bound so far. Both are kept as delay above `release_bound`."""

    def __init__(self, run: Run, problem: Shuttle) -> None:
        self.run = run
        self.problem = problem
        network = problem.network
        self.undelayed = release_bound(network)
        self.grain = time_grain(network)
        self.delay = math.inf
        self.bound = 0.0
        self.states = self.widest_pass = 0
        run.note(states=0, widest_pass=0)
        self.seconds_a_width = 0.0
        self.simulation = new_simulation(network, problem.encoding.size)
        self.replanner = new_replanner(network)
        # The passes already see the whole plan; many narrow searches of its parts add more.
        self.replanner.short_rounds = _SHORT_ROUNDS
        self.random = Random(state=0)
        self.unpolished = 0
        first = self.plan = problem.decode(run.initial())
        self._offer(first)
        departures = [trip["depart"] for duty in first["locomotives"] for trip in duty["trips"]]
        self.last_departure = max(departures, default=0.0)
        self.noise = 1e-13 * (self.undelayed + self.delay)
        # A bound is a long sum of prices, so it drifts further than an objective does.
        self.drift = max(10 * self.noise, 1e-6 * self.grain)
        # Some best plan's objective is a multiple of the grain, and so is every plan found here.
        self.margin = max(self.grain - self.drift, self.noise)
        self._prove(max(0.0, capacity_bound(network) - self.undelayed))

    def is_open(self) -> bool:
        return self.bound < self.delay and self.run.running()

    def ascend(self, ascent: Ascent, stage: int) -> bool:
        """Run one stage of the ascent. Returns whether another is worth its time."""
        before, reserve = ascent.bound, self.run.seconds_left / 2
        steps = _FIRST_STEPS << min(stage, 6)
        begin_stage(ascent, steps, ascent.relaxation.last // 4 ** min(stage + 1, 16))
        for _ in range(steps):
            raise_bound(ascent, self.delay)
            self._prove(ascent.bound)
            if not self.is_open():
                return False
            if self.run.seconds_left < reserve:
                self.run.mark_unrepeatable()
                break
        settle(ascent)
        gain = ascent.bound - before
        return ascent.blur > 1 or gain > 0.01 * (self.delay - ascent.bound)

    def affordable(self, width: int) -> int:
        """The width, cut to that of a pass that would end in time: an unfinished one is lost."""
        if width * self.seconds_a_width <= 0.75 * self.run.seconds_left:
            return width
        self.run.mark_unrepeatable()
        return int(0.75 * self.run.seconds_left / self.seconds_a_width)

    def sweep(self, relaxation: Relaxation, width: int) -> None:
        began, finished = self.run.seconds_left, False
        sweep = new_sweep(relaxation, width, self.delay, self.margin)
        while not finished and self.is_open():
            finished = advance(sweep, _SLICE_WORK)
        if sweep.found:
            self._offer(plan_of(self.problem.instance, self.problem.network, found_hauls(sweep)))
        if finished:
            # A better plan could only have come through a state that was dropped for want of room.
            self._prove(sweep.layers.least_dropped)
            self.widest_pass = max(self.widest_pass, width)
            self.seconds_a_width = (began - self.run.seconds_left) / width
        self.states += sweep.layers.expanded
        self.unpolished += sweep.work
        self.run.note(states=self.states, widest_pass=self.widest_pass)

    def polish(self) -> None:
        """Plan periods of the best plan anew, for about half as long as the passes have taken."""
        slices, simulation, problem = self.unpolished // _SLICE_WORK, self.simulation, self.problem
        if slices < _FEWEST_SLICES or not (self.is_open() and suits_replanning(simulation.network)):
            return
        self.unpolished, draft = 0, self.replanner.period.draft
        follow(simulation, problem.encode(self.plan))
        for _ in range(slices):
            if not self.is_open():
                return
            hauls = simulation.hauls[: simulation.haul_count]
            if replan(self.replanner, hauls, simulation.departures, self.random, _POLISH_WORK):
                genome = np.full(problem.encoding.size, END)
                write_routes(simulation.network, draft.hauls, draft.count, genome)
                self._offer(problem.decode(genome))
                self._prove(self.bound)
                follow(simulation, problem.encode(self.plan))

    def _offer(self, plan: Plan) -> None:
        verdict = self.run.offer(plan)
        # A variant's own rules may be broken, but the search here knows nothing of them.
        assert verdict.feasible or check_plan(self.problem.instance, plan).feasible, verdict
        if (delay := verdict.objectives["arrivals"] - self.undelayed) < self.delay:
            self.plan, self.delay = plan, delay

    def _prove(self, bound: float) -> None:
        if max(bound, self.bound) >= self.delay - self.margin:
            bound = self.delay
        elif self.grain:
            bound = self.grain * math.ceil((bound - self.drift) / self.grain)
        self.bound = max(self.bound, bound)
        self.run.prove_bound(self.undelayed + self.bound)
