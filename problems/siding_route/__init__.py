"""The siding-route problem: one locomotive's round of the goods sites (Guo and Lei, 2014)."""

from typing import TYPE_CHECKING

from shuntlab.problems import on_first_use

if TYPE_CHECKING:
    from .model import RouteView, SidingRouteInstance, Task
    from .problem import SidingRoute

__all__ = ["RouteView", "SidingRoute", "SidingRouteInstance", "Task"]
__getattr__ = on_first_use(__name__, __all__)
