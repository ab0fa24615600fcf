"""A plan as a dispatcher reads it."""

from collections.abc import Sequence

from shuntlab.framework import Cell, Table, time_of_day

from .checker import Trip
from .model import Station


def describe_trips(station: Station, trips: Sequence[Trip]) -> list[Table]:
    batches: list[Sequence[Cell]] = []
    operations: list[Sequence[Cell]] = []
    for number, trip in enumerate(trips, 1):
        times = time_of_day(trip.start), time_of_day(trip.end)
        minutes = [round(part, 6) for part in (trip.end - trip.start, *trip.parts().values())]
        batches.append((number, trip.branch, *times, *minutes))
        for activity in trip.activities:
            if step := activity.step:
                wagons, done = station.groups[step.group].wagons, time_of_day(activity.ends)
                row = (number, done, step.site, step.do, step.group, wagons, activity.load)
                operations.append(row)
    parts = ("working", "goods wait", "main-line wait")
    return [
        Table("Batches", ("batch", "branch", "start", "end", "minutes", *parts), batches),
        Table(
            "Operations",
            ("batch", "done at", "site", "do", "group", "wagons", "load after"),
            operations,
        ),
    ]
