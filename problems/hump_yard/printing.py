"""A yard plan as a yardmaster reads it."""

from dataclasses import replace

from shuntlab.framework import Table, time_of_day
from shuntlab.problems.wagon_flow.checker import Spans
from shuntlab.problems.wagon_flow.printing import forming_table, humping_table, staying_table

from .checker import Schedule, minutes_full, peak
from .model import RESOURCES, HumpYardInstance, YardPlan


def describe_plan(stage: HumpYardInstance, plan: YardPlan) -> list[Table]:
    schedule = Schedule(stage, plan)
    humping = humping_table(stage, schedule.humping, schedule.rows)
    forming = forming_table(stage, schedule.forming, schedule.rows)
    left_out = [(t.id, "not humped") for t in stage.inbound if t.id not in schedule.humping]
    left_out += [(t.id, "not formed") for t in stage.outbound if t.id not in schedule.forming]
    return [
        _with_inspections(humping, schedule.spans["arrival_crews"], before="hump from"),
        _with_inspections(forming, schedule.spans["departure_crews"], before="leaves"),
        *([Table("Trains left out", ("train", "is"), left_out)] if left_out else []),
        staying_table(stage, schedule.rows),
        _resources(schedule),
    ]


def _with_inspections(table: Table, inspections: Spans, before: str) -> Table:
    at = list(table.columns).index(before)
    rows = [(*row[:at], time_of_day(inspections[str(row[0])][0]), *row[at:]) for row in table.rows]
    columns = (*table.columns[:at], "inspected from", *table.columns[at:])
    return replace(table, columns=columns, rows=rows)


def _resources(schedule: Schedule) -> Table:
    rows = []
    for resource in RESOURCES:
        steps, limit = schedule.use(resource), getattr(schedule.stage.yard, resource)
        full = None if limit is None else minutes_full(schedule.stage, steps, limit)
        rows.append((resource.replace("_", " "), limit or "no limit", peak(steps), full))
    return Table("Resources", ("resource", "the yard has", "peak", "minutes full"), rows)
