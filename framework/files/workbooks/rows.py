"""Finding a sheet's header, and the cells of the rows below it."""

import re
from collections.abc import Collection, Iterator
from itertools import islice
from typing import Any, NamedTuple, NoReturn

from ...errors import InputError, unknown
from .cells import as_id, from_cell
from .shapes import Table, folded
from .sheets import Grid

NOTES = re.compile(r"#.*|(note|comment|remark)s?", re.IGNORECASE)
_HEADER_WITHIN = 50


class Cell(NamedTuple):
    value: Any
    sheet: str
    row: int = -1
    column: int = -1

    def __str__(self) -> str:
        from openpyxl.utils import get_column_letter

        if self.column < 0:
            return f"sheet {self.sheet!r}"
        return (
            f"sheet {self.sheet!r}, cell {get_column_letter(self.column % 18278 + 1)}{self.row + 1}"
        )

    def refuse(self, cause: str) -> NoReturn:
        raise InputError(cause, str(self))

    def read(self, kind: str) -> Any:
        if self.value is None:
            self.refuse("the cell is empty")
        try:
            return from_cell(self.value, kind)
        except InputError as error:
            self.refuse(error.cause)


Row = dict[str, Cell]


def read_rows(
    sheet: str, grids: list[Grid], table: Table, *, closed: bool = True, corner: str = ""
) -> list[Row]:
    """The rows below the header, which is the first row that best matches the table's columns."""
    loose = {folded(name): name for name in table.columns}
    aliases = {folded(alias): name for alias, name in table.aliases.items()}

    def match(cell: Any) -> tuple[str, int]:
        if (name := as_id(cell)) in table.columns:
            return name, 4
        return (loose[key], 3) if (key := folded(name)) in loose else (aliases.get(key, ""), 2)

    def score(line: Collection[Any]) -> int:
        return sum(points for name, points in dict(map(match, line)).items() if name)

    tops = ((grid, top) for grid in grids for top, _ in islice(filled_lines(grid), _HEADER_WITHIN))
    grid, top = max(tops, key=lambda each: score(each[0][each[1]]), default=([], 0))
    if not grid:
        return []
    if not score(grid[top]):
        shown = (name for name, shown in table.columns.items() if shown)
        Cell(None, sheet).refuse(f"no header row has the columns {', '.join(islice(shown, 15))}")
    heads = [as_id(cell) for cell in grid[top]]
    if corner and corner not in heads:
        # Whatever stands above the rows' own names is no column's name.
        _, line = next(filled_lines(grid, top + 1), (0, heads))
        heads[min(next(n for n, c in enumerate(line) if c is not None), len(heads) - 1)] = corner
    header: dict[str, int] = {}
    for column, head in enumerate(heads):
        if (name := match(head)[0]) and header.setdefault(name, column) != column:
            Cell(head, sheet, top, column).refuse(f"the column {name!r} is repeated")
        if head and not name and closed and not NOTES.fullmatch(head):
            Cell(head, sheet, top, column).refuse(unknown("column", head, table.columns))
    rows: list[Row] = []
    for number, line in filled_lines(grid, top + 1):
        for column in range(min(header.values()), len(line)):
            if line[column] is not None and not any(heads[column : column + 1]):
                Cell(None, sheet, number, column).refuse("the cell's column has no header")
        line += [None] * (len(heads) - len(line))
        row = {name: Cell(line[column], sheet, number, column) for name, column in header.items()}
        if filled := [n for n, name in enumerate(table.columns) if has_value(row, name)]:
            for name in table.links:  # A blank one, as in merged cells, means the same as above.
                if rows and name in row and list(table.columns).index(name) < filled[-1]:
                    row[name] = row[name] if has_value(row, name) else rows[-1][name]
            rows.append(row)
    return rows


def filled_lines(grid: Grid, start: int = 0) -> Iterator[tuple[int, list[Any]]]:
    for number in range(start, len(grid)):
        line = [(c.strip() or None) if isinstance(c, str) else c for c in grid[number]]
        if any(cell is not None for cell in line):
            yield number, line


def has_value(row: Row, column: str) -> bool:
    return column in row and row[column].value is not None


def cell_in(row: Row, column: str) -> Cell:
    if column not in row:
        Cell(None, next(iter(row.values())).sheet).refuse(f"the column {column!r} is missing")
    return row[column]
