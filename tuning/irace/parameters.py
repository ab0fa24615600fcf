"""A search space in irace's words.

irace hands names and values to R and to a shell unquoted. So only plain words reach its files, and
`target.json` says what they stand for.
"""

import re
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import Any

from optuna.distributions import IntDistribution

from shuntlab.framework import InputError

from ..search.space import Dimension, SearchSpace
from .target import Switch

# R's keywords, and the names of devices, which no file may have on Windows.
_RESERVED = re.compile(
    r"if|else|repeat|while|function|for|in|next|break|TRUE|FALSE|NULL|Inf|NaN|NA(_[a-z]+_)?"
    r"|con|prn|aux|nul|(com|lpt)\d"
)
DEFAULT_DIGITS = 4
# irace keeps at most 15 decimals, and prints 15 figures.
_MOST_DIGITS = 15
_MOST_FIGURES = 14
_MOST_INTEGER = 2**31 - 2


def plain_words(texts: Iterable[str], allowed: str) -> list[str]:
    """A distinct word for each text, of letters, digits, `_` and the allowed characters."""
    words: list[str] = []
    for text in texts:
        word = base = re.sub(f"[^A-Za-z0-9_{allowed}]+", "_", text)[:80] or "_"
        number = 1
        while word in words or _RESERVED.fullmatch(word):
            number += 1
            word = f"{base}_{number}"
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


def _decimals_needed(span: Any) -> int:
    """How many decimals leave four figures of a range's width, and of a log scale's start."""
    sizes = (span.high - span.low, span.low if span.log else 0)
    return max(3 - Decimal(repr(size)).adjusted() for size in sizes if size)


class Parameters:
    """The names, values and number format of a space's dimensions in irace's files."""

    def __init__(self, space: SearchSpace) -> None:
        self.space = space
        initial = (name if re.match("[A-Za-z]", name) else f"x{name}" for name in space.dimensions)
        self.names = dict(zip(space.dimensions, plain_words(initial, "."), strict=True))
        self.values = {name: _values(each) for name, each in space.dimensions.items()}
        reals = {
            name: each
            for name, each in space.dimensions.items()
            if not self.values[name] and not isinstance(each.span, IntDistribution)
        }
        needed = {name: _decimals_needed(each.span) for name, each in reals.items()}
        # Values that irace's decimals cannot hold are drawn as multiples of a power of ten.
        self.exponents = {name: 3 - count for name, count in needed.items() if count > _MOST_DIGITS}
        exact = (
            -int(Decimal(repr(number)).as_tuple().exponent)
            for name, each in reals.items()
            for number in (each.span.low, each.span.high, each.default, *self._tested(name))
            if number is not None
        )
        self.digits = min(_MOST_DIGITS, max([DEFAULT_DIGITS, *needed.values(), *exact]))
        """irace rounds every real number to so many decimals."""

    def _tested(self, name: str) -> list[Any]:
        """The values of a dimension that others depend on."""
        return [v for each in self.space.dimensions.values() for v in each.when.get(name, ())]

    @property
    def switches(self) -> dict[str, Switch]:
        return {
            self.names[name]: Switch(
                parameter=each.parameter,
                operator=each.operator,
                values=self.values[name],
                exponent=self.exponents.get(name, 0),
            )
            for name, each in self.space.dimensions.items()
        }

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
            if exponent := self.exponents.get(name):
                lines.append(f"# {self.names[name]} is in units of 1e{exponent}\n")
            line = f'{self.names[name]} "{self.names[name]}=" {kind} ({domain})'
            lines.append(f"{line} | {when}\n" if when else f"{line}\n")
        if self.digits != DEFAULT_DIGITS:
            lines.append(f"[global]\ndigits = {self.digits}\n")
        return "".join(lines)

    def _word(self, name: str, value: Any) -> str:
        if listed := self.values[name]:
            return next(word for word, meaning in listed.items() if meaning == value)
        span = self.space.dimensions[name].span
        if isinstance(span, IntDistribution):
            if abs(value) > _MOST_INTEGER:
                cause = f"irace's whole numbers end at {_MOST_INTEGER}; give it a narrower range"
                raise InputError(cause, name)
            return str(value)
        # The bounds are rounded inwards, and every other value stays between them.
        low = self._rounded(name, span.low, ROUND_CEILING)
        high = self._rounded(name, span.high, ROUND_FLOOR)
        return repr(min(high, max(low, self._rounded(name, value, ROUND_HALF_EVEN))))

    def _rounded(self, name: str, value: float, direction: str) -> float:
        number = Decimal(repr(value)).scaleb(-self.exponents.get(name, 0))
        last_place = max(-self.digits, number.adjusted() + 1 - _MOST_FIGURES)
        return float(number.quantize(Decimal(1).scaleb(last_place), direction))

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
