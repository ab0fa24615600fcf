"""The CP-SAT model: each batch is a route through operations, and batches do not overlap in time.

The model may wait where the rules would go on. A plan that is run from the same starts is then
nowhere later, so it is feasible and costs no more.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from ..problem import WagonDelivery
from ..search.decoding import Timed
from .bounds import fewest_batches

STATION = -1


class RouteModel:
    """Times are in ticks from the period's start. Off the grid, they are rounded to relax it."""

    def __init__(self, problem: WagonDelivery, tick: float) -> None:
        self.problem, self.ops = problem, problem.ops
        self.model = cp_model.CpModel()
        self.every = range(len(problem.steps))
        horizon = problem.station.instance.period[1] - self.ops.begins
        # Sums of a time for each operation must stay well within 64 bits.
        self.tick = max(tick, horizon / 2**40, float(self.ops.runs.max()) / 2**40)
        self.on_grid = problem.on_grid and self.tick == problem.tick
        self.horizon = self.until(self.ops.begins + horizon)
        self.rounding = 0 if self.on_grid else len(self.every)
        """The ticks by which rounded starts and ends may overstate a plan's minutes."""
        self.wagons: list[int] = self.ops.wagons.tolist()
        self.arcs: dict[tuple[int, int], Any] = {}
        self.into: dict[int, list[tuple[int, Any]]] = defaultdict(list)
        self.costs: list[list[Any]] = [[] for _ in self.every]
        self.sure_costs: list[tuple[Any, float]] = [(1, float(self.ops.work.sum()))]
        """Literals with the unrounded minutes that each costs; all but the waiting."""
        self.batch_costs: list[tuple[Any, float]] = []
        """The same for the sets of operations that could be a batch, where those are listed."""
        self.work = [self.ticks(minutes) for minutes in self.ops.work]
        # Times put operations in order only if each takes some; otherwise ranks must.
        self.ranked = min(self.work) == 0
        self.pairs = int((np.bincount(self.ops.branch) ** 2).sum())
        """About how many pairs of operations get constraints of their own."""
        self.pairs += self.ranked * len(self.every) ** 2 // 4

    def build(self) -> Iterator[None]:
        """Add the rules and the objective, pausing often so that the caller can mind the clock."""
        self._add_variables()
        for part in (self._routes, self._ranks, self._paths, self._visits, self._sites):
            yield from part()
        self.total = cp_model.LinearExpr.sum([cost for costs in self.costs for cost in costs])
        self.model.minimize(self.total)

    def read(self, solution: Any) -> list[Timed]:
        used = [arc for arc, literal in self.arcs.items() if solution.value(literal)]
        following = dict(used)
        heads = [op for tail, op in used if tail == STATION]
        batches: list[Timed] = []
        for head in sorted(heads, key=lambda op: solution.value(self.turn[op])):
            members = [head]
            while following[members[-1]] != STATION:
                members.append(following[members[-1]])
            start = self.ops.begins + solution.value(self.start[head]) * self.tick
            batches.append((start, members))
        return batches

    def hint(self, batches: Sequence[Timed]) -> None:
        used = {arc for _, members in batches for arc in pairwise([STATION, *members, STATION])}
        for arc, literal in self.arcs.items():
            self.model.add_hint(literal, arc in used)
        for start, members in batches:
            self.model.add_hint(self.start[members[0]], self.ticks(start - self.ops.begins))

    def keep_within(self, minutes: float) -> None:
        self.model.add(self.total <= math.ceil(minutes / self.tick) + self.rounding)

    def _charge(self, op: int, literal: Any, minutes: float) -> int:
        """Let a literal cost these minutes, and return them in ticks."""
        self.costs[op].append(self.ticks(minutes) * literal)
        self.sure_costs.append((literal, minutes))
        return self.ticks(minutes)

    def ticks(self, minutes: float) -> int:
        ticks = minutes / self.tick
        return round(ticks) if self.on_grid else math.floor(ticks)

    def since(self, time: float) -> int:
        return max(0, self.ticks(time - self.ops.begins))

    def until(self, time: float) -> int:
        return self.ticks(time - self.ops.begins) + (0 if self.on_grid else 2)

    def _integers(self, most: int) -> list[Any]:
        return [self.model.new_int_var(0, most, "") for _ in self.every]

    def _add_variables(self) -> None:
        """For each operation: its end, and its batch's start and end."""
        ops, model = self.ops, self.model
        self.done, self.start, self.end = (self._integers(self.horizon) for _ in range(3))
        self.minutes, self.wait = self._integers(self.horizon), self._integers(self.horizon)
        # The wagons on board after an operation: from the station, and fetched in this batch.
        self.brought, self.fetched = self._integers(ops.traction), self._integers(ops.traction)
        self.turn = self._integers(len(self.every) - 1) if self.ranked else self.done
        self.batch = self._integers(len(self.every) - 1) if self.ranked else self.start
        self.same_batch: dict[tuple[int, int], Any] = {}
        self.takes: dict[int, Any] = {}
        self.brings: dict[int, Any] = {}
        self.brought_change: list[Any] = []
        self.fetched_change: list[Any] = []
        for op, wagons in enumerate(self.wagons):
            direct: Any = 0
            if not (ops.fetches[op] or ops.first[op]) and ops.branch[op] == ops.branch[op - 1]:
                direct = self.together(op - 1, op)
            self.brought_change.append(0 if ops.fetches[op] else wagons * (direct - 1))
            self.fetched_change.append(wagons if ops.fetches[op] else -wagons * direct)
            model.add(self.brought[op] + self.fetched[op] <= ops.traction)
        crossings = self.problem.crossings
        self.windows = [
            [first, max(first, min(self.horizon, self.until(closes)))]
            for opens, closes in zip(crossings.opens[:-1], crossings.closes, strict=False)
            if (first := self.since(opens)) <= self.horizon
        ]

    def together(self, one: int, other: int) -> Any:
        """Whether two operations, the lower number first, are in one batch."""
        if (one, other) not in self.same_batch:
            same = self.same_batch[one, other] = self.model.new_bool_var("")
            self.model.add(self.batch[one] == self.batch[other]).only_enforce_if(same)
            self.model.add(self.batch[one] != self.batch[other]).only_enforce_if(~same)
        return self.same_batch[one, other]

    def _crossing(self, op: int, arrival: Any, literal: Any) -> Any:
        """When the locomotive, there at `arrival`, is over the main line, if the literal holds."""
        ops, model = self.ops, self.model
        if not ops.crosses[op]:
            return arrival
        cross = self._charge(op, literal, ops.cross)
        if self.problem.station.windows is None:
            return arrival + cross
        if not self.windows:
            model.add(literal == 0)
            return arrival
        begins = model.new_int_var_from_domain(cp_model.Domain.from_intervals(self.windows), "")
        wait = model.new_int_var(0, self.horizon, "")
        model.add(begins == arrival + wait).only_enforce_if(literal)
        model.add(wait == 0).only_enforce_if(~literal)
        self.costs[op].append(wait)
        return begins + cross

    def _arc(self, tail: int, op: int) -> tuple[Any, int]:
        """A new arc's literal and run time."""
        sites = [0 if end == STATION else self.ops.site[end] for end in (tail, op)]
        literal = self.arcs[tail, op] = self.model.new_bool_var("")
        self.into[op].append((tail, literal))
        return literal, self._charge(max(tail, op), literal, self.ops.runs[sites[0], sites[1]])

    def _routes(self) -> Iterator[None]:
        intervals = []
        for op in self.every:
            self._open_with(op)
            self._close_with(op)
            yield
            for tail in np.flatnonzero(self.ops.branch == self.ops.branch[op]).tolist():
                if self._may_follow(tail, op):
                    self._link(tail, op)
            opens = self.arcs[STATION, op]
            span = self.start[op], self.minutes[op], self.end[op]
            intervals.append(self.model.new_optional_interval_var(*span, opens, ""))
            self.model.add(self.minutes[op] == 0).only_enforce_if(~opens)
        self.model.add_multiple_circuit([(a + 1, b + 1, x) for (a, b), x in self.arcs.items()])
        self.model.add_no_overlap(intervals)

    def _open_with(self, op: int) -> None:
        model, (opens, run) = self.model, self._arc(STATION, op)
        takes = self.takes[op] = model.new_bool_var("")
        load = self.brought[op] - self.brought_change[op]
        select = self._charge(op, takes, self.ops.select)
        model.add_implication(takes, opens)
        model.add(load >= 1).only_enforce_if(takes)
        model.add(load <= self.ops.traction * takes).only_enforce_if(opens)
        model.add(self.fetched[op] == self.fetched_change[op]).only_enforce_if(opens)
        there = self._crossing(op, self.start[op] + select * takes, opens) + run
        model.add(self.done[op] == there + self.wait[op] + self.work[op]).only_enforce_if(opens)
        self.costs[op] += [self.wait[op], self.work[op]]
        if self.ranked:
            model.add(self.batch[op] == self.turn[op]).only_enforce_if(opens)

    def _close_with(self, op: int) -> None:
        model, (closes, run) = self.model, self._arc(op, STATION)
        brings = self.brings[op] = model.new_bool_var("")
        split = self._charge(op, brings, self.ops.split)
        model.add_implication(brings, closes)
        model.add(self.fetched[op] >= 1).only_enforce_if(brings)
        model.add(self.fetched[op] <= self.ops.traction * brings).only_enforce_if(closes)
        model.add(self.brought[op] == 0).only_enforce_if(closes)
        back = self._crossing(op, self.done[op] + run, closes)
        model.add(self.end[op] == back + split * brings).only_enforce_if(closes)

    def _may_follow(self, tail: int, op: int) -> bool:
        ops, steps, margin = self.ops, self.problem.steps, 1e-4
        if steps[tail].group == steps[op].group:
            return op == tail + 1
        done = ops.earliest[tail] + ops.runs[ops.site[tail], ops.site[op]] + ops.work[op]
        home = max(done, ops.earliest[op]) + ops.homeward[op]
        # Both groups are on board at once, unless one is delivered and then the other fetched.
        apart = ops.fetches[op] and not ops.fetches[tail]
        return bool(
            done <= ops.latest[op] + margin
            and home <= ops.due[tail] + margin
            and (apart or self.wagons[tail] + self.wagons[op] <= ops.traction)
        )

    def _link(self, tail: int, op: int) -> None:
        literal, run = self._arc(tail, op)
        rules = [
            self.done[op] == self.done[tail] + run + self.wait[op] + self.work[op],
            self.start[op] == self.start[tail],
            self.end[op] == self.end[tail],
            self.brought[op] == self.brought[tail] + self.brought_change[op],
            self.fetched[op] == self.fetched[tail] + self.fetched_change[op],
        ]
        if self.ranked:
            rules += [self.turn[op] == self.turn[tail] + 1, self.batch[op] == self.batch[tail]]
        for rule in rules:
            self.model.add(rule).only_enforce_if(literal)

    def _ranks(self) -> Iterator[None]:
        if not self.ranked:
            return
        self.model.add_all_different(self.turn)
        for one, other in combinations(self.every, 2):
            earlier = self.model.new_bool_var("")
            for a, b, holds in ((one, other, earlier), (other, one, ~earlier)):
                self.model.add(self.turn[a] < self.turn[b]).only_enforce_if(holds)
                opens = self.arcs[STATION, b]
                self.model.add(self.end[a] <= self.start[b]).only_enforce_if([holds, opens])
            yield

    def _paths(self) -> Iterator[None]:
        ops, model = self.ops, self.model
        for op in self.every:
            model.add(self.end[op] <= self.until(ops.due[op]))
            model.add(self.start[op] + self.work[op] <= self.done[op])
            model.add(self.done[op] <= self.end[op])
            if not ops.fetches[op]:
                model.add(self.wait[op] == 0)
            if ops.first[op]:
                moved = self.done[op] - self.work[op] if ops.fetches[op] else self.start[op]
                model.add(moved >= self.since(ops.ready[op]))
            else:
                gap = self.ticks(ops.handling[op - 1]) + self.work[op]
                model.add(self.done[op] >= self.done[op - 1] + gap)
                model.add(self.turn[op] > self.turn[op - 1])
            yield

    def _at_sites(self) -> list[list[int]]:
        return [np.flatnonzero(self.ops.site == site).tolist() for site in np.unique(self.ops.site)]

    def _visits(self) -> Iterator[None]:
        """Two operations that each begin a visit to one site are in different batches."""
        for members in self._at_sites():
            begins = {op: self.model.new_bool_var("") for op in members}
            for op in members:
                within = [literal for tail, literal in self.into[op] if tail in begins]
                self.model.add_exactly_one([begins[op], *within])
            for one, other in combinations(members, 2):
                self.model.add_bool_or([~begins[one], ~begins[other], ~self.together(one, other)])
                yield
            self.model.add(sum(begins.values()) >= fewest_batches(self.ops, np.array(members)))

    def _sites(self) -> Iterator[None]:
        ops, model, forever = self.ops, self.model, max(self.horizon, len(self.every)) + 1
        for members in self._at_sites():
            stays, wagons = [], []
            for op in members:
                if ops.first[op] or not ops.fetches[op]:
                    arrives = -1 if ops.fetches[op] else self.turn[op]
                    fetch = op if ops.fetches[op] else None if ops.last[op] else op + 1
                    leaves = forever if fetch is None else self.turn[fetch]
                    length = model.new_int_var(1, forever + 1, "")
                    stays.append(model.new_interval_var(arrives, length, leaves, ""))
                    wagons.append(self.wagons[op])
            model.add_cumulative(stays, wagons, int(ops.capacity[ops.site[members[0]]]))
            yield
