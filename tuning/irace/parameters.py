"""A search space in irace's words.

irace hands names and values to R and to a shell unquoted. So only plain words reach its files, and
`target.json` says what they stand for.
"""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from optuna.distributions import IntDistribution

from ..search.space import Dimension, Space
from .target import Switch

_R_WORDS = (
    "if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA NA_integer_"
    " NA_real_ NA_character_ NA_complex_"
)
_DEFAULT_DIGITS = 4


def plain_words(texts: Iterable[str], allowed: str) -> list[str]:
    """A distinct word for each text, of letters, digits, `_` and the allowed characters."""
    taken, words = set(_R_WORDS.split()), []
    for text in texts:
        word = base = re.sub(f"[^A-Za-z0-9_{allowed}]+", "_", text)[:80] or "_"
        number = 1
        while word in taken:
            number += 1
            word = f"{base}_{number}"
        taken.add(word)
        words.append(word)
    return words


def _values(dimension: Dimension) -> dict[str, Any]:
    """The listed values by their words. irace takes no range of a single value."""
    span = dimension.span
    values = dimension.choices or ([span.low] if span.low == span.high else [])
    if _ordered(values):
        values = sorted(values)
    return dict(zip(plain_words(map(str, values), ".+-"), values, strict=True))


def _ordered(values: Sequence[Any]) -> bool:
    return len(values) > 1 and not isinstance(values[0], str | bool)


class Parameters:
    def __init__(self, space: Space) -> None:
        self.space = space
        initial = (name if re.match("[A-Za-z]", name) else f"x{name}" for name in space.dimensions)
        self.names = dict(zip(space.dimensions, plain_words(initial, "."), strict=True))
        self.values = {name: _values(each) for name, each in space.dimensions.items()}

    @property
    def switches(self) -> dict[str, Switch]:
        return {
            self.names[name]: Switch(
                parameter=each.parameter, operator=each.operator, values=self.values[name]
            )
            for name, each in self.space.dimensions.items()
        }

    @property
    def digits(self) -> int:
        """irace rounds to so many decimals, which must leave the smallest bound four figures."""
        spans = [self.space.dimensions[name].span for name, v in self.values.items() if not v]
        sizes = [abs(size) for s in spans for size in (s.low, s.high - s.low) if size]
        return min(15, max(_DEFAULT_DIGITS, 3 - math.floor(math.log10(min(sizes, default=1)))))

    def declarations(self) -> str:
        lines = []
        for name, dimension in self.space.dimensions.items():
            span, values = dimension.span, self.values[name]
            if values:
                kind, domain = "o" if _ordered([*values.values()]) else "c", ", ".join(values)
            else:
                kind = ("i" if isinstance(span, IntDistribution) else "r") + ",log" * span.log
                domain = f"{self._word(name, span.low)}, {self._word(name, span.high)}"
            when = " & ".join(self._condition(*pair) for pair in dimension.when.items())
            line = f'{self.names[name]} "{self.names[name]}=" {kind} ({domain})'
            lines.append(f"{line} | {when}\n" if when else f"{line}\n")
        return "".join(lines)

    def _word(self, name: str, value: Any) -> str:
        if listed := self.values[name]:
            return next(word for word, meaning in listed.items() if meaning == value)
        return repr(round(value, self.digits))

    def _condition(self, name: str, wanted: Sequence[Any]) -> str:
        other, quote = self.space.dimensions[name], '"' * bool(self.values[name])
        held = dict.fromkeys(other.synonyms.get(v, v) for v in wanted if other.holds(v))
        words = [f"{quote}{self._word(name, value)}{quote}" for value in held]
        # As in a run, a parameter that does not apply itself counts with its default.
        words += ["NA"] * bool(other.when and other.default in wanted)
        return f"{self.names[name]} %in% c({', '.join(words)})"

    def first_configurations(self) -> str:
        """Each method's defaults, moved into the space if need be; empty if none can be."""
        moved = (self.space.nearest(self.space.default_point(m)) for m in self.space.methods)
        rows = [
            [self._word(name, point[name]) if name in point else "NA" for name in self.names]
            for point in moved
            if point
        ]
        return "".join(f"{' '.join(row)}\n" for row in (self.names.values(), *rows)) * bool(rows)
