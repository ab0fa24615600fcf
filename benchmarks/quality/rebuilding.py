"""`alns` beside `sa` at equal time, on hard instances of every problem."""

import math
from collections.abc import Iterator
from statistics import fmean

from shuntlab.framework import Table, generate, solve

from ..common import rounded, side_by_side
from .yards import HARD, SECONDS

FAMILIES = {"siding-route": {"size": 400}, **HARD, "hump-yard": {"size": 100}}
SEEDS = range(1, 7)


def objective(problem: str, seed: int, algorithm: str) -> float:
    instance = generate(problem, seed=seed, **FAMILIES[problem])
    result = solve(instance, algorithm, seed=seed, seconds=SECONDS)
    return result.objective if result.feasible and result.objective else math.inf


def tables() -> Iterator[Table]:
    rows = []
    for problem, options in FAMILIES.items():
        found = side_by_side(objective, [(problem, s, a) for s in SEEDS for a in ("alns", "sa")])
        above = [100 * (alns / sa - 1) for alns, sa in zip(found[::2], found[1::2], strict=True)]
        counts = sum(a < 0 for a in above), above.count(0), sum(a > 0 for a in above)
        rows.append((problem, options["size"], *counts, rounded(fmean(above))))
    columns = ("problem", "size", "alns better", "tied", "sa better", "alns above sa, mean %")
    yield Table(f"{len(SEEDS)} instances, {SECONDS} seconds each", columns, rows)
