"""Recording a suite's runs, and verifying what it holds."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...files.output import write_file
from ...interfaces.problem import provides
from ...interfaces.suite import INSTANCE_ROLES
from ...search.objectives.goal import Goal
from ..analysis.results import Results
from ..analysis.scores import first_value
from ..comparison import conduct
from ..execution.dispatcher import open_dispatcher
from ..store.database import locked
from ..store.records import Record
from ..store.rounding import without_noise
from ..study.baselines import recorded_baselines
from ..study.description import Study
from ..study.design import Design
from ..study.loader import Loader
from ..study.subject import Subject, distinct
from ..verification import Original, Verification, frozen_note, repeat, same_objective, spread
from .draft import Copy
from .folder import SUITE_NAME, Best, SuiteFolder, read_best, version_begun
from .recording import as_run, write_recording


def record(
    suite: str | Path,
    out: str | Path,
    *,
    problems: Sequence[str] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = True,
) -> Path:
    """Run a suite's algorithms on its test instances, and return the folder of the new suite.

    - `suite` is a name or a folder, which is left as it is. Its `tuned.toml` gives the parameters.
    - `out` keeps the runs as a study, so the same call goes on after an interruption. `out/suite`
      gets a copy of the suite with these runs, and with any plan that beats the best known.
    - `problems` chooses some to record. Those that earlier calls recorded in `out` stay.
    - `jobs`, `scheduler` and `progress` are as in `compare`.
    """
    folder = Path(out)
    source = SuiteFolder.find(suite, Path(suite), version_begun(folder, suite))
    copy, chosen = Copy(source, folder), source.problems(problems)
    if not (algorithms := source.definition.algorithms):
        raise InputError("it names no algorithms to record", source=str(source.path / SUITE_NAME))
    tuned = source.tuned_path if source.tuned_path.exists() else None
    design = Design(_study(source, problems=chosen, algorithms=algorithms, recorded=False), tuned)
    with design.study.reading():
        subjects = _apart(design.subjects, design.loader.suite_subjects("tuning"))
    with locked(folder):
        copy.recorded_before()  # A refusal should not wait for the runs.
    with open_dispatcher(jobs, scheduler, progress) as dispatcher:
        results = conduct(design, folder, dispatcher, report=False, retry_failed=True)
    for instance in results.instances:
        for run in results.records(instance):
            if run.failure and run.applicable:
                cause = f"nothing is recorded, since a run on {instance} failed: {run.reason}"
                raise InputError(cause, source=str(folder / "runs.csv"))
    with locked(folder):
        kept = [problem for problem in copy.recorded_before() if problem not in chosen]
        if kept:
            loader = Loader(_study(source, problems=kept))
            subjects += (each for role in INSTANCE_ROLES for each in loader.suite_subjects(role))
        with copy.draft([*kept, *chosen]) as draft:
            for problem in (*kept, *chosen):
                draft.frozen_path(problem).unlink(missing_ok=True)
                own = [subject for subject in subjects if subject.problem.name == problem]
                _carry_plans(draft, problem, own, earlier=copy.within(draft.best_folder(problem)))
            for path in map(draft.runs_path, kept):
                write_file(path, copy.within(path).read_bytes())
            for problem in chosen:
                _write_problem(draft, problem, results)
    return folder / "suite"


def _study(suite: SuiteFolder, **fields: Any) -> Study:
    """A study of the suite, whose errors name the suite's definition."""
    study = Study(name=suite.definition.name, suite=suite.path.resolve(), **fields)
    study._path = suite.path / SUITE_NAME
    return study


def _apart(test: Sequence[Subject], tuning: Sequence[Subject]) -> list[Subject]:
    """All these instances. None may be tuned on and then tested on."""
    for label in sorted({each.label for each in test} & {each.label for each in tuning}):
        raise InputError(f"{label!r} is both a test and a tuning instance")
    return distinct([*test, *tuning])


