"""What several test files share."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
PROBLEMS = ("siding-route", "wagon-delivery", "shuttle", "wagon-flow", "track-assignment")
GENERIC = ("sa", "tabu", "ga", "ga-deap", "aco", "random")


def small_cases(problem):
    """The paths of a problem's small instances, whose optima come from exhaustive search."""
    paths = (path for path in CASES.glob(f"{problem}-*.json") if ".answers" not in path.name)
    return sorted(paths, key=lambda path: int(path.stem.rsplit("-", 1)[1]))


def document(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def answers(path):
    return document(path.with_suffix(".answers.json"))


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
