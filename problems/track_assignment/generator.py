"""Random stages. The tracks are sized to hold a planted plan, so every instance is feasible."""

import math
import random
from typing import Any

import numpy as np

from shuntlab.framework import InputError

from .model import require_size
from .search.arrays import ordered_parts

_CUTS_PER_TRAIN = 5
_DESTINATIONS = 7


def generate_instance(
    size: int,
    seed: int,
    tracks: int = 0,
    crowding: float = 2.0,
    slack: float = 0.1,
    destinations: int = 3,
    dirty_weight: float = 2.0,
    block_sequence: bool = True,
    max_tracks_per_train: int = 0,
    pinned: int = 0,
) -> dict[str, Any]:
    """A stage with `size` cuts, on tracks that are longer by `slack` than some plan needs."""
    for name, value, least, most in (
        ("tracks", tracks, 0, math.inf),
        ("crowding", crowding, 0.01, 100),
        ("slack", slack, 0, 100),
        ("destinations", destinations, 1, _DESTINATIONS),
        ("dirty_weight", dirty_weight, 0, 10**9),
        ("max_tracks_per_train", max_tracks_per_train, 0, 10**6),
        ("pinned", pinned, 0, math.inf),
    ):
        if not least <= value <= most:
            raise InputError(f"must be from {least} to {most}, not {value}", name)
    tracks = tracks or min(24, 2 + math.isqrt(size))
    require_size(size, tracks, "size")
    rng = random.Random(seed)
    trains = math.ceil(size / _CUTS_PER_TRAIN)
    # Outbound train j leaves after inbound train j + lead, with cuts from the `wait` before.
    wait = max(2, round(crowding * tracks))
    lead = min(wait // 2, trains // 3)
    served = min(destinations, tracks, max_tracks_per_train or tracks)
    cuts = _cuts(rng, size, trains, lead, wait, served)
    planted, peaks = _plant(cuts, trains, lead, tracks)
    capacities = [min(10**6, math.ceil(max(1, peak) * (1 + slack))) for peak in peaks]
    sequence = []
    for number in range(1, trains + 1):
        sequence += [f"A{number}"] + ([f"B{number - lead}"] if number > lead else [])
    listed = [
        {
            "id": str(number + 1),
            "inbound": f"A{inbound + 1}",
            "outbound": f"B{outbound + 1}",
            "destination": destination,
            "cars": cars,
        }
        | ({"track": str(planted[number] + 1)} if number < pinned else {})
        for number, (inbound, outbound, destination, cars) in enumerate(cuts)
    ]
    return {
        "problem": "track-assignment",
        "format": 1,
        "name": f"track-assignment-{size}-{seed}",
        "source": "generated",
        "tracks": [{"id": str(n + 1), "capacity": cars} for n, cars in enumerate(capacities)],
        "sequence": sequence,
        "staying": [f"B{number + 1}" for number in range(trains - lead, trains)],
        "cuts": listed,
        "dirty_weight": dirty_weight,
        "block_sequence": block_sequence,
    } | ({"max_tracks_per_train": max_tracks_per_train} if max_tracks_per_train else {})


def _cuts(
    rng: random.Random, size: int, trains: int, lead: int, wait: int, served: int
) -> list[tuple[int, int, int, int]]:
    """Inbound train, outbound train, destination and cars of each cut, in rolling order."""
    routes = [
        rng.sample(range(1, _DESTINATIONS + 1), rng.randint(1, served)) for _ in range(trains)
    ]
    cuts = []
    for number in range(size):
        outbound = number if number < trains else rng.randrange(trains)
        latest = min(trains - 1, outbound + lead)
        inbound = rng.randint(max(0, latest - wait + 1), latest)
        cuts.append((inbound, outbound, rng.choice(routes[outbound]), rng.randint(2, 18)))
    rng.shuffle(cuts)
    return sorted(cuts, key=lambda cut: cut[0])


def _plant(
    cuts: list[tuple[int, int, int, int]], trains: int, lead: int, tracks: int
) -> tuple[dict[int, int], list[int]]:
    """A track for each cut that keeps the block sequence, and the most cars on each track."""
    blocks: list[dict[int, list[int]]] = [{} for _ in range(trains)]
    for number, (_, outbound, destination, _) in enumerate(cuts):
        blocks[outbound].setdefault(destination, []).append(number)
    load = np.zeros((tracks, trains), np.int64)
    planted = {}
    for train, by_destination in enumerate(blocks):
        parts = ordered_parts([by_destination[key] for key in sorted(by_destination)])
        first, end = min(cuts[part[0]][0] for part in parts), train + lead + 1
        emptiest = np.argsort(load[:, first:end].max(axis=1), kind="stable").tolist()
        parts.sort(key=lambda part: -sum(cuts[number][3] for number in part))
        for part, track in zip(parts, emptiest, strict=False):
            for number in part:
                planted[number] = track
                load[track, cuts[number][0] : end] += cuts[number][3]
    return planted, load.max(axis=1).tolist()
