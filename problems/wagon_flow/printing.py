"""A stage plan as a yardmaster reads it."""

from collections import Counter, defaultdict

from shuntlab.framework import Table, time_of_day

from .checker import Spans, cars_by_source, forming_spans, humping_spans, readable_rows
from .model import Allocation, FlowPlan, Traffic, WagonFlowInstance


def describe_plan(yard: WagonFlowInstance, plan: FlowPlan) -> list[Table]:
    rows, _ = readable_rows(yard, plan.allocation)
    return [
        humping_table(yard, humping_spans(yard, plan.hump_order), rows),
        forming_table(yard, forming_spans(yard), rows),
        staying_table(yard, rows),
    ]


def humping_table(yard: Traffic, humping: Spans, rows: list[Allocation]) -> Table:
    trains = {train.id: train for train in yard.inbound}
    leaving: Counter[str] = Counter()
    for row in rows:
        leaving[row.source] += int(row.cars)
    lines = [
        (
            name,
            trains[name].weight,
            time_of_day(trains[name].arrival),
            time_of_day(start),
            time_of_day(end),
            sum(trains[name].cars.values()),
            leaving[name],
        )
        for name, (start, end) in humping.items()
    ]
    columns = ("train", "weight", "arrives", "hump from", "to", "cars", "of which leave")
    return Table("Humping", columns, lines)


def forming_table(yard: Traffic, forming: Spans, rows: list[Allocation]) -> Table:
    trains = {train.id: train for train in yard.outbound}
    loads: dict[str, dict[str, list[Allocation]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        loads[row.to][row.destination].append(row)
    lines = []
    for name, (start, _) in forming.items():
        cars = sum(int(row.cars) for block in loads[name].values() for row in block)
        blocks = "; ".join(
            f"{destination}: " + ", ".join(f"{row.cars:.0f} from {row.source}" for row in block)
            for destination, block in loads[name].items()
        )
        times = time_of_day(start), time_of_day(trains[name].departure)
        lines.append((name, *times, cars, trains[name].max_cars, blocks))
    return Table("Departures", ("train", "formed from", "leaves", "cars", "of", "blocks"), lines)


def staying_table(yard: Traffic, rows: list[Allocation]) -> Table:
    left: Counter[str] = Counter()
    for load in cars_by_source(yard).values():
        left.update(load)
    for row in rows:
        left[row.destination] -= int(row.cars)
    return Table("Cars that stay", ("destination", "cars"), sorted((+left).items()))
