"""Tables and progress on the terminal. Nothing is read as markup."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..interfaces.table import Table
    from ..run.result import Progress

_WIDTH_IN_A_PIPE = 160


def print_table(table: "Table", widest: int | None = None) -> None:
    """Print a table on standard output, in lines of at most `widest` characters."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable
    from rich.text import Text

    from ..interfaces.table import format_cell

    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for number, name in enumerate(table.columns):
        shown.add_column(
            Text(name), justify="right" if table.numeric(number) else "left", overflow="fold"
        )
    for row in table.rows:
        shown.add_row(*(Text(format_cell(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else _WIDTH_IN_A_PIPE)
    console.width = min(console.width, widest or console.width)
    console.print(
        Text(table.title, "bold"), shown, *([Text(table.note, "dim")] if table.note else [])
    )
    console.print()


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[["Progress"], None] | None]:
    """A callback that draws a run's progress, if there is a terminal to draw on."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, TaskProgressColumn, TextColumn
    from rich.progress import Progress as Bar

    from ..interfaces.table import format_cell

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    state = TextColumn("{task.fields[state]}", markup=False)
    bar = Bar(*columns, state, console=Console(stderr=True), transient=True, redirect_stdout=False)
    line = bar.add_task(title, total=1, state="")

    def show(progress: "Progress") -> None:
        best = format_cell(progress.objective) if progress.feasible else "none feasible"
        points = progress.objective is None and progress.diagnostics.get("points")
        state = f"{points} points" if points else f"best {best}"
        bar.update(line, completed=progress.fraction, state=state)

    bar.start()
    try:
        yield show
    finally:
        with suppress(OSError):  # The terminal may be gone, and the plan is yet to be saved.
            bar.stop()
