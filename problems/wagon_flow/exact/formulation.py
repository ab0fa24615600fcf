"""A CP-SAT model of hump order and allocation, on the same network as the scorer.

A train has a start on the hump, and a literal for each rung of its ladder that says whether it is
in time. The literals put its lots on their chains. All rounding is in the plan's favour, so the
bound of a model of the whole stage is a true one.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python.cp_model import CpModel, LinearExpr

from shuntlab.framework import Genome, Ints
from shuntlab.framework.bridges.cpsat import integer_scale

from ..search.construction import best_boarding
from ..search.min_cost_flow import SINK
from ..search.network import Layout
from .scope import Clock, Scope

# Workload rows begin at each of the last few releases, and at the first if that row is short.
_LOOK_BACK = 40
_LONGEST_ROW = 300


class Formulation:
    def __init__(self, layout: Layout, clock: Clock, scope: Scope, model: CpModel) -> None:
        self.layout, self.clock, self.scope, self.model = layout, clock, scope, model
        self.release = {train: max(scope.opens, clock.release[train]) for train in scope.ladders}
        self.starts: dict[int, Any] = {}
        self.meets: dict[int, list[Any]] = {}
        self.humped: dict[int, Any] = {}

        # The objective is what boarding saves, against a stage in which all cars stay.
        network, sources = layout.network, layout.lot_source
        end = network.leaves[SINK]
        stays = network.weight[sources] * (end - network.arrival[sources])
        self.offset = math.fsum(network.lot_cars * stays)
        savings = layout.node_weight * (end - network.leaves)
        self.limits = np.array([0, *(t.max_cars for t in layout.departures)])[layout.node_train + 1]
        self.limits = np.minimum(self.limits, network.lot_cars.sum())
        (ticks, whole_times), (parts, whole_weights) = map(
            integer_scale, (network.leaves, layout.node_weight)
        )
        largest = 2.0 ** min(1000, 60 - math.frexp(savings @ self.limits)[1])
        whole = whole_times and whole_weights and ticks * parts <= largest
        self.scale = ticks * parts if whole else largest
        self.savings = (np.round if whole else np.ceil)(savings * self.scale).astype(np.int64)

    def build(self, hint: Genome, running: Callable[[], bool]) -> bool:
        """Fill the model, with `hint` as its first solution. False if the time runs out."""
        ends = dict(zip(hint.tolist(), self.clock.ends(hint.tolist()), strict=True))
        reach, intervals = self.scope.first_reach.copy(), []
        for train, ladder in self.scope.ladders.items():
            if not running():
                return False
            intervals.append(self._add_train(train, ends[train]))
            for outbound in ladder:
                if ends[train] > self.clock.deadline[outbound]:
                    reach[train] = outbound + 1
        self.model.add_no_overlap(intervals)
        return self._add_workloads(running) and self._add_flows(reach, running)

    def order(self, solution: Any) -> list[int]:
        """The scope's trains in a solution's order; those that need no hump come last."""

        def turn(train: int) -> tuple[bool, int, int]:
            skipped = not solution.value(self.humped[train])
            return skipped, solution.value(self.starts[train]), self.clock.hump[train]

        return sorted(self.scope.ladders, key=turn)

    def _add_train(self, train: int, hinted_end: int) -> Any:
        """Add a train's start and literals, and return its interval on the hump."""
        model, hump, closes = self.model, self.clock.hump[train], self.scope.closes
        deadlines = [self.clock.deadline[outbound] for outbound in self.scope.ladders[train]]
        if closes is not None:
            latest = closes - hump
        else:
            # One value stands for all starts that are too late for every rung.
            latest = deadlines[-1] - hump + 1 if deadlines else self.release[train]
        start = self.starts[train] = model.new_int_var(self.release[train], latest, "")
        model.add_hint(start, min(hinted_end - hump, latest))
        meets = self.meets[train] = [model.new_bool_var("") for _ in deadlines]
        for deadline, met in zip(deadlines, meets, strict=True):
            model.add_hint(met, hinted_end <= deadline)
            model.add(start <= deadline - hump).only_enforce_if(met)
            model.add(start > deadline - hump).only_enforce_if(~met)
        for met, next_met in pairwise(meets):
            model.add_implication(met, next_met)
        humped = meets[-1] if closes is None and meets else model.new_constant(closes is not None)
        self.humped[train] = humped
        return model.new_optional_fixed_size_interval_var(start, hump, humped, "")

    def _add_workloads(self, running: Callable[[], bool]) -> bool:
        """The trains released from one moment on that meet a deadline must fit between the two.

        The intervals imply it, but only these rows tell the linear relaxation.
        """
        ladders = self.scope.ladders
        latest_first = sorted(filter(ladders.get, ladders), key=lambda train: -self.release[train])
        for outbound in sorted(set().union(*ladders.values())):
            if not running():
                return False
            able = [train for train in latest_first if ladders[train][0] <= outbound]
            literals, humps = [], []
            for count, train in enumerate(able[:_LONGEST_ROW], 1):
                # Meeting an earlier deadline is meeting this one.
                literals.append(self.meets[train][bisect_right(ladders[train], outbound) - 1])
                humps.append(self.clock.hump[train])
                time = self.clock.deadline[outbound] - self.release[train]
                if (count <= _LOOK_BACK or count == len(able)) and sum(humps) > time:
                    self.model.add(LinearExpr.weighted_sum(literals, humps) <= time)
        return True

    def _entering(self, running: Callable[[], bool]) -> dict[int, list[Any]] | None:
        """For each node, terms that move cars on from where they enter if no rung is missed."""
        network = self.layout.network
        terms: dict[int, list[Any]] = defaultdict(list)
        for train, ladder in self.scope.ladders.items():
            if not running():
                return None
            reaches = [self.scope.first_reach[train], *(outbound + 1 for outbound in ladder)]
            for lot in range(network.lots_at[train], network.lots_at[train + 1]):
                cars, end = int(network.lot_cars[lot]), int(network.lot_end[lot])
                remaining = network.remaining[reaches, network.lot_direction[lot]].tolist()
                for met, (before, after) in zip(
                    self.meets[train], pairwise(remaining), strict=True
                ):
                    if before > after:
                        terms[end - before].append(cars * (met - 1))
                    if before > after > 0:
                        terms[end - after].append(cars * (1 - met))
        return terms

    def _add_flows(self, hinted_reach: Ints, running: Callable[[], bool]) -> bool:
        layout, model = self.layout, self.model
        if (moved := self._entering(running)) is None:
            return False
        _, hinted_boarding = best_boarding(layout, hinted_reach)
        hinted_entering = layout.supplies(hinted_reach).tolist()
        entering = layout.supplies(self.scope.first_reach).tolist()
        loads: dict[int, list[Any]] = defaultdict(list)
        objective = []
        waiting: Any = 0
        most = hinted_waiting = 0
        for node in np.flatnonzero(layout.node_train >= 0).tolist():
            if not running():
                return False
            most += entering[node]
            outbound, hinted = int(layout.node_train[node]), int(hinted_boarding[node])
            hinted_waiting += hinted_entering[node] - hinted
            boarding: Any = hinted
            if outbound in self.scope.reloaded:
                boarding = model.new_int_var(0, min(most, int(self.limits[node])), "")
                model.add_hint(boarding, hinted)
                loads[outbound].append(boarding)
            staying = model.new_int_var(0, most, "")
            model.add_hint(staying, hinted_waiting)
            model.add(staying == waiting + entering[node] + LinearExpr.sum(moved[node]) - boarding)
            objective.append(-int(self.savings[node]) * boarding)
            waiting = staying
            if layout.next_node[node] == SINK:
                waiting = most = hinted_waiting = 0
        for outbound, load in loads.items():
            model.add(LinearExpr.sum(load) <= layout.departures[outbound].max_cars)
        model.minimize(LinearExpr.sum(objective))
        return True
