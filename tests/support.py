"""What several test files share."""

import copy
import csv
import io
import json
import os
import signal
import sqlite3
import subprocess
import sys
import time
import warnings
from contextlib import closing, redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

from shuntlab.framework.algorithms.plugin import shuntlab_algorithms

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
FIRST_PROBLEMS = ("siding-route", "wagon-delivery", "shuttle", "wagon-flow", "track-assignment")
PROBLEMS = (*FIRST_PROBLEMS, "hump-yard")
GENERIC = ("sa", "tabu", "ga", "ga-deap", "aco", "random")
FOR_FRONTS = ("pls", "nsga2", "moead", "sms-emoa", "nsga2-deap", "sweep")
# All the others but beam, which needs a bound, work on any problem.
EVERY_ALGORITHM = tuple(
    lazy.name for lazy in shuntlab_algorithms() if lazy.name not in ("beam", *FOR_FRONTS)
)


def in_full(*values, unless=False):
    """Parameters of a test that only `make test-full` runs."""
    return pytest.param(*values, marks=() if unless else pytest.mark.full)


def pairs(problems, algorithms, turn=0):
    """Every pair. In the quick tests each algorithm meets one problem, which `turn` changes."""
    return [
        in_full(problem, *each if isinstance(each, tuple) else [each], unless=row == quick)
        for number, each in enumerate(algorithms)
        for quick in [(number + turn) % len(problems)]
        for row, problem in enumerate(problems)
    ]


def small_cases(problem):
    """The paths of a problem's small instances, whose optima come from exhaustive search."""
    paths = (path for path in CASES.glob(f"{problem}-*.json") if ".answers" not in path.name)
    return sorted(paths, key=lambda path: int(path.stem.rsplit("-", 1)[1]))


def document(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def answers(path):
    return document(path.with_suffix(".answers.json"))


def random_genome(problem, seed):
    import numpy as np

    return problem.encoding.from_keys(np.random.default_rng(seed).random(problem.encoding.size))


def repaired(problem, repair, genome, positions, seed=0):
    """What a repair makes of a genome from which just these positions are taken."""
    from shuntlab.framework import Destroy, FallbackWarning, solve

    def select(data, genome, amount, probe, removed):
        removed[: len(positions)] = positions
        return len(positions)

    def search(run):
        walk = run.walk(destroy="given", repair=repair, start=genome)
        walk.destroy(1)
        walk.repair()
        made.append(walk.preview().copy())

    made, twin = [], copy.copy(problem)
    twin.operators = [*problem.operators(), Destroy("given", select)].copy
    with warnings.catch_warnings(action="ignore", category=FallbackWarning):
        solve(twin, search, seed=seed)
    return made[0]


def build_space(entry, problems):
    """A tuning entry's search space on bare problems."""
    from shuntlab.framework.harness import Subject
    from shuntlab.tuning.search import declarations

    return declarations.build_space(entry, [Subject("", each, "", "", b"") for each in problems])


def outside_data(*parts):
    """A path into the data that may not be shipped; the test is skipped where it is absent."""
    path = Path(os.environ.get("SHUNTLAB_DATA", ROOT.parent / "shared"), *parts)
    if not path.exists():
        pytest.skip(f"{'/'.join(parts)} is absent; set SHUNTLAB_DATA to the folder that holds it")
    return path


def run_python(*arguments, cwd=None, **environment):
    """Run Python in a new process."""
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env=os.environ | environment,
        timeout=400,
        check=False,
    )


def shuntlab(*arguments):
    """Run the command line in this process. Returns the status, the output and the errors."""
    from shuntlab.framework.cli import main

    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as ending:
        main([str(argument) for argument in arguments])
    return ending.value.code, out.getvalue(), err.getvalue()


def start_shuntlab(*arguments, **options):
    """Start the command line in a new process."""
    command = [sys.executable, "-m", "shuntlab.framework.cli", *map(str, arguments)]
    # Under nohup, it would inherit that SIGHUP is ignored.
    options.setdefault("preexec_fn", lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL))
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def wait_until(condition, seconds=200):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)


def stored_runs(folder):
    """How many runs a study's store holds right now."""
    try:
        with closing(sqlite3.connect(f"file:{folder}/runs.sqlite?mode=ro", uri=True)) as store:
            return store.execute("SELECT count(*) FROM runs").fetchone()[0]
    except sqlite3.Error:
        return 0


def csv_rows(path, without=()):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return [{k: v for k, v in row.items() if k not in without} for row in csv.DictReader(file)]
