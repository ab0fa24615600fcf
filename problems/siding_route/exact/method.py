"""The exact method: a circuit model in CP-SAT, above the assignment bound."""

import math
from typing import Any

import numpy as np
from ortools.sat.python import cp_model
from scipy.optimize import linear_sum_assignment

from shuntlab.framework import Floats, Genome, Plan, Run
from shuntlab.framework.bridges.cpsat import CpSatMethod, integer_scale

from ..problem import SidingRoute
from ..search.arcs import arc_minutes
from ..search.scoring import score

# Beyond this the model takes gigabytes and CP-SAT gets nowhere; the assignment bound remains.
MOST_ARCS = 250_000


class Exact(CpSatMethod):
    """CP-SAT on a circuit model: a proof if the time allows, else the best route and a bound."""

    name = "exact"
    problem = "siding-route"

    def search(self, run: Run) -> None:
        problem = SidingRoute.cast(run.problem)
        best = run.initial()
        run.offer(problem.decode(best))
        minutes = arc_minutes(problem.round.minutes, problem.encoding)
        run.prove_bound(minutes[linear_sum_assignment(minutes)].sum())
        if np.isfinite(minutes).sum() > MOST_ARCS:
            run.note(model="not built: too many arcs")
            return
        # A prohibitive run in the first route coarsens the costs, so a far better one starts anew.
        while (found := self._solve(run, problem, minutes, best)) is not None:
            best = found

    def _solve(
        self, run: Run, problem: SidingRoute, minutes: Floats, hint: Genome
    ) -> Genome | None:
        """Solve from `hint`. Returns the model's best route if finer costs might still beat it."""
        data = problem.scorer().data
        length, breaks = score(data, hint)
        costs, scale, whole = _whole_costs(minutes, math.inf if breaks else length)
        if (circuit := _build(run, problem, costs, hint)) is None:
            return None
        model, arcs = circuit
        routes = [hint]

        def read_plan(solution: Any) -> Plan:
            following = {a: b for (a, b), used in arcs.items() if solution.value(used)}
            route = [following[len(hint)]]
            while len(route) < len(hint):
                route.append(following[route[-1]])
            routes.append(np.array(route))
            return problem.decode(routes[-1])

        optimum = self.solve_model(run, model, read_plan, scale=scale)
        if whole or optimum is None or optimum == math.inf:
            return None
        found, _ = score(data, routes[-1])
        return routes[-1] if breaks or found < length / 2 else None


def _whole_costs(minutes: Floats, known: float) -> tuple[Floats, float, bool]:
    """The times as whole numbers, their scale, and whether nothing was lost in rounding.

    A run that takes longer than a `known` route is no part of the best one, and gets no cost.
    """
    minutes = np.where(minutes <= known * (1 + 1e-12), minutes, np.inf)
    times = minutes[np.isfinite(minutes)]
    scale, whole = integer_scale(times)
    # A route's cost must be exact as a float, and all costs together must fit 64 bits.
    reach = max(min(known, times.max() * len(minutes)), times.sum() / 2**10)
    if whole and reach * scale <= 2**51:
        return np.round(minutes * scale), scale, True
    # Rounding down keeps the bound true.
    finest = 2.0 ** min(1000, 51 - math.frexp(reach)[1])
    return np.floor(minutes * finest), finest, False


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
