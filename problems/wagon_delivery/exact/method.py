"""The exact method: a routing and scheduling model in CP-SAT, above a counting bound."""

import math
from itertools import chain
from typing import Any

from shuntlab.framework import Plan, Run
from shuntlab.framework.bridges.cpsat import CpSatMethod

from ..problem import WagonDelivery
from ..search.arrays import FINEST_SCALE
from .bounds import counting_bound, plainly_infeasible
from .closing import Closing
from .cuts import strengthen
from .formulation import RouteModel
from .incumbent import BestPlan

# Beyond this the model takes gigabytes and CP-SAT gets nowhere; the counting bound remains.
MOST_PAIRS = 15_000
_COARSE_TICKS_A_TRIP = 50
_FINE_TICKS_A_TRIP = 300
# A grid with more is not searched, even if all times lie on it.
_MOST_TICKS_A_TRIP = 5_000
# Full presolve spends much of a short limit on the many alike sets and arcs.
_BRIEF_PRESOLVE: dict[str, Any] = {
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
}


class Exact(CpSatMethod):
    """CP-SAT on routes in time: a proof if the time allows, else the best plan and a bound."""

    name = "exact"
    problem = "wagon-delivery"

    def search(self, run: Run) -> None:
        problem = WagonDelivery.cast(run.problem)
        best = BestPlan(problem, run.initial())
        if not run.offer(best.plan()).feasible and plainly_infeasible(problem.ops):
            run.prove_infeasible()
            return
        run.prove_bound(counting_bound(problem.ops))
        best.try_dispatches(run)
        run.offer(best.plan())
        # CP-SAT creeps on a fine grid, so it first finds a good plan on a coarse one.
        trip, tick = problem.ops.trip, problem.tick
        if trip / tick > 10 * _COARSE_TICKS_A_TRIP:
            coarse = RouteModel(problem, trip / _COARSE_TICKS_A_TRIP)
            self._solve(run, coarse, best, run.seconds_left / 2)
        if not problem.on_grid or trip / tick > _MOST_TICKS_A_TRIP:
            tick = max(trip / _FINE_TICKS_A_TRIP, 1 / FINEST_SCALE)
        routes = RouteModel(problem, tick)
        optimum = self._solve(run, routes, best, math.inf)
        if optimum is not None and optimum < math.inf and not routes.on_grid:
            Closing(run, routes, best).prove(self._options())

    def _solve(self, run: Run, routes: RouteModel, best: BestPlan, seconds: float) -> float | None:
        if routes.pairs > MOST_PAIRS:
            run.note(model="not built: too many pairs of operations")
            return None
        if not all(run.running() for _ in chain(routes.build(), strengthen(routes))):
            return None
        routes.hint(routes.problem.batches(best.genome))
        if best.feasible:
            routes.keep_within(best.objective)

        def read_plan(solution: Any) -> Plan | None:
            batches = routes.read(solution)
            # A rounded start may just miss its window, while an early one is safe.
            for early in {0, 4 * routes.rounding}:
                best.try_batches([(start - early * routes.tick, ops) for start, ops in batches])
            return best.plan() if best.feasible or routes.on_grid else None

        return self.solve_model(
            run,
            routes.model,
            read_plan,
            scale=1 / routes.tick,
            offset=-routes.rounding * routes.tick,
            seconds=seconds,
            **self._options(),
        )

    def _options(self) -> dict[str, Any]:
        # A lone worker needs the full relaxation, which a portfolio leaves to one member.
        level = 2 if self.workers == 1 else 1
        return _BRIEF_PRESOLVE | {"num_workers": self.workers, "linearization_level": level}
