"""Guo and Lei's method: an assignment relaxation whose circles are broken and connected."""

from collections.abc import Iterable

import numpy as np
from scipy.optimize import linear_sum_assignment

from shuntlab.framework import Algorithm, Floats, NotApplicableError, Run

from .model import Round
from .problem import SidingRoute

Circle = list[int]


class BreakAndConnect(Algorithm):
    """The paper's Hungarian relaxation with breaking and connecting of circles."""

    name = "paper"
    problem = "siding-route"
    counts_evaluations = False

    def search(self, run: Run) -> None:
        problem = SidingRoute.cast(run.problem)
        round_, index = problem.round, problem.index
        placing, taking = (sorted(index[site] for site in sites) for sites in _site_sets(round_))
        transfers = [(index[source], index[target]) for source, target in round_.precedences]
        minutes, station = round_.minutes, len(index)
        solver = CircleSolver(minutes, run.rng)
        jobs = {task.do for task in round_.tasks}
        if not (placing and taking):
            route = solver.circle([station, *placing, *taking])
        elif {"place", "take"} <= jobs or round_.together:
            # Section 4.2: the placing circle goes into the taking circle, behind every source.
            outer = solver.circle([station, *taking])
            earliest = max((outer.index(source) for source, _ in transfers), default=0)
            route = solver.connect(outer, solver.circle(placing), earliest)
        else:
            # Section 4.1: one circle, and then the other ends of the transfers.
            first, rest = (taking, placing) if "take" in jobs else (placing, taking)
            route = solver.circle([station, *first])
            for site in rest:
                _insert(minutes, route, site, transfers)
        run.note(
            relaxation=solver.relaxation, circles=solver.circle_minutes, pairs_of_arcs=solver.pairs
        )
        run.offer(problem.decode(np.array(route[1:])))


def _site_sets(round_: Round) -> tuple[set[str], set[str]]:
    """The sites that receive wagons and the sites that give them."""
    if round_.start != round_.end:
        raise NotApplicableError("the paper's method builds circles, and an SOP is an open path")
    if not round_.tasks:
        return set(round_.sites), set()
    placing = {task.to or task.site for task in round_.tasks if task.do != "take"}
    taking = {task.site for task in round_.tasks if task.do != "place"}
    if both := sorted(placing & taking):
        raise NotApplicableError(
            "the paper's method needs each site to either receive or give wagons,"
            f" but {both[0]} does both"
        )
    return placing, taking


class CircleSolver:
    """Section 3.2: one circle through a set of places."""

    def __init__(self, minutes: Floats, rng: np.random.Generator) -> None:
        self.minutes = minutes
        self.rng = rng
        self.relaxation = 0.0
        self.pairs = 0
        self.circle_minutes: list[float] = []

    def circle(self, places: list[int]) -> Circle:
        """The circle, beginning with the first of the places."""
        circles = self._relax(places) if len(places) > 1 else [places]
        while len(circles) > 1:
            # The paper picks the two circles at random.
            first = circles.pop(self.rng.integers(len(circles)))
            second = circles.pop(self.rng.integers(len(circles)))
            circles.append(self.connect(first, second))
        (circle,) = circles
        self.circle_minutes.append(float(self.minutes[circle, np.roll(circle, -1)].sum()))
        start = circle.index(places[0])
        return circle[start:] + circle[:start]

    def connect(self, outer: Circle, inner: Circle, earliest: int = 0) -> Circle:
        """Join two circles, and count the pairs of arcs that are compared."""
        self.pairs += (len(outer) - earliest) * len(inner)
        return connect(self.minutes, outer, inner, earliest)

    def _relax(self, places: list[int]) -> list[Circle]:
        costs = self.minutes[np.ix_(places, places)]
        np.fill_diagonal(costs, np.inf)
        rows, columns = linear_sum_assignment(costs)
        self.relaxation += float(costs[rows, columns].sum())
        following = {places[row]: places[column] for row, column in zip(rows, columns, strict=True)}
        circles = []
        while following:
            circle = [next(iter(following))]
            while (place := following.pop(circle[-1])) != circle[0]:
                circle.append(place)
            circles.append(circle)
        return circles


def connect(minutes: Floats, outer: Circle, inner: Circle, earliest: int = 0) -> Circle:
    """Join two circles by the cheapest exchange of arcs (equation 7), from `outer[earliest]` on."""
    tails, heads = np.array(outer)[earliest:, None], np.roll(outer, -1)[earliest:, None]
    inner_heads = np.roll(inner, -1)
    added = minutes[tails, inner_heads] + minutes[inner, heads]
    increase = added - minutes[tails, heads] - minutes[inner, inner_heads]
    row, column = divmod(int(increase.argmin()), len(inner))
    cut = earliest + row + 1
    return outer[:cut] + inner[column + 1 :] + inner[: column + 1] + outer[cut:]


def _insert(
    minutes: Floats, route: Circle, site: int, transfers: Iterable[tuple[int, int]]
) -> None:
    """Put a site into the cheapest arc that is behind its sources and ahead of its targets."""
    low, high = 0, len(route)
    for source, target in transfers:
        if target == site:
            low = max(low, route.index(source))
        elif source == site:
            high = min(high, route.index(target))
    tails, heads = route[low:high], np.roll(route, -1)[low:high]
    increase = minutes[tails, site] + minutes[site, heads] - minutes[tails, heads]
    route.insert(low + int(increase.argmin()) + 1, site)
