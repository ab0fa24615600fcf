"""Constraints that the model implies, in forms that propagate early or raise its relaxation."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import LinearExpr

from ..search.arrays import least_gap
from .batch_sets import BatchSets, Members
from .bounds import fewest_batches, leaves_station, reaches_station
from .formulation import STATION, RouteModel


def strengthen(routes: RouteModel) -> Iterator[None]:
    """Add the cuts, with pauses as in `RouteModel.build`."""
    ops, model, sets = routes.ops, routes.model, BatchSets(routes.ops)
    for branch in np.unique(ops.branch):
        here = ops.branch == branch
        members = np.flatnonzero(here).tolist()
        kinds = (
            ([routes.arcs[STATION, op] for op in members], here),
            ([routes.takes[op] for op in members], here & leaves_station(ops)),
            ([routes.brings[op] for op in members], here & reaches_station(ops)),
        )
        for literals, needing in kinds:
            model.add(sum(literals) >= fewest_batches(ops, np.flatnonzero(needing)))
        cost = LinearExpr.sum([cost for op in members for cost in routes.costs[op]])
        model.add(cost == sum(routes.minutes[op] for op in members))
        yield
        # Off the grid, the model's rounded times need not keep limits from the true ones.
        if routes.on_grid:
            for op in members:
                _limit_times(routes, op)
        if least_minutes := sets.of_branch(members):
            yield from _partition(routes, members, least_minutes, cost)
    for op in np.flatnonzero(~ops.first).tolist():
        later = model.add(routes.end[op - 1] <= routes.start[op])
        if ops.branch[op - 1] == ops.branch[op]:
            later.only_enforce_if(~routes.together(op - 1, op))
    for (one, other), same in routes.same_batch.items():
        model.add(routes.end[one] == routes.end[other]).only_enforce_if(same)
    for (tail, op), literal in routes.arcs.items():
        if (same := routes.same_batch.get((min(tail, op), max(tail, op)))) is not None:
            model.add_implication(literal, same)


def _limit_times(routes: RouteModel, op: int) -> None:
    ops, model, done = routes.ops, routes.model, routes.done[op]
    model.add(done >= routes.since(ops.earliest[op]))
    model.add(done <= routes.until(ops.latest[op]))
    model.add(done >= routes.start[op] + routes.ticks(ops.outward[op] + ops.work[op]))
    model.add(routes.end[op] >= done + routes.ticks(ops.homeward[op]))
    if not ops.first[op]:
        model.add(done >= routes.done[op - 1] + routes.ticks(least_gap(ops, op)))


def _partition(
    routes: RouteModel, members: list[int], least_minutes: dict[Members, float], cost: Any
) -> Iterator[None]:
    """The branch's batches are a partition into possible sets, and cost at least their sum."""
    model = routes.model
    chosen = [model.new_bool_var("") for _ in least_minutes]
    holding: dict[Members, list[Any]] = defaultdict(list)
    for batch, literal in zip(least_minutes, chosen, strict=True):
        for part in (*combinations(batch, 1), *combinations(batch, 2)):
            holding[part].append(literal)
    for op in members:
        model.add_exactly_one(holding[op,])
    for pair in combinations(members, 2):
        model.add_exactly_one([~routes.together(*pair), *holding[pair]])
        yield
    model.add(LinearExpr.sum(chosen) == sum(routes.arcs[STATION, op] for op in members))
    routes.batch_costs += zip(chosen, least_minutes.values(), strict=True)
    # Off the grid, a batch loses up to a tick on each of its runs, tasks and limits.
    ticks = [
        routes.ticks(minutes) - (0 if routes.on_grid else 2 * len(batch) + 12)
        for batch, minutes in least_minutes.items()
    ]
    model.add(cost >= LinearExpr.weighted_sum(chosen, ticks))
