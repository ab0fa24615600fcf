"""The commands that run studies and suites, and those that read their results."""

import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import zip_longest
from pathlib import Path
from typing import Annotated, Any, get_origin

import typer

from .options import Jobs, Out, Parameters, Plugins, Scheduler, StudyFile, load_plugins
from .terminal import print_table

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A study's output folder.")]


@contextmanager
def resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        print("Interrupted. Finished runs are kept; the same command goes on.", file=sys.stderr)
        raise typer.Exit(130) from None


def _usual_options(
    study: StudyFile, out: Out, jobs: Jobs = 1, scheduler: Scheduler = None, plugins: Plugins = None
) -> None:
    """Its signature has the options of every command that runs a study."""


def study_command(run: Callable[..., None]) -> Callable[..., None]:
    """Make `run(study, out, jobs, scheduler)` a command with the options of `compare` for those.

    It also takes `--plugin`, and says on Ctrl-C that it can be resumed. A parameter that is
    `Annotated` for Typer stays as it is, so `run` may redefine one of the four, or take more.
    """
    *usual, plugin_option = inspect.signature(_usual_options).parameters.values()
    pairs = zip_longest(inspect.signature(run).parameters.values(), usual)
    chosen = (own if own and get_origin(own.annotation) is Annotated else u for own, u in pairs)
    signature = inspect.Signature([*filter(None, chosen), plugin_option])

    def command(*arguments: Any, **options: Any) -> None:
        given = signature.bind(*arguments, **options)
        given.apply_defaults()
        *values, plugins = given.args
        load_plugins(plugins)
        with resumable():
            run(*values)

    command.__name__, command.__doc__ = run.__name__, run.__doc__
    command.__signature__ = signature  # type: ignore[attr-defined]
    command.__annotations__ = {name: p.annotation for name, p in signature.parameters.items()}
    return command


@study_command
def compare(
    study: Path,
    out: Path,
    jobs: int,
    scheduler: str | None,
    parameters: Parameters = None,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Run the failed runs again.")
    ] = False,
    objectives: Annotated[
        str | None, typer.Option(metavar="NAMES", help="A,B for a front, or A=1,B=0.2 for a sum.")
    ] = None,
    front_size: Annotated[
        int | None, typer.Option(metavar="N", help="The most points that a front keeps.")
    ] = None,
) -> None:
    """Run a comparison study, or what is missing of it, and write its report."""
    from ..harness import compare as run_study

    results = run_study(
        study,
        out,
        jobs=jobs,
        scheduler=scheduler,
        parameters=parameters,
        objectives=objectives,
        front_size=front_size,
        retry_failed=retry_failed,
    )
    for table in results.main_tables():
        print_table(table)
    records = (record for name in results.instances for record in results.records(name))
    if failed := [record for record in records if record.failure and record.applicable]:
        count = f"{len(failed)} of {len(results.run_rows)} runs failed (see --retry-failed)"
        print(f"warning: {count}. The first: {failed[0].failure.strip()}", file=sys.stderr)
    print(f"Report: {out / 'report.html'}")


def _study_folders(folder: Path) -> list[Path]:
    """The folder, and those below it that `reproduce` and `tune` made."""
    from ..harness.store.database import STORE_NAME

    patterns = (STORE_NAME, f"*/{STORE_NAME}", f"*/*/{STORE_NAME}")
    return [path.parent for pattern in patterns for path in sorted(folder.glob(pattern))] or [
        folder
    ]


def report(
    folder: Folder,
    figures: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="How many instances get figures of their own."),
    ] = None,
    plugins: Plugins = None,
) -> None:
    """Build a study's report, tables and figures again from its store."""
    from ..harness import report as rebuild
    from ..harness.store.database import open_store

    load_plugins(plugins)
    studies = []
    for found in _study_folders(folder):
        with open_store(found) as store:
            studies += [found] if store.manifest() else []
    for found in studies or [folder]:
        rebuild(found, figures=figures)
        print(f"Report: {found / 'report.html'}")


def export_ioh(
    folder: Folder,
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder for the export.")],
) -> None:
    """Write a study's traces in IOHprofiler's format."""
    from ..harness import export_iohprofiler, open_results

    print(f"{len(export_iohprofiler(open_results(folder), out))} algorithms are in {out}")


@study_command
def record(
    suite: Annotated[str, typer.Argument(metavar="SUITE", help="A suite's name or folder.")],
    out: Path,
    jobs: int,
    scheduler: str | None,
    problems: Annotated[
        list[str] | None,
        typer.Option("--problem", metavar="NAME", help="Record only this one; repeatable."),
    ] = None,
) -> None:
    """Record a suite's baseline runs anew, into a copy of the suite."""
    from ..harness import record as record_suite

    folder = record_suite(suite, out, problems=problems, jobs=jobs, scheduler=scheduler)
    print(f"Suite: {folder}")


def verify(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A study's output folder, or a suite.")
    ],
    sample: Annotated[int, typer.Option(min=0, metavar="N", help="Runs to repeat.")] = 20,
    jobs: Jobs = 1,
    plugins: Plugins = None,
) -> None:
    """Check every stored plan again, and repeat a sample of the runs. Status 1 if any differs."""
    from ..harness import verify as verify_store
    from ..harness.suites.folder import SuiteFolder
    from ..harness.suites.upkeep import verify_suite

    load_plugins(plugins)
    differences = 0
    suite = SuiteFolder.at_or_named(folder)
    for found in [folder] if suite else _study_folders(folder):
        outcome = (
            verify_suite(suite, sample=sample, jobs=jobs)
            if suite
            else verify_store(found, sample=sample, jobs=jobs)
        )
        differences += len(outcome.differences)
        print(
            f"{found}: {outcome.checked} plans checked, {outcome.repeated} runs repeated,"
            f" {len(outcome.differences)} differences"
        )
        for kind, lines in (("difference", outcome.differences), ("skipped", outcome.skipped)):
            for line in lines:
                print(f"  {kind}: {line}")
    raise typer.Exit(1 if differences else 0)
