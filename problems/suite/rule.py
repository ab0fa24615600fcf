"""The rule that drew the standard suite's instances.

A problem's ten instances have sizes in equal ratios from the least to the greatest. Each feature's
levels are repeated to fill ten places, and dealt to the sizes at random. The test and the tuning
instances are dealt separately, and have generator seeds of their own. None was drawn again or
left out.
"""

import random
from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle, islice
from typing import Any, NamedTuple

from shuntlab.framework import generate

COUNT = 10
FIRST_SEEDS = {"test": 1, "tuning": 101}
Feature = Sequence[Mapping[str, Any]]
"""Its levels, each of which sets one or more of the generator's options."""


class Range(NamedTuple):
    least: int
    greatest: int
    features: Sequence[Feature]


def _each(option: str, *values: Any) -> Feature:
    return [{option: value} for value in values]


_NETWORKS: Feature = (
    {"shape": "meshed"},
    {"shape": "meshed", "asymmetry": 1.0},
    {"shape": "meshed", "placing_together": True},
)
_YARDS: Feature = (
    {"classification_tracks": 10, "receiving_tracks": 4, "departure_tracks": 3},
    {"classification_tracks": 14, "receiving_tracks": 3, "departure_tracks": 2},
    {"classification_tracks": 12, "receiving_tracks": 6, "departure_tracks": 4},
)
RANGES = {
    "siding-route": Range(200, 500, [_NETWORKS, _each("transfer_share", 0.2, 0.6, 1.0)]),
    "wagon-delivery": Range(
        120, 300, [_each("slack", 120, 240, 480), _each("crossing_share", 0.3, 0.7)]
    ),
    "shuttle": Range(
        300,
        750,
        [_each("stations", 4, 6, 9), _each("locomotives", 1, 2, 3), _each("load", 0.6, 0.8, 1.0)],
    ),
    "wagon-flow": Range(
        80,
        200,
        [_each("load", 1.2, 1.5, 2.0), _each("room", 1.0, 1.2), _each("priorities", 3, 6)],
    ),
    "hump-yard": Range(45, 100, [_YARDS, _each("load", 0.9, 1.1, 1.3), _each("room", 0.9, 1.1)]),
    "track-assignment": Range(
        300,
        750,
        [
            _each("crowding", 2.0, 2.5, 3.0),
            _each("slack", 0.1, 0.3),
            _each("destinations", 3, 5),
        ],
    ),
}


def draw(problem: str, role: str) -> Iterator[dict[str, Any]]:
    """The "test" or "tuning" instances of a problem. Each says in `source` how it was generated."""
    least, greatest, features = RANGES[problem]
    rng = random.Random(f"{problem}/{role}")
    dealt = [rng.sample(list(islice(cycle(levels), COUNT)), COUNT) for levels in features]
    for number, levels in enumerate(zip(*dealt, strict=True)):
        size = round(least * (greatest / least) ** (number / (COUNT - 1)))
        seed = FIRST_SEEDS[role] + number
        options = {name: value for level in levels for name, value in level.items()}
        words = "".join(f" --set {name}={str(value).lower()}" for name, value in options.items())
        yield generate(problem, size=size, seed=seed, **options) | {
            "name": f"{problem}-{role}-{number + 1:02}",
            "source": f"shuntlab generate {problem} --size {size} --seed {seed}{words}",
        }
