"""The exact method: a routing and scheduling model in CP-SAT, above a counting bound."""

from typing import Any

import numpy as np

from shuntlab.framework import Plan, Run
from shuntlab.framework.bridges.cpsat import CpSatMethod

from .bounds import counting_bound, plainly_infeasible
from .exact_model import RouteModel
from .plans import write_plan
from .problem import WagonDelivery

# Beyond this the model takes gigabytes and CP-SAT gets nowhere; the counting bound remains.
MOST_PAIRS = 25_000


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
        if not routes.build(run.running):
            return
        routes.hint(problem.batches(genome))

        def read_plan(solution: Any) -> Plan:
            plan = write_plan(problem.steps, routes.read(solution))
            if routes.on_grid:
                return plan
            # The rounded starts may be a little early, and so break a rule: time them afresh.
            retimed = problem.decode(problem.encode(plan))
            return retimed if problem.check(retimed).feasible else problem.decode(genome)

        self.solve_model(run, routes.model, read_plan, scale=1 / routes.tick)
