"""The shuttle problem behind the framework's interface."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from shuntlab.framework import Genome, Objectives, Operator, Plan, Problem, Scorer, Table, Verdict

from .checker import check_plan, view_of
from .generator import generate_instance
from .model import ShuttleInstance, ShuttlePlan, ShuttleView
from .printing import describe_plan
from .search.construction import STRETCH, genome_of
from .search.dispatching import dispatcher
from .search.encoding import Routes
from .search.generic_moves import GENERIC_MOVES
from .search.insertion import repairs
from .search.moves import MOVES
from .search.network import Haul, network_of, plan_of
from .search.removal import DESTROYS
from .search.replanning.operators import replanning_operators
from .search.replanning.replanner import suits_replanning
from .search.scoring import follow, rescore, score, values
from .search.simulation import new_simulation

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Shuttle(Problem):
    """Locomotives carry cars straight to their destinations, for the least sum of arrival times.

    `instance` is the validated file.
    """

    name = "shuttle"
    model = ShuttleInstance
    plan_model = ShuttlePlan
    generate = staticmethod(generate_instance)
    encoding: Routes
    objectives = Objectives("arrivals", "running_minutes")
    default_operators: dict[str, str]

    def __init__(self, instance: ShuttleInstance) -> None:
        self.instance = instance
        self.network = network_of(instance)
        self.encoding = Routes(self.network)
        # An evaluation's cost grows with the cars, so large instances get fewer.
        cars = instance.cars
        self.effort = min(max(100_000, 20_000 * cars), 300_000, 600_000_000 // max(1, cars))
        moves = "transfer:6,trip:3,reroute:4,relink:4,wait:2,reverse,exchange,pin:0.2,adopt:0.2"
        if len(instance.locomotives) > 1:
            moves += ",tails"
        self.default_operators = {
            "moves": moves,
            "mutation": moves,
            "destroy": "random,related,worst,period",
            "repair": "greedy,regret,noisy",
            "construction": "dispatch",
        }
        if suits_replanning(self.network):
            self.default_operators["moves"] += ",replan:0.1"
            self.default_operators["repair"] += ",replan"
            self.effort *= 3  # Replanning is charged about two thirds of it.

    def scorer(self) -> Scorer:
        data = new_simulation(self.network, self.encoding.size)
        return Scorer(
            score, data, follow=follow, rescore=rescore, values=values, view=data.solution
        )

    def operators(self) -> Sequence[Operator]:
        routes = self.encoding
        rebuilding = (*DESTROYS, *repairs(routes), *replanning_operators(routes))
        return (*MOVES, *GENERIC_MOVES, *rebuilding, STRETCH, dispatcher(routes))

    @cached_property
    def _dispatched(self) -> Genome:
        # With no routes at all, every car is left over for the dispatching rule.
        no_routes = self.encoding.joined([[] for _ in self.network.homes])
        return genome_of(self.encoding, self._hauls(no_routes))

    def start(self, rng: np.random.Generator) -> Genome:
        return self._dispatched.copy()

    def _hauls(self, genome: Genome) -> list[Haul]:
        data = new_simulation(self.network, self.encoding.size)
        follow(data, self.encoding.require(genome))
        logged = zip(data.hauls[: data.haul_count].tolist(), data.departures.tolist(), strict=False)
        return [Haul(locomotive, lane, at, cars) for (locomotive, lane, _, cars), at in logged]

    def decode(self, genome: Genome) -> Plan:
        return plan_of(self.instance, self.network, self._hauls(genome))

    def encode(self, plan: Plan) -> Genome:
        index = {station: number for number, station in enumerate(self.instance.stations)}
        hauls = []
        for locomotive, duty in enumerate(
            self.validated(plan, "locomotives", "station").locomotives
        ):
            for trip in duty.trips:
                lane = int(self.network.lane_of[index[trip.origin], index[trip.to]])
                if lane >= 0 and trip.cars > 0:
                    hauls.append(Haul(locomotive, lane, trip.depart, trip.cars))
        return genome_of(self.encoding, hauls)

    def check(self, plan: Plan) -> Verdict:
        return check_plan(self.instance, plan)

    def view(self, plan: Plan) -> ShuttleView:
        return view_of(self.instance, self.validated(plan))

    def describe(self, plan: Plan) -> Sequence[Table]:
        return describe_plan(self.instance, self.validated(plan))

    def plot(self, plan: Plan, figure: "Figure") -> None:
        from .picture import draw_plan

        draw_plan(self.instance, self.validated(plan), figure)
