"""The four other problems: five seconds of search on one core against a minute of `exact`."""

import json
import math
from collections.abc import Iterator
from itertools import count
from statistics import fmean
from typing import Any

import numpy as np

from shuntlab.framework import Problem, Run, Table, generate, load, solve
from shuntlab.framework.files.output import write_file

from .common import RESULTS, SEARCHES, outside_data, side_by_side

EXACT_SECONDS, SECONDS, INSTANCES = 60, 5, 10
HARD: dict[str, dict[str, Any]] = {
    "shuttle": {"size": 600},
    "wagon-delivery": {"size": 30},
    "wagon-flow": {"size": 100},
    "track-assignment": {"size": 300},
}
BASELINE = RESULTS / "yards-exact.json"
"""Kept, since it takes most of an hour and does not change with the metaheuristics."""


def _instance(group: str, name: str) -> Problem:
    if group == "public":
        return load(outside_data("cases", "public", name))
    return load(generate(group, seed=int(name), **HARD[group]))


def _exact(group: str, name: str) -> dict[str, Any]:
    result = solve(_instance(group, name), "exact", seconds=EXACT_SECONDS)
    value = result.objective if result.feasible else None
    return {
        "group": group,
        "name": name,
        "value": value,
        "bound": result.bound,
        "optimal": result.optimal,
    }


def exact_tables() -> Iterator[Table]:
    """Seeds count up from 1; an instance that `exact` proves is passed over."""
    public = sorted(path.name for path in outside_data("cases", "public").glob("*.json"))
    entries = []
    for group in HARD:
        unproven = 0
        for seed in count(1):
            entries.append(_exact(group, str(seed)))
            unproven += not entries[-1]["optimal"]
            write_file(BASELINE, json.dumps(entries))
            if unproven == INSTANCES:
                break
    entries += [_exact("public", name) for name in public]
    write_file(BASELINE, json.dumps(entries))
    rows = [[str(cell) if isinstance(cell, bool) else cell for cell in e.values()] for e in entries]
    yield Table(f"exact after {EXACT_SECONDS} seconds", list(entries[0]), rows)


def search(group: str, name: str, label: str) -> tuple[float, float]:
    """The value reached, and the first feasible one."""
    algorithm, parameters = SEARCHES[label]
    result = solve(
        _instance(group, name), algorithm, seed=1, seconds=SECONDS, parameters=parameters
    )
    values = [step.objective for step in result.trace if step.feasible] or [math.inf]
    return values[-1], values[0]


def _random_median(problem: Problem) -> float | None:
    feasible = []

    def sample(run: Run) -> None:
        scores = run.evaluate_all(run.sample(300))
        feasible.extend(scores[scores[:, 1] == 0, 0])

    solve(problem, sample, evaluations=300)
    return float(np.median(feasible)) if feasible else None


def tables() -> Iterator[Table]:
    if not BASELINE.exists():
        yield from exact_tables()
    entries = json.loads(BASELINE.read_text(encoding="utf-8"))
    entries = [entry for entry in entries if entry["group"] == "public" or not entry["optimal"]]
    found = iter(
        side_by_side(search, [(e["group"], e["name"], s) for e in entries for s in SEARCHES])
    )
    for entry in entries:
        values, firsts = zip(*(next(found) for _ in SEARCHES), strict=True)
        exact = math.inf if entry["value"] is None else entry["value"]
        best, origin = min(exact, *values), _random_median(_instance(entry["group"], entry["name"]))
        entry.update(values=values, won=values[0] <= exact + 1e-6, random=origin is not None)
        entry["closed"] = [
            _closed(first if origin is None else origin, value, best)
            for value, first in zip(values, firsts, strict=True)
        ]
    rows = []
    for group in dict.fromkeys(entry["group"] for entry in entries):
        own = [entry for entry in entries if entry["group"] == group]
        size = ", ".join(f"{key} {value}" for key, value in HARD.get(group, {}).items())
        wins, random = (
            f"{sum(entry[key] for entry in own)} of {len(own)}" for key in ("won", "random")
        )
        rows.append(
            (group, size, wins, random, *map(fmean, zip(*(e["closed"] for e in own), strict=True)))
        )
    columns = (
        "problem",
        "generator",
        "sa at least as good as exact",
        "from random plans",
        *SEARCHES,
    )
    yield Table("Share of the distance closed, in percent", columns, rows)
    details = [(e["group"], e["name"], e["bound"], e["value"], *e["values"]) for e in entries]
    yield Table("Each instance", ("problem", "instance", "bound", "exact", *SEARCHES), details)


def _closed(origin: float, value: float, best: float) -> float:
    if math.isinf(value):
        return 0.0
    return 100.0 if origin <= best + 1e-6 else 100 * (origin - value) / (origin - best)
