"""Files of numbers alone: SOPLIB's bare matrices, and pickups and deliveries in `.pdt` files."""

import re
from dataclasses import replace

import numpy as np

from shuntlab.framework import Floats, InputError
from shuntlab.problems.run_times import MOST_PLACES

from ..model import Round
from .distances import distance_matrix
from .instances import MOST_MINUTES, numbered_round
from .sections import numbers_in

_END = -999
_PICKUP, _DELIVERY = 0, 1
_KIND, _PARTNER = 3, 4

Rows = list[tuple[str, Floats]]


def is_headless(text: str) -> bool:
    return bool(re.match(r"\s*[-+.0-9]", text))


def parse_headless(text: str) -> Round:
    lines = ((f"line {number}", content) for number, content in enumerate(text.split("\n"), 1))
    rows = [(line, numbers_in(content, line)) for line, content in lines if content.strip()]
    line, first = rows[0]
    if len(first) > 1:
        return _bare_matrix(rows, len(first))
    if not (first[0].is_integer() and 3 <= first[0] <= MOST_PLACES):
        raise InputError(f"the count of places must be from 3 to {MOST_PLACES}", line)
    # A matrix may follow its dimension too. Its first entry is 0, and a first label is not.
    if len(rows) > 1 and len(rows[1][1]) == first[0] and (first[0] > 3 or rows[1][1][0] == 0):
        return _bare_matrix(rows[1:], int(first[0]))
    return _pickups_and_deliveries(rows[1:], int(first[0]))


def _bare_matrix(rows: Rows, size: int) -> Round:
    if not 3 <= size <= MOST_PLACES:
        raise InputError(f"a matrix must have 3 to {MOST_PLACES} columns, not {size}", rows[0][0])
    for line, numbers in rows:
        if len(numbers) != size:
            raise InputError(f"has {len(numbers)} numbers, but the first row has {size}", line)
    if len(rows) != size:
        raise InputError(f"the matrix has {size} columns, but {len(rows)} rows", rows[-1][0])
    # Nothing else tells an SOP from the matrix of a closed tour.
    if not (rows[-1][1][:-1] == -1).any():
        cause = "a matrix without a header is read as an SOP, whose last row has -1 for each other"
        raise InputError(f"{cause} node; for a TSP or ATSP, add a TSPLIB header", rows[-1][0])
    return numbered_round(np.array([numbers for _, numbers in rows]), None, sequential=True)


def _pickups_and_deliveries(rows: Rows, size: int) -> Round:
    places = _up_to_the_end(rows, size)
    for row, (line, numbers) in enumerate(places):
        if len(numbers) != (5 if row else 3):
            expected = "label, x, y, type and partner" if row else "the depot's label, x and y"
            raise InputError(f"expected {expected}, found {len(numbers)} numbers", line)
        if np.abs(numbers).max() > MOST_MINUTES / 4:
            raise InputError(f"coordinates must be below {MOST_MINUTES / 4:g}", line)
    pairs = [_pair_of(places, row) for row in range(2, size + 1)]
    points = np.array([numbers[1:3] for _, numbers in places])
    tour = numbered_round(distance_matrix("EUC_2D", points), points, sequential=False)
    return replace(tour, precedences=list(dict.fromkeys(pairs)))


def _up_to_the_end(rows: Rows, size: int) -> Rows:
    ends = [row for row, (_, numbers) in enumerate(rows) if numbers.tolist() == [_END]]
    count = ends[0] if ends else len(rows)
    if count + 1 < len(rows):
        raise InputError(f"there is more text after {_END}", rows[count + 1][0])
    if count != size:
        hint = "; is the file cut off?" if count < size and not ends else ""
        raise InputError(f"the first line counts {size} places, but {count} follow{hint}")
    return rows[:count]


def _pair_of(places: Rows, row: int) -> tuple[str, str]:
    """The pickup and the delivery. Labels may repeat, so a place is known by its row, from 1."""
    line, numbers = places[row - 1]
    kind, partner = numbers[_KIND], numbers[_PARTNER]
    if kind not in (_PICKUP, _DELIVERY):
        raise InputError(f"the type must be 0 for a pickup or 1 for a delivery, not {kind:g}", line)
    if not (partner.is_integer() and 2 <= partner <= len(places)):
        raise InputError(f"the partner {partner:g} is no row from 2 to {len(places)}", line)
    other_line, other = places[int(partner) - 1]
    if other[_PARTNER] != row or other[_KIND] == kind:
        wanted = f"the type {1 - kind:g} and the partner {row}"
        raise InputError(f"its partner, on {other_line}, must have {wanted}", line)
    pair = str(row), str(int(partner))
    return pair if kind == _PICKUP else (pair[1], pair[0])
