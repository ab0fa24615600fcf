"""The hump-yard problem behind the framework's interface."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from shuntlab.framework import (
    Floats,
    Genome,
    InputError,
    Operator,
    Plan,
    Problem,
    Scorer,
    Table,
    Verdict,
)
from shuntlab.framework.files import validate
from shuntlab.operators import Product

from .checker import check_plan
from .generator import generate_instance
from .model import HumpYardInstance, YardPlan
from .printing import describe_plan
from .search.construction import BUILDERS, appeal
from .search.layout import lay_out
from .search.moves import OPERATORS
from .search.rebuilding import REBUILDERS
from .search.scoring import follow, score, yard_data
from .search.translation import dispatchers_genome, genome_of, plan_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOVES = "advance:3,trade:3,defer:2,lead,reform:2,cancel,hurry,reload:2,spare,several:8"
_DEFAULT_OPERATORS: Mapping[str, str] = {
    "moves": _MOVES,
    "mutation": _MOVES,
    "crossover": "periods",
    "destroy": "period:4,worst,trains",
    "repair": "greedy:4,noisy:2,regret",
    "construction": "dispatch",
    "ant": "dispatch",
}


class HumpYard(Problem):
    """When to inspect, hump and form trains in a yard with limited tracks, crews and engines."""

    name = "hump-yard"
    model = HumpYardInstance
    encoding: Product
    default_operators = _DEFAULT_OPERATORS
    penalty = 1.0  # Never charged: every genome stands for a feasible plan.

    def __init__(self, instance: HumpYardInstance) -> None:
        self.stage = instance
        self.layout = lay_out(instance)
        self.encoding = self.layout.encoding
        # Each evaluation runs through the whole stage.
        site = self.layout.site
        steps = self.encoding.size + len(site.inbound.lot_cars) + len(site.outbound.pick_pile)
        self.effort = max(1000, min(20_000 * site.lead_at, 10**9 // steps))

    @classmethod
    def generate(
        cls,
        size: int,
        seed: int,
        load: float = 0.9,
        room: float = 1.1,
        destinations: int = 8,
        priorities: int = 3,
        receiving_tracks: int = 4,
        arrival_crews: int = 2,
        humps: int = 1,
        hump_engines: int = 2,
        approach: float = 5,
        classification_tracks: int = 12,
        track_cars: int = 40,
        pullout_engines: int = 1,
        departure_tracks: int = 3,
        departure_crews: int = 2,
    ) -> dict[str, Any]:
        """A stage with `size` inbound trains and as many outbound ones.

        `load` is the hump's work over the time in which the trains arrive, `room` the outbound
        trains' places for each arriving car, and `priorities` the highest weight. The other options
        are the yard's.
        """
        traffic = {"load": load, "room": room, "destinations": destinations}
        yard = {
            "receiving_tracks": receiving_tracks,
            "arrival_crews": arrival_crews,
            "humps": humps,
            "hump_engines": hump_engines,
            "approach": approach,
            "classification_tracks": classification_tracks,
            "track_cars": track_cars,
            "pullout_engines": pullout_engines,
            "departure_tracks": departure_tracks,
            "departure_crews": departure_crews,
        }
        return generate_instance(size, seed, traffic | {"priorities": priorities}, yard)

    def scorer(self) -> Scorer:
        return Scorer(score, yard_data(self.layout.site, self.encoding.size), follow=follow)

    def operators(self) -> Sequence[Operator]:
        return (*OPERATORS, *REBUILDERS, *BUILDERS)

    def start(self, rng: np.random.Generator) -> Genome:
        return dispatchers_genome(self.layout)

    def heuristic(self, ant: str) -> Floats | None:
        return appeal(self.encoding) if ant == "dispatch" else None

    def decode(self, genome: Genome) -> Plan:
        return plan_of(self.layout, self.encoding.require(genome))

    def encode(self, plan: Plan) -> Genome:
        for violation in self.check(plan).violations:
            if violation.rule == "trains":
                raise InputError(f"{violation.where} {violation.message}", "trains")
        return genome_of(self.layout, validate(YardPlan, plan))

    def check(self, plan: Plan) -> Verdict:
        return check_plan(self.stage, plan)

    def describe(self, plan: Plan) -> Sequence[Table]:
        return describe_plan(self.stage, validate(YardPlan, plan))

    def plot(self, plan: Plan, figure: "Figure") -> None:
        from .picture import draw_plan

        draw_plan(self.stage, validate(YardPlan, plan), figure)
