"""`reproduce`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .options import Jobs, Out, Plugins, Scheduler, load_plugins
from .studies import resumable
from .terminal import print_table

if TYPE_CHECKING:
    from ..interfaces.table import Table

_WIDEST = 100


def _print_paper(name: str, tables: "list[Table]") -> None:
    print(f"== {name} ==\n", flush=True)
    for table in tables:
        print_table(table, widest=_WIDEST)


def reproduce(
    problem: Annotated[
        str | None, typer.Argument(metavar="[PROBLEM]", help="By default, all problems.")
    ] = None,
    out: Out = Path("reproduction"),
    full: Annotated[
        bool, typer.Option("--full", help="Use 30 seeds, more time and more cases.")
    ] = False,
    trial: Annotated[
        bool, typer.Option("--trial", help="Run as little as shows that it works.")
    ] = False,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    plugins: Plugins = None,
) -> None:
    """Reproduce the papers' tables, and test their claims."""
    from ..harness.reproduction import reproduce as run_reproductions

    if full and trial:
        raise typer.BadParameter("give --full or --trial, not both")
    load_plugins(plugins)
    with resumable():
        overview = run_reproductions(
            problem, out, full=full, trial=trial, jobs=jobs, scheduler=scheduler, show=_print_paper
        )
    print_table(overview, widest=_WIDEST)
    print(f"Report: {out / 'report.html'}")
