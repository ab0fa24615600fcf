"""From sheets to a document, with the cell that each value came from."""

import re
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from difflib import get_close_matches
from itertools import islice
from typing import Any, NamedTuple, NoReturn

from ...errors import InputError, unknown
from .cells import EMPTY, MOST_SECONDS, NULL, Moment, as_id, as_text, from_cell
from .shapes import HOLDINGS, ITEM, SETTINGS, SHAPE, Shape, Table, folded, lay_out, note
from .sheets import Grid, Sheets

BLANK: Any = object()
_NOTES = re.compile(r"#.*|(note|comment|remark)s?", re.IGNORECASE)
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


def _rows(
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

    tops = ((grid, top) for grid in grids for top, _ in islice(_filled(grid), _HEADER_WITHIN))
    grid, top = max(tops, key=lambda each: score(each[0][each[1]]), default=([], 0))
    if not grid:
        return []
    if not score(grid[top]):
        shown = (name for name, shown in table.columns.items() if shown)
        Cell(None, sheet).refuse(f"no header row has the columns {', '.join(islice(shown, 15))}")
    heads = [as_id(cell) for cell in grid[top]]
    if corner and corner not in heads:
        # Whatever stands above the rows' own names is no column's name.
        _, line = next(_filled(grid, top + 1), (0, heads))
        heads[min(next(n for n, c in enumerate(line) if c is not None), len(heads) - 1)] = corner
    header: dict[str, int] = {}
    for column, head in enumerate(heads):
        if (name := match(head)[0]) and header.setdefault(name, column) != column:
            Cell(head, sheet, top, column).refuse(f"the column {name!r} is repeated")
        if head and not name and closed and not _NOTES.fullmatch(head):
            Cell(head, sheet, top, column).refuse(unknown("column", head, table.columns))
    rows: list[Row] = []
    for number, line in _filled(grid, top + 1):
        for column in range(min(header.values()), len(line)):
            if line[column] is not None and not any(heads[column : column + 1]):
                Cell(None, sheet, number, column).refuse("the cell's column has no header")
        line += [None] * (len(heads) - len(line))
        row = {name: Cell(line[column], sheet, number, column) for name, column in header.items()}
        if filled := [n for n, name in enumerate(table.columns) if _has(row, name)]:
            for name in table.links:  # A blank one, as in merged cells, means the same as above.
                if rows and name in row and list(table.columns).index(name) < filled[-1]:
                    row[name] = row[name] if _has(row, name) else rows[-1][name]
            rows.append(row)
    return rows


def _filled(grid: Grid, start: int = 0) -> Iterator[tuple[int, list[Any]]]:
    for number in range(start, len(grid)):
        line = [(c.strip() or None) if isinstance(c, str) else c for c in grid[number]]
        if any(cell is not None for cell in line):
            yield number, line


def _has(row: Row, column: str) -> bool:
    return column in row and row[column].value is not None


def _cell(row: Row, column: str) -> Cell:
    if column not in row:
        Cell(None, next(iter(row.values())).sheet).refuse(f"the column {column!r} is missing")
    return row[column]


def _inner_lists(shape: Shape) -> Iterator[Shape]:
    if shape.links:
        yield shape
    for part in shape.parts.values():
        yield from _inner_lists(part)


class Reader:
    """Reads one document. `first_day` is the day from whose midnight its minutes count."""

    def __init__(self, sheets: Sheets, first_day: date | None = None) -> None:
        self.first_day = first_day
        self.times: list[tuple[Any, object]] = []
        self._unread = dict(sheets)
        self._places: dict[str, Cell] = {}
        self._sheets: dict[Table, tuple[str, list[Grid]]] = {}
        self._rows: dict[Table, list[Row]] = {}
        self._groups: dict[Shape, dict[tuple[str, ...], list[Row]]] = {}
        self._closed = True
        self._settings: list[Row] = []
        if found := self._take(SETTINGS):
            self._settings = _rows(*found, Table("", columns={"key": True, "value": True}))

    def _take(self, name: str) -> tuple[str, list[Grid]] | None:
        wanted = {folded(name + ending) for ending in ("", ".csv")}
        found = [sheet for sheet in self._unread if folded(sheet) in wanted]
        if len(found) > 1:
            raise InputError(f"the sheets {found[0]!r} and {found[1]!r} stand for the same list")
        return (found[0], self._unread.pop(found[0])) if found else None

    def problem(self, known: Collection[str]) -> str:
        for row in self._settings:
            if folded(as_id(_cell(row, "key").value)) == "problem":
                name = str(_cell(row, "value").read("id"))
                if name not in known and (name := name.lower()) not in known:
                    row["value"].refuse(unknown("problem", name, known))
                return name
        raise InputError(f"no sheet {SETTINGS!r} has a row 'problem'; add one, or give --problem")

    def document(self, shape: Shape, given: Mapping[str, Any]) -> dict[str, Any]:
        """What the sheets hold, beside the values that are `given`."""
        if found := self._take(SHAPE):
            columns = ["holds", *(f"key {level}" for level in range(1, 50))]
            for row in _rows(*found, Table("", columns=dict.fromkeys(columns, True))):
                if (holds := _cell(row, "holds").read("id")) not in HOLDINGS:
                    row["holds"].refuse(unknown("kind", holds, sorted(HOLDINGS)))
                note(shape, holds, [as_text(row[c].value) for c in columns[1:] if _has(row, c)])
        if not shape.parts:
            raise InputError(f"the problem has no model for it, so it needs the sheet {SHAPE!r}")
        self._closed = shape.closed
        settings, *tables = lay_out(shape)
        self._match_sheets(tables)
        values: Row = {}
        keys = {folded(key): key for key in settings.columns}
        for row in self._settings:
            name = _cell(row, "key").read("id")
            if (key := keys.get(folded(name), name)) in values:
                row["key"].refuse(f"the key {key!r} is repeated")
            if key not in settings.columns and self._closed:
                row["key"].refuse(unknown("key", name, settings.columns))
            values[key] = _cell(row, "value")
        document = self._record(shape, values, (), "", given, demanded=True)
        for inner in _inner_lists(shape):
            for names, (row, *_) in self._grouped(inner).items():
                link = [*inner.links][-1]
                row[link].refuse(f"there is no {link} {names[-1]!r} for this row to belong to")
        return dict(document)

    def _match_sheets(self, tables: list[Table]) -> None:
        for choice in range(3):
            for table in (table for table in tables if table not in self._sheets):
                if found := self._take((table.name, table.path, table.path.split(".")[-1])[choice]):
                    self._sheets[table] = found
        if len(tables) == len(self._unread) == 1 and not (self._sheets or self._settings):
            self._sheets[tables[0]] = self._unread.popitem()
        absent = [table.name for table in tables if table not in self._sheets]
        for name, grids in self._unread.items():
            stem = name.removesuffix(".csv")
            if get_close_matches(folded(stem), map(folded, absent), cutoff=0.75):
                raise InputError(unknown("sheet", stem, absent))
            if self._closed and not _NOTES.fullmatch(stem) and any(any(_filled(g)) for g in grids):
                warnings.warn(f"the sheet {name!r} is not read: no list has its name", stacklevel=1)

    def _value(
        self,
        shape: Shape,
        row: Row,
        keys: tuple[str, ...],
        path: str,
        given: Any = None,
        beside: Any = None,
    ) -> Any:
        cell = row.get(shape.column)
        inner = BLANK
        if shape.layout == "matrix":
            inner = self._matrix(shape, path, beside)
        elif shape.repeats:
            inner = self._entries(shape, keys, path)
        elif shape.form:
            inner = self._record(shape, row, keys, path, given if isinstance(given, dict) else {})
        if cell is None:
            return inner
        if inner is BLANK:
            self._places[path] = cell
        if cell.value is None:
            return inner
        if shape.form and cell.value == EMPTY:
            return shape.empty() if inner is BLANK else inner
        if inner is not BLANK:
            cell.refuse(f"{shape.column!r} is given both here and as a table; clear one of them")
        return self._single(shape, cell)

    def _single(self, shape: Shape, cell: Cell) -> Any:
        if cell.value == NULL and "null" in shape.kinds and shape.default is not None:
            return None
        if isinstance(cell.value, list | tuple | dict):  # In a frame.
            return cell.value
        value = cell.read(shape.kind)
        if shape.kind == "time":
            self.times.append((value, cell))
        if shape.words and isinstance(value, str) and value not in shape.words.values():
            return shape.words.get(value.lower(), value)
        return value

    def _record(
        self,
        shape: Shape,
        row: Row,
        keys: tuple[str, ...],
        path: str,
        given: Mapping[str, Any],
        *,
        demanded: bool = False,
    ) -> Any:
        paths = {
            key: f"{path}[{n}]" if shape.form == "tuple" else f"{path}.{key}".removeprefix(".")
            for n, key in enumerate(shape.parts)
        }
        found = dict(given)
        for key, part in sorted(shape.parts.items(), key=lambda each: bool(each[1].labels)):
            value = self._value(part, row, keys, paths[key], given.get(key), found.get(part.labels))
            if value is not BLANK:
                found[key] = value
        if not (found or demanded):
            return BLANK
        for key, part in shape.parts.items():
            if part.required and key not in found:
                found[key] = self._for_blank(part, row, keys, paths[key])
        ordered = {key: found[key] for key in shape.parts if key in found} | found
        return list(ordered.values()) if shape.form == "tuple" else ordered

    def _for_blank(self, shape: Shape, row: Row, keys: tuple[str, ...], path: str) -> Any:
        """What a required part is if the sheets have nothing on it."""
        if shape.repeats and not shape.kinds - {"null"}:
            if shape.table not in self._sheets:
                raise InputError(f"the sheet {shape.table.name!r} is missing")
            return shape.empty()
        if "null" in shape.kinds:
            return None
        if shape.form and not shape.kinds:
            return self._record(shape, row, keys, path, {}, demanded=True)
        if "[" not in path and not keys and shape.column not in row:
            Cell(None, SETTINGS).refuse(f"the key {shape.column!r} is missing")
        return _cell(row, shape.column).refuse(f"the cell for {shape.column!r} is empty")

    def _entries(self, shape: Shape, keys: tuple[str, ...], path: str) -> Any:
        if shape.table not in self._sheets:
            return BLANK
        self._places[path] = Cell(None, self._sheets[shape.table][0])
        item, rows = shape.parts[ITEM], self._grouped(shape).pop(keys, [])
        entries: dict[Any, Any] = {}
        for number, (key, row) in enumerate(self._keyed(shape, rows).items()):
            place = f"{path}.{key}" if shape.form == "map" else f"{path}[{number}]"
            value = self._value(item, row, (*keys, key), place)
            entries[key] = (
                self._for_blank(item, row, (*keys, key), place) if value is BLANK else value
            )
            self._places.setdefault(place, next(iter(row.values())))
        return (entries if shape.form == "map" else list(entries.values())) or BLANK

    def _grouped(self, shape: Shape) -> dict[tuple[str, ...], list[Row]]:
        """A list's rows that are not read yet, by the outer entries that they belong to."""
        if (table := shape.table) in self._sheets and table not in self._rows:
            self._rows[table] = _rows(*self._sheets[table], table, closed=self._closed)
        if shape not in self._groups:
            groups = self._groups[shape] = {}
            for row in self._rows.get(table, ()):
                if any(_has(row, column) for column in shape.columns):
                    outer = (as_id(_cell(row, c).read(kind)) for c, kind in shape.links.items())
                    groups.setdefault(tuple(outer), []).append(row)
        return self._groups[shape]

    def _keyed(self, shape: Shape, rows: list[Row]) -> dict[str, Row]:
        """A row for each entry, by its key, its id or its number."""
        if not shape.key:
            return {str(number): row for number, row in enumerate(rows)}
        if shape.key_kind == "number":
            rows = sorted(rows, key=lambda row: _cell(row, shape.key).read("number"))
        inner = {c for _, part in shape.parts[ITEM].lists() for c in part.columns}
        entries: dict[str, Row] = {}
        for row in rows:
            first = entries.setdefault(
                key := as_id(_cell(row, shape.key).read(shape.key_kind)), row
            )
            if first is not row and shape.layout != "joined":
                row[shape.key].refuse(f"the {shape.key} {key!r} is repeated")
            for column in (
                c for c in shape.columns if c not in inner and c != shape.key and _has(row, c)
            ):
                if not _has(first, column):
                    first[column] = row[column]
                elif as_id(row[column].value) != as_id(first[column].value):
                    cause = f"{shape.key} {key} has another {column} in row {first[column].row + 1}"
                    row[column].refuse(cause)
        return entries

    def _matrix(self, shape: Shape, path: str, labels: Any) -> Any:
        if shape.table not in self._sheets:
            return BLANK
        sheet, grids = self._sheets[shape.table]
        width = max((len(line) for grid in grids for line in grid), default=0)
        heads = [as_id(head) for head in labels or range(1, width)]
        table = Table("", columns=dict.fromkeys((shape.key, *heads), True))
        rows = _rows(sheet, grids, table, corner=shape.key)
        self._places[path] = Cell(None, sheet)
        if labels and rows:
            named = self._keyed(shape, rows)
            for name in (name for name in named if name not in heads):
                named[name][shape.key].refuse(unknown("row", name, heads))
            for name in (name for name in heads if name not in named):
                Cell(None, sheet).refuse(f"the row {name!r} is missing")
            rows = [named[name] for name in heads]
        else:
            rows.sort(key=lambda row: _cell(row, shape.key).read("number"))
        entry, lines = shape.parts[ITEM].parts[ITEM], []
        for number, row in enumerate(rows):
            cells = [_cell(row, head) for head in heads if labels or _has(row, head)]
            if not labels:
                cells = [_cell(row, head) for head in heads[: len(cells)]]
            elif cells[number].value in (None, "-", "x", NULL):
                cells[number] = cells[number]._replace(value=0)
            self._places[f"{path}[{number}]"] = _cell(row, shape.key)
            self._places |= {f"{path}[{number}][{n}]": cell for n, cell in enumerate(cells)}
            lines.append([self._single(entry, cell) for cell in cells])
        return lines or BLANK

    def settled(self, document: Any, *, plan: bool = False) -> Any:
        """The document with its times counted from one midnight. An instance keeps its clocks."""
        days = {time.day for time, _ in self.times if isinstance(time, Moment) and time.day}
        self.first_day = self.first_day if plan else min(days, default=None)
        for time, place in self.times if days else ():
            if self.first_day is None:
                if getattr(time, "day", None):
                    raise InputError("it is a date, but the instance's times have none", str(place))
            elif not isinstance(time, Moment) or not (time.day or days == {self.first_day}):
                raise InputError(
                    "other times have a date, so this one needs its date too", str(place)
                )

        def settle(value: Any) -> Any:
            if isinstance(value, dict):
                return {key: settle(part) for key, part in value.items()}
            if not isinstance(value, Moment):
                return [settle(part) for part in value] if isinstance(value, list) else value
            seconds = value.since(self.first_day)
            if plan or seconds % 1 or not 0 <= seconds < MOST_SECONDS:
                return float(seconds / 60) if seconds % 60 else int(seconds / 60)
            return str(Moment(seconds))

        return settle(document)

    @contextmanager
    def naming_cells(self) -> Iterator[None]:
        """Turn the place in an error about the document into its sheet and its cell."""
        try:
            yield
        except InputError as error:
            path = error.place
            if repeated := re.search(r"'(.*)' is repeated", error.cause):
                entry = re.compile(re.escape(path) + r"(\[\d+\](\.\w+(?=\[))?)+(\.id)?")
                places = (p for p, cell in self._places.items() if as_id(cell.value) == repeated[1])
                path = [path, *filter(entry.fullmatch, places)][-1]
            while path and path not in self._places:
                path = path[: max(path.rfind("."), path.rfind("["), 0)]
            if path and not error.source:
                error.place = f"{self._places[path]} ({error.place})"
            raise
