"""The rules of a plan, in plain Python."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, islice

from shuntlab.framework import Plan, Verdict, Violation
from shuntlab.framework.files import TOLERANCE, validate
from shuntlab.operators import with_scratch

from .model import ShuttleInstance, ShuttlePlan, ShuttleView, Trip


@dataclass(frozen=True)
class TimedTrip:
    """A plan's trip. Both numbers count from 1; a trip to or from nowhere has no arrival."""

    locomotive: int
    number: int
    trip: Trip
    arrival: float | None
    minutes: float

    @property
    def where(self) -> str:
        return f"locomotive {self.locomotive}, trip {self.number}"


def timetable(instance: ShuttleInstance, plan: ShuttlePlan) -> list[TimedTrip]:
    index = {station: number for number, station in enumerate(instance.stations)}
    timed = []
    for locomotive, duty in enumerate(plan.locomotives, 1):
        for number, trip in enumerate(duty.trips, 1):
            arrival, minutes = None, 0.0
            if trip.origin in index and trip.to in index:
                minutes = instance.minutes(index[trip.origin], index[trip.to])
                arrival = trip.depart + minutes
            timed.append(TimedTrip(locomotive, number, trip, arrival, minutes))
    return timed


def check_plan(instance: ShuttleInstance, document: Plan) -> Verdict:
    plan = validate(ShuttlePlan, document)
    trips = timetable(instance, plan)
    violations = [
        *_fleet(instance, plan),
        *_single_trips(instance, trips),
        *_continuity(instance, trips),
        *_cars(instance, trips),
    ]
    if any(timed.arrival is None for timed in trips):
        return Verdict(None, violations)
    total = sum((timed.trip.cars * (timed.arrival or 0.0) for timed in trips), 0.0)
    released = sum(order.cars * order.release for order in instance.orders)
    complete = sum(timed.trip.cars for timed in trips) == instance.cars
    parts = {
        "mean_delivery_time": (total - released) / max(1, instance.cars) if complete else None,
        "loaded_trips": sum(timed.trip.cars > 0 for timed in trips),
        "empty_trips": sum(timed.trip.cars == 0 for timed in trips),
    }
    named = {"arrivals": total, "running_minutes": sum(timed.minutes for timed in trips)}
    return Verdict(total, violations, parts, objectives=named)


def view_of(instance: ShuttleInstance, plan: ShuttlePlan) -> ShuttleView:
    orders, fleet = instance.orders, len(instance.locomotives)
    view = with_scratch(ShuttleView, {"cars": instance.cars, "orders": len(orders), "fleet": fleet})
    arrivals: dict[tuple[str, str], list[float]] = defaultdict(list)
    for timed in timetable(instance, plan):
        trip, locomotive = timed.trip, timed.locomotive - 1
        arrivals[trip.origin, trip.to] += [trip.depart + timed.minutes] * trip.cars
        view.running[locomotive] += timed.minutes
        view.running_empty[locomotive] += timed.minutes * (trip.cars == 0)
        view.loaded_trips[locomotive] += trip.cars > 0
        view.finish[locomotive] = trip.depart + timed.minutes
    in_turn = {ends: iter(sorted(times)) for ends, times in arrivals.items()}
    first_car = [0, *accumulate(order.cars for order in orders)]
    for number, order in sorted(enumerate(orders), key=lambda each: each[1].release):
        times = list(islice(in_turn.get((order.origin, order.to), ()), order.cars))
        view.arrival[first_car[number] : first_car[number + 1]] = times
        view.delivered[number] = max(times, default=0.0)
    return view


def _fleet(instance: ShuttleInstance, plan: ShuttlePlan) -> Iterator[Violation]:
    listed, real = len(plan.locomotives), len(instance.locomotives)
    if listed != real:
        yield Violation("locomotives", "plan", f"lists {listed}, but the instance has {real}")


def _single_trips(instance: ShuttleInstance, trips: list[TimedTrip]) -> Iterator[Violation]:
    stations = set(instance.stations)
    for timed in trips:
        trip = timed.trip
        for end in dict.fromkeys((trip.origin, trip.to)):
            if end not in stations:
                yield Violation("station", timed.where, f"there is no station {end!r}")
        if trip.origin == trip.to:
            yield Violation("ends", timed.where, f"starts and ends at {trip.to}")
        if trip.cars > instance.capacity:
            message = f"carries {trip.cars} cars, but the capacity is {instance.capacity}"
            yield Violation("capacity", timed.where, message)


def _continuity(instance: ShuttleInstance, trips: list[TimedTrip]) -> Iterator[Violation]:
    standing = {number: (home, 0.0) for number, home in enumerate(instance.locomotives, 1)}
    for timed in trips:
        if timed.locomotive not in standing:
            continue
        trip, (station, since) = timed.trip, standing[timed.locomotive]
        if trip.origin != station:
            message = f"leaves from {trip.origin}, but the locomotive is at {station}"
            yield Violation("continuity", timed.where, message)
        if since - trip.depart >= TOLERANCE:
            message = f"leaves at {trip.depart:.10g}, but the locomotive is free at {since:.10g}"
            yield Violation("continuity", timed.where, message)
        standing[timed.locomotive] = (
            trip.to,
            trip.depart if timed.arrival is None else timed.arrival,
        )


def _cars(instance: ShuttleInstance, trips: list[TimedTrip]) -> Iterator[Violation]:
    """Hand out the cars between each two stations, oldest first, in departure order."""
    releases: dict[tuple[str, str], list[float]] = defaultdict(list)
    for order in sorted(instance.orders, key=lambda order: order.release):
        releases[order.origin, order.to] += [order.release] * order.cars
    carried: dict[tuple[str, str], int] = defaultdict(int)
    for timed in sorted(trips, key=lambda timed: timed.trip.depart):
        trip = timed.trip
        ends = trip.origin, trip.to
        aboard = releases[ends][carried[ends] : carried[ends] + trip.cars]
        carried[ends] += trip.cars
        if aboard and aboard[-1] - trip.depart >= TOLERANCE:
            message = f"leaves at {trip.depart:.10g} with a car released at {aboard[-1]:.10g}"
            yield Violation("release", timed.where, message)
    for ends, cars in releases.items():
        if carried[ends] != len(cars):
            message = f"{carried[ends]} cars are carried, but {len(cars)} are ordered"
            yield Violation("incomplete", " to ".join(ends), message)
