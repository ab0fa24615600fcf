"""The wagon-delivery problem behind the framework's interface."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from shuntlab.framework import (
    Genome,
    Objectives,
    Operator,
    Plan,
    Problem,
    Random,
    Scorer,
    Table,
    Verdict,
)

from .checker import check_plan, replay, view_of
from .generator import generate_instance
from .model import BatchPlan, DeliveryView, Station, WagonDeliveryInstance
from .paper import PAPER_MOVE
from .printing import describe_trips
from .search.arrays import all_steps, operations_of, time_grid
from .search.construction import DISPATCHER, DISPATCHING, dispatch
from .search.crossovers import CROSSOVERS
from .search.decoding import Timed, batches_of, genome_of, write_plan
from .search.encoding import BatchedOrder
from .search.gene_moves import GENE_MOVES
from .search.insertion import rebuilding_operators
from .search.moves import MOVES
from .search.removal import DESTROYS
from .search.scoring import follow, score, values
from .search.state import DeliveryData, new_data
from .search.timing import crossings_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOVES = "relocate:8,split:2,reschedule:4,reorder:2,retime:2"
_DEFAULT_OPERATORS: Mapping[str, str] = {
    "moves": f"{_MOVES},dissolve:0.3",
    "mutation": _MOVES,
    "destroy": "related:3,batches:2,segment:2,worst,random",
    "repair": "greedy:4,noisy:2,regret",
    "construction": "dispatcher",
    "ant": "dispatcher",
}


class WagonDelivery(Problem):
    """The batches in which one locomotive delivers and fetches wagons in the fewest minutes.

    `instance` is the validated file. `steps` lists the operations, group by group and along each
    path, each with its `do`, `group` and `site`.
    """

    name = "wagon-delivery"
    model = WagonDeliveryInstance
    plan_model = BatchPlan
    generate = staticmethod(generate_instance)
    encoding: BatchedOrder
    objectives = Objectives("minutes", "wagon_minutes")
    default_operators = _DEFAULT_OPERATORS
    operators_for_other_goals = dict.fromkeys(("moves", "mutation"), "nudge:5,insert,opening")
    penalty = 1.0

    def __init__(self, instance: WagonDeliveryInstance) -> None:
        self.instance = instance
        self.station = Station(instance)
        self.steps = all_steps(self.station)
        self.ops = operations_of(self.station)
        self.crossings = crossings_of(self.station)
        self.tick, self.on_grid = time_grid(self.station, self.ops)
        begins, ends = instance.period
        self.encoding = BatchedOrder(self.ops.first, math.ceil((ends - begins) / self.tick))
        self.effort = min(max(100_000, 15_000 * len(self.steps)), 1_000_000)

    def _data(self, forgives: bool) -> DeliveryData:
        return new_data(self.ops, self.crossings, self.tick, forgives)

    def scorer(self) -> Scorer:
        data = self._data(forgives=True)
        return Scorer(score, data, follow=follow, values=values, view=data.solution)

    def operators(self) -> Sequence[Operator]:
        moves = (*MOVES, PAPER_MOVE, *GENE_MOVES)
        rebuilding = rebuilding_operators(lambda: self._data(forgives=True))
        return (*moves, *DESTROYS, *rebuilding, *CROSSOVERS, DISPATCHING, DISPATCHER)

    def start(self, rng: np.random.Generator) -> Genome:
        genome = np.zeros(self.encoding.size, np.int64)
        dispatch(self._data(forgives=False), np.zeros((0, 0)), Random(state=0), genome)
        return genome

    def batches(self, genome: Genome) -> list[Timed]:
        return batches_of(self._data(forgives=False), self.encoding.require(genome))

    def decode(self, genome: Genome) -> Plan:
        return write_plan(self.steps, self.batches(genome))

    def encode(self, plan: Plan) -> Genome:
        batches = self.validated(plan, "unknown", "once").batches
        return genome_of(self._data(forgives=False), self.encoding, self.steps, batches)

    def check(self, plan: Plan) -> Verdict:
        return check_plan(self.station, plan)

    def view(self, plan: Plan) -> DeliveryView:
        return view_of(self.station, self.steps, plan)

    def describe(self, plan: Plan) -> Sequence[Table]:
        return describe_trips(self.station, replay(self.station, plan).trips)

    def plot(self, plan: Plan, figure: "Figure") -> None:
        from .picture import draw_trips

        draw_trips(self.station, replay(self.station, plan).trips, figure)
