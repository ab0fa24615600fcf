"""The wagon-flow problem."""

from typing import TYPE_CHECKING

from shuntlab.problems import on_first_use

if TYPE_CHECKING:
    from .model import FlowView, Inbound, Outbound, WagonFlowInstance
    from .problem import WagonFlow

__all__ = ["FlowView", "Inbound", "Outbound", "WagonFlow", "WagonFlowInstance"]
__getattr__ = on_first_use(__name__, __all__)
