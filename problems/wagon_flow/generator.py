"""Random stages."""

import random
from typing import Any

from shuntlab.framework import InputError

from .model import MOST_TRAINS

_START = 480
_MEAN_HUMP = 18
_MEAN_CARS = 50


def generate_instance(
    size: int,
    seed: int,
    load: float = 1.0,
    room: float = 1.1,
    destinations: int = 8,
    priorities: int = 3,
) -> dict[str, Any]:
    """A stage with `size` inbound trains and as many outbound ones.

    `load` is the hump's work over the time in which the trains arrive, `room` the outbound
    trains' places for each arriving car, and `priorities` the highest weight.
    """
    for name, value, least, most in (
        ("size", size, 1, MOST_TRAINS),
        ("load", load, 0.1, 10),
        ("room", room, 0.1, 10),
        ("destinations", destinations, 1, 100),
        ("priorities", priorities, 1, 20),
    ):
        if not least <= value <= most:
            raise InputError(f"must be from {least} to the limit of {most}, not {value}", name)
    rng = random.Random(seed)
    names = [f"d{number + 1}" for number in range(destinations)]
    span = round(size * _MEAN_HUMP / load)
    # Two trains' worth of the arrivals come before the stage, so that it opens with a queue.
    arrivals = sorted(_START - 2 * _MEAN_HUMP + rng.randint(0, span) for _ in range(size))
    outbound = _timetable(rng, names, size, span, room)
    return {
        "problem": "wagon-flow",
        "format": 1,
        "name": f"wagon-flow-{size}-{seed}",
        "source": "generated",
        "stage": [_START, max(arrivals[-1], outbound[-1]["departure"]) + 20],
        "stock": {name: rng.randint(1, 12) for name in names if rng.random() < 0.6},
        "inbound": [
            _inbound(rng, f"D{number + 1}", arrival, names, priorities)
            for number, arrival in enumerate(arrivals)
        ],
        "outbound": outbound,
    }


def _inbound(
    rng: random.Random, name: str, arrival: int, destinations: list[str], priorities: int
) -> dict[str, Any]:
    bound_for = rng.sample(destinations, min(len(destinations), rng.randint(2, 5)))
    shares = [rng.uniform(0.2, 1) for _ in bound_for]
    length = _MEAN_CARS + rng.randint(-15, 15)
    return {
        "id": name,
        "arrival": arrival,
        "inspect": rng.randint(15, 25),
        "hump": round(_MEAN_HUMP * length / _MEAN_CARS) + rng.randint(-3, 3),
        "weight": rng.randint(1, priorities) if rng.random() < 0.5 else 1,
        "cars": {
            destination: max(1, round(length * share / sum(shares)))
            for destination, share in zip(bound_for, shares, strict=True)
        },
    }


def _timetable(
    rng: random.Random, destinations: list[str], count: int, span: int, room: float
) -> list[dict[str, Any]]:
    """Departures at even intervals, whose main destinations take turns."""
    turns = rng.sample(destinations, len(destinations))
    headway = max(span / count, _MEAN_HUMP * 0.8)
    trains = []
    for number in range(count):
        others = rng.sample(destinations, min(len(destinations), rng.randint(0, 2)))
        trains.append(
            {
                "id": f"C{number + 1}",
                "departure": _START + 60 + round((number + rng.uniform(0, 0.5)) * headway),
                "marshal": rng.randint(10, 16),
                "inspect": 20,
                "destinations": list(dict.fromkeys([turns[number % len(turns)], *others])),
                "max_cars": round(room * _MEAN_CARS * rng.uniform(0.85, 1.15)),
            }
        )
    return trains
