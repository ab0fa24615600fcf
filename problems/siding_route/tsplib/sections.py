"""The keywords and sections that all TSPLIB files are made of."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from shuntlab.framework import Floats, InputError
from shuntlab.framework.files import unknown
from shuntlab.problems.run_times import MOST_PLACES

END_OF_TOUR = -1

_KEYS = (
    "NAME", "TYPE", "COMMENT", "DIMENSION", "CAPACITY", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT",
    "EDGE_DATA_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "VEHICLES",
)  # fmt: skip
_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION", "TOUR_SECTION")
_UNSUPPORTED = ("FIXED_EDGES_SECTION", "EDGE_DATA_SECTION", "DEPOT_SECTION", "DEMAND_SECTION")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


@dataclass
class TsplibFile:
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

    def dimension(self, least: int) -> int:
        value, line = self.header.get("DIMENSION", ("", ""))
        if not re.fullmatch(r"[0-9]{1,18}", value) or not least <= int(value) <= MOST_PLACES:
            cause = f"DIMENSION must be from {least} to {MOST_PLACES}, not {value!r:.40}"
            raise InputError(cause, line)
        return int(value)


def type_of(text: str) -> str | None:
    """The type of a TSPLIB file, even of one with keywords that are unknown here."""
    flags = re.IGNORECASE | re.MULTILINE
    named = re.search(r"^[ \t]*TYPE\b[ \t]*:?[ \t]*([\w-]{1,40})", text, flags)
    if named and re.search(r"^[ \t]*(DIMENSION|\w+_SECTION)\b", text, flags):
        return named[1].upper()
    return "TOUR" if has_tour(text) else None


def has_tour(text: str) -> bool:
    return bool(re.search(r"^[ \t]*TOUR_SECTION\b", text, re.IGNORECASE | re.MULTILINE))


def split_file(text: str) -> TsplibFile:
    file = TsplibFile()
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
            if key == "VEHICLES" and content != "1":
                raise InputError(f"VEHICLES must be 1 for a single tour, not {content!r:.40}", line)
            if key in _KEYS:
                file.header[key], rows = (content, line), None
                continue
            rows = file.sections[key] = []
        if content:
            if rows is None:
                raise InputError(f"expected a keyword, found {content!r:.40}", line)
            rows.append((line, numbers_in(content, line)))
    else:
        # With neither EOF nor a final line end, the last number may have lost digits.
        closed = rows is file.sections.get("TOUR_SECTION") and text.endswith(str(END_OF_TOUR))
        if rows and not text[-1].isspace() and not closed:
            cause = "the file ends within a line, without EOF; if it is not cut off, add a line EOF"
            raise InputError(cause, rows[-1][0])
    return file


def numbers_in(content: str, line: str) -> Floats:
    words = content.split()
    for word in words:
        if not _NUMBER.fullmatch(word) or not math.isfinite(float(word)):
            raise InputError(f"{word!r:.40} is not a number", line)
    return np.array(words, np.float64)
