"""Random instances."""

import math
import random
from typing import Any

from shuntlab.framework import InputError

from .model import MOST_CARS, MOST_LOCOMOTIVES, MOST_STATIONS

_MEAN_MINUTES = 20


def generate_instance(
    size: int,
    seed: int,
    stations: int = 5,
    locomotives: int = 2,
    capacity: int = 4,
    load: float = 0.8,
) -> dict[str, Any]:
    """`size` cars, released at `load` times the rate that full trains could carry."""
    for name, value, lowest, highest in (
        ("size", size, 1, MOST_CARS),
        ("stations", stations, 2, MOST_STATIONS),
        ("locomotives", locomotives, 1, MOST_LOCOMOTIVES),
        ("capacity", capacity, 1, 10**6),
        ("load", load, 0.01, 1000),
    ):
        if not lowest <= value <= highest:
            raise InputError(f"{value} is outside the limits of {lowest} to {highest}", name)
    rng = random.Random(seed)
    names = [f"S{number + 1}" for number in range(stations)]
    travel = _travel(rng, stations)
    # Stations differ in what they send and receive, so that some trips must be empty.
    sends, receives = ([rng.uniform(0.3, 1) for _ in names] for _ in range(2))
    horizon = round(size * _MEAN_MINUTES / (capacity * locomotives * load))
    orders: list[dict[str, Any]] = []
    left = size
    while left:
        (origin,), (target,) = rng.choices(names, sends), rng.choices(names, receives)
        if origin != target:
            cars = min(left, rng.randint(1, 3))
            release = rng.randint(0, horizon)
            orders.append({"from": origin, "to": target, "release": release, "cars": cars})
            left -= cars
    return {
        "problem": "shuttle",
        "format": 1,
        "name": f"shuttle-{size}-{seed}",
        "source": "generated",
        "stations": names,
        "travel": travel,
        "capacity": capacity,
        "locomotives": rng.choices(names, k=locomotives),
        "orders": sorted(orders, key=lambda order: order["release"]),
    }


def _travel(rng: random.Random, stations: int) -> list[list[int]]:
    """Distances on a map, each direction slowed by itself, so that a detour can be quicker."""
    points = [(rng.random(), rng.random()) for _ in range(stations)]
    lengths = [
        [(0.2 + math.dist(a, b)) * rng.uniform(1, 1.6) * (a is not b) for b in points]
        for a in points
    ]
    scale = _MEAN_MINUTES * stations * (stations - 1) / sum(map(sum, lengths))
    return [[round(length * scale) for length in row] for row in lengths]
