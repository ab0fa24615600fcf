import numpy as np

from shuntlab.framework import Rule, Struct, kernel
from shuntlab.framework.files import ById, Time
from shuntlab.problems.siding_route import SidingRoute, SidingRouteInstance


class TimedInstance(SidingRouteInstance):
    latest: ById[Time]


class Latest(Struct):
    at: np.ndarray


@kernel
def lateness(latest, view):
    return np.maximum(view.arrival - latest.at, 0).sum()


class TimedRoute(SidingRoute):
    name = "timed-route"
    model = TimedInstance
    late = Rule(lateness, lambda p: Latest(at=np.array([p.instance.latest[s] for s in p.sites])))
