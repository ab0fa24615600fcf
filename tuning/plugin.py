"""The `tune` command."""

from collections.abc import Callable

from shuntlab.framework import hookimpl
from shuntlab.framework.cli.options import Jobs, Out, Plugins, Scheduler, StudyFile, load_plugins
from shuntlab.framework.cli.studies import resumable
from shuntlab.framework.cli.terminal import print_table


def tune(
    study: StudyFile, out: Out, jobs: Jobs = 1, scheduler: Scheduler = None, plugins: Plugins = None
) -> None:
    """Tune algorithms' parameters, and test the winners on held-out instances."""
    from .procedure import tune as run_tuning
    from .report import held_out_table

    load_plugins(plugins)
    with resumable():
        tuned = run_tuning(study, out, jobs=jobs, scheduler=scheduler)
    print_table(held_out_table(tuned))
    for outcome in tuned.outcomes.values():
        print(outcome.sentence)
    print(f"Parameters: {out / 'tuned.toml'}\nReport: {out / 'report.html'}")


@hookimpl
def shuntlab_commands() -> list[Callable[..., None]]:
    return [tune]
