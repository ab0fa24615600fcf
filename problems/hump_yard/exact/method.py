"""The exact method: every time and every car together in CP-SAT."""

from typing import Any

import numpy as np

from shuntlab.framework import Plan, Run
from shuntlab.framework.bridges.cpsat import CpSatMethod
from shuntlab.framework.files import validate

from ..model import YardPlan
from ..problem import HumpYard
from .bound import unlimited_dwell
from .formulation import Formulation

# Beyond this, CP-SAT spends the time on reading the model, and needs gigabytes.
_MOST_VARIABLES = 30_000
_LEEWAY_IN_HUMPINGS = 2


class Exact(CpSatMethod):
    """CP-SAT on the whole yard: a proof if time allows, else the best plan and a bound."""

    name = "exact"
    problem = "hump-yard"

    def search(self, run: Run) -> None:
        problem = HumpYard.cast(run.problem)
        plan = problem.decode(run.initial())
        dwell, bound = run.offer(plan).objectives["dwell"], unlimited_dwell(problem.stage)
        run.prove_bound(bound)
        if dwell <= bound or self._solve(run, problem, plan, None):
            return
        # Each restriction is centred on the best plan of the one before.
        run.note(model="too large, so trains keep close to their times in the best plan so far")
        leeway = int(_LEEWAY_IN_HUMPINGS * np.mean(problem.layout.site.inbound.hump))
        while run.running():
            better = self._solve(run, problem, plan, leeway)
            if better is plan or (better is None and leeway == 0):
                return
            plan, leeway = (better, leeway) if better else (plan, leeway // 4)

    def _solve(self, run: Run, problem: HumpYard, plan: Plan, leeway: int | None) -> Plan | None:
        """A better plan, or else the same one; `None` if the model was not built."""
        formulation = Formulation(problem.stage, problem.layout, validate(YardPlan, plan), leeway)
        if not formulation.build(lambda size: size <= _MOST_VARIABLES and run.running()):
            return None
        found = [plan]

        def read_plan(solution: Any) -> Plan:
            found.append(formulation.plan(solution))
            return found[-1]

        self.solve_model(
            run,
            formulation.model.cp,
            read_plan,
            scale=formulation.scale,
            offset=formulation.offset,
            proves=leeway is None,
        )
        return min(plan, found[-1], key=lambda each: problem.check(each).objectives["dwell"])
