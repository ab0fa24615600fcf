"""Tables as plain data, for the terminal and for reports."""

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

Cell: TypeAlias = str | int | float | None
"""One entry of a `Table`: a text, a number, or `None` for a blank."""
_MOST_ROWS_SHOWN = 100


@dataclass(frozen=True)
class Table:
    """Rows under named columns, for the terminal, a report or a notebook."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""

    def numeric(self, column: int) -> bool:
        """Whether the column holds numbers, and so is set flush right."""
        return any(isinstance(row[column], int | float) for row in self.rows)

    def _repr_html_(self) -> str:
        def text(cell: Cell) -> str:
            # A dollar sign in a tag of its own starts no formula in a notebook.
            return html.escape(format_cell(cell)).replace("$", "<span>$</span>")

        def line(tag: str, cells: Sequence[Cell]) -> str:
            pairs = zip(sides, map(text, cells), strict=False)
            return "".join(f'<{tag} style="text-align:{s}">{cell}</{tag}>' for s, cell in pairs)

        sides = ["right" if self.numeric(n) else "left" for n in range(len(self.columns))]
        body = "".join(f"<tr>{line('td', row)}</tr>" for row in self.rows[:_MOST_ROWS_SHOWN])
        more = len(self.rows) - _MOST_ROWS_SHOWN
        note = f"{more} more rows are not shown. " * (more > 0) + self.note
        return (
            f"<p><b>{text(self.title)}</b></p><table><thead><tr>{line('th', self.columns)}</tr>"
            f"</thead><tbody>{body}</tbody></table>" + f"<p>{text(note)}</p>" * bool(note)
        )


class Objective(float):
    """A cell that shows at least six significant digits, whatever its scale."""


class Marked(Objective):
    """A number of a paper's table: in `bold` if it is the best, and with a test's `mark`."""

    bold = False
    mark = ""

    @classmethod
    def of(cls, value: float, *, bold: bool = False, mark: str = "") -> "Cell":
        if value == math.inf:
            return f"no plan {mark}".strip()
        cell = cls(value)
        cell.bold, cell.mark = bold, mark
        return cell


def format_cell(cell: Cell) -> str:
    """Whole numbers in full, others to two decimals or three significant digits."""
    if cell is None:
        return "-"
    if isinstance(cell, str | int) or not math.isfinite(cell):
        return str(cell)
    if isinstance(cell, Objective) and abs(cell) < 1000:
        return f"{cell + 0.0:.6g}"
    if abs(cell) < 1:
        return f"{cell + 0.0:.3g}"
    return f"{cell:.2f}".rstrip("0").removesuffix(".")


def time_of_day(minutes: float) -> str:
    """Write 365 as 6:05, and 365.5 as 6:05:30."""
    whole, seconds = divmod(round(abs(minutes) * 60), 60)
    sign = "-" if minutes < 0 else ""
    return f"{sign}{whole // 60}:{whole % 60:02d}" + (f":{seconds:02d}" if seconds else "")
