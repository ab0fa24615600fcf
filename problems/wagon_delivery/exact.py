"""The exact method: a routing and scheduling model in CP-SAT, above a counting bound."""

from itertools import chain
from typing import Any

import numpy as np

from shuntlab.framework import Genome, Plan, Run
from shuntlab.framework.bridges.cpsat import CpSatMethod

from .bounds import counting_bound, plainly_infeasible
from .encoding import OPENS, OPERATION, PACE_AT, PACES
from .exact_cuts import strengthen
from .exact_model import RouteModel
from .plans import write_plan
from .problem import WagonDelivery

# Beyond this the model takes gigabytes and CP-SAT gets nowhere; the counting bound remains.
MOST_PAIRS = 25_000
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
        problem = run.problem
        assert isinstance(problem, WagonDelivery)
        genome = run.initial()
        feasible = run.offer(problem.decode(genome)).feasible
        if not feasible and plainly_infeasible(problem.ops):
            run.prove_infeasible()
            return
        run.prove_bound(counting_bound(problem.ops))
        routes = RouteModel(problem)
        if routes.pairs > MOST_PAIRS:
            run.note(model="not built: too many pairs of operations")
            return
        if not all(run.running() for _ in chain(routes.build(), strengthen(routes))):
            return
        routes.hint(problem.batches(genome))

        # Off the grid a rounded start may just miss its window, while an early one is safe.
        margin = 0 if routes.on_grid else 4 * (len(genome) + 1) * routes.tick

        def read_plan(solution: Any) -> Plan | None:
            batches = [(start - margin, members) for start, members in routes.read(solution)]
            plan = write_plan(problem.steps, batches)
            plan = problem.decode(_paced(problem, problem.encode(plan)))
            return plan if routes.on_grid or problem.check(plan).feasible else None

        self.solve_model(run, routes.model, read_plan, scale=1 / routes.tick, **_BRIEF_PRESOLVE)


def _paced(problem: WagonDelivery, genome: Genome) -> Genome:
    """Give each batch the best pace at once, since CP-SAT cuts needless waits tick by tick."""
    scorer = problem.scorer()

    def rank(candidate: Genome) -> tuple[float, ...]:
        score: Any = scorer.score(scorer.data, candidate)
        return round(score[1], 9), round(score[0], 9)

    for head in np.flatnonzero(genome & OPENS):
        candidates = np.tile(genome, (PACES + 1, 1))
        candidates[1:, head] = (genome[head] & OPERATION) + OPENS + (np.arange(PACES) << PACE_AT)
        genome = min(candidates, key=rank)
    return genome
