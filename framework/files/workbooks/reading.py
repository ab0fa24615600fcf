"""From sheets to a document, with the cell that each value came from."""

import re
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from difflib import get_close_matches
from typing import Any

from ...errors import InputError, unknown
from .cells import EMPTY, MOST_SECONDS, NULL, Moment, as_id, as_text
from .rows import NOTES, Cell, Row, cell_in, filled_lines, has_value, read_rows
from .shapes import HOLDINGS, ITEM, SETTINGS, SHAPE, Shape, Table, folded, lay_out, note
from .sheets import Grid, Sheets

BLANK: Any = object()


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
            self._settings = read_rows(*found, Table("", columns={"key": True, "value": True}))

    def _take(self, name: str) -> tuple[str, list[Grid]] | None:
        wanted = {folded(name + ending) for ending in ("", ".csv")}
        found = [sheet for sheet in self._unread if folded(sheet) in wanted]
        if len(found) > 1:
            raise InputError(f"the sheets {found[0]!r} and {found[1]!r} stand for the same list")
        return (found[0], self._unread.pop(found[0])) if found else None

    def problem(self, known: Collection[str]) -> str:
        for row in self._settings:
            if folded(as_id(cell_in(row, "key").value)) == "problem":
                name = str(cell_in(row, "value").read("id"))
                if name not in known and (name := name.lower()) not in known:
                    row["value"].refuse(unknown("problem", name, known))
                return name
        raise InputError(f"no sheet {SETTINGS!r} has a row 'problem'; add one, or give --problem")

    def document(self, shape: Shape, given: Mapping[str, Any]) -> dict[str, Any]:
        """What the sheets hold, beside the values that are `given`."""
        if found := self._take(SHAPE):
            columns = ["holds", *(f"key {level}" for level in range(1, 50))]
            for row in read_rows(*found, Table("", columns=dict.fromkeys(columns, True))):
                if (holds := cell_in(row, "holds").read("id")) not in HOLDINGS:
                    row["holds"].refuse(unknown("kind", holds, sorted(HOLDINGS)))
                note(
                    shape, holds, [as_text(row[c].value) for c in columns[1:] if has_value(row, c)]
                )
        if not shape.parts:
            raise InputError(f"the problem has no model for it, so it needs the sheet {SHAPE!r}")
        self._closed = shape.closed
        settings, *tables = lay_out(shape)
        self._match_sheets(tables)
        values: Row = {}
        keys = {folded(key): key for key in settings.columns}
        for row in self._settings:
            name = cell_in(row, "key").read("id")
            if (key := keys.get(folded(name), name)) in values:
                row["key"].refuse(f"the key {key!r} is repeated")
            if key not in settings.columns and self._closed:
                row["key"].refuse(unknown("key", name, settings.columns))
            values[key] = cell_in(row, "value")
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
            if (
                self._closed
                and not NOTES.fullmatch(stem)
                and any(any(filled_lines(g)) for g in grids)
            ):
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
        return cell_in(row, shape.column).refuse(f"the cell for {shape.column!r} is empty")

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
            self._rows[table] = read_rows(*self._sheets[table], table, closed=self._closed)
        if shape not in self._groups:
            groups = self._groups[shape] = {}
            for row in self._rows.get(table, ()):
                if any(has_value(row, column) for column in shape.columns):
                    outer = (as_id(cell_in(row, c).read(kind)) for c, kind in shape.links.items())
                    groups.setdefault(tuple(outer), []).append(row)
        return self._groups[shape]

    def _keyed(self, shape: Shape, rows: list[Row]) -> dict[str, Row]:
        """A row for each entry, by its key, its id or its number."""
        if not shape.key:
            return {str(number): row for number, row in enumerate(rows)}
        if shape.key_kind == "number":
            rows = sorted(rows, key=lambda row: cell_in(row, shape.key).read("number"))
        inner = {c for _, part in shape.parts[ITEM].lists() for c in part.columns}
        entries: dict[str, Row] = {}
        for row in rows:
            first = entries.setdefault(
                key := as_id(cell_in(row, shape.key).read(shape.key_kind)), row
            )
            if first is not row and shape.layout != "joined":
                row[shape.key].refuse(f"the {shape.key} {key!r} is repeated")
            for column in (
                c for c in shape.columns if c not in inner and c != shape.key and has_value(row, c)
            ):
                if not has_value(first, column):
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
        rows = read_rows(sheet, grids, table, corner=shape.key)
        self._places[path] = Cell(None, sheet)
        if labels and rows:
            named = self._keyed(shape, rows)
            for name in (name for name in named if name not in heads):
                named[name][shape.key].refuse(unknown("row", name, heads))
            for name in (name for name in heads if name not in named):
                Cell(None, sheet).refuse(f"the row {name!r} is missing")
            rows = [named[name] for name in heads]
        else:
            rows.sort(key=lambda row: cell_in(row, shape.key).read("number"))
        entry, lines = shape.parts[ITEM].parts[ITEM], []
        for number, row in enumerate(rows):
            cells = [cell_in(row, head) for head in heads if labels or has_value(row, head)]
            if not labels:
                cells = [cell_in(row, head) for head in heads[: len(cells)]]
            elif cells[number].value in (None, "-", "x", NULL):
                cells[number] = cells[number]._replace(value=0)
            self._places[f"{path}[{number}]"] = cell_in(row, shape.key)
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
