"""The whole yard: search against proven optima, and against `exact` on real traffic."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

from shuntlab.framework import Table, solve

from ..common import outside_data, peak_megabytes, public_cases, timed_python

SEEDS = (1, 2, 3)
MEDIUM_SECONDS, SECONDS, EXACT_SECONDS = 2, 10, 60


def _alone(path: Path, algorithm: str, seconds: int, seed: int = 1) -> list[float]:
    """The objective, the bound and the peak memory of a run in a process of its own."""
    _, output = timed_python("-m", __name__, str(path), algorithm, str(seconds), str(seed))
    return list(json.loads(output.splitlines()[-1]))


def tables() -> Iterator[Table]:
    gaps = []
    for answers in sorted(outside_data("cases", "medium").glob("hump-yard-*.answers.json")):
        optimum = json.loads(answers.read_bytes())["optimum"]
        path = answers.with_name(answers.name.replace(".answers", ""))
        found = (solve(path, seed=seed, seconds=MEDIUM_SECONDS).objective for seed in SEEDS)
        gaps.append((path.stem, *(100 * (value / optimum - 1) for value in found)))
    title = f"Percent above the optimum after {MEDIUM_SECONDS} seconds of sa"
    yield Table(title, ("instance", *(f"seed {seed}" for seed in SEEDS)), gaps)
    rows = []
    for path in public_cases("hump-yard"):
        exact, bound, exact_memory = _alone(path, "exact", EXACT_SECONDS)
        values, _, memory = zip(*(_alone(path, "sa", SECONDS, seed) for seed in SEEDS), strict=True)
        others = solve(path, "fifo").objective, _alone(path, "alns", SECONDS)[0]
        rows.append(
            (path.stem, bound, exact, min(values), max(values), *others, max(memory), exact_memory)
        )
    columns = ("bound", "exact", "sa, best", "sa, worst", "fifo", "alns", "sa MB", "exact MB")
    yield Table("Dwell on real traffic", ("instance", *columns), rows)


if __name__ == "__main__":
    file, name, limit, number = sys.argv[1:]
    result = solve(file, name, seconds=float(limit), seed=int(number))
    print(json.dumps([result.objective, result.bound, peak_megabytes()]))
