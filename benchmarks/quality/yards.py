"""The four other problems: five seconds of search on one core against a minute of `exact`."""

import json
import math
from collections.abc import Iterator
from itertools import count, groupby
from operator import itemgetter
from statistics import fmean
from typing import Any

import numpy as np

from shuntlab.framework import Problem, Run, Table, generate, load, solve
from shuntlab.framework.files.output import write_file

from ..common import RESULTS, SEARCHES, outside_data, public_cases, side_by_side

EXACT_SECONDS, SECONDS, INSTANCES = 60, 5, 10
RUN_SEEDS = (1, 2)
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
    public = [path.name for path in public_cases(*HARD)]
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


def search(group: str, name: str, seed: int, label: str) -> tuple[float, float]:
    """The value reached, and the first feasible one."""
    algorithm, parameters = SEARCHES[label]
    result = solve(
        _instance(group, name), algorithm, seed=seed, seconds=SECONDS, parameters=parameters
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
    entries = [entry | {"seed": seed} for entry in entries for seed in RUN_SEEDS]
    cases = [(e["group"], e["name"], e["seed"], label) for e in entries for label in SEARCHES]
    found = iter(side_by_side(search, cases))
    for entry in entries:
        entry["values"], entry["firsts"] = zip(*(next(found) for _ in SEARCHES), strict=True)
    for (group, name), grouped in groupby(entries, itemgetter("group", "name")):
        runs, origin = list(grouped), _random_median(_instance(group, name))
        exact = math.inf if runs[0]["value"] is None else runs[0]["value"]
        best = min(exact, *(value for entry in runs for value in entry["values"]))
        for entry in runs:
            entry.update(won=entry["values"][0] <= exact + 1e-6, random=origin is not None)
            entry["closed"] = [
                _closed(first if origin is None else origin, value, best)
                for value, first in zip(entry["values"], entry["firsts"], strict=True)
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
    details = [
        (e["group"], e["name"], e["seed"], e["bound"], e["value"], *e["values"]) for e in entries
    ]
    yield Table("Each run", ("problem", "instance", "seed", "bound", "exact", *SEARCHES), details)


def _closed(origin: float, value: float, best: float) -> float:
    if math.isinf(value):
        return 0.0
    return 100.0 if origin <= best + 1e-6 else 100 * (origin - value) / (origin - best)
