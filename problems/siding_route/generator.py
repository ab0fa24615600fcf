"""Random stations."""

import math
import random
from typing import Any

from shuntlab.framework import InputError
from shuntlab.framework.files import unknown, validate

from .model import MOST_SITES, SidingRouteInstance

SHAPES = ("radial", "branch", "mixed", "meshed")
_MESH_SPACING = 10
_MESH_LINKS = 3


def generate_instance(
    size: int,
    seed: int,
    shape: str = "mixed",
    placing_together: bool = False,
    transfer_share: float = 0.4,
    asymmetry: float = 0.0,
) -> dict[str, Any]:
    """A station with `size` sites, whose shape is "radial", "branch", "mixed" or "meshed".

    `transfer_share` of the sites are an end of a transfer. Each run between two places is
    slowed at random by up to `asymmetry` times its length, each direction by itself.
    """
    if shape not in SHAPES:
        raise InputError(unknown("shape", shape, SHAPES))
    if size > MOST_SITES:
        raise InputError(f"{size} sites are above the limit of {MOST_SITES}", "size")
    for name, value, most in (("transfer_share", transfer_share, 1), ("asymmetry", asymmetry, 100)):
        if not 0 <= value <= most:
            raise InputError(f"must be from 0 to {most}, not {value}", name)
    rng = random.Random(seed)
    sites = [f"v{number + 1}" for number in range(size)]
    document = {
        "problem": "siding-route",
        "format": 1,
        "name": f"siding-route-{shape}-{size}-{seed}",
        "source": "generated",
        "station": "v0",
        "layout": _mesh(rng, ["v0", *sites]) if shape == "meshed" else _trees(rng, sites, shape),
        "tasks": _tasks(rng, sites, transfer_share),
        "placing_together": placing_together,
    }
    return _slowed(rng, document, ["v0", *sites], asymmetry) if asymmetry else document


def _trees(rng: random.Random, sites: list[str], shape: str) -> list[list[Any]]:
    size = len(sites)
    branches = {"radial": size, "branch": 1, "mixed": max(2, round(size**0.5 / 2))}[shape]
    return [
        section
        for branch in range(min(branches, size))
        for section in _branch(rng, branch + 1, sites[branch::branches])
    ]


def _branch(rng: random.Random, number: int, sites: list[str]) -> list[list[Any]]:
    """A tree of turnouts with the sites as its leaves."""
    if len(sites) == 1:
        return [["v0", sites[0], rng.randint(8, 30)]]
    turnouts = [f"t{number}-{index + 1}" for index in range(len(sites) // 2)]
    sections = [["v0", turnouts[0], rng.randint(8, 20)]]
    for index in range(1, len(turnouts)):
        parent = turnouts[rng.randrange(max(0, index - 4), index)]
        sections.append([parent, turnouts[index], rng.randint(3, 12)])
    for index, site in enumerate(sites):
        sections.append([turnouts[index % len(turnouts)], site, rng.randint(4, 17)])
    return sections


def _mesh(rng: random.Random, places: list[str]) -> list[list[Any]]:
    """Places on a map, each joined to the nearest of those before it, so that there are loops."""
    side = _MESH_SPACING * math.sqrt(len(places))
    points = [(rng.uniform(0, side), rng.uniform(0, side)) for _ in places]
    sections = []
    for number, point in enumerate(points):
        distances = sorted((math.dist(point, other), n) for n, other in enumerate(points[:number]))
        sections += [[places[n], places[number], math.ceil(d)] for d, n in distances[:_MESH_LINKS]]
    return sections


def _slowed(
    rng: random.Random, document: dict[str, Any], places: list[str], asymmetry: float
) -> dict[str, Any]:
    rows = validate(SidingRouteInstance, document).run_times(places).tolist()
    minutes = [[round(run * (1 + asymmetry * rng.random())) for run in row] for row in rows]
    rest = {key: value for key, value in document.items() if key != "layout"}
    return rest | {"times": {"places": places, "minutes": minutes}}


def _tasks(rng: random.Random, sites: list[str], transfer_share: float) -> list[dict[str, Any]]:
    """One task for each site, or for two that a transfer joins."""
    order = rng.sample(sites, len(sites))
    transfers = int(round(transfer_share * len(order), 6) // 2)
    tasks: list[dict[str, Any]] = [
        {"do": "transfer", "site": order[2 * pair], "to": order[2 * pair + 1]}
        for pair in range(transfers)
    ]
    tasks += [{"do": rng.choice(("place", "take")), "site": s} for s in order[2 * transfers :]]
    return [task | {"wagons": rng.randint(1, 6)} for task in tasks]
