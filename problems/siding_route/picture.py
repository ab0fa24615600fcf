"""A route, drawn over the track layout where there is one."""

import heapq
from collections import defaultdict
from itertools import pairwise

import numpy as np
from matplotlib.figure import Figure

from .model import Round

Points = dict[str, tuple[float, float]]

_MOST_LABELS = 60
_ROLES = {
    "station": ("#222222", "s"),
    "receives wagons": ("#0072b2", "o"),
    "gives wagons": ("#e69f00", "^"),
    "both": ("#009e73", "D"),
    "site": ("#0072b2", "o"),
}


def draw_route(round_: Round, route: list[str], figure: Figure) -> None:
    axes = figure.add_subplot()
    points = _layout_points(round_) if round_.layout else _map_points(round_)
    route = [place for place in route if place in points]
    few = len(route) <= _MOST_LABELS
    for a, b, _ in round_.layout:
        if a in points:
            axes.plot(*zip(points[a], points[b], strict=True), color="#c8c8c8", lw=3 if few else 1)
    if few:
        arrow = {"arrowstyle": "-|>", "color": "#c0392b", "shrinkA": 5, "shrinkB": 5, "lw": 0.9}
        arrow["connectionstyle"] = f"arc3,rad={0.12 if round_.layout else 0}"
        for a, b in pairwise(route):
            axes.annotate("", points[b], points[a], arrowprops=arrow)
        for stop, place in enumerate(route[: -1 if route[0] == route[-1] else None]):
            label = f"{stop}. {place}" if stop else place
            axes.annotate(label, points[place], (7, 3), textcoords="offset points")
    else:
        axes.plot(*zip(*(points[place] for place in route), strict=True), color="#c0392b", lw=0.7)
    for role, places in _roles(round_).items():
        colour, marker = _ROLES[role]
        x, y = np.array([points[place] for place in places]).T
        axes.scatter(x, y, s=45 if few else 9, c=colour, marker=marker, label=role, zorder=3)
    figure.legend(loc="outside lower center", ncols=4)
    axes.margins(0.07)
    if round_.layout:
        axes.set(xlabel="minutes from the station", yticks=[])
        axes.spines["left"].set_visible(False)
    else:
        axes.set_aspect("equal", "datalim")
        axes.set_axis_off()
    guessed = not round_.layout and round_.coordinates is None
    axes.set_title("Route" + (" (positions fitted to the run times)" if guessed else ""))


def _roles(round_: Round) -> dict[str, list[str]]:
    receives = {task.to or task.site for task in round_.tasks if task.do != "take"}
    gives = {task.site for task in round_.tasks if task.do != "place"}
    names = ("site", "receives wagons", "gives wagons", "both")
    roles = defaultdict(list, station=[round_.start, round_.end])
    for site in round_.sites:
        roles[names[(site in receives) + 2 * (site in gives)]].append(site)
    return roles


def _map_points(round_: Round) -> Points:
    """The file's coordinates, or else classical multidimensional scaling of the run times."""
    coordinates = round_.coordinates
    if coordinates is None:
        from scipy.linalg import eigh

        minutes = np.maximum(round_.minutes, round_.minutes.T)
        squared = np.minimum(minutes, np.quantile(minutes, 0.95)) ** 2
        centred = squared - squared.mean(0) - squared.mean(1)[:, None] + squared.mean()
        values, vectors = eigh(centred / 2, subset_by_index=(0, 1))
        coordinates = vectors * np.sqrt(np.abs(values))
    return {place: (x, y) for place, (x, y) in zip(round_.places, coordinates, strict=True)}


def _layout_points(round_: Round) -> Points:
    """The tree of shortest paths from the station: minutes across, a row for each leaf."""
    sections = defaultdict(list)
    for a, b, minutes in round_.layout:
        sections[a].append((b, minutes))
        sections[b].append((a, minutes))
    reached: dict[str, float] = {}
    children = defaultdict(list)
    frontier = [(0.0, round_.start, "")]
    while frontier:
        elapsed, place, parent = heapq.heappop(frontier)
        if place not in reached:
            reached[place] = elapsed
            children[parent].append(place)
            for other, minutes in sections[place]:
                heapq.heappush(frontier, (elapsed + minutes, other, place))
    rows: dict[str, float] = {}
    pending = [round_.start]
    while pending:
        place = pending.pop()
        pending += children[place]
        if not children[place]:
            rows[place] = len(rows)
    for place in reversed(reached):
        if children[place]:
            rows[place] = float(np.mean([rows[child] for child in children[place]]))
    return {place: (reached[place], rows[place]) for place in reached}
