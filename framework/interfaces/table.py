"""Tables as plain data, for the terminal and for reports."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

Cell: TypeAlias = str | int | float | None


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""

    def numeric(self, column: int) -> bool:
        """Whether the column holds numbers, and so is set flush right."""
        return any(isinstance(row[column], int | float) for row in self.rows)


def format_cell(cell: Cell) -> str:
    """Whole numbers in full, others to two decimals or three significant digits."""
    if cell is None:
        return "-"
    if isinstance(cell, str | int) or not math.isfinite(cell):
        return str(cell)
    if abs(cell) < 1:
        return f"{cell + 0.0:.3g}"
    return f"{cell:.2f}".rstrip("0").removesuffix(".")


def time_of_day(minutes: float) -> str:
    """Write 365 as 6:05, and 365.5 as 6:05:30."""
    whole, seconds = divmod(round(abs(minutes) * 60), 60)
    sign = "-" if minutes < 0 else ""
    return f"{sign}{whole // 60}:{whole % 60:02d}" + (f":{seconds:02d}" if seconds else "")
