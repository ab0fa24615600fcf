"""The rules of a yard plan, in plain Python."""

import heapq
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import TypeVar

import numpy as np

from shuntlab.framework import Floats, Plan, Verdict, Violation
from shuntlab.framework.files import TOLERANCE, validate
from shuntlab.problems.rounding import tidy
from shuntlab.problems.wagon_flow.checker import (
    Spans,
    cars_by_source,
    cars_taken,
    check_allocation,
    readable_rows,
    train_loads,
)
from shuntlab.problems.wagon_flow.model import STOCK, Allocation, Inbound, Outbound

from .model import RESOURCES, Forming, Humping, HumpYardInstance, YardPlan, YardView

Entry = TypeVar("Entry", Humping, Forming)


@dataclass(frozen=True)
class Step:
    """From `moment` on, `level` units of a resource are in use. `taker` has just taken some."""

    moment: float
    level: int
    taker: str | None


class Schedule:
    """What a plan's trains hold, and when. Unknown trains and second mentions are passed over."""

    def __init__(self, stage: HumpYardInstance, plan: YardPlan) -> None:
        self.stage = stage
        self.rows, _ = readable_rows(stage, plan.allocation)
        inbound = {train.id: train for train in stage.inbound}
        outbound = {train.id: train for train in stage.outbound}
        humped = sorted(_first_mentions(plan.inbound, set(inbound)), key=lambda e: e.hump_at)
        formed = sorted(_first_mentions(plan.outbound, set(outbound)), key=lambda e: e.form_at)
        self.humping = {e.id: (e.hump_at, e.hump_at + inbound[e.id].hump) for e in humped}
        self.forming = {e.id: (e.form_at, e.form_at + outbound[e.id].marshal) for e in formed}
        self.spans: dict[str, Spans] = {
            "receiving_tracks": self._received(),
            "arrival_crews": {
                e.id: (e.inspect_at, e.inspect_at + inbound[e.id].inspect) for e in humped
            },
            "hump_engines": {
                name: (start - stage.yard.approach, end)
                for name, (start, end) in self.humping.items()
            },
            "humps": self.humping,
            "pullout_engines": self.forming,
            "departure_tracks": {
                name: (end, outbound[name].departure) for name, (_, end) in self.forming.items()
            },
            "departure_crews": {
                e.id: (e.inspect_at, e.inspect_at + outbound[e.id].inspect) for e in formed
            },
        }
        """For each resource but the classification tracks, when each train holds one unit."""

    def use(self, resource: str) -> list[Step]:
        if resource == "classification_tracks":
            return _steps(self._stands(), self.stage.yard.tracks_for)
        spans = self.spans[resource].items()
        return _steps([(*span, name, "", 1) for name, span in spans], int)

    def _received(self) -> Spans:
        """A train enters once fewer trains ahead of it than there are tracks are still there."""
        spans, tracks = {}, self.stage.yard.receiving_tracks
        last_ends: list[float] = []
        for train in sorted(self.stage.inbound, key=lambda train: train.arrival):
            free = heapq.heappop(last_ends) if len(last_ends) == tracks else -math.inf
            end = self.humping[train.id][1] if train.id in self.humping else math.inf
            spans[train.id] = max(train.arrival, free), end
            heapq.heappush(last_ends, max(end, free))
        return spans

    def _stands(self) -> Iterator[tuple[float, float, str, str, int]]:
        """When cars come to the classification yard and go; their source, destination and count."""
        rolls = {name: start for name, (start, _) in self.humping.items()}
        rolls[STOCK] = self.stage.stage[0]
        leaving = [row for row in self.rows if row.source in rolls and row.to in self.forming]
        for row in leaving:
            until = self.forming[row.to][1]
            yield rolls[row.source], until, row.source, row.destination, int(row.cars)
        taken, loads = cars_taken(leaving), cars_by_source(self.stage)
        for source, start in rolls.items():
            for destination, cars in loads[source].items():
                if (staying := cars - taken[source, destination]) > 0:
                    yield start, math.inf, source, destination, staying


def _first_mentions(entries: Sequence[Entry], known: set[str]) -> list[Entry]:
    first: dict[str, Entry] = {}
    for entry in entries:
        if entry.id in known:
            first.setdefault(entry.id, entry)
    return list(first.values())


def _steps(
    holds: Iterable[tuple[float, float, str, str, int]], units: Callable[[int], int]
) -> list[Step]:
    """The use of a resource over time.

    A hold is a start, an end, a train, a group and an amount, and a group's sum takes `units`.
    """
    changes = []
    for start, end, train, group, amount in holds:
        # Ends count a little early, so that spans which overlap by a rounding error do not.
        if end - start >= TOLERANCE:
            changes += [(start, 0, start, train, group, amount)]
            changes += [(end - TOLERANCE, 1, end, train, group, -amount)]
    amounts: Counter[str] = Counter()
    steps, level, now = [], 0, -math.inf
    for (_, ends, moment, train), batch in groupby(sorted(changes), lambda change: change[:4]):
        for *_, group, amount in batch:
            level += units(amounts[group] + amount) - units(amounts[group])
            amounts[group] += amount
        now = max(now, moment)
        steps.append(Step(now, level, None if ends else train))
    return steps


