"""Upkeep of the standard suite's files, as `python -m benchmarks.standard_suite STEP`.

draw                          writes the instances that the rule gives, and replaces none
improve [SEED [PROBLEM ...]]  looks for better plans and bounds, with every operator and more time
"""

import sys
from statistics import median_high
from typing import Any

from shuntlab.framework import Result, load, solve
from shuntlab.framework.files.documents import format_json
from shuntlab.framework.files.output import make_folder, write_file
from shuntlab.framework.harness import Study
from shuntlab.framework.harness.store.rounding import without_noise
from shuntlab.framework.harness.study.loader import Loader
from shuntlab.framework.harness.suites.folder import ROLES, Best, SuiteFolder
from shuntlab.problems.suite import rule

from .common import ROOT, side_by_side

SUITE = SuiteFolder(ROOT / "problems" / "suite" / "standard")
SECONDS = {"test": 8.0, "tuning": 4.0}
EXACT_SECONDS = 2.0


def draw() -> None:
    for problem in SUITE.problems():
        for role in ROLES:
            make_folder(folder := SUITE.path / problem / role)
            for document in rule.draw(problem, role):
                if not (path := folder / f"{document['name']}.json").exists():
                    write_file(path, format_json(document) + "\n")


def _improve(problem: str, role: str, label: str, hashed: str, seed: int) -> None:
    instance = load(SUITE.path / problem / role / f"{label}.json")
    known = SUITE.best(problem, label, hashed)
    limits: dict[str, Any] = {"seed": seed, "seconds": SECONDS[role]}
    runs: dict[str, Result] = {"a long run of sa": solve(instance, "sa", **limits)}
    if not known or known.bound is None:
        runs["exact"] = solve(instance, "exact", seed=seed, seconds=EXACT_SECONDS)
    plans = [(run.objective, run.plan) for run in runs.values() if run.feasible]
    plans += [(known.objective, known.plan)] if known else []
    start = min(plans, key=lambda pair: pair[0] or 0)[1] if plans else None
    limits["seconds"] /= 4
    runs["ils, from the best plan before it"] = solve(instance, "ils", start=start, **limits)
    first = known.first_value if known else _first_value(instance, problem)
    bound = max((run.bound for run in runs.values() if run.bound is not None), default=None)
    for name, run in runs.items():
        if run.objective is not None and run.plan and run.feasible:
            found = Best(
                instance_hash=hashed,
                objective=without_noise(run.objective),
                first_value=first,
                bound=bound,
                found_by=name,
                plan=run.plan,
            )
            SUITE.offer(problem, label, found)
    print(
        label,
        known and known.objective,
        *(run.objective for run in runs.values()),
        bound,
        flush=True,
    )


def _first_value(instance: Any, problem: str) -> float:
    """A tuning instance has no recorded runs to take it from, so three runs of `sa` stand in."""
    budget = {"evaluations": SUITE.definition.evaluations[problem], "target": 1e99}
    runs = (solve(instance, "sa", seed=seed, **budget) for seed in range(3))
    return without_noise(median_high(run.objective or 0 for run in runs if run.feasible))


def improve(seed: str = "0", *problems: str) -> None:
    loader = Loader(Study(suite=SUITE.path, problems=problems or None))
    cases = [
        (subject.problem.name, role, subject.label, subject.content_hash, int(seed))
        for role in ROLES
        for subject in loader.suite_subjects(role)
    ]
    side_by_side(_improve, cases)


if __name__ == "__main__":
    {"draw": draw, "improve": improve}[sys.argv[1]](*sys.argv[2:])
