"""TSP, ATSP and SOP files, after G. Reinelt's TSPLIB 95 specification."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from shuntlab.framework import Floats, InputError
from shuntlab.framework.files import unknown

from ...run_times import MOST_PLACES
from ..model import Round
from .distances import DISTANCES

_KEYS = (
    "NAME", "TYPE", "COMMENT", "DIMENSION", "CAPACITY", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT",
    "EDGE_DATA_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE",
)  # fmt: skip
_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION")
_UNSUPPORTED = ("FIXED_EDGES_SECTION", "EDGE_DATA_SECTION", "DEPOT_SECTION", "DEMAND_SECTION")
# Read row by row: (upper triangle, with the diagonal). A triangle's columns are the other's rows.
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_COL": (True, True),
    "LOWER_ROW": (False, False),
    "UPPER_COL": (False, False),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_DIAG_COL": (False, True),
}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_MOST_MINUTES = 1e12


@dataclass
class _File:
    header: dict[str, tuple[str, str]] = field(default_factory=dict)
    """Each key's value and line."""
    sections: dict[str, list[tuple[str, Floats]]] = field(default_factory=dict)
    """Each section's lines, with their numbers."""

    def word(self, key: str, choices: list[str]) -> str:
        if key not in self.header:
            raise InputError(f"{key} is missing")
        value, line = self.header[key]
        word = (value.split() or [""])[0].upper()
        if word not in choices:
            raise InputError(f"{key} must be one of {', '.join(choices)}, not {value!r}", line)
        return word

    def section(self, name: str) -> list[tuple[str, Floats]]:
        if not self.sections.get(name):
            raise InputError(f"{name} is missing or empty; is the file cut off?")
        return self.sections[name]


def parse_tsplib(text: str) -> Round:
    file = _split(text)
    kind = file.word("TYPE", ["TSP", "ATSP", "SOP"])
    size = _dimension(file, 3 if kind == "SOP" else 2)
    weights = file.word("EDGE_WEIGHT_TYPE", ["EXPLICIT", *DISTANCES])
    if weights == "EXPLICIT":
        minutes = _matrix(file, size, kind)
        drawn = [name for name in _SECTIONS[::2] if name in file.sections]
        points = _points(file, drawn[0], size, None) if drawn else None
    else:
        if "EDGE_WEIGHT_SECTION" in file.sections:
            raise InputError(f"EDGE_WEIGHT_SECTION contradicts EDGE_WEIGHT_TYPE {weights}")
        axes, distance = DISTANCES[weights]
        points = _points(file, "NODE_COORD_SECTION", size, axes)
        minutes = np.array([distance(point, points) for point in points])
        points = points[:, ::-1] if weights == "GEO" else points
    np.fill_diagonal(minutes, 0)
    names = [str(node + 1) for node in range(size)]
    precedences = _take_precedences(minutes, names) if kind == "SOP" else []
    for row, column in np.argwhere((minutes < 0) | (minutes > _MOST_MINUTES))[:1]:
        cause = f"{minutes[row, column]:g} is no time from 0 to {_MOST_MINUTES:g}"
        raise InputError(cause, f"row {row + 1}, column {column + 1}")
    end = size - 1 if kind == "SOP" else 0
    order = [node for node in range(1, size) if node != end] + [0, end]
    return Round(
        sites=[names[node] for node in order[:-2]],
        start=names[0],
        end=names[end],
        minutes=minutes[np.ix_(order, order)],
        precedences=precedences,
        coordinates=None if points is None else points[order, :2],
    )