def check_plan(stage: HumpYardInstance, document: Plan) -> Verdict:
    plan = validate(YardPlan, document)
    schedule = Schedule(stage, plan)
    cars = check_allocation(stage, plan.allocation, schedule.humping, schedule.forming)
    uses = {resource: schedule.use(resource) for resource in RESOURCES}
    violations = [
        *_mentions("inbound", plan.inbound, {train.id for train in stage.inbound}),
        *_mentions("outbound", plan.outbound, {train.id for train in stage.outbound}),
        *_sequences(schedule),
        *_queue(schedule),
        *(v for resource in RESOURCES[1:] for v in _excess(stage, resource, uses[resource])),
        *_left_out(schedule, schedule.rows),
        *cars.violations,
    ]
    if cars.objective is None:
        return Verdict(None, violations)
    parts = dict(cars.parts)
    for resource, steps in uses.items():
        parts[f"peak_{resource}"] = peak(steps)
        if (limit := getattr(stage.yard, resource)) is not None:
            parts[f"minutes_full_{resource}"] = minutes_full(stage, steps, limit)
    named = {**cars.objectives, "trains_formed": len(plan.outbound)}
    return Verdict(cars.objective, violations, parts, objectives=named)


def view_of(stage: HumpYardInstance, plan: YardPlan) -> YardView:
    schedule = Schedule(stage, plan)

    def starts(trains: Sequence[Inbound | Outbound], spans: Spans) -> Floats:
        return np.array([spans.get(train.id, stage.stage[1:])[0] for train in trains], np.float64)

    return YardView(
        humped=np.array([train.id in schedule.humping for train in stage.inbound], bool),
        inspect_at=starts(stage.inbound, schedule.spans["arrival_crews"]),
        hump_at=starts(stage.inbound, schedule.humping),
        formed=np.array([train.id in schedule.forming for train in stage.outbound], bool),
        form_at=starts(stage.outbound, schedule.forming),
        cars=train_loads(stage, schedule.rows),
    )


def peak(steps: list[Step]) -> int:
    return max((step.level for step in steps), default=0)


def minutes_full(stage: HumpYardInstance, steps: list[Step], limit: int) -> float:
    """Within the stage."""
    start, end = stage.stage
    full = (
        max(0.0, min(end, following.moment) - max(start, step.moment))
        for step, following in pairwise(steps)
        if step.level >= limit
    )
    return tidy(math.fsum(full))


def _mentions(kind: str, entries: Sequence[Entry], known: set[str]) -> Iterator[Violation]:
    for name, count in Counter(entry.id for entry in entries).items():
        if name not in known:
            yield Violation("trains", name, f"is not an {kind} train")
        elif count > 1:
            yield Violation("trains", name, f"is listed {count} times under {kind}")


def _sequences(schedule: Schedule) -> Iterator[Violation]:
    stage, spans = schedule.stage, schedule.spans
    opening = "the stage starts", stage.stage[0]
    for train in stage.inbound:
        if train.id in schedule.humping:
            start, end = spans["arrival_crews"][train.id]
            approach = "its approach starts", spans["hump_engines"][train.id][0]
            yield from _in_order(
                "inbound_sequence",
                train.id,
                (("it arrives", train.arrival), ("its inspection starts", start)),
                (("its inspection ends", end), approach),
                (opening, approach),
            )
    for leaving in stage.outbound:
        if leaving.id in schedule.forming:
            start, end = spans["departure_crews"][leaving.id]
            form_at, formed = schedule.forming[leaving.id]
            yield from _in_order(
                "outbound_sequence",
                leaving.id,
                (opening, ("its forming starts", form_at)),
                (("its forming ends", formed), ("its inspection starts", start)),
                (("its inspection ends", end), ("it leaves", leaving.departure)),
            )


def _in_order(
    rule: str, train: str, *pairs: tuple[tuple[str, float], tuple[str, float]]
) -> Iterator[Violation]:
    for (first, due), (second, moment) in pairs:
        if due - moment >= TOLERANCE:
            yield Violation(rule, train, f"{second} at {moment:.10g}, before {first} at {due:.10g}")


def _queue(schedule: Schedule) -> Iterator[Violation]:
    arrivals = {train.id: train.arrival for train in schedule.stage.inbound}
    for name, (start, _) in schedule.spans["arrival_crews"].items():
        entry = schedule.spans["receiving_tracks"][name][0]
        if entry > arrivals[name] and entry - start >= TOLERANCE:
            until = f"until {entry:.10g}" if entry < math.inf else "for ever"
            message = f"its inspection starts at {start:.10g}, but trains ahead fill all tracks"
            yield Violation("receiving_tracks", name, f"{message} {until}")


def _excess(stage: HumpYardInstance, resource: str, steps: list[Step]) -> Iterator[Violation]:
    limit = getattr(stage.yard, resource) or math.inf
    for step in steps:
        if step.taker is not None and step.level > limit:
            message = f"at {step.moment:.10g} it brings those in use to {step.level}"
            yield Violation(resource, step.taker, f"{message}, but the yard has {limit}")


def _left_out(schedule: Schedule, rows: list[Allocation]) -> Iterator[Violation]:
    for source, target in dict.fromkeys((row.source, row.to) for row in rows):
        if source != STOCK and source not in schedule.humping:
            yield Violation("connection", f"{source} to {target}", f"{source} is not humped")
        if target not in schedule.forming:
            yield Violation("connection", f"{source} to {target}", f"{target} is not formed")
