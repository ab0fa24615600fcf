"""From a document to sheets."""

from collections import ChainMap
from collections.abc import Mapping, MutableMapping
from datetime import date
from typing import Any

from ...errors import InputError
from .cells import EMPTY, time_cell, to_cell
from .shapes import ITEM, SETTINGS, SHAPE, Shape, Table, lay_out, widen
from .sheets import Grid

Row = MutableMapping[str, Any]


def has_clock_times(shape: Shape, value: Any) -> bool:
    if shape.fits(value):
        return any(has_clock_times(inner, part) for _, inner, part in shape.entries(value))
    return shape.kind == "time" and isinstance(value, str)


def to_sheets(
    shape: Shape, document: Any, clock: bool = False, first_day: date | None = None
) -> dict[str, Grid]:
    """Times are written as dates from `first_day`, or else as `clock` times, or as they are."""
    notes = list(widen(shape, document))
    settings, *tables = lay_out(shape)
    rows: dict[Table, list[Mapping[str, Any]]] = {table: [] for table in tables}
    matrices: dict[Table, Grid] = {}

    def cell(shape: Shape, value: Any) -> Any:
        value = time_cell(value, clock, first_day) if shape.kind == "time" else value
        return to_cell(value, shape.kind)

    def put(shape: Shape, value: Any, row: Row, links: Row, beside: Any = None) -> None:
        if not shape.fits(value):
            if value is not None or shape.default is not None:
                row[shape.column] = cell(shape, value)
        elif not value:
            # No rows mean the default, or else a list without entries.
            by_default = links and shape.modelled and shape.default in ((), [], {})
            if shape.kinds or not (shape.repeats and (shape.required or by_default)):
                row[shape.column] = EMPTY
        elif shape.layout == "matrix":
            matrices[shape.table] = matrix(shape, value, shape.labels and beside.get(shape.labels))
        elif shape.repeats:
            put_entries(shape, value, row if shape.is_guest else links, links)
        else:
            for _, inner, part in shape.entries(value):
                put(inner, part, row, links, value)

    def put_entries(shape: Shape, value: Any, outer: Row, links: Row) -> None:
        for key, item, part in shape.entries(value):
            row = ChainMap[str, Any]({}, outer)
            if shape.key == shape.link:
                row[shape.key] = key
            elif shape.key:
                key = cell(item.parts["id"], part["id"])
            before = len(rows[shape.table])
            put(item, part, row, {**links, shape.link: key})
            if len(rows[shape.table]) == before:  # Else a joined list has written its rows.
                rows[shape.table].append(row)

    def matrix(shape: Shape, value: Any, labels: Any) -> Grid:
        entry = shape.parts[ITEM].parts[ITEM]
        if labels and {len(labels)} != {len(value), *map(len, value)}:
            raise InputError(
                f"needs a row and a column for each of {shape.labels}", shape.table.path
            )
        heads = [str(label) for label in labels or ()] or range(1, max(map(len, value)) + 1)
        names = heads if labels else range(1, len(value) + 1)
        lines = ([n, *(cell(entry, x) for x in line)] for n, line in zip(names, value, strict=True))
        return [[shape.key, *heads], *lines]

    values: Row = {}
    for _, inner, part in shape.entries(document):
        put(inner, part, values, {}, document)
    keys = [k for k, shown in settings.columns.items() if k in values or (shown and k != "$schema")]
    sheets: dict[str, Grid] = {}
    if keys:
        sheets[SETTINGS] = [("key", "value"), *((key, values.get(key)) for key in keys)]
    for table in tables:
        used = {column for row in rows[table] for column in row}
        header = [column for column, shown in table.columns.items() if shown or column in used]
        body = ([row.get(column) for column in header] for row in rows[table])
        sheets[table.name] = matrices.get(table) or [header, *body]
    if notes:
        depth = max(map(len, notes))
        sheets[SHAPE] = [("holds", *(f"key {level}" for level in range(1, depth))), *notes]
    return sheets