def _split(text: str) -> _File:
    file = _File()
    rows: list[tuple[str, Floats]] | None = None
    for number, content in enumerate(text.split("\n"), 1):
        line, content = f"line {number}", content.strip()
        keyword = re.match(r"([A-Za-z_]{3,})\s*:?\s*(.*)", content)
        if keyword and keyword[1].lower() not in ("nan", "inf", "infinity"):
            key, content = keyword[1].upper(), keyword[2]
            if key == "EOF":
                if text.split("\n", number)[number:] and text.split("\n", number)[-1].strip():
                    raise InputError("there is more text after EOF", line)
                break
            if key in _UNSUPPORTED:
                raise InputError(f"{key} is not supported: it is no full distance matrix", line)
            if key not in _KEYS + _SECTIONS:
                raise InputError(unknown("keyword", key, _KEYS + _SECTIONS), line)
            if key != "COMMENT" and (key in file.header or key in file.sections):
                raise InputError(f"{key} is repeated", line)
            if key in _KEYS:
                file.header[key], rows = (content, line), None
                continue
            rows = file.sections[key] = []
        if content:
            if rows is None:
                raise InputError(f"expected a keyword, found {content!r:.40}", line)
            rows.append((line, _numbers(content, line)))
    else:
        # With neither EOF nor a final line end, the last number may have lost digits.
        if rows and not text[-1].isspace():
            cause = "the file ends within a line, without EOF; if it is not cut off, add a line EOF"
            raise InputError(cause, rows[-1][0])
    return file


def _numbers(content: str, line: str) -> Floats:
    words = content.split()
    for word in words:
        if not _NUMBER.fullmatch(word) or not math.isfinite(float(word)):
            raise InputError(f"{word!r:.40} is not a number", line)
    return np.array(words, np.float64)


def _dimension(file: _File, least: int) -> int:
    value, line = file.header.get("DIMENSION", ("", ""))
    if not re.fullmatch(r"[0-9]{1,18}", value) or not least <= int(value) <= MOST_PLACES:
        raise InputError(
            f"DIMENSION must be from {least} to {MOST_PLACES}, not {value!r:.40}", line
        )
    return int(value)


def _matrix(file: _File, size: int, kind: str) -> Floats:
    layout = file.word("EDGE_WEIGHT_FORMAT", ["FULL_MATRIX", *_TRIANGLES])
    values = np.concatenate([numbers for _, numbers in file.section("EDGE_WEIGHT_SECTION")])
    upper, diagonal = _TRIANGLES.get(layout, (True, True))
    expected = size * size if layout == "FULL_MATRIX" else size * (size + 2 * diagonal - 1) // 2
    # An SOP matrix begins with the dimension, though some copies leave it out.
    if kind == "SOP" and values[0] == size:
        values = values[1:]
    if len(values) != expected:
        cause = f"has {len(values)} numbers, but {layout} of {size} nodes has {expected}"
        raise InputError(cause, "EDGE_WEIGHT_SECTION")
    if layout == "FULL_MATRIX":
        return values.reshape(size, size)
    cells = np.triu_indices(size, 1 - diagonal) if upper else np.tril_indices(size, diagonal - 1)
    minutes = np.zeros((size, size))
    minutes[cells] = minutes[cells[::-1]] = values
    return minutes


def _points(file: _File, section: str, size: int, axes: int | None) -> Floats:
    rows = file.section(section)
    if len(rows) != size:
        raise InputError(f"has {len(rows)} nodes, but DIMENSION is {size}", section)
    axes = axes or max(2, len(rows[0][1]) - 1)
    points = np.full((size, axes), np.nan)
    for line, numbers in rows:
        if len(numbers) != 1 + axes or np.abs(numbers).max() > _MOST_MINUTES:
            raise InputError(
                f"expected a node and {axes} coordinates below {_MOST_MINUTES:g}", line
            )
        node = numbers[0]
        if not (node.is_integer() and 1 <= node <= size and np.isnan(points[int(node) - 1, 0])):
            raise InputError(f"node {node:g} is repeated, or not from 1 to {size}", line)
        points[int(node) - 1] = numbers[1:]
    return points


def _take_precedences(minutes: Floats, names: list[str]) -> list[tuple[str, str]]:
    """Clear the -1 entries, and return those between sites as (earlier, later)."""
    last = len(names) - 1
    marks = np.argwhere(minutes == -1).tolist()
    minutes[minutes == -1] = 0
    for row, column in marks:
        if row == 0 or column == last:
            cause = "-1 here would put a node before the first or after the last"
            raise InputError(cause, f"row {row + 1}, column {column + 1}")
    return [(names[column], names[row]) for row, column in marks if column != 0 and row != last]
