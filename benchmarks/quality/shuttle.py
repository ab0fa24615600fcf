"""What the `replan` move is worth on shuttle instances of several shapes."""

from collections.abc import Iterator
from typing import Any

from shuntlab.framework import Table, generate, load, solve
from shuntlab.problems.shuttle.bounds.simple import release_bound
from shuntlab.problems.shuttle.problem import Shuttle

from ..common import peak_megabytes, side_by_side
from .yards import EXACT_SECONDS, SECONDS

SHAPES: list[dict[str, Any]] = [
    {"size": 240},
    {"size": 600},
    {"size": 2400},
    {"size": 400, "stations": 20, "locomotives": 3},
    {"size": 600, "stations": 12, "locomotives": 8},
    {"size": 800, "locomotives": 20},
]
# No default was chosen on this instance seed.
SEED = 21


def delays(options: dict[str, Any]) -> list[float]:
    problem = load(generate("shuttle", seed=SEED, **options))
    assert isinstance(problem, Shuttle)
    small_moves = {"moves": "auto,-replan"}
    exact = solve(problem, "exact", seconds=EXACT_SECONDS)
    searches = [solve(problem, "sa", seconds=SECONDS, parameters=own) for own in ({}, small_moves)]
    values = (exact.bound, exact.objective, *(result.objective for result in searches))
    undelayed = release_bound(problem.network)
    return [*(round((value or 0) - undelayed) for value in values), peak_megabytes()]


def tables() -> Iterator[Table]:
    found = side_by_side(delays, [(options,) for options in SHAPES])
    names = (", ".join(f"{key} {value}" for key, value in options.items()) for options in SHAPES)
    yield Table(
        "Minutes for which cars wait",
        ("generator", "bound", "exact", "sa", "sa without replan"),
        [(name, *row[:-1]) for name, row in zip(names, found, strict=True)],
        f"No process took more than {max(row[-1] for row in found)} MB.",
    )
