"""Recording a suite's runs, and verifying what it holds."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from ...errors import InputError, reading
from ...interfaces.problem import provides
from ..analysis.results import Results
from ..comparison import compare
from ..store.rounding import without_noise
from ..study.description import Study
from ..study.loader import Loader
from ..verification import Verification, same_objective, verify
from .folder import ROLES, Best, SuiteFolder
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

    `suite` is a name or a folder, which is left as it is. The runs are a study in `out`, so the
    same call goes on after an interruption. `out/suite` gets a copy of the suite with these runs,
    and with any plan that is better than the best known. `problems` chooses some to record.
    """
    source, target = SuiteFolder.find(suite, Path(suite)), Path(out) / "suite"
    if target.resolve().is_relative_to(source.path.resolve()):
        raise InputError("it lies in the suite's own folder; choose another", source=str(target))
    with reading(source.path):
        if not source.definition.algorithms:
            raise InputError("its suite.toml names no algorithms to record")
        algorithms = source.definition.algorithms
        study = Study(suite=source.path, problems=problems, algorithms=algorithms, recorded=False)
    results = compare(
        study, out, jobs=jobs, scheduler=scheduler, retry_failed=True, report=False,
        progress=progress,
    )  # fmt: skip
    for instance in results.instances:
        for run in results.records(instance):
            if run.failure and run.applicable:
                cause = f"nothing is recorded, since a run on {instance} failed: {run.reason}"
                raise InputError(cause, source=str(Path(out) / "runs.csv"))
    # Plain copies, since an installed suite may be read-only.
    for path in source.path.rglob("*"):
        if path.is_file():
            (copy := target / path.relative_to(source.path)).parent.mkdir(0o777, True, True)
            shutil.copyfile(path, copy)
    for problem in source.problems(problems):
        _write_problem(SuiteFolder(target), problem, results)
    return target


def _write_problem(suite: SuiteFolder, problem: str, results: Results) -> None:
    entries = [entry for entry in results.manifest["instances"] if entry["problem"] == problem]
    suite.frozen_path(problem).unlink(missing_ok=True)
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
        label = entry["label"]
        name = min(
            results.algorithms, key=lambda a: min(r.value for r in results.records(label, a))
        )
        if (best := results.best(label, name)).feasible:
            found = Best(
                instance_hash=entry["hash"],
                objective=best.value,
                first_value=results.scales[label].first,
                bound=best.bound,
                found_by=f"{name}, a recorded run",
                plan=best.plan or {},
            )
            suite.offer(problem, label, found)


def verify_suite(suite: SuiteFolder, *, sample: int = 20, jobs: int = 1) -> Verification:
    """Check every best known plan, and repeat up to `sample` of the recorded runs."""
    study = Study(suite=suite.path)
    with TemporaryDirectory() as folder:
        compare(study, folder, report=False, progress=False)
        outcome = verify(folder, sample=sample, jobs=jobs)
    check_best_plans(suite, outcome)
    return outcome


def check_best_plans(suite: SuiteFolder, outcome: Verification) -> None:
    loader = Loader(Study(suite=suite.path))
    for subject in (subject for role in ROLES for subject in loader.suite_subjects(role)):
        best = suite.best(subject.problem.name, subject.label, subject.content_hash)
        if best is None or not provides(subject.problem, "check"):
            outcome.skipped.append(f"{subject.label} has no best known plan, or no checker")
            continue
        outcome.checked += 1
        verdict = subject.problem.check(best.plan)
        if not verdict.feasible or not same_objective(verdict.objective, best.objective):
            found = verdict.violations[0] if verdict.violations else verdict.objective
            outcome.differences.append(
                f"{subject.label}: its best known value is {best.objective}, but the checker finds"
                f" {found}"
            )
        elif best.bound is not None and without_noise(best.bound) > best.objective:
            outcome.differences.append(f"{subject.label}: its bound is above its best known value")
