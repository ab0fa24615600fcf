"""The hump-yard problem."""

from typing import TYPE_CHECKING

from shuntlab.problems import on_first_use

if TYPE_CHECKING:
    from .model import HumpYardInstance, Yard, YardView
    from .problem import HumpYard

__all__ = ["HumpYard", "HumpYardInstance", "Yard", "YardView"]
__getattr__ = on_first_use(__name__, __all__)
