"""How close `aco` comes to the optima of TSPLIB files without local search."""

import csv
from collections.abc import Iterator
from statistics import fmean

from shuntlab.framework import Table, solve

from ..common import outside_data, side_by_side

FILES = ("berlin52.tsp", "kroA100.tsp")
TOURS = 400_000
SEEDS = 5


def gap(file: str, seed: int, optimum: float) -> float:
    path = outside_data("tsplib", file)
    length = solve(path, "aco", seed=seed, evaluations=TOURS, target=optimum).objective
    assert length is not None
    return 100 * (length / optimum - 1)


def tables() -> Iterator[Table]:
    with outside_data("tsplib", "best_known.csv").open(encoding="utf-8") as listing:
        optima = {row["file"]: float(row["best_known"]) for row in csv.DictReader(listing)}
    rows = []
    for file in FILES:
        gaps = side_by_side(gap, [(file, seed, optima[file]) for seed in range(1, SEEDS + 1)])
        rows.append((file, fmean(gaps), min(gaps), max(gaps)))
    title = f"aco after {TOURS:,} tours, gap in percent over {SEEDS} seeds"
    yield Table(title, ("file", "mean", "best", "worst"), rows)
