"""Running a study, and reporting on it."""

import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..files.output import write_file
from ..files.spreadsheets import format_csv
from ..interfaces.problem import Problem
from ..search.objectives.goal import Choice
from .analysis.remarks import remarks
from .analysis.results import Results
from .analysis.runs import OPERATOR_COLUMNS
from .execution.dispatcher import Dispatcher, open_dispatcher
from .store.database import Store, locked, open_store
from .store.new_bests import save_new_bests
from .store.records import Task
from .study.description import Study
from .study.design import Design
from .suites.folder import version_begun

MOST_FIGURES = 40
_SMALL_SUITE = 10


def compare(
    study: Study | Mapping[str, Any] | str | Path,
    out: str | Path,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    parameters: str | Path | None = None,
    objectives: Choice = None,
    front_size: int | None = None,
    retry_failed: bool = False,
    report: bool = True,
    progress: bool = True,
) -> Results:
    """Do the runs of a study that the folder `out` lacks, and write its report there.

    - `study` is a `Study`, a dictionary of its fields, or the path of a TOML file.
    - `jobs` local processes do the runs, or the Dask cluster whose address is `scheduler`.
    - `parameters` is the path of a `tuned.toml`.
    - `objectives` and `front_size` are as in `solve`, and take the place of the study's own.
    - With `retry_failed`, stored runs that failed are done again.
    - Without `report`, only the store and the CSV files beside it are written.
    - Without `progress`, no progress is shown.
    """
    choice = {"objectives": objectives, "front_size": front_size}
    given = {key: value for key, value in choice.items() if value is not None}
    study = Study.load(study).model_copy(update=given)
    design = Design(study, parameters, begun_on=version_begun(Path(out), study.suite))
    with open_dispatcher(jobs, scheduler, progress) as dispatcher:
        results = conduct(design, Path(out), dispatcher, report=report, retry_failed=retry_failed)
    for sentence in remarks(results):
        warnings.warn(sentence, stacklevel=2)
    return results


def conduct(
    design: Design,
    folder: Path,
    dispatcher: Dispatcher,
    *,
    report: bool,
    retry_failed: bool = False,
) -> Results:
    with locked(folder), open_store(folder, write=True) as store:

        def complete(tasks: Iterable[Task], title: str) -> None:
            store.save_manifest(design.manifest)
            dispatcher.complete(store, design.subjects, tasks, title, retry_failed=retry_failed)

        store.save_runs([run for run in design.recorded if not store.has(run[0].key, failed=True)])
        main = dict(design.tasks)
        complete(main.values(), design.study.title)
        if design.study.ablation:
            design.plan_ablation(store)
            complete((task for key, task in design.tasks.items() if key not in main), "ablation")
        problems = {subject.label: subject.problem for subject in design.subjects}
        results = _publish(folder, store, problems, report, None)
    dispatcher.display.announce(results.new_bests)
    for sentence in results.inapplicable:
        warnings.warn(sentence, stacklevel=3)
    return results


def open_results(folder: str | Path) -> Results:
    """The results in a study's folder, also while the study is still running."""
    with open_store(Path(folder)) as store:
        return Results(Path(folder), store)


def report(folder: str | Path, *, figures: int | None = None) -> Results:
    """Build `runs.csv`, the report, its tables and its figures again, from the store alone.

    The first `figures` instances get figures of their own: by default 40, but none in a suite
    study of more than ten instances.
    """
    open_results(folder)  # Refuses a folder without a study, before anything is created in it.
    with locked(Path(folder)), open_store(Path(folder), write=True) as store:
        return _publish(Path(folder), store, {}, True, figures)


def _publish(
    folder: Path, store: Store, problems: Mapping[str, Problem], report: bool, figures: int | None
) -> Results:
    results = Results(folder, store)
    results.new_bests = save_new_bests(store, results.manifest["instances"], folder)
    for name, columns, rows in (
        ("runs.csv", results.run_columns, results.run_rows),
        ("operators.csv", OPERATOR_COLUMNS, results.operator_rows),
    ):
        write_file(folder / name, format_csv(columns, (list(map(r.get, columns)) for r in rows)))
    if results._fronts:
        write_file(folder / "fronts.csv", format_csv(*results._points))
    elif store.holds_choices:  # It would be an earlier study's.
        (folder / "fronts.csv").unlink(missing_ok=True)
    if report:
        from .reports.comparison import build_report

        if figures is None:
            large_suite = results.manifest.get("suite") and len(results.instances) > _SMALL_SUITE
            figures = 0 if large_suite else MOST_FIGURES
        build_report(results, store, problems, figures).write(folder)
    return results
