"""The rules that drew the instances of each version of the standard suite.

A problem's ten instances have sizes in equal ratios from the least to the greatest. Each feature's
levels are repeated to fill ten places, and dealt to the sizes at random. The test and the tuning
instances are dealt separately, and have generator seeds of their own. None was drawn again or
left out. Version 2's ranges were set by trial on other draws and on its tuning instances, a whole
problem at a time.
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
# Small enough for many descents in a run, and crowded enough that a descent gets stuck.
_SECOND_RANGES = {
    "siding-route": Range(
        140,
        230,
        [
            _each("shape", "meshed"),
            _each("asymmetry", 0.0, 0.5, 1.0),
            _each("transfer_share", 0.6, 1.0),
        ],
    ),
    "wagon-delivery": Range(
        58, 85, [_each("slack", 240, 480, 960), _each("crossing_share", 0.3, 0.7)]
    ),
    "shuttle": Range(
        100, 150, [_each("stations", 6, 9), _each("locomotives", 2, 3), _each("load", 0.8, 1.0)]
    ),
    "wagon-flow": Range(
        50, 75, [_each("load", 1.5, 2.0), _each("room", 1.0, 1.2), _each("priorities", 3, 6)]
    ),
    "hump-yard": Range(
        22,
        30,
        [
            _each("classification_tracks", 8, 10),
            _each("receiving_tracks", 6, 8),
            _each("load", 1.5, 2.0),
            _each("room", 0.9, 1.1),
            _each("priorities", 3, 6),
        ],
    ),
    # With dirty tracks that weigh a few couplings, a descent ends a unit or two behind the best,
    # which tells nothing apart. A heavy one is worth cleaning at the price of many couplings, which
    # takes a way uphill. A weight that is no whole number halves the unit.
    "track-assignment": Range(
        320,
        400,
        [
            _each("tracks", 24, 28),
            _each("dirty_weight", 12.5, 20.5),
            _each("crowding", 4.0),
            _each("slack", 0.05, 0.1),
            _each("destinations", 3, 4, 5),
        ],
    ),
}


def draw(problem: str, role: str, version: int = 1) -> Iterator[dict[str, Any]]:
    """The "test" or "tuning" instances of a problem. Each says in `source` how it was generated."""
    least, greatest, features = {1: RANGES, 2: _SECOND_RANGES}[version][problem]
    stem = problem if version == 1 else f"{problem}-v{version}"
    rng = random.Random(f"{stem}/{role}")
    dealt = [rng.sample(list(islice(cycle(levels), COUNT)), COUNT) for levels in features]
    for number, levels in enumerate(zip(*dealt, strict=True)):
        size = round(least * (greatest / least) ** (number / (COUNT - 1)))
        seed = 1000 * (version - 1) + FIRST_SEEDS[role] + number
        options = {name: value for level in levels for name, value in level.items()}
        words = "".join(f" --set {name}={str(value).lower()}" for name, value in options.items())
        yield generate(problem, size=size, seed=seed, **options) | {
            "name": f"{stem}-{role}-{number + 1:02}",
            "source": f"shuntlab generate {problem} --size {size} --seed {seed}{words}",
        }
