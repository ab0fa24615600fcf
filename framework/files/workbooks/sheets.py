"""Named grids of cells, to and from an `.xlsx` file, a CSV file or a folder of CSV files."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from ...errors import InputError, reading
from ..output import make_folder, write_file
from ..spreadsheets import format_csv, unescaped
from ..text import read_text
from .cells import Unreadable, as_text
from .shapes import SETTINGS

MOST_BYTES = 100 * 2**20
MOST_CELLS = 5_000_000
MOST_COLUMNS = 16_384
PACKED = (".xlsx", ".xlsm")
TITLE = re.compile(r'^"?Sheet: ([\w. -]+).*', re.MULTILINE | re.IGNORECASE)
"""What begins each of several tables in one CSV file."""

Grid = Sequence[Sequence[Any]]
Sheets = dict[str, list[Grid]]
"""By name, the ways to read a sheet: one for each separator that a CSV file may have."""


def csv_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("[!.]*") if path.suffix.lower() == ".csv")


def is_tables(path: Path) -> bool:
    return path.suffix.lower() in (*PACKED, ".csv") or path.is_dir()


def read_sheets(path: Path) -> Sheets:
    if path.is_dir():
        if not (files := csv_files(path)):
            raise InputError("cannot be read: it is a folder without CSV files")
        return {file.name: _readings(read_text(file)) for file in files}
    if path.suffix.lower() in PACKED:
        return _read_xlsx(path)
    text = read_text(path)
    titles = list(TITLE.finditer(text))
    ends = [title.start() for title in titles[1:]] + [len(text)]
    return (
        {  # Empty lines keep the rows' numbers.
            title[1]: _readings("\n" * text.count("\n", 0, title.end()) + text[title.end() : end])
            for title, end in zip(titles, ends, strict=False)
        }
        or {path.name: _readings(text)}
    )


def _readings(text: str) -> list[Grid]:
    grids: list[Grid] = []
    for mark in (mark for mark in ",;\t|" if mark in text or mark == ","):
        rows = csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True)
        with suppress(csv.Error):
            grids.append([[unescaped(cell.strip()) for cell in row] for row in rows])
    return grids


def _require_small(file: Path | io.BytesIO) -> None:
    # The archive's reader stops at these sizes, so it does not help to understate them.
    with zipfile.ZipFile(file) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
            raise InputError(
                f"the workbook unpacks to more than the limit of {MOST_BYTES >> 20} MB"
            )


def _read_xlsx(path: Path) -> Sheets:
    try:
        _require_small(path)
        with warnings.catch_warnings(action="ignore"):  # On styles and other parts that we skip.
            sheets = dict(_grids(path, results=False))
            if any(Unreadable.FORMULA in row for grid in sheets.values() for row in grid):
                for name, results in _grids(path, results=True):
                    for row, found in zip(sheets[name], results, strict=True):
                        row[:] = map(_or_result, row, found)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets out whatever its parsers raise.
        cause = getattr(error, "strerror", None) or "it is damaged, encrypted or no .xlsx workbook"
        raise InputError(f"cannot be read: {cause}") from None
    return {name: [grid] for name, grid in sheets.items()}


def _or_result(cell: Any, result: Any) -> Any:
    return result if cell is Unreadable.FORMULA and result is not None else cell


def _grids(path: Path, *, results: bool) -> Iterator[tuple[str, list[list[Any]]]]:
    from openpyxl import load_workbook
    from openpyxl.utils.datetime import to_excel

    def value(cell: Any) -> Any:
        if isinstance(cell.value, datetime) and cell.value.year <= book.epoch.year + 1:
            # 30:15 in a cell whose format knows only 24 hours.
            return timedelta(seconds=round(to_excel(cell.value, book.epoch) * 86400, 3))
        if isinstance(cell.value, timedelta) and cell.value.days > 20_000:
            return book.epoch + cell.value  # A date in a cell whose format counts hours.
        special = {"f": Unreadable.FORMULA, "e": Unreadable.ERROR, "str": ""}
        return special.get(cell.data_type, cell.value)

    cells = 0
    with closing(load_workbook(path, read_only=True, data_only=results)) as book:
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            grid = []
            for row in sheet.iter_rows():
                if (cells := cells + len(row) + 1) > MOST_CELLS:
                    raise InputError(f"the workbook spans more than {MOST_CELLS:,} cells")
                grid.append([value(cell) for cell in row])
            yield sheet.title, grid


def write_sheets(path: Path, sheets: Mapping[str, Grid], *, folder: bool) -> None:
    """Each grid begins with its header."""
    if folder:
        make_folder(path)
        for name, grid in sheets.items():
            _write_csv(path / f"{name}.csv", _as_csv(grid))
    elif path.suffix.lower() == ".csv":
        title = "Sheet: {}\n" if len(sheets) > 1 or SETTINGS in sheets else ""
        _write_csv(path, "\n".join(title.format(n) + _as_csv(grid) for n, grid in sheets.items()))
    else:
        with reading(path):
            write_file(path, _as_xlsx(sheets))


def _as_csv(grid: Grid) -> str:
    rows = ([cell if type(cell) in (int, float) else as_text(cell) for cell in row] for row in grid)
    return format_csv([as_text(cell) for cell in next(rows)], rows)


def _write_csv(path: Path, text: str) -> None:
    # Without the mark, Excel reads other letters in a code page.
    write_file(path, text if text.isascii() else "\ufeff" + text)


def _as_xlsx(sheets: Mapping[str, Grid]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font, PatternFill

    book, file = Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    for name, grid in sheets.items():
        if len(grid[0]) > MOST_COLUMNS or len(grid) * len(grid[0]) > MOST_CELLS or len(grid) >> 20:
            raise InputError(f"{name!r} is too large for a sheet; write CSV instead")
        sheet = book.create_sheet(name)
        for number, row in enumerate(grid, 1):
            for column, value in enumerate(row, 1):
                if value is not None:
                    _fill(sheet.cell(number, column), value)
        for head, *cells in sheet.iter_cols():
            head.font = Font("Calibri", 11, bold=True)
            head.fill = PatternFill("solid", fgColor="DDE5F0")
            filled = [cell for cell in cells[:200] if cell.value is not None]
            widest = max(len(as_text(cell.value)) for cell in (head, *filled))
            column = sheet.column_dimensions[head.column_letter]
            column.width = min(widest + 3, 50)
            texts = [cell.data_type == "s" for cell in filled]
            if texts and all(texts):
                column.number_format = "@"  # So that a newly typed 007 stays 007.
            alignment = Alignment("left", indent=1) if any(texts) else Alignment("right")
            for cell in (head, *cells) if any(texts) else [head]:
                cell.alignment = alignment
        sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    book.save(file)
    _require_small(file)
    return file.getvalue()


def _fill(cell: Any, value: Any) -> None:
    if isinstance(value, str):
        if re.search("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", value) or len(value) > 32767:
            raise InputError(f"a cell cannot hold the text {value!r:.60}")
        cell.value = value
        cell.data_type, cell.number_format = "s", "@"  # Never a formula, even when edited.
    elif type(value) in (int, float):
        cell.value = repr(value)  # openpyxl would drop the 17th digit.
        cell.data_type = "n"
    else:
        cell.value = value
        if isinstance(value, timedelta | datetime):
            hours = "[h]:mm" if isinstance(value, timedelta) else "yyyy-mm-dd hh:mm"
            cell.number_format = hours + ":ss" * (as_text(value).count(":") == 2)
