"""The track-assignment problem behind the framework's interface."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from shuntlab.framework import (
    Floats,
    Genome,
    Objectives,
    Operator,
    Plan,
    Problem,
    Random,
    Scorer,
    Table,
    Verdict,
    exact_repair,
)
from shuntlab.operators import Assignment

from .checker import check_assignment, view_of
from .generator import generate_instance
from .model import AssignmentPlan, AssignmentView, TrackAssignmentInstance
from .printing import describe_assignment
from .search.arrays import NO_TRACK, rolling_order, stage_of
from .search.construction import ANT, GRAFT, TRAIN_BY_TRAIN, complete, starting_style
from .search.ejection import REBUILDING_MOVES
from .search.insertion import REPAIRS
from .search.moves import GENERIC_MOVES, PART_MOVES
from .search.occupancy import follow, score, values, yard_of
from .search.removal import DESTROYS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOVES = "shift:3,exchange,chain,span,eject:2,rebuild,tidy:2"
_LOOK_UPS_A_SECOND = 8e8


class TrackAssignment(Problem):
    """A classification track for each cut, with few dirty tracks and few couplings.

    `instance` is the validated file.
    """

    name = "track-assignment"
    model = TrackAssignmentInstance
    plan_model = AssignmentPlan
    generate = staticmethod(generate_instance)
    encoding: Assignment
    objectives = Objectives("dirty_tracks", "couplings", mixed=True)

    def __init__(self, instance: TrackAssignmentInstance) -> None:
        self.instance = instance
        self.cuts = rolling_order(instance)
        self.stage = stage_of(instance)
        tracks = len(instance.tracks)
        domains = [tracks if pin == NO_TRACK else [pin] for pin in self.stage.pin.tolist()]
        # A genome needs a gene, so a stage without cuts gets one that means nothing.
        self.encoding = Assignment(domains or [1])
        self.has_choice = tracks > 1 and len(self.stage.free) > 0
        self.penalty = max(1.0, instance.dirty_weight / 3)
        # An evaluation takes time in proportion to the cuts of a train.
        affordable = 7_500_000 * len(self.stage.gone) // max(1, len(self.cuts))
        self.effort = max(100_000, min(10_000 * len(self.cuts), affordable))
        if self.has_choice:
            self.default_operators = {
                "moves": _MOVES,
                "mutation": _MOVES,
                "crossover": GRAFT.name,
                "ant": ANT.name,
                "destroy": "random,related,worst,rivals",
                "repair": "greedy,regret,noisy",
                "construction": TRAIN_BY_TRAIN.name,
            }

    def scorer(self) -> Scorer:
        yard = yard_of(self.stage)
        return Scorer(score, yard, follow=follow, values=values, view=yard.rules.solution)

    def operators(self) -> Sequence[Operator]:
        builders = (GRAFT, ANT, TRAIN_BY_TRAIN, *DESTROYS, *REPAIRS) if self.has_choice else ()
        pace = _LOOK_UPS_A_SECOND / self.stage.evaluation_work
        exact = exact_repair(self.encoding, self._formulate, pace=pace)
        return (*GENERIC_MOVES, *PART_MOVES, *REBUILDING_MOVES, *builders, exact)

    def _formulate(self, *arguments: Any) -> Any:
        from .exact.repair import formulate

        return formulate(self.stage, *arguments)

    def start(self, rng: np.random.Generator) -> Genome | None:
        if not self.has_choice:
            return None
        yard, genome = yard_of(self.stage), self.stage.pin.copy()
        complete(yard, Random(state=int(rng.integers(2**63))), starting_style(self.stage), genome)
        return genome

    def heuristic(self, ant: str) -> Floats | None:
        if ant != "values" or not self.cuts:
            return None
        fits = self.stage.cars[:, None] <= self.stage.capacity[: self.encoding.values]
        return np.where(fits, 1.0, 1e-3)

    def decode(self, genome: Genome) -> Plan:
        tracks, genome = self.instance.tracks, self.encoding.require(genome)
        chosen = {cut.id: tracks[track].id for cut, track in zip(self.cuts, genome, strict=False)}
        return {"assignment": {cut.id: chosen[cut.id] for cut in self.instance.cuts}}

    def encode(self, plan: Plan) -> Genome:
        assignment = self.validated(plan, "assignment").assignment
        number = {track.id: index for index, track in enumerate(self.instance.tracks)}
        genes = [number[cut.track or assignment[cut.id]] for cut in self.cuts]
        return np.array(genes or [0], np.int64)

    def check(self, plan: Plan) -> Verdict:
        return check_assignment(self.instance, plan)

    def view(self, plan: Plan) -> AssignmentView:
        return view_of(self.instance, self.validated(plan).assignment)

    def describe(self, plan: Plan) -> Sequence[Table]:
        return describe_assignment(self.instance, self.validated(plan).assignment)

    def plot(self, plan: Plan, figure: "Figure") -> None:
        from .picture import draw_tracks

        draw_tracks(self.instance, self.validated(plan).assignment, figure)
