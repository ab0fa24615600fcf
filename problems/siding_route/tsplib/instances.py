"""TSP, ATSP and SOP files, after G. Reinelt's TSPLIB 95 specification."""

import numpy as np

from shuntlab.framework import Floats, InputError, NotApplicableError

from ..model import Round
from .distances import DISTANCES, distance_matrix
from .sections import TsplibFile, split_file, type_of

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
_POINT_SECTIONS = ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION")
_TYPES = ["TSP", "ATSP", "SOP"]
MOST_MINUTES = 1e12


def parse_tsplib(text: str) -> Round:
    if (kind := type_of(text)) == "TOUR":
        raise NotApplicableError(
            "a TSPLIB file of type TOUR is a plan, not an instance; give it to check or --start"
        )
    if kind and kind not in _TYPES:
        raise NotApplicableError(
            f"the TSPLIB type {kind} is not supported: TYPE must be one of {', '.join(_TYPES)}"
        )
    file = split_file(text)
    kind = file.word("TYPE", _TYPES)
    size = file.dimension(3 if kind == "SOP" else 2)
    weights = file.word("EDGE_WEIGHT_TYPE", ["EXPLICIT", *DISTANCES])
    if weights == "EXPLICIT":
        minutes = _matrix(file, size, kind)
        drawn = [name for name in _POINT_SECTIONS if name in file.sections]
        points = _points(file, drawn[0], size, None) if drawn else None
    else:
        if "EDGE_WEIGHT_SECTION" in file.sections:
            raise InputError(f"EDGE_WEIGHT_SECTION contradicts EDGE_WEIGHT_TYPE {weights}")
        points = _points(file, "NODE_COORD_SECTION", size, axes=DISTANCES[weights][0])
        minutes = distance_matrix(weights, points)
        points = points[:, ::-1] if weights == "GEO" else points
    return numbered_round(minutes, points, sequential=kind == "SOP")


def numbered_round(minutes: Floats, points: Floats | None, *, sequential: bool) -> Round:
    """A tour from the first node, or if `sequential` a path to the last with -1 for precedences."""
    size = len(minutes)
    np.fill_diagonal(minutes, 0)
    names = [str(node + 1) for node in range(size)]
    precedences = _take_precedences(minutes, names) if sequential else []
    for row, column in np.argwhere((minutes < 0) | (minutes > MOST_MINUTES))[:1]:
        cause = f"{minutes[row, column]:g} is no time from 0 to {MOST_MINUTES:g}"
        raise InputError(cause, f"row {row + 1}, column {column + 1}")
    end = size - 1 if sequential else 0
    order = [node for node in range(1, size) if node != end] + [0, end]
    return Round(
        sites=[names[node] for node in order[:-2]],
        start=names[0],
        end=names[end],
        minutes=minutes[np.ix_(order, order)],
        precedences=precedences,
        coordinates=None if points is None else points[order, :2],
    )


def _matrix(file: TsplibFile, size: int, kind: str) -> Floats:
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


def _points(file: TsplibFile, section: str, size: int, axes: int | None) -> Floats:
    rows = file.section(section)
    if len(rows) != size:
        raise InputError(f"has {len(rows)} nodes, but DIMENSION is {size}", section)
    axes = axes or max(2, len(rows[0][1]) - 1)
    points = np.full((size, axes), np.nan)
    for line, numbers in rows:
        if len(numbers) != 1 + axes or np.abs(numbers).max() > MOST_MINUTES:
            raise InputError(f"expected a node and {axes} coordinates below {MOST_MINUTES:g}", line)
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
