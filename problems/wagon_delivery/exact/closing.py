"""The end of a proof for times that lie on no grid that CP-SAT could search.

A model with rounded times cannot tell the best plan from those that are almost as good. So it
lists them, one sequence of batches at a time, and each is timed exactly.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from ortools.sat.python import cp_model

from shuntlab.framework import Run
from shuntlab.framework.bridges.cpsat import run_solver

from .formulation import STATION, RouteModel
from .incumbent import BestPlan
from .timetable import Timetable


class Closing:
    def __init__(self, run: Run, routes: RouteModel, best: BestPlan) -> None:
        self.run, self.routes, self.best = run, routes, best
        self.model, self.problem = routes.model, routes.problem
        self.bound = math.inf
        """What no plan beats, among those that the model no longer holds."""
        self.charged: set[tuple[int, ...]] = set()

    def prove(self, options: dict[str, Any]) -> None:
        self.model.clear_hints()
        options = options | {"stop_after_first_solution": True}
        while self.run.running():
            if self.best.feasible:
                self._keep_below(_clearly_below(self.best.objective))
            solver, status = run_solver(self.run, self.model, options, math.inf)
            if status == cp_model.INFEASIBLE and self.bound == math.inf:
                self.run.prove_infeasible()
            elif status == cp_model.INFEASIBLE:
                self.run.prove_bound(self.bound)
            if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
                return
            batches = [members for _, members in self.routes.read(solver)]
            self._time_exactly(batches)
            self._rule_out(batches)
            for members in batches:
                self._charge_waiting(tuple(members))

    def _keep_below(self, ceiling: float) -> None:
        """Costs that need no clock are added up almost exactly, which rules out most ties."""
        self.bound = min(self.bound, ceiling)
        self.routes.keep_within(ceiling)
        if ceiling <= 0:
            self.model.add_bool_or([])
            return
        for priced in (self.routes.sure_costs, self.routes.batch_costs):
            scale = min(2**50, 2**60 // (1 + len(priced)))
            costs = [math.floor(min(2, minutes / ceiling) * scale) for _, minutes in priced]
            literals = [literal for literal, _ in priced]
            self.model.add(cp_model.LinearExpr.weighted_sum(literals, costs) <= scale)

    def _time_exactly(self, batches: list[Sequence[int]]) -> None:
        timetable = Timetable(self.problem.ops, batches)
        self.bound, timed = timetable.best(self.problem.crossings, self.bound, self.run.running)
        if timed:
            self.best.try_batches(timed)
            self.run.offer(self.best.plan())

    def _rule_out(self, batches: list[Sequence[int]]) -> None:
        differences = [literal for members in batches for literal in self._unused_arcs(members)]
        for one, other in pairwise(self.routes.turn[members[0]] for members in batches):
            differences.append(self.model.new_bool_var(""))
            self.model.add(other <= one).only_enforce_if(differences[-1])
        self.model.add_bool_or(differences)

    def _charge_waiting(self, members: tuple[int, ...]) -> None:
        """What a batch must wait even if it is alone is a sure cost of its route."""
        if members in self.charged:
            return
        self.charged.add(members)
        alone = Timetable(self.problem.ops, [members])
        minutes, _ = alone.best(self.problem.crossings, math.inf, self.run.running)
        if minutes > alone.busy:
            taken = self.model.new_bool_var("")
            self.model.add_bool_or([taken, *self._unused_arcs(members)])
            self.routes.sure_costs.append((taken, minutes - alone.busy))

    def _unused_arcs(self, members: Sequence[int]) -> list[Any]:
        return [~self.routes.arcs[arc] for arc in pairwise([STATION, *members, STATION])]


def _clearly_below(minutes: float) -> float:
    """Below rounding noise, yet so close that a run takes it as a proof for `minutes`."""
    return minutes - min(1e-10 * minutes, max(1e-7, 5e-13 * minutes))
