"""The shuttle problem: locomotives carry cars straight from origin to destination."""

from typing import TYPE_CHECKING

from shuntlab.problems import on_first_use

if TYPE_CHECKING:
    from .model import Order, ShuttleInstance, ShuttleView
    from .problem import Shuttle

__all__ = ["Order", "Shuttle", "ShuttleInstance", "ShuttleView"]
__getattr__ = on_first_use(__name__, __all__)
