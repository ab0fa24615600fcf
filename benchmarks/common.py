"""What the benchmarks share."""

import json
import multiprocessing
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from shuntlab.framework import Problem, generate, load, solve

ROOT = Path(__file__).parent.parent
RESULTS = ROOT / "results" / "benchmarks"
JOBS = int(os.environ.get("SHUNTLAB_JOBS", "2"))
"""How many single-core runs go on side by side. Keep it at or below the number of cores."""

USUAL_SIZES = {
    "siding-route": 100,
    "wagon-delivery": 30,
    "shuttle": 240,
    "wagon-flow": 28,
    "track-assignment": 300,
    "hump-yard": 28,
}
SEARCHES: dict[str, tuple[str, dict[str, Any]]] = {
    "sa": ("sa", {}),
    "tabu": ("tabu", {}),
    "ga + local search": ("ga", {"local_search": True}),
    "aco + local search": ("aco", {"local_search": True}),
}


class AbsentError(Exception):
    """Data or a peer that the project may not ship is not there."""


def outside_data(*parts: str) -> Path:
    path = Path(os.environ.get("SHUNTLAB_DATA", ROOT.parent / "shared"), *parts)
    if not path.exists():
        raise AbsentError(f"{'/'.join(parts)} is absent; set SHUNTLAB_DATA to its folder")
    return path


def public_cases(*problems: str) -> list[Path]:
    """The folder may also hold cases of other problems."""
    paths = sorted(outside_data("cases", "public").glob("*.json"))
    return [path for path in paths if json.loads(path.read_bytes())["problem"] in problems]


def usual(problem: str) -> Problem:
    return load(generate(problem, size=USUAL_SIZES[problem], seed=1))


def rate(problem: Problem, algorithm: str, seconds: float = 2.0, **parameters: Any) -> float:
    """Evaluations a second, after a short run that loads everything."""
    solve(problem, algorithm, evaluations=300, parameters=parameters)
    result = solve(problem, algorithm, seconds=seconds, parameters=parameters)
    return result.evaluations / result.seconds


def rounded(value: float) -> float:
    """Two significant digits, which is all that the noise supports."""
    return float(f"{value:.2g}")


def peak_megabytes() -> int:
    """This process's own peak, on Linux. `getrusage` would include its parent's."""
    status = Path("/proc/self/status").read_text(encoding="utf-8")
    return int(status.split("VmHWM:")[1].split()[0]) // 1024


def side_by_side(function: Callable[..., Any], cases: Iterable[tuple[Any, ...]]) -> list[Any]:
    with ProcessPoolExecutor(JOBS, multiprocessing.get_context("spawn")) as pool:
        return list(pool.map(function, *zip(*cases, strict=True)))


def timed_python(*arguments: str, **environment: str) -> tuple[float, str]:
    """The wall time and the output of a new Python process."""
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, *arguments],
        env=os.environ | environment,
        cwd=ROOT,
        check=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    return time.perf_counter() - began, done.stdout
