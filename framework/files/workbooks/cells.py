"""One value, to and from one cell."""

import json
import math
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from enum import Enum
from typing import Any

from ...errors import InputError

EMPTY, NULL = "empty", "null"
"""Words for a list without entries and for `None`, where a blank cell would mean the default."""

MOST_SECONDS = 3600 * 10**4
"""A clock time has up to four digits of hours."""

_YES_NO = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_DATE = r"(\d{4})[-/](\d\d?)[-/](\d\d?)|(\d\d?)\.(\d\d?)\.(\d{4})"
_CLOCK = r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?([ap])m)?"


class Unreadable(Enum):
    FORMULA = "the formula has no saved result; open the workbook and save it again"
    ERROR = "the cell shows an error, such as #N/A"


@dataclass(frozen=True)
class Moment:
    """So many seconds after the midnight that begins `day`, or else the first day."""

    seconds: Decimal
    day: date | None = None

    def since(self, first_day: date | None) -> Decimal:
        return (
            self.seconds + 86400 * (self.day - first_day).days
            if self.day and first_day
            else self.seconds
        )

    def __str__(self) -> str:
        minutes, seconds = divmod(self.seconds, 60)
        clock = f"{minutes // 60:{'02' * bool(self.day)}f}:{minutes % 60:02f}"
        rest = f":{'0' * (seconds < 10)}{seconds.normalize():f}" if seconds else ""
        return f"{self.day or ''} {clock}{rest}".strip()


def as_text(cell: Any) -> str:
    """What a cell shows. A whole number has no decimals, so that 7 and 7.0 are the same id."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, datetime | time | timedelta):
        return str(_as_moment(cell) or cell)
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell).lower() if isinstance(cell, bool) else str(cell)


def as_id(cell: Any) -> str:
    return unicodedata.normalize("NFC", as_text(cell))


def _as_moment(cell: Any) -> Moment | None:
    if isinstance(cell, timedelta):
        seconds = Decimal(cell // timedelta(microseconds=1)) / 10**6
        return Moment(seconds) if 0 <= seconds < MOST_SECONDS else None
    text = cell.isoformat() if isinstance(cell, date | time) else str(cell)
    if not (match := re.fullmatch(rf"(?:{_DATE})?[t\s]*(?:{_CLOCK})?", text.lower())):
        return None
    hours, minutes, seconds = (Decimal(part or 0) for part in match.groups()[6:9])
    if match[10]:
        hours = hours % 12 + 12 * (match[10] == "p")
    try:
        day = [int(part) for part in match.group(1, 2, 3, 6, 5, 4) if part]
        moment = Moment(hours * 3600 + minutes * 60 + seconds, date(*day) if day else None)
    except ValueError:
        return None
    return moment if day or match[7] else None


def _as_number(cell: Any, whole: bool) -> int | float | None:
    if isinstance(cell, bool):
        return None
    if isinstance(cell, int | float):
        return int(cell) if whole and float(cell).is_integer() else cell
    text = unicodedata.normalize("NFKC", str(cell)).replace("\N{MINUS SIGN}", "-")
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}[,{'.' * whole}]\d{{3}}", text):
        raise InputError(f"{text} may be a decimal or thousands; write it without that doubt")
    if re.fullmatch(r"[-+]?\d{1,300}", text):
        return int(text)
    if re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", text):
        number = float(text.replace(",", "."))
        return _as_number(number, whole) if math.isfinite(number) else None
    return None


def from_cell(cell: Any, kind: str) -> Any:
    """The value of a cell that is not blank. A clock time or a date comes as a `Moment`."""
    if isinstance(cell, Unreadable):
        raise InputError(cell.value)
    if kind == "id" and isinstance(cell, date | time | timedelta):
        raise InputError("the spreadsheet has made a date or a time of this id; type it as text")
    if kind in ("id", "string"):
        if isinstance(cell, date | time):
            return cell.isoformat().removesuffix("T00:00:00")
        return as_id(cell) if kind == "id" else "" if cell == '""' else as_text(cell)
    if kind == "any":
        with suppress(ValueError, RecursionError):
            return cell if isinstance(cell, int | float) else json.loads(as_text(cell))
        return as_text(cell)
    if kind == "boolean":
        value: Any = _YES_NO.get(as_text(cell).lower())
    elif (value := _as_number(cell, kind == "integer")) is None:
        value = moment = _as_moment(cell)
        if moment and kind != "time":  # A duration may be given as 0:15.
            value = None if moment.day or kind == "integer" else float(moment.seconds / 60)
    if value is None:
        times = "minutes, a time like 6:05, or a date like 2027-03-01 6:05 with no time zone"
        wanted = {"boolean": "true or false", "time": times, "integer": "a whole number"}
        raise InputError(f"should be {wanted.get(kind, 'a number')} (found {str(cell)!r:.60})")
    return value


def to_cell(value: Any, kind: str) -> Any:
    if value is None:
        return NULL
    if kind == "id":
        return str(value)
    if kind == "any" and isinstance(value, str):  # Quotes keep the text "7" from becoming 7.
        plain = from_cell(value, kind) == value and value not in ("", EMPTY)
        return value if plain else json.dumps(value, ensure_ascii=False)
    return json.dumps(value) if value == "" or isinstance(value, dict | list | tuple) else value


def time_cell(value: Any, clock: bool, first_day: date | None) -> Any:
    """A time as a date if there is a `first_day`, as a clock time if asked for, or as it is."""
    given = _as_moment(value) if isinstance(value, str) else None
    if not given and not (type(value) in (int, float) and (clock or first_day)):
        return value
    seconds = given.seconds if given else Decimal(repr(value)) * 60
    if not (-86400 * 365 * bool(first_day) <= seconds < MOST_SECONDS):
        return value
    days = math.floor(seconds / 86400) if first_day else 0
    if seconds % 1:  # A spreadsheet's own times are too coarse.
        return str(Moment(seconds - days * 86400, first_day and first_day + timedelta(days)))
    span = timedelta(seconds=int(seconds))
    return datetime.combine(first_day, time()) + span if first_day else span
