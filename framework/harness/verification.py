"""Checking a study's store: every plan again, and a sample of the runs."""

import json
import math
import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..errors import InputError, PluginError
from ..interfaces.problem import Problem, provides
from ..registry.instances import from_source
from ..run.budget import Budget
from ..search.objectives.goal import Goal
from .execution.executors import execute, open_executor
from .store.database import Store, open_store
from .store.records import Record, Setup, Task, points_of
from .store.rounding import without_noise
from .study.description import Study
from .study.loader import Loader, content_hash
from .study.subject import Subject
from .suites.folder import with_suite_notes

T = TypeVar("T")


@dataclass
class Verification:
    """`differences` is empty if all is well. `skipped` says what could not be checked, and why."""

    checked: int = 0
    repeated: int = 0
    differences: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)


class Original(NamedTuple):
    """A run to repeat. Its record has its plan, unless it came with a suite."""

    subject: Subject
    setup: Setup
    record: Record


def verify(folder: str | Path, *, sample: int = 20, jobs: int = 1) -> Verification:
    """Check every plan in a study's `folder` again, and repeat some of its runs.

    Up to `sample` runs are repeated, spread over the algorithms, in `jobs` processes. The outcome
    counts the plans `checked` and the runs `repeated`. It lists the `differences`, none if all is
    well, and what was `skipped`.
    """
    outcome = Verification()
    with open_store(Path(folder)) as store:
        manifest = with_suite_notes(store.manifest() or {})
        labels = {entry["hash"]: entry["label"] for entry in manifest.get("instances", ())}
        current = {
            key
            for entry in (*manifest.get("algorithms", ()), *manifest.get("ablations", ()))
            for keys in entry.get("runs", {}).values()
            for key in keys
        }
        repeatable: dict[str, list[tuple[str, Problem, str]]] = {}
        for hashed, keys in store.keys_by_instance().items():
            label = labels.get(hashed, f"the instance {hashed[:12]}")
            if (problem := _reload(store, hashed, label, outcome)) is None:
                continue
            for key in keys:
                row = store.row(key)
                assert row is not None
                if not row["recorded"]:
                    _check_plan(problem, row, _name(label, row["algorithm"], row["seed"]), outcome)
                elif code := manifest.get("frozen", {}).get(problem.name):
                    outcome.skipped.append(frozen_note(code))
                    continue
                # Runs that the study no longer has were made by code that has since been edited.
                if row["repeatable"] and (key in current or not manifest):
                    repeatable.setdefault(row["algorithm"], []).append((key, problem, label))
        loader = Loader(Study(instances=[""], algorithms=[""], evaluations=1))
        originals = [_original(store, loader, *each) for each in spread(repeatable, sample)]
    repeat(loader, originals, jobs, outcome)
    return outcome


def _name(instance: str, algorithm: str, seed: int) -> str:
    return f"{instance}, {algorithm}, seed {seed}"


def _original(store: Store, loader: Loader, key: str, problem: Problem, label: str) -> Original:
    row = store.row(key)
    assert row is not None
    setup = Setup(
        key=key,
        instance_hash=row["instance_hash"],
        algorithm_name=row["algorithm"],
        algorithm_version=row["algorithm_version"],
        parameters=json.loads(row["parameters"]),
        seed=row["seed"],
        budget=Budget(row["evaluation_budget"], row["time_budget"]),
        start=row["start"],
        without=tuple(json.loads(row["left_out"])),
        objectives=json.loads(row["objectives"]),
        front_size=row["front_size"],
    )
    # Loaded again, since the checker may have changed the state of `problem`.
    (subject,) = loader.subjects([from_source(problem.source or {})])
    record = replace(store.records([key])[0], plan=store.plan(key))
    stored = {name: getattr(setup, name) for name in ("without", "objectives", "front_size")}
    return Original(replace(subject, label=label, **stored), setup, record)


def frozen_note(code: str) -> str:
    return (
        f"the suite's runs are frozen as the record of {code}. Later code may search differently,"
        " so they are not repeated"
    )


def _reload(store: Store, hashed: str, label: str, outcome: Verification) -> Problem | None:
    if (source := store.instance(hashed)) is None:
        outcome.skipped.append(f"{label}: it was built in Python, so the store cannot rebuild it")
    elif content_hash(json.dumps(source)) != hashed:
        outcome.differences.append(f"{label}: the stored instance does not match its hash")
    else:
        try:
            return from_source(source)
        except (InputError, PluginError) as error:
            outcome.skipped.append(f"{label}: {error} (a plugin file needs --plugin)")
    return None


