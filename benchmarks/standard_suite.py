"""Makes version 2 of the standard suite: `python -m benchmarks.standard_suite PROBLEM [STEP ...]`.

Without a step it does them all, in this order. Each writes into problems/suite/standard-2, skips
what is there, and goes on after an interruption; commit after any. Unfinished runs are kept in
results/standard-2. SHUNTLAB_JOBS sets the number of processes. Keep the machine otherwise idle
during `best`, since CP-SAT counts its seconds by the clock. A problem takes about 50 CPU minutes.

draw    writes the instances that the rule gives
scale   finds plans for the tuning instances, which only put the tuner's scores on a scale
tune    tunes the rivals by tuning.toml, into tuned.toml and PROBLEM/gains.csv
best    finds the test instances' best known plans, and what `paper` and `exact` reach
record  records the tuned rivals

For a new version, change SUITE and WORK; "standard" means it once all its problems are recorded.
Until then, to give a problem another rule or budget, delete its folders in both places.
"""

import shutil
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w

from shuntlab.framework import NotApplicableError, Problem, load, solve
from shuntlab.framework.errors import unknown
from shuntlab.framework.files import format_csv, write_file
from shuntlab.framework.files.documents import format_json, read_toml
from shuntlab.framework.files.output import make_folder
from shuntlab.framework.harness import (
    Record,
    Study,
    algorithm_class,
    available_operators,
    record,
)
from shuntlab.framework.harness.store.records import thin
from shuntlab.framework.harness.study.loader import Loader
from shuntlab.framework.harness.suites.folder import SuiteFolder
from shuntlab.framework.harness.suites.upkeep import best_of
from shuntlab.framework.interfaces.suite import INSTANCE_ROLES, Role
from shuntlab.problems.suite import rule
from shuntlab.tuning import tune_like_rivals

from .common import JOBS, ROOT, side_by_side

SUITE = SuiteFolder(ROOT / "problems" / "suite" / "standard-2")
WORK = ROOT / "results" / "standard-2"
REFERENCE_SECONDS = 10
# Each search's budget, in those of a recorded run. Those in LATER begin at the best plan so far.
FIRST = {"test": {"sa": 6, "ga": 4, "tempering": 3, "beam": 1}, "tuning": {"sa": 2}}
LATER = {"test": {"tabu": 3, "alns": 2, "ils": 2}, "tuning": {}}


def draw(suite: SuiteFolder, problem: str, work: Path) -> None:
    for role in INSTANCE_ROLES:
        make_folder(folder := suite.path / problem / role)
        for document in rule.draw(problem, role, suite.definition.version):
            if not (path := folder / f"{document['name']}.json").exists():
                write_file(path, format_json(document) + "\n")


def _parameters(instance: Problem, algorithm: str) -> dict[str, Any]:
    """No search does without an operator, and two also draw those outside the usual mixes."""
    roles = {"alns": ("destroy", "repair"), "ils": ("moves",)}.get(algorithm, ())
    every = {role: ",".join(available_operators(instance, role)) for role in roles}
    settings = {"ga": {"local_search": True}, "exact": {"workers": 1}}.get(algorithm, {})
    declared = algorithm_class(algorithm, instance).declared()
    return every | {name: value for name, value in settings.items() if name in declared}


