"""A plan as a dispatcher reads it."""

from itertools import groupby

from shuntlab.framework import Table

from .checker import timetable
from .model import ShuttleInstance, ShuttlePlan

_COLUMNS = ("trip", "from", "to", "wait", "depart", "arrive", "cars")


def describe_plan(instance: ShuttleInstance, plan: ShuttlePlan) -> list[Table]:
    duties = groupby(timetable(instance, plan), key=lambda timed: timed.locomotive)
    trips = {locomotive: list(duty) for locomotive, duty in duties}
    tables = []
    for locomotive in range(1, len(plan.locomotives) + 1):
        rows = []
        free: float | None = 0.0
        for timed in trips.get(locomotive, ()):
            trip = timed.trip
            wait = None if free is None else round(trip.depart - free, 6)
            rows.append(
                (timed.number, trip.origin, trip.to, wait, trip.depart, timed.arrival, trip.cars)
            )
            free = timed.arrival
        note = "" if rows else "It makes no trip."
        tables.append(Table(f"Locomotive {locomotive}", _COLUMNS, rows, note))
    return tables or [Table("Plan", _COLUMNS, [], "It lists no locomotive.")]