def _check_plan(problem: Problem, row: Any, name: str, outcome: Verification) -> None:
    if row["plan"] is None:
        if row["feasible"]:
            outcome.differences.append(f"{name}: it is stored as feasible, but has no plan")
        return
    if not provides(problem, "check"):
        outcome.skipped.append(f"{problem.name} has no checker")
        return
    points = json.loads(row["points"])
    outcome.checked += len(points) or 1
    try:
        goal, plan = Goal(problem, json.loads(row["objectives"])), json.loads(row["plan"])
        if goal.front and row["feasible"]:
            outcome.differences += _front_differences(goal, plan["front"], points, name)
            return
        verdict = goal.check(plan)
    except (ValueError, PluginError) as error:
        outcome.differences.append(f"{name}: the stored plan cannot be read: {error}")
        return
    same = same_objective(verdict.objective, row["objective"])
    if verdict.feasible != bool(row["feasible"]) or not same:
        found = verdict.violations[0] if verdict.violations else f"{verdict.objective}, feasible"
        stored = f"{row['objective']}, {'feasible' if row['feasible'] else 'infeasible'}"
        outcome.differences.append(f"{name}: stored as {stored}, but the checker finds {found}")


def _front_differences(goal: Goal, front: Any, points: Any, name: str) -> Iterator[str]:
    if points_of(front) != points:
        yield f"{name}: its stored points are not those of its plans"
    for number, point in enumerate(front, 1):
        verdict, stored = goal.check(point["plan"]), point["objectives"]
        values = {key: verdict.objectives.get(key) for key in goal.front}
        if verdict.violations or not all(same_objective(values[k], stored.get(k)) for k in values):
            found = verdict.violations[0] if verdict.violations else values
            yield f"{name}, point {number}: stored as {stored}, but the checker finds {found}"


def same_objective(first: float | None, second: float | None) -> bool:
    """Another machine's arithmetic may explain a relative 1e-9, but never a whole unit."""
    if first is None or second is None:
        return first == second
    first, second = without_noise(first), without_noise(second)
    return first == second or (math.isclose(first, second) and abs(first - second) < 1)


def same_course(first: Record, second: Record) -> bool:
    """Whether two runs made the same improvements at the same evaluations."""
    return (
        same_objective(first.objective, second.objective)
        and np.array_equal(first.trace[:, 0], second.trace[:, 0])
        and all(map(same_objective, first.trace[:, 2], second.trace[:, 2]))
    )


def spread(groups: dict[str, list[T]], count: int) -> list[T]:
    """A fixed random sample that takes from each group in turn."""
    rng = random.Random(0)
    turns = [
        (turn, item)
        for items in groups.values()
        for turn, item in enumerate(rng.sample(items, len(items)))
    ]
    return [item for _, item in sorted(turns, key=lambda pair: pair[0])[:count]]


def repeat(loader: Loader, runs: Iterable[Original], jobs: int, outcome: Verification) -> None:
    """Do the runs again, and note in `outcome` how they compare."""
    tasks: dict[str, tuple[Task, Original]] = {}
    for run in runs:
        subject, setup, name = run.subject, run.setup, run.setup.algorithm_name
        try:
            method = subject.configure(name, setup.parameters)
        except (InputError, PluginError) as error:
            outcome.skipped.append(f"runs of {name}: {error} (a plugin file needs --plugin)")
            continue
        (task,) = loader.tasks(subject, name, method, [setup.seed], setup.budget, setup.start)
        tasks[task.key] = (task, run)
    if tasks:
        with open_executor(jobs) as executor:
            for task, now in execute(executor, (task for task, _ in tasks.values())):
                _compare(tasks[task.key][1], task, now, outcome)
    outcome.skipped = list(dict.fromkeys(outcome.skipped))


def _found(run: Record) -> object:
    return f"a front of {len(run.points)}" if run.points else run.objective


def _compare(original: Original, task: Task, now: Record, outcome: Verification) -> None:
    subject, setup, then = original
    name = _name(subject.label, setup.algorithm_name, setup.seed) + " (recorded)" * then.recorded
    if now.stopped_by == "seconds":
        outcome.skipped.append(f"{name}: this time the clock cut the run short")
        return
    outcome.repeated += 1
    same = same_course(now, then) if then.recorded else now.plan == then.plan
    if not same or now.evaluations != then.evaluations:
        edited = setup.algorithm_version not in (task.algorithm_version, "")
        outcome.differences.append(
            f"{name}: stored {_found(then)} after {then.evaluations} evaluations; run again it"
            f" gives {now.reason or _found(now)} after {now.evaluations}"
            + f", with another {'trace' if then.recorded else 'plan'}" * (not same)
            + "; the code has changed since" * edited
        )
