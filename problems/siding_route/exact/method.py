"""The exact method: a circuit model in CP-SAT, above the assignment bound."""

from typing import Any

import numpy as np
from ortools.sat.python import cp_model
from scipy.optimize import linear_sum_assignment

from shuntlab.framework import Floats, Genome, Plan, Run
from shuntlab.framework.bridges.cpsat import CpSatMethod, integer_scale

from ..problem import SidingRoute
from ..search.construction import arc_minutes

# Beyond this the model takes gigabytes and CP-SAT gets nowhere; the assignment bound remains.
MOST_ARCS = 250_000


class Exact(CpSatMethod):
    """CP-SAT on a circuit model: a proof if the time allows, else the best route and a bound."""

    name = "exact"
    problem = "siding-route"

    def search(self, run: Run) -> None:
        problem = run.problem
        assert isinstance(problem, SidingRoute)
        genome = run.initial()
        run.offer(problem.decode(genome))
        minutes = arc_minutes(problem.round.minutes, problem.encoding)
        run.prove_bound(minutes[linear_sum_assignment(minutes)].sum())
        if np.isfinite(minutes).sum() > MOST_ARCS:
            run.note(model="not built: too many arcs")
            return
        scale, whole = integer_scale(minutes[np.isfinite(minutes)])
        scale = min(scale, max(1, int(2**52 / max(1.0, minutes[np.isfinite(minutes)].sum()))))
        # Rounding down keeps the bound true where no scale makes the times whole.
        costs = np.floor(minutes * scale + (1e-4 if whole else 0))
        if (circuit := _build(run, problem, costs, genome)) is None:
            return
        model, arcs = circuit

        def read_plan(solution: Any) -> Plan:
            following = {a: b for (a, b), used in arcs.items() if solution.value(used)}
            route = [following[len(genome)]]
            while len(route) < len(genome):
                route.append(following[route[-1]])
            return problem.decode(np.array(route))

        self.solve_model(run, model, read_plan, scale=scale)


def _build(
    run: Run, problem: SidingRoute, costs: Floats, hint: Genome
) -> tuple[cp_model.CpModel, dict[tuple[int, int], Any]] | None:
    """The model and its arcs, with the station as the last node; `None` if time runs out."""
    size, model = len(hint), cp_model.CpModel()
    hinted = dict(zip([size, *hint.tolist()], [*hint.tolist(), size], strict=True))
    pairs = problem.encoding.precedences.tolist()
    stops = [model.new_int_var(0, size - 1, "") for _ in range(size if pairs else 0)]
    for stop, site in enumerate(hint if pairs else ()):
        model.add_hint(stops[site], stop)
    for first, second in pairs:
        model.add(stops[first] < stops[second])
    arcs = {}
    for tail in range(size + 1):
        if not run.running():
            return None
        for head in np.flatnonzero(np.isfinite(costs[tail])).tolist():
            used = arcs[tail, head] = model.new_bool_var("")
            model.add_hint(used, hinted[tail] == head)
            if pairs and head < size:
                following = 0 if tail == size else stops[tail] + 1
                model.add(stops[head] == following).only_enforce_if(used)
    model.add_circuit([(tail, head, used) for (tail, head), used in arcs.items()])
    if problem.round.together:
        receives = problem.receives
        model.add_exactly_one(used for (a, b), used in arcs.items() if receives[b] > receives[a])
    weights = [int(costs[arc]) for arc in arcs]
    model.minimize(cp_model.LinearExpr.weighted_sum(list(arcs.values()), weights))
    return model, arcs
