"""Random stations."""

import random
from typing import Any

from shuntlab.framework import InputError
from shuntlab.framework.files import unknown

from .model import MOST_SITES

SHAPES = ("radial", "branch", "mixed")


def generate_instance(size: int, seed: int, shape: str, placing_together: bool) -> dict[str, Any]:
    if shape not in SHAPES:
        raise InputError(unknown("shape", shape, SHAPES))
    if size > MOST_SITES:
        raise InputError(f"{size} sites are above the limit of {MOST_SITES}", "size")
    rng = random.Random(seed)
    sites = [f"v{number + 1}" for number in range(size)]
    branches = {"radial": size, "branch": 1, "mixed": max(2, round(size**0.5 / 2))}[shape]
    layout = [
        section
        for branch in range(min(branches, size))
        for section in _branch(rng, branch + 1, sites[branch::branches])
    ]
    return {
        "problem": "siding-route",
        "format": 1,
        "name": f"siding-route-{shape}-{size}-{seed}",
        "source": "generated",
        "station": "v0",
        "layout": layout,
        "tasks": _tasks(rng, sites),
        "placing_together": placing_together,
    }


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


def _tasks(rng: random.Random, sites: list[str]) -> list[dict[str, Any]]:
    """One task for each site, with two sites in five joined by transfers."""
    order = rng.sample(sites, len(sites))
    transfers = len(order) // 5
    tasks: list[dict[str, Any]] = [
        {"do": "transfer", "site": order[2 * pair], "to": order[2 * pair + 1]}
        for pair in range(transfers)
    ]
    tasks += [{"do": rng.choice(("place", "take")), "site": s} for s in order[2 * transfers :]]
    return [task | {"wagons": rng.randint(1, 6)} for task in tasks]
