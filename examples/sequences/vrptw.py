"""Vehicle routing with time windows, from Solomon's files. An item is customer `item + 1`."""

import numpy as np

from shuntlab.framework import Floats, InputError, Score, kernel
from shuntlab.operators import Lists, StepProblem, Steps

LOAD, TIME = range(2)
DEMAND, READY, DUE, SERVICE = range(3, 7)


class Route(Steps):
    """TIME is when a vehicle leaves, as if it were never late; backwards, when it must be there."""

    distance: Floats
    sites: Floats
    capacity: float

    @kernel
    def step(self, before: Floats, last: int, item: int, after: Floats) -> Score:
        site, way = self.sites[item + 1], self.distance[last + 1, item + 1]
        start = max(before[TIME] + way, site[READY])
        after[LOAD] = before[LOAD] + site[DEMAND]
        after[TIME] = min(start, site[DUE]) + site[SERVICE]
        return way, max(0.0, start - site[DUE])

    @kernel
    def end(self, state: Floats, last: int) -> Score:
        way = self.distance[last + 1, 0]
        late = max(0.0, state[TIME] + way - self.sites[0, DUE])
        return way, late + max(0.0, state[LOAD] - self.capacity)

    @kernel
    def back(self, after: Floats, item: int, following: int, before: Floats) -> Score:
        site, way = self.sites[item + 1], self.distance[item + 1, following + 1]
        latest = self.sites[0, DUE] if following < 0 else after[TIME]
        start = min(latest - way - site[SERVICE], site[DUE])
        before[LOAD], before[TIME] = after[LOAD] + site[DEMAND], max(start, site[READY])
        return way, max(0.0, site[READY] - start)

    @kernel
    def join(self, head: Floats, last: int, following: int, tail: Floats) -> Score:
        way = self.distance[last + 1, following + 1]
        late = max(0.0, head[TIME] + way - tail[TIME])
        return way, late + max(0.0, head[LOAD] + tail[LOAD] - self.capacity)


class Vrptw(StepProblem):
    name = "vrptw"

    @classmethod
    def parse(cls, text: str) -> "Vrptw":
        rows = [line.split() for line in text.splitlines()[1:] if line.strip()[:1].isdigit()]
        try:
            vehicles, capacity = map(int, rows[0])
            sites = np.array(rows[1:], float).reshape(len(rows) - 1, 7)
        except (IndexError, ValueError):
            raise InputError("it needs vehicles and a capacity, then rows of 7 numbers") from None
        for row in np.flatnonzero(sites[:, READY] > sites[:, DUE]):
            raise InputError("it is due before it is ready", f"customer {row}")
        xy, lists = sites[:, 1:3], Lists(len(sites) - 1, vehicles, alike=True)
        distance = np.floor(10 * np.linalg.norm(xy[:, None] - xy, axis=2)) / 10
        route, first = Route(distance=distance, sites=sites, capacity=capacity), sites[0, READY]
        return cls(lists, route, [0.0, first], near=distance[1:, 1:], ids=range(1, len(sites)))