def _write_problem(suite: SuiteFolder, problem: str, results: Results) -> None:
    entries = [entry for entry in results.manifest["instances"] if entry["problem"] == problem]
    write_recording(
        suite.runs_path(problem),
        evaluations=entries[0]["evaluations"],
        without=entries[0]["without"],
        environment=results.records(entries[0]["label"])[0].environment,
        algorithms={
            each["label"]: {
                "name": each["name"],
                "parameters": each["parameters"][problem],
                "runs": {
                    entry["hash"]: list(map(as_run, results.records(entry["label"], each["label"])))
                    for entry in entries
                },
            }
            for each in results.manifest["algorithms"]
        },
    )
    for entry in entries:
        best = results.best(entry["label"])
        runs = [
            (f"{name}, a recorded run", best if run.key == best.key else run)
            for name in results.algorithms
            for run in results.records(entry["label"], name)
        ]
        suite.offer(problem, entry["label"], best_of(entry["hash"], runs))


def best_of(instance_hash: str, runs: Sequence[tuple[str, Record]]) -> Best | None:
    """What these runs show of an instance, if one has a feasible plan. Each comes with its name."""
    planned = [(name, run) for name, run in runs if run.feasible and run.plan is not None]
    if not planned:
        return None
    name, best = min(planned, key=lambda pair: pair[1].value)
    return Best(
        instance_hash=instance_hash,
        objective=best.value,
        first_value=first_value([run for _, run in runs]),
        bound=max((run.bound for _, run in runs if run.bound is not None), default=None),
        found_by=name,
        plan=best.plan or {},
    )


def _carry_plans(
    draft: SuiteFolder, problem: str, subjects: Sequence[Subject], earlier: Path
) -> None:
    """Keep the best known plans of the source, and those in the `earlier` copy's folder.

    A plan follows an instance that was renamed, and goes with one that was deleted.
    """
    labels = {subject.content_hash: subject.label for subject in subjects}
    plans = draft.best_folder(problem).glob("*.json")
    orphans = [path for path in plans if path.stem not in labels.values()]
    for best in map(read_best, (*orphans, *earlier.glob("*.json"))):
        if label := labels.get(best.instance_hash):
            draft.offer(problem, label, best)
    for path in orphans:
        path.unlink()


def verify_suite(suite: SuiteFolder, *, sample: int = 20, jobs: int = 1) -> Verification:
    """Check every best known plan, and repeat up to `sample` recorded runs that are not frozen."""
    outcome, study, frozen = Verification(), _study(suite), suite.frozen()
    with study.reading():
        loader = Loader(study)
        test, tuning = map(loader.suite_subjects, INSTANCE_ROLES)
        subjects = {subject.content_hash: subject for subject in _apart(test, tuning)}
        _, runs = recorded_baselines(study, suite, test, suite.definition.seeds, ())
    for subject in subjects.values():
        _check_best_plan(subject, outcome)
    outcome.skipped += map(frozen_note, dict.fromkeys(frozen.values()))
    originals: dict[str, list[Original]] = {}
    for setup, run in runs:
        subject = subjects[setup.instance_hash]
        if run.repeatable and subject.problem.name not in frozen:
            originals.setdefault(setup.algorithm_name, []).append(Original(subject, setup, run))
    repeat(loader, spread(originals, sample), jobs, outcome)
    return outcome


def _check_best_plan(subject: Subject, outcome: Verification) -> None:
    if (best := subject._best) is None or not provides(subject.problem, "check"):
        outcome.skipped.append(f"{subject.label} has no best known plan, or no checker")
        return
    outcome.checked += 1
    verdict = Goal(subject.problem).check(best.plan)
    if not verdict.feasible or not same_objective(verdict.objective, best.objective):
        found = verdict.violations[0] if verdict.violations else verdict.objective
        outcome.differences.append(
            f"{subject.label}: its best known value is {best.objective}, but the checker finds"
            f" {found}"
        )
    elif best.bound is not None and without_noise(best.bound) > best.objective:
        outcome.differences.append(f"{subject.label}: its bound is above its best known value")
