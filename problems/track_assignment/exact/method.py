"""The exact method: counting bounds, a relaxation with pooled tracks, then the full model."""

import math
from typing import Any

from shuntlab.framework import Genome, Plan, Run
from shuntlab.framework.bridges.cpsat import CpSatMethod, Incumbent

from ..problem import TrackAssignment
from ..search.arrays import Stage, load_of
from .disaggregation import Outline, realise
from .pooled_model import PooledModel
from .track_model import OutOfTimeError, TooLargeError, TrackModel, whole_weights

# Shares of the time that is left.
_POOLED_SHARE = 0.25
_PACKING_SHARE = 0.3
_MOST_ROUNDINGS = 100
# A full presolve of these models takes longer than it saves.
_OPTIONS: dict[str, Any] = {"cp_model_probing_level": 0, "max_presolve_iterations": 1}


class _Bounds(Incumbent):
    """The best genome and the lower bound, in whole numbers, as they pass from model to model."""

    def __init__(self, run: Run, problem: TrackAssignment) -> None:
        self.run, self.problem = run, problem
        self.weights, self.bound = whole_weights(problem.stage), 0.0
        super().__init__(problem, run.initial())

    def rank(self, genome: Genome) -> tuple[float, float]:
        """By the checker, so the run gets each plan too."""
        verdict = self.run.offer(self.problem.decode(genome))
        parts = verdict.parts["trains"] + verdict.parts["couplings"]
        cost = self.weights.part * parts + self.weights.dirty * verdict.parts["dirty_tracks"]
        return len(verdict.violations), cost

    def prove(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self.run.prove_bound(self.bound / self.weights.part)

    @property
    def settled(self) -> bool:
        return self.bound == math.inf or (self.feasible and self.objective <= self.bound)


class Exact(CpSatMethod):
    """CP-SAT on a strengthened model: a proof if the time allows, else a plan and a bound."""

    name = "exact"
    problem = "track-assignment"

    def search(self, run: Run) -> None:
        problem = TrackAssignment.cast(run.problem)
        stage, best = problem.stage, _Bounds(run, problem)
        if plainly_infeasible(stage):
            run.prove_infeasible()
            return
        best.prove(int(stage.fewest.sum()) * best.weights.part)
        try:
            outline = None if best.settled else _relax(run, stage, best)
            if outline and not best.settled:
                self._solve(run, best, outline)
            if not best.settled:
                self._solve(run, best, None)
        except TooLargeError:
            run.note(model="not built: too large")
        except OutOfTimeError:
            run.mark_unrepeatable()

    def _solve(self, run: Run, best: _Bounds, outline: Outline | None) -> None:
        """Solve the full model, or only pack an outline's parts, which proves nothing."""
        problem, weights = best.problem, best.weights
        model = TrackModel(run, problem.stage, weights, round(best.bound), best.genome)
        found = []

        def read_plan(solution: Any) -> Plan:
            found.append(model.genome(solution))
            return problem.decode(found[-1])

        if outline is None:
            self.solve_model(run, model.cp, read_plan, scale=weights.part, **_OPTIONS)
            return
        seconds = _PACKING_SHARE * run.seconds_left
        packing = model.tied(outline.links)
        self.solve_model(run, packing, read_plan, proves=False, seconds=seconds, **_OPTIONS)
        if found:
            best.consider(found[-1])


def _relax(run: Run, stage: Stage, best: _Bounds) -> Outline | None:
    try:
        pooled = PooledModel(run, stage, best.weights)
    except TooLargeError:
        return None
    bound, outline = pooled.solve(_POOLED_SHARE * run.seconds_left)
    best.prove(bound)
    for _ in range(min(_MOST_ROUNDINGS, len(stage.train))):
        if outline and not best.settled and run.running():
            best.consider(realise(stage, outline, run.stream))
    return outline


def plainly_infeasible(stage: Stage) -> bool:
    """Whether a train needs too many tracks, or the cars of one period outnumber the places."""
    overfull = load_of(stage, list(range(len(stage.train)))).max(initial=0) > stage.capacity.sum()
    return bool(overfull or (stage.fewest > stage.most_tracks).any())
