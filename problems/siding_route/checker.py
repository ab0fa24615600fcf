"""The rules of a route, in plain Python."""

from collections import Counter
from itertools import pairwise

from shuntlab.framework import Plan, Verdict, Violation
from shuntlab.framework.files import validate

from .model import Round, RoutePlan


def check_route(round_: Round, plan: Plan) -> Verdict:
    route = validate(RoutePlan, plan).route
    violations = [*_visits(round_, route), *_order(round_, route), *_stretch(round_, route)]
    legs = leg_minutes(round_, route)
    return Verdict(None if legs is None else sum(legs), violations)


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
