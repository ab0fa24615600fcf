"""The `tune` and `export-irace` commands."""

import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from shuntlab.framework import hookimpl
from shuntlab.framework.cli import print_table, study_command


@study_command
def tune(
    study: Path,
    out: Path,
    jobs: int,
    scheduler: str | None,
    like_rivals: Annotated[
        bool,
        typer.Option("--like-rivals", help="Tune a suite study as the suite's rivals were tuned."),
    ] = False,
) -> None:
    """Tune algorithms' parameters, and test the winners on held-out instances."""
    from .procedure import tune as run_tuning
    from .rivals import tune_like_rivals

    if like_rivals:
        results = list(tune_like_rivals(study, out, jobs=jobs, scheduler=scheduler).values())
    else:
        results = [run_tuning(study, out, jobs=jobs, scheduler=scheduler)]
    for tuned in results:
        print_table(tuned.table())
        for outcome in tuned.outcomes.values():
            print(outcome.sentence)
        print(f"Report: {tuned.folder / 'report.html'}")
    print(f"Parameters: {out / 'tuned.toml'}")


# It has no --plugin, since the target runner knows only the plugins that the study names.
def export_irace(
    study: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="A tuning study.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the scenario.")],
    jobs: Annotated[int, typer.Option(min=1, metavar="N", help="Local worker processes.")] = 1,
) -> None:
    """Write a tuning study as a scenario for irace, with its target runner."""
    from .irace.export import export
    from .study import TuningStudy

    for folder in export(TuningStudy.load(study), out, jobs=jobs):
        print(f"Scenario: {folder / 'scenario.txt'}")
        print(f"Run it with: cd {shlex.quote(str(folder))} && irace")


export_irace.__name__ = "export-irace"


@hookimpl
def shuntlab_commands() -> list[Callable[..., None]]:
    return [tune, export_irace]
