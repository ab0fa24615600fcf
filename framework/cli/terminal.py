"""Tables and progress on the terminal. Nothing is read as markup."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..interfaces.table import Table
    from ..run.result import Progress

_WIDTH_IN_A_PIPE = 160
# A column with a longer cell is prose, and may be narrowed to this.
_PROSE = 20


def _parts(widths: Sequence[int], line: int) -> list[list[int]]:
    """The columns' numbers, in as many parts as they need. Each repeats the first column."""
    parts = [[0]]
    for number in range(1, len(widths)):
        if len(parts[-1]) > 1 and sum(widths[n] + 2 for n in parts[-1]) + widths[number] > line:
            parts.append([0])
        parts[-1].append(number)
    return parts


def print_table(table: "Table", widest: int | None = None) -> None:
    """Print a table on standard output, in lines of at most `widest` characters."""
    from rich import box
    from rich.cells import cell_len
    from rich.console import Console
    from rich.table import Table as RichTable
    from rich.text import Text

    from ..interfaces.table import format_cell

    console = Console(width=None if sys.stdout.isatty() else _WIDTH_IN_A_PIPE)
    console.width = min(console.width, widest or console.width)
    rows = [[format_cell(cell) for cell in row] for row in table.rows]
    # Where room is short, headings and prose wrap, but a label or a number stays whole.
    whole = [
        max(map(cell_len, ["", *name.split(), *(row[number] for row in rows)]))
        for number, name in enumerate(table.columns)
    ]
    short = sum(map(max, whole, map(cell_len, table.columns))) + 2 * len(whole) > console.width
    console.print(Text(table.title, "bold"))
    parts = _parts([min(width, _PROSE) for width in whole], console.width) if whole else []
    for part in parts:
        shown = RichTable(
            box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
        )
        for number in part:
            shown.add_column(
                Text(table.columns[number]),
                justify="right" if table.numeric(number) else "left",
                overflow="fold",
                width=whole[number] if short and whole[number] <= _PROSE else None,
            )
        for row in rows:
            shown.add_row(*(Text(row[number]) for number in part))
        if part is not parts[0]:
            console.print()
        console.print(shown)
    if table.note:
        console.print(Text(table.note, "dim"))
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
