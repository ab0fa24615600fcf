"""Vehicle routing with capacities, from the files of CVRPLIB. An item is customer `item + 1`."""

import re

import numpy as np

from shuntlab.framework import Floats, InputError, kernel
from shuntlab.operators import Lists, StepProblem, Steps


class Route(Steps):
    """A state is the load."""

    distance: Floats
    demand: Floats
    capacity: float

    @kernel
    def step(self, before: Floats, last: int, item: int, after: Floats) -> float:
        after[0] = before[0] + self.demand[item + 1]
        return self.distance[last + 1, item + 1]

    @kernel
    def end(self, state: Floats, last: int) -> tuple[float, float]:
        return self.distance[last + 1, 0], max(0.0, state[0] - self.capacity)

    @kernel
    def back(self, after: Floats, item: int, following: int, before: Floats) -> float:
        before[0] = after[0] + self.demand[item + 1]
        return self.distance[item + 1, following + 1]

    @kernel
    def join(self, head: Floats, last: int, following: int, tail: Floats) -> tuple[float, float]:
        return self.distance[last + 1, following + 1], max(0.0, head[0] + tail[0] - self.capacity)


class Cvrp(StepProblem):
    name = "cvrp"
    suffixes = (".vrp",)

    @classmethod
    def parse(cls, text: str) -> "Cvrp":
        try:
            head, places, demands, depots = re.split(r"\w+_SECTION", text)
            keys = dict(re.findall(r"(\w+)\s*:\s*(\S+)", head))
            size, capacity = int(keys["DIMENSION"]), float(keys["CAPACITY"])
            xy = np.array(places.split(), float).reshape(size, 3)[:, 1:]
            demand = np.array(demands.split(), float).reshape(size, 2)[:, 1].copy()
        except (KeyError, ValueError) as error:
            raise InputError(f"a CVRPLIB key or section is missing or faulty: {error}") from None
        kind = keys.get("EDGE_WEIGHT_TYPE"), depots.split()[:2], "DISTANCE" in keys
        if kind != ("EUC_2D", ["1", "-1"], False) or not capacity > 0:
            raise InputError("it needs EUC_2D, a capacity, node 1 as the depot, and no DISTANCE")
        distance = np.floor(np.linalg.norm(xy[:, None] - xy, axis=2) + 0.5)
        # Enough for any good plan, in which no two routes would fit into one vehicle.
        lists = Lists(size - 1, min(size - 1, int(2 * demand.sum() / capacity) + 2), alike=True)
        route = Route(distance=distance, demand=demand, capacity=capacity)
        return cls(lists, route, [0.0], near=distance[1:, 1:], ids=range(1, size))
