"""The wagon-delivery problem."""

from typing import TYPE_CHECKING

from shuntlab.problems import on_first_use

if TYPE_CHECKING:
    from .model import Branch, DeliveryView, Group, Site, WagonDeliveryInstance
    from .problem import WagonDelivery

__all__ = ["Branch", "DeliveryView", "Group", "Site", "WagonDelivery", "WagonDeliveryInstance"]
__getattr__ = on_first_use(__name__, __all__)
