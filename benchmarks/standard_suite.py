"""Upkeep of the standard suite's files, as `python -m benchmarks.standard_suite STEP`.

draw                          writes the instances that the rule gives, and replaces none
improve [SEED [PROBLEM ...]]  looks for better plans and bounds, with every operator and more time
"""

import sys
from typing import Any

from shuntlab.framework import load, solve
from shuntlab.framework.files.documents import format_json
from shuntlab.framework.files.output import make_folder, write_file
from shuntlab.framework.harness import Record, Study
from shuntlab.framework.harness.store.records import thin
from shuntlab.framework.harness.study.loader import Loader
from shuntlab.framework.harness.suites.folder import SuiteFolder
from shuntlab.framework.harness.suites.upkeep import best_of
from shuntlab.framework.interfaces.suite import INSTANCE_ROLES
from shuntlab.problems.suite import rule

from .common import ROOT, side_by_side

SUITE = SuiteFolder(ROOT / "problems" / "suite" / "standard")
SECONDS = {"test": 8.0, "tuning": 4.0}
EXACT_SECONDS = 2.0


def draw() -> None:
    for problem in SUITE.problems():
        for role in INSTANCE_ROLES:
            make_folder(folder := SUITE.path / problem / role)
            for document in rule.draw(problem, role):
                if not (path := folder / f"{document['name']}.json").exists():
                    write_file(path, format_json(document) + "\n")


def _improve(problem: str, role: str, label: str, hashed: str, seed: int) -> None:
    instance = load(SUITE.path / problem / role / f"{label}.json")

    def attempt(name: str, algorithm: str, **options: Any) -> None:
        result = solve(instance, algorithm, seed=seed, **options)
        facts = ("objective", "feasible", "evaluations", "bound", "plan")
        run = Record(trace=thin(result.trace), **{key: getattr(result, key) for key in facts})
        SUITE.offer(problem, label, best_of(hashed, [(name, run)]))
        print(label, name, result.objective, result.bound, flush=True)

    # An instance without recorded runs takes its first value from this one.
    attempt("a long run of sa", "sa", seconds=SECONDS[role])
    if not (known := SUITE.best(problem, label, hashed)) or known.bound is None:
        attempt("exact", "exact", seconds=EXACT_SECONDS)
    if known := SUITE.best(problem, label, hashed):
        name = "ils, from the best plan before it"
        attempt(name, "ils", start=known.plan, seconds=SECONDS[role] / 4)


def improve(seed: str = "0", *problems: str) -> None:
    loader = Loader(Study(suite=SUITE.path, problems=problems or None))
    cases = [
        (subject.problem.name, role, subject.label, subject.content_hash, int(seed))
        for role in INSTANCE_ROLES
        for subject in loader.suite_subjects(role)
    ]
    side_by_side(_improve, cases)


if __name__ == "__main__":
    {"draw": draw, "improve": improve}[sys.argv[1]](*sys.argv[2:])
