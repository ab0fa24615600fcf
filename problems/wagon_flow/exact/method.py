"""The exact method: hump order and allocation together in CP-SAT."""

import math
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import CpModel

from shuntlab.framework import Genome, Integer, Plan, Run
from shuntlab.framework.bridges.cpsat import CpSatMethod, Incumbent

from ..problem import WagonFlow
from ..search.construction import arrival_order, best_boarding
from .formulation import Formulation
from .scope import Scope, clock_of, stretch, whole_stage

_STRETCH = 10
_STRETCH_SHARE = 0.5
_STRETCH_SECONDS = 2.0
_FIRST_RUNGS = 4000
_LEAST_DEPTH = 4
# Beyond this a model takes gigabytes and CP-SAT gets nowhere; the bound so far remains.
_MOST_TERMS = 600_000


class _Orders(Incumbent):
    """The best order so far, which always gets the scorer's optimal allocation."""

    def __init__(self, problem: WagonFlow, order: Genome) -> None:
        super().__init__(problem, order)
        self.layout, self.clock = problem.layout, clock_of(problem.layout)

    def model_of(self, scope: Scope, run: Run) -> Formulation | None:
        """A model that starts from this order; `None` if it is too large or time runs out."""
        lots = np.diff(self.layout.network.lots_at)
        terms = sum(lots[train] * len(ladder) for train, ladder in scope.ladders.items())
        if terms + 6 * len(self.layout.node_train) > _MOST_TERMS:
            run.note(model="not built: too large")
            return None
        formulation = Formulation(self.layout, self.clock, scope, CpModel())
        return formulation if formulation.build(self.genome, run.running) else None


class Exact(CpSatMethod):
    """CP-SAT on order and allocation: a proof if time allows, else the best plan and a bound."""

    name = "exact"
    problem = "wagon-flow"

    # Only searches led by the full linear relaxation help here; more threads just share the cores.
    workers = Integer(2, minimum=1, maximum=256, help="CP-SAT's threads; only 1 is repeatable")

    def search(self, run: Run) -> None:
        problem = WagonFlow.cast(run.problem)
        best = _Orders(problem, run.initial())
        run.offer(best.consider(arrival_order(problem.layout)).plan())
        # No order beats a stage in which no train waits for the hump.
        bound, _ = best_boarding(problem.layout, problem.layout.earliest_reach)
        run.prove_bound(bound)
        if best.objective <= bound:
            return
        if problem.encoding.size > 2 * _STRETCH:
            self._improve_stretches(run, best)
        depth = max(_LEAST_DEPTH, _FIRST_RUNGS // problem.encoding.size)
        while run.running() and self._needs_more_rungs(run, best, depth):
            depth *= 2

    def _improve_stretches(self, run: Run, best: _Orders) -> None:
        """Solve overlapping stretches of the order, which gives a long stage a good first plan."""
        reserved = run.seconds_left * (1 - _STRETCH_SHARE)
        size, before = len(best.genome), math.inf
        while best.objective < before:
            before = best.objective
            for low in range(0, size - _STRETCH // 2, _STRETCH // 2):
                if run.seconds_left <= reserved:
                    run.mark_unrepeatable()
                    return
                if not self._solve_stretch(run, best, low, min(size, low + _STRETCH)):
                    return

    def _solve_stretch(self, run: Run, best: _Orders, low: int, high: int) -> bool:
        order = best.genome
        scope = stretch(best.layout, best.clock, order, low, high)
        if (formulation := best.model_of(scope, run)) is None:
            return False

        def read_plan(solution: Any) -> Plan:
            changed = order.copy()
            changed[low:high] = formulation.order(solution)
            return best.consider(changed).plan()

        self.solve_model(
            run,
            formulation.model,
            read_plan,
            proves=False,
            seconds=_STRETCH_SECONDS,
            num_workers=1,
            linearization_level=2,
            cp_model_probing_level=0,
            max_presolve_iterations=1,
            symmetry_level=0,
        )
        return True

    def _needs_more_rungs(self, run: Run, best: _Orders, depth: int) -> bool:
        """Solve the whole stage, and say whether thinned ladders kept that from being a proof."""
        scope = whole_stage(best.layout, depth)
        if (formulation := best.model_of(scope, run)) is None:
            return False
        relaxed = math.inf

        def read_plan(solution: Any) -> Plan:
            nonlocal relaxed
            relaxed = solution.objective_value / formulation.scale + formulation.offset
            return best.consider(np.array(formulation.order(solution), np.int64)).plan()

        self.solve_model(
            run,
            formulation.model,
            read_plan,
            scale=formulation.scale,
            offset=formulation.offset,
            linearization_level=2,
            subsolvers=["max_lp", "pseudo_costs", "reduced_costs"],
        )
        return scope.thinned and relaxed < best.objective
