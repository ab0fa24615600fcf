"""The hump-yard problem behind the framework's interface."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from shuntlab.framework import (
    Floats,
    Genome,
    Objectives,
    Operator,
    Plan,
    Problem,
    Rule,
    Scorer,
    Table,
    Term,
    Verdict,
)
from shuntlab.operators import Product

from .checker import check_plan, view_of
from .generator import generate_instance
from .model import HumpYardInstance, YardPlan, YardView
from .printing import describe_plan
from .search.construction import DISPATCHING, appeal
from .search.layout import lay_out
from .search.moves import OPERATORS
from .search.rebuilding import REBUILDERS
from .search.scoring import follow, rescore, score, values, yard_data
from .search.translation import dispatchers_genome, genome_of, plan_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOVES = "advance:3,trade:3,defer:2,lead,reform:2,cancel,hurry,reload:2,spare,several:8"
_DEFAULT_OPERATORS: Mapping[str, str] = {
    "moves": _MOVES,
    "mutation": _MOVES,
    "crossover": "periods",
    "destroy": "period:4,worst,trains",
    "repair": "revise",
    "construction": "dispatch",
    "ant": "dispatch",
}


class HumpYard(Problem):
    """When to inspect, hump and form trains in a yard with limited tracks, crews and engines.

    `instance` is the validated file.
    """

    name = "hump-yard"
    model = HumpYardInstance
    plan_model = YardPlan
    generate = staticmethod(generate_instance)
    encoding: Product
    objectives = Objectives("dwell", "trains_formed")
    default_operators = _DEFAULT_OPERATORS
    penalty = 1.0  # Never charged: every genome stands for a feasible plan.

    def __init__(self, instance: HumpYardInstance) -> None:
        self.instance = self.stage = instance
        members = (getattr(type(self), name) for name in dir(type(self)))
        self.layout = lay_out(instance, any(isinstance(each, Term | Rule) for each in members))
        self.encoding = self.layout.encoding
        # An evaluation may run through the whole stage.
        site = self.layout.site
        steps = self.encoding.size + len(site.inbound.lot_cars) + len(site.outbound.pick_pile)
        self.effort = max(1000, min(20_000 * site.lead_at, 10**9 // steps))

    def scorer(self) -> Scorer:
        data = yard_data(self.layout)
        return Scorer(
            score, data, follow=follow, rescore=rescore, values=values, view=data.solution
        )

    def operators(self) -> Sequence[Operator]:
        return (*OPERATORS, *REBUILDERS, DISPATCHING)

    def start(self, rng: np.random.Generator) -> Genome:
        return dispatchers_genome(self.layout)

    def heuristic(self, ant: str) -> Floats | None:
        return appeal(self.encoding) if ant == "dispatch" else None

    def decode(self, genome: Genome) -> Plan:
        return plan_of(self.layout, self.encoding.require(genome))

    def encode(self, plan: Plan) -> Genome:
        return genome_of(self.layout, self.validated(plan, "trains"))

    def check(self, plan: Plan) -> Verdict:
        return check_plan(self.stage, plan)

    def view(self, plan: Plan) -> YardView:
        return view_of(self.stage, self.validated(plan))

    def describe(self, plan: Plan) -> Sequence[Table]:
        return describe_plan(self.stage, self.validated(plan))

    def plot(self, plan: Plan, figure: "Figure") -> None:
        from .picture import draw_plan

        draw_plan(self.stage, self.validated(plan), figure)
