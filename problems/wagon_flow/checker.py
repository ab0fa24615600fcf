"""The rules of a stage plan, in plain Python."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from shuntlab.framework import Ints, Plan, Verdict, Violation
from shuntlab.framework.files import TOLERANCE, validate

from .model import STOCK, Allocation, FlowPlan, FlowView, Traffic, WagonFlowInstance

Spans = dict[str, tuple[float, float]]
"""When an engine starts and ends its work on each train, in the order of the work."""


def check_plan(yard: WagonFlowInstance, document: Plan) -> Verdict:
    plan = validate(FlowPlan, document)
    violations = list(_hump_order(yard, plan.hump_order))
    humping, forming = humping_spans(yard, plan.hump_order), forming_spans(yard)
    cars = check_allocation(yard, plan.allocation, humping, forming)
    violations += cars.violations
    return Verdict(cars.objective, violations, cars.parts, objectives=cars.objectives)


def view_of(yard: WagonFlowInstance, plan: FlowPlan) -> FlowView:
    humping = humping_spans(yard, plan.hump_order)
    hump_at = np.array([humping[train.id][0] for train in yard.inbound], np.float64)
    return FlowView(hump_at=hump_at, cars=train_loads(yard, plan.allocation))


def train_loads(yard: Traffic, rows: list[Allocation]) -> Ints:
    loads: Counter[str] = Counter()
    for row in rows:
        loads[row.to] += int(row.cars)
    return np.array([loads[train.id] for train in yard.outbound], np.int64)


def check_allocation(
    yard: Traffic, allocation: list[Allocation], humping: Spans, forming: Spans
) -> Verdict:
    """The rules on cars, and their dwell. A train without a span is for the caller to judge."""
    rows, unreadable = readable_rows(yard, allocation)
    violations = [
        *unreadable,
        *_connections(yard, humping, forming, rows),
        *_supply(yard, rows),
        *_loads(yard, rows),
    ]
    if unreadable:
        return Verdict(None, violations)
    leaving, staying = _dwell(yard, rows)
    cars = sum(sum(load.values()) for load in cars_by_source(yard).values())
    departed = int(sum(row.cars for row in rows))
    parts = {
        "dwell_of_departed": leaving,
        "dwell_of_staying": staying,
        "cars_departed": departed,
        "cars_staying": cars - departed,
    }
    return Verdict(leaving + staying, violations, parts, objectives={"dwell": leaving + staying})


def cars_by_source(yard: Traffic) -> dict[str, dict[str, int]]:
    return {STOCK: yard.stock} | {train.id: train.cars for train in yard.inbound}


def cars_taken(rows: list[Allocation]) -> Counter[tuple[str, str]]:
    """By source and destination."""
    taken: Counter[tuple[str, str]] = Counter()
    for row in rows:
        taken[row.source, row.destination] += int(row.cars)
    return taken


def humping_spans(yard: WagonFlowInstance, hump_order: list[str]) -> Spans:
    """Unknown trains, and second mentions of a train, are passed over."""
    waiting = {train.id: train for train in yard.inbound}
    spans, free = {}, yard.stage[0]
    for name in hump_order:
        if train := waiting.pop(name, None):
            start = max(free, train.arrival + train.inspect)
            free = start + train.hump
            spans[name] = (start, free)
    return spans


def forming_spans(yard: WagonFlowInstance) -> Spans:
    spans, next_start = {}, math.inf
    timetable = sorted(yard.outbound, key=lambda train: train.departure)
    for train in reversed(timetable):
        end = min(train.departure - train.inspect, next_start)
        next_start = end - train.marshal
        spans[train.id] = (next_start, end)
    return dict(reversed(spans.items()))


def readable_rows(
    yard: Traffic, allocation: list[Allocation]
) -> tuple[list[Allocation], list[Violation]]:
    """The rows that move whole cars between known trains, and what is wrong with the others."""
    sources, targets = cars_by_source(yard), {train.id for train in yard.outbound}
    rows, faults = [], []
    for number, row in enumerate(allocation):
        if row.source not in sources:
            fault = f"{row.source} is neither an inbound train nor the stock"
        elif row.to not in targets:
            fault = f"{row.to} is not an outbound train"
        elif row.cars < 0 or not row.cars.is_integer():
            fault = f"{row.cars:g} is not a whole number of cars from 0"
        else:
            rows += [row] if row.cars else []
            continue
        faults.append(Violation("allocation", f"allocation[{number}]", fault))
    return rows, faults


def _hump_order(yard: WagonFlowInstance, hump_order: list[str]) -> Iterator[Violation]:
    mentions = Counter(hump_order)
    for train in yard.inbound:
        if (count := mentions.pop(train.id, 0)) != 1:
            yield Violation("hump_order", train.id, f"is humped {count} times instead of once")
    for name in mentions:
        yield Violation("hump_order", name, "is not an inbound train")


def _connections(
    yard: Traffic, humping: Spans, forming: Spans, rows: list[Allocation]
) -> Iterator[Violation]:
    sorted_at = {name: end for name, (_, end) in humping.items()} | {STOCK: yard.stage[0]}
    for source, target in dict.fromkeys((row.source, row.to) for row in rows):
        if source in sorted_at and target in forming:
            ready, start = sorted_at[source], forming[target][0]
            if ready - start >= TOLERANCE:
                yield Violation(
                    "connection",
                    f"{source} to {target}",
                    f"the cars are ready at {ready:.10g}; forming starts at {start:.10g}",
                )


def _supply(yard: Traffic, rows: list[Allocation]) -> Iterator[Violation]:
    sources = cars_by_source(yard)
    for (source, destination), cars in cars_taken(rows).items():
        if cars > (held := sources[source].get(destination, 0)):
            yield Violation(
                "supply", source, f"gives {cars} cars for {destination}, but has {held}"
            )


def _loads(yard: Traffic, rows: list[Allocation]) -> Iterator[Violation]:
    loads: dict[str, Counter[str]] = defaultdict(Counter)
    for row in rows:
        loads[row.to][row.destination] += int(row.cars)
    for train in yard.outbound:
        for destination in loads[train.id]:
            if destination not in train.destinations:
                yield Violation("destination", train.id, f"does not serve {destination}")
        if (cars := loads[train.id].total()) > train.max_cars:
            yield Violation("max_cars", train.id, f"has {cars} cars, but may take {train.max_cars}")


def _dwell(yard: Traffic, rows: list[Allocation]) -> tuple[float, float]:
    """The weighted minutes of the cars that leave, and of those that stay."""
    start, end = yard.stage
    arrival = {STOCK: start} | {train.id: train.arrival for train in yard.inbound}
    weight = {STOCK: 1.0} | {train.id: train.weight for train in yard.inbound}
    departure = {train.id: min(train.departure, end) for train in yard.outbound}
    taken = cars_taken(rows)
    leaving = math.fsum(
        row.cars * weight[row.source] * (departure[row.to] - arrival[row.source]) for row in rows
    )
    staying = math.fsum(
        (cars - taken[source, destination]) * weight[source] * (end - arrival[source])
        for source, load in cars_by_source(yard).items()
        for destination, cars in load.items()
    )
    return leaving, staying
