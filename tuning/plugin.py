"""The `tune` command."""

from collections.abc import Callable
from pathlib import Path

from shuntlab.framework import hookimpl
from shuntlab.framework.cli import print_table, study_command


@study_command
def tune(study: Path, out: Path, jobs: int, scheduler: str | None) -> None:
    """Tune algorithms' parameters, and test the winners on held-out instances."""
    from .procedure import tune as run_tuning

    tuned = run_tuning(study, out, jobs=jobs, scheduler=scheduler)
    print_table(tuned.table())
    for outcome in tuned.outcomes.values():
        print(outcome.sentence)
    print(f"Parameters: {out / 'tuned.toml'}\nReport: {out / 'report.html'}")


@hookimpl
def shuntlab_commands() -> list[Callable[..., None]]:
    return [tune]