def _search(suite: SuiteFolder, problem: str, role: Role, path: Path, hashed: str) -> None:
    instance, budget = load(path), suite.definition.evaluations[problem]
    runs: list[tuple[str, Record]] = []

    def attempt(name: str, algorithm: str, **options: Any) -> float | None:
        with suppress(NotApplicableError):
            values = _parameters(instance, algorithm)
            result = solve(instance, algorithm, seed=len(runs), parameters=values, **options)
            facts = ("objective", "feasible", "evaluations", "bound", "plan")
            run = Record(trace=thin(result.trace), **{key: getattr(result, key) for key in facts})
            runs.append((name, run))
            print(
                f"{path.stem}, {name}: {result.objective} in {result.cpu_seconds:.1f} s", flush=True
            )
            return result.objective if result.feasible else None
        return None

    for name, times in FIRST[role].items():
        attempt(f"a long run of {name}", name, evaluations=times * budget)
    if (first := best_of(hashed, runs)) is None:
        sys.exit(f"no search finds a feasible plan for {path.stem}")
    references = {
        f"{name}, {REFERENCE_SECONDS} s": attempt(name, name, cpu_seconds=REFERENCE_SECONDS)
        for name in (("paper", "exact") if role == "test" else ())
    }
    for name, times in LATER[role].items():
        start = (best_of(hashed, runs) or first).plan
        attempt(
            f"{name}, from the best plan before it", name, evaluations=times * budget, start=start
        )
    effort = sum(run.evaluations or 0 for name, run in runs if name not in ("paper", "exact"))
    facts = {"first_value": first.first_value, "effort": effort, "references": references}
    suite.offer(problem, path.stem, (best_of(hashed, runs) or first).model_copy(update=facts))


def _find_plans(suite: SuiteFolder, problem: str, role: Role) -> None:
    subjects = Loader(Study(suite=suite.path, problems=[problem])).suite_subjects(role)
    cases = [
        (suite, problem, role, path, subject.content_hash)
        for path, subject in zip(suite.instances(problem, role), subjects, strict=True)
        if not (subject._best and subject._best.effort)
    ]
    if cases:
        side_by_side(_search, cases)


def scale(suite: SuiteFolder, problem: str, work: Path) -> None:
    _find_plans(suite, problem, "tuning")


def tune(suite: SuiteFolder, problem: str, work: Path) -> None:
    if (gains := suite.path / problem / "gains.csv").exists():
        return
    scale(suite, problem, work)
    study = Study(name=f"The rivals on {problem}", suite=suite.path, problems=[problem])
    tuned = tune_like_rivals(study, work / "tuning", jobs=JOBS, report=False)[problem]
    before = read_toml(suite.tuned_path)["algorithms"] if suite.tuned_path.exists() else []
    entries = [entry for entry in before if entry["problem"] != problem]
    entries += read_toml(work / "tuning" / "tuned.toml")["algorithms"]
    write_file(suite.tuned_path, tomli_w.dumps({"format": 1, "algorithms": entries}))
    held_out = tuned.held_out
    rows = [
        (
            label,
            name,
            *(
                round(held_out.score(name, f"{label} ({side})"), 3)
                for side in ("defaults", "tuned")
            ),
        )
        for label in tuned.outcomes
        for name in held_out.instances
    ]
    write_file(gains, format_csv(("algorithm", "instance", "defaults", "tuned"), rows))


def best(suite: SuiteFolder, problem: str, work: Path) -> None:
    _find_plans(suite, problem, "test")


def record_runs(suite: SuiteFolder, problem: str, work: Path) -> None:
    if suite.runs_path(problem).exists():
        return
    # The runs come last, since they mark the problem as complete.
    tune(suite, problem, work)
    best(suite, problem, work)
    copy = SuiteFolder(record(suite.path, work / "recording", problems=[problem], jobs=JOBS))
    shutil.copytree(copy.best_folder(problem), suite.best_folder(problem), dirs_exist_ok=True)
    write_file(suite.runs_path(problem), copy.runs_path(problem).read_bytes())


STEPS = {"draw": draw, "scale": scale, "tune": tune, "best": best, "record": record_runs}


def main(problem: str = "", *steps: str) -> None:
    if problem not in SUITE.problems():
        sys.exit(unknown("problem", problem, SUITE.problems()) if problem else __doc__)
    for name in set(steps) - STEPS.keys():
        sys.exit(unknown("step", name, STEPS))
    for name in steps or STEPS:
        STEPS[name](SUITE, problem, WORK / problem)


if __name__ == "__main__":
    main(*sys.argv[1:])
