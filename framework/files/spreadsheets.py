"""CSV files, in and out."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from .text import read_text

_FORMULA = re.compile(r"'*[-=+@\t\r]")


def format_csv(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """CSV with the header `columns` and these `rows`.

    Text that a spreadsheet would take for a formula gets an apostrophe in front.
    """
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    for row in (columns, *rows):
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row
        )
    return buffer.getvalue()


def unescaped(cell: str) -> str:
    """Without the apostrophe that `format_csv` adds."""
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell


@dataclass(frozen=True)
class Row:
    place: str
    cells: dict[str, str]

    def text(self, column: str) -> str:
        return unescaped(self.cells.get(column, ""))

    def number(self, column: str) -> float | None:
        if not (cell := self.text(column)):
            return None
        if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", cell) or math.isinf(
            float(cell)
        ):
            cause = f"{column} is {cell!r}; write a plain number, with a point for decimals"
            raise InputError(cause, self.place)
        return float(cell)

    def flag(self, column: str) -> bool | None:
        words = {
            "": None,
            "true": True,
            "yes": True,
            "1": True,
            "false": False,
            "no": False,
            "0": False,
        }
        if (cell := self.text(column).lower()) not in words:
            raise InputError(f"{column} is {cell!r}; write true or false", self.place)
        return words[cell]


def read_csv(path: Path, required: Sequence[tuple[str, ...]]) -> list[Row]:
    """The rows below the header. Each required column may go by any of its names."""
    text = unicodedata.normalize("NFC", read_text(path))
    for delimiter in ",;\t":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, strict=True)
        lines = ((reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
        header: list[str] = []
        rows = []
        try:
            for number, cells in lines:
                if not header:
                    header = _header(cells, required, number)
                elif any(cells):
                    if len(cells) < len(header) or any(cells[len(header) :]):
                        cause = f"has {len(cells)} cells, but the header has {len(header)}"
                        raise InputError(cause, f"line {number}")
                    rows.append(Row(f"line {number}", dict(zip(header, cells, strict=False))))
        except csv.Error as error:
            if header:
                raise InputError(f"not valid CSV: {error}", f"line {reader.line_num}") from None
        if header:
            return rows
    raise InputError(f"no header row has the columns {', '.join(names[0] for names in required)}")


def _header(cells: list[str], required: Sequence[tuple[str, ...]], number: int) -> list[str]:
    """The columns under their first names, or nothing if this row is no header."""
    aliases = {name: names[0] for names in required for name in names}
    header = [aliases.get(name, name) for name in (c.lower().replace(" ", "_") for c in cells)]
    while header and not header[-1]:
        header.pop()
    if not all(names[0] in header for names in required):
        return []
    for name in header:
        if name and header.count(name) > 1:
            raise InputError(f"the column {name!r} is repeated", f"line {number}")
    return header
