"""Random stages: the traffic of wagon-flow, in a yard that it fills."""

from typing import Any

from shuntlab.framework.files import validate

from ..wagon_flow.generator import generate_instance as generate_traffic
from .model import Yard


def generate_instance(
    size: int, seed: int, traffic: dict[str, Any], limits: dict[str, Any]
) -> dict[str, Any]:
    yard = validate(Yard, limits)
    stage = generate_traffic(size, seed, **traffic)
    stock, tracks = {}, 0
    for destination, cars in stage["stock"].items():
        tracks += yard.tracks_for(cars)
        if tracks <= limits["classification_tracks"]:
            stock[destination] = cars
    name = f"hump-yard-{size}-{seed}"
    return stage | {"problem": "hump-yard", "name": name, "stock": stock, "yard": limits}
