"""The harness's own cost."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from shuntlab.framework import Table, load, solve
from shuntlab.framework.harness import Results, compare

from .common import rate, timed_python

REPORT = """
import sys
from benchmarks.common import peak_megabytes
from shuntlab.framework.harness import report
report(sys.argv[1])
print(peak_megabytes())
"""


def _timed(folder: Path, jobs: int = 1, **study: Any) -> tuple[float, Results]:
    began = time.perf_counter()
    results = compare(study, folder, jobs=jobs, report=False)
    return time.perf_counter() - began, results


def tables() -> Iterator[Table]:
    problem = load("guo-lei-2014")
    one_second = round(rate(problem, "sa"))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        study: dict[str, Any] = {"instances": ["guo-lei-2014"], "algorithms": ["sa"]}
        harnessed, results = _timed(folder / "short", **study, seeds=2000, evaluations=100)
        began = time.perf_counter()
        for row in results.run_rows:
            solve(problem, seed=row["seed"], evaluations=100)
        added = 1000 * (harnessed - (time.perf_counter() - began)) / len(results.run_rows)
        one, two = (
            _timed(folder / str(jobs), jobs, **study, seeds=30, evaluations=one_second)[0]
            for jobs in (1, 2)
        )
        _timed(
            folder / "many",
            2,
            instances=[{"generate": "siding-route", "sizes": [20], "seeds": list(range(100))}],
            algorithms=[{"name": "sa", "parameters": {"reheats": list(range(9))}}, "random"],
            evaluations=300,
        )
        seconds, megabytes = timed_python("-c", REPORT, str(folder / "many"))
    rows = [
        ("milliseconds added to a run, start-up included", added),
        ("two jobs over one, 30 runs of a second", one / two),
        ("seconds to report 10,000 runs (100 instances, 10 algorithms)", seconds),
        ("peak MB of that report", int(megabytes.split()[-1])),
    ]
    yield Table("The harness", ("measure", "value"), rows)
