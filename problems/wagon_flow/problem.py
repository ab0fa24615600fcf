"""The wagon-flow problem behind the framework's interface."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from shuntlab.framework import (
    Floats,
    Genome,
    Objectives,
    Operator,
    Plan,
    Probe,
    Problem,
    Scorer,
    Table,
    Verdict,
    exact_repair,
)
from shuntlab.operators import Permutation

from .checker import check_plan, view_of
from .generator import generate_instance
from .model import FlowPlan, FlowView, WagonFlowInstance
from .printing import describe_plan
from .search.construction import DISPATCHING, Steps, best_allocation, urgency, urgent_first
from .search.dispatch import empty_queue
from .search.insertion import REPAIRS
from .search.moves import OPERATORS
from .search.network import lay_out
from .search.removal import DESTROYS
from .search.scoring import follow, rescore, score, stage_data, values

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DEFAULT_OPERATORS: Mapping[str, str] = {
    "moves": "advance:8,defer:8,trade:12,match:12,two-trades:32,shift:16,tidy",
    "mutation": "insert,swap",
    "crossover": "periods",
    "destroy": "related:4,worst,random,segment",
    "repair": "greedy:4,noisy:2,regret",
    "construction": "dispatch",
    "ant": "dispatch",
}


class WagonFlow(Problem):
    """The hump order and car allocation that keep cars in a marshalling yard for the least time.

    `instance` is the validated file.
    """

    name = "wagon-flow"
    model = WagonFlowInstance
    plan_model = FlowPlan
    generate = staticmethod(generate_instance)
    encoding: Permutation
    objectives = Objectives("dwell")
    default_operators = _DEFAULT_OPERATORS
    # Its own moves pass over the turns that are too late for any departure.
    operators_for_other_goals = dict.fromkeys(["moves"], "insert:10,swap:5")
    penalty = 1.0  # Never charged: every hump order is feasible.

    def __init__(self, instance: WagonFlowInstance) -> None:
        self.instance = self.yard = instance
        self.layout = lay_out(instance)
        self.encoding = Permutation(max(1, len(instance.inbound)))
        # In a full yard a repair of the flow can cross much of the network.
        affordable = min(150_000, 10**8 // len(self.layout.node_train))
        self.effort = max(1000, min(5000 * self.encoding.size, affordable))

    def scorer(self) -> Scorer:
        data = stage_data(self.layout.network, len(self.yard.inbound))
        return Scorer(
            score, data, follow=follow, rescore=rescore, values=values, view=data.solution
        )

    def operators(self) -> Sequence[Operator]:
        # Fitted to timings of annealing on generated instances.
        pace = 1e8 / (90 + len(self.layout.node_train))
        exact = exact_repair(self.encoding, self._formulate, pace=pace, linearization_level=2)
        return (*OPERATORS, *DESTROYS, *REPAIRS, exact, replace(DISPATCHING, data=self._steps))

    def _formulate(self, *arguments: Any) -> Any:
        from .exact.repair import formulate

        return formulate(self.layout, *arguments)

    def _steps(self, _: Probe) -> Steps:
        return Steps(queue=empty_queue(self.layout.network), urgency=urgency(self.layout))

    def start(self, rng: np.random.Generator) -> Genome:
        return urgent_first(self.layout)

    def heuristic(self, ant: str) -> Floats | None:
        if ant not in ("dispatch", "positions"):
            return None
        urgent, size = urgency(self.layout), self.encoding.size
        appeal = np.tile(urgent + (urgent.mean() / 10 or 1.0), (size, 1))
        if ant == "positions":
            # This ant knows no clock, so a train must be drawn to its place in a sensible order.
            place = np.argsort(urgent_first(self.layout))
            appeal /= (1 + np.abs(np.arange(size)[:, None] - place)) ** 2
        return appeal

    def decode(self, genome: Genome) -> Plan:
        genome = self.encoding.require(genome)
        trains = self.yard.inbound
        return {
            "hump_order": [trains[train].id for train in genome] if trains else [],
            "allocation": best_allocation(self.layout, genome),
        }

    def encode(self, plan: Plan) -> Genome:
        number = {train.id: number for number, train in enumerate(self.yard.inbound)}
        order = [number[name] for name in self.validated(plan, "hump_order").hump_order]
        return np.array(order or [0], np.int64)

    def check(self, plan: Plan) -> Verdict:
        return check_plan(self.yard, plan)

    def view(self, plan: Plan) -> FlowView:
        return view_of(self.yard, self.validated(plan))

    def describe(self, plan: Plan) -> Sequence[Table]:
        return describe_plan(self.yard, self.validated(plan))

    def plot(self, plan: Plan, figure: "Figure") -> None:
        from .picture import draw_plan

        draw_plan(self.yard, self.validated(plan), figure)
