"""A dictionary that holds pandas frames, NumPy values or dates."""

from datetime import date, time, timedelta
from itertools import chain, repeat
from typing import Any

import pandas as pd

from .reading import BLANK, Reader
from .rows import Cell
from .shapes import ITEM, Shape
from .sheets import Grid, Sheets


def read_frames(shape: Shape, document: dict[str, Any]) -> tuple[Reader, dict[str, Any]]:
    """Each frame is read as the sheet of its key's name."""
    sheets: Sheets = {}
    times: list[tuple[Any, str]] = []

    def grid(frame: Any, labelled: bool) -> Grid:
        if labelled and isinstance(frame.index, pd.RangeIndex) and len(set(frame.shape)) == 1:
            frame = frame.set_axis(frame.columns)
        if labelled or any(frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        rows = frame.astype(object).where(frame.notna(), None).to_numpy()
        return [list(frame.columns), *plain(Shape(), rows, "")]

    def plain(shape: Shape, value: Any, path: str) -> Any:
        if isinstance(value, pd.DataFrame):
            if isinstance(value.columns, pd.RangeIndex):
                value = value.to_numpy(object)
            elif "[" in path:
                value = value.to_dict("records")
            else:
                sheets[path] = [grid(value, bool(shape.labels))]
                return BLANK
        elif isinstance(value, pd.Series) and shape.form in ("map", "record"):
            value = value.to_dict()
        elif getattr(getattr(value, "dtype", None), "kind", "") in ("M", "m"):
            value = list(value) if value.shape else pd.Series([value])[0]
        value = value.tolist() if hasattr(value, "tolist") else value
        item = shape.parts.get(ITEM, Shape())
        if isinstance(value, dict):
            parts = {
                key: plain(shape.parts.get(key, item), part, f"{path}.{key}".lstrip("."))
                for key, part in value.items()
            }
            return {plain(item, k, path): part for k, part in parts.items() if part is not BLANK}
        if isinstance(value, list | tuple):
            shapes = chain(shape.parts.values(), repeat(item))
            return [plain(next(shapes), part, f"{path}[{n}]") for n, part in enumerate(value)]
        if shape.kind in ("time", "number") and isinstance(value, date | time | timedelta):
            value = Cell(value, path).read(shape.kind)
        if shape.kind == "time" and value is not None:
            times.append((value, path))
        return value

    given = plain(shape, document, "")
    reader = Reader(sheets)
    reader.times += times
    return reader, reader.document(shape, given) if sheets else given
