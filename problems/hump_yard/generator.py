"""Random stages: the traffic of wagon-flow, in a yard that it fills."""

from typing import Any

from shuntlab.framework.files import validate
from shuntlab.problems.wagon_flow.generator import generate_instance as generate_traffic

from .model import Yard


def generate_instance(
    size: int,
    seed: int,
    load: float = 0.9,
    room: float = 1.1,
    destinations: int = 8,
    priorities: int = 3,
    receiving_tracks: int = 4,
    arrival_crews: int = 2,
    humps: int = 1,
    hump_engines: int = 2,
    approach: float = 5,
    classification_tracks: int = 12,
    track_cars: int = 40,
    pullout_engines: int = 1,
    departure_tracks: int = 3,
    departure_crews: int = 2,
) -> dict[str, Any]:
    """A stage with `size` inbound trains and as many outbound ones.

    `load` is the hump's work over the time in which the trains arrive, `room` the outbound
    trains' places for each arriving car, and `priorities` the highest weight. The other options
    are the yard's.
    """
    limits = {
        "receiving_tracks": receiving_tracks,
        "arrival_crews": arrival_crews,
        "humps": humps,
        "hump_engines": hump_engines,
        "approach": approach,
        "classification_tracks": classification_tracks,
        "track_cars": track_cars,
        "pullout_engines": pullout_engines,
        "departure_tracks": departure_tracks,
        "departure_crews": departure_crews,
    }
    yard = validate(Yard, limits)
    stage = generate_traffic(size, seed, load, room, destinations, priorities)
    stock, tracks = {}, 0
    for destination, cars in stage["stock"].items():
        tracks += yard.tracks_for(cars)
        if tracks <= limits["classification_tracks"]:
            stock[destination] = cars
    name = f"hump-yard-{size}-{seed}"
    return stage | {"problem": "hump-yard", "name": name, "stock": stock, "yard": limits}
