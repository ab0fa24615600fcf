"""The rules of a route, in plain Python."""

from collections import Counter
from itertools import accumulate, pairwise

import numpy as np

from shuntlab.framework import Plan, Verdict, Violation
from shuntlab.framework.files import validate

from .model import Round, RoutePlan, RouteView


def check_route(round_: Round, plan: Plan) -> Verdict:
    route = validate(RoutePlan, plan).route
    gaps = _visits(round_, route)
    violations = [*gaps, *_order(round_, route), *_stretch(round_, route)]
    if (legs := leg_minutes(round_, route)) is None:
        return Verdict(None, violations)
    named = {"minutes": sum(legs)}
    if not gaps:
        clock, rides = [0.0, *accumulate(legs)], _rides(round_, route)
        named["wagon_minutes"] = sum(wagons * (clock[off] - clock[on]) for wagons, on, off in rides)
    return Verdict(sum(legs), violations, objectives=named)


def view_of(round_: Round, route: list[str]) -> RouteView:
    clock = np.cumsum([0.0, *(leg_minutes(round_, route) or ())])
    load = np.zeros(len(route), np.int64)
    for wagons, on, off in _rides(round_, route):
        load[on:off] += wagons
    stop = {site: number for number, site in enumerate(route[1:-1], 1)}
    stops = np.array([stop[site] for site in round_.sites])
    return RouteView(
        order=stops.argsort(), arrival=clock[stops], load=load[stops], minutes=clock[-1]
    )


def _rides(round_: Round, route: list[str]) -> list[tuple[int, int, int]]:
    """Each task's wagons, and the stops at which they are coupled and uncoupled."""
    stop = {place: number for number, place in enumerate(route)}
    return [
        (task.wagons, 0, stop[task.site])
        if task.do == "place"
        else (task.wagons, stop[task.site], stop[task.to] if task.to else len(route) - 1)
        for task in round_.tasks
    ]


def leg_minutes(round_: Round, route: list[str]) -> list[float] | None:
    """The time of each run, or `None` if the route names a place that has no task."""
    index = {place: number for number, place in enumerate(round_.places)}
    if not all(place in index for place in route):
        return None
    return [float(round_.minutes[index[a], index[b]]) for a, b in pairwise(route)]


def _visits(round_: Round, route: list[str]) -> list[Violation]:
    found = []
    if route[:1] != [round_.start]:
        found.append(Violation("ends", "first stop", f"the route must start at {round_.start}"))
    if len(route) < 2 or route[-1] != round_.end:
        found.append(Violation("ends", "last stop", f"the route must end at {round_.end}"))
    visits = Counter(route[1:-1])
    for site in round_.sites:
        count = visits.pop(site, 0)
        if count != 1:
            found.append(Violation("visit", site, f"visited {count} times instead of once"))
    return found + [Violation("visit", place, "is not a site with a task") for place in visits]


def _order(round_: Round, route: list[str]) -> list[Violation]:
    stop = {place: number for number, place in enumerate(route)}
    return [
        Violation("precedence", second, f"is visited before {first}, which must come first")
        for first, second in dict.fromkeys(round_.precedences)
        if first in stop and second in stop and stop[second] < stop[first]
    ]


def _stretch(round_: Round, route: list[str]) -> list[Violation]:
    stops = [number for number, place in enumerate(route) if place in round_.together]
    return [
        Violation("placing_together", route[stop + 1], "interrupts the sites that receive wagons")
        for stop, following in pairwise(stops)
        if following > stop + 1
    ]
