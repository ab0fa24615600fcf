"""A search space: its dimensions, and the setting that a point in it stands for."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from optuna.distributions import CategoricalDistribution, IntDistribution

from shuntlab.framework import Algorithm

ALGORITHM = "algorithm"
"""The first dimension of a space that has several methods."""
_BETWEEN_CHOICES = " | "

Point = dict[str, Any]
"""A value for each dimension that applies."""


@dataclass(frozen=True)
class Setting:
    """A method, by its label, with the value of each parameter that applies."""

    method: str
    values: Mapping[str, Any]

    def __hash__(self) -> int:
        return hash((self.method, frozenset(self.values.items())))


@dataclass(frozen=True)
class Method:
    """An algorithm with its fixed parameters. `algorithm` is what the study gave for it."""

    label: str
    name: str
    algorithm: Any
    cls: type[Algorithm]
    fixed: Mapping[str, Any]

    def setting(self, given: Mapping[str, Any]) -> Setting:
        """The given values, the fixed ones and the defaults, less those that have no effect."""
        declared = self.cls.declared()
        values = {name: each.default for name, each in declared.items()} | {**self.fixed, **given}
        return Setting(self.label, {n: v for n, v in values.items() if declared[n].applies(values)})


@dataclass(frozen=True)
class Dimension:
    """One thing that is drawn: a method, a parameter, or the weight of an operator in a mix."""

    span: Any
    """An Optuna distribution."""
    default: Any
    """It may lie outside the span. It is `None` for a weight, if the default is another mix."""
    method: str = ""
    parameter: str = ""
    operator: str = ""
    when: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    """The values that earlier dimensions must have for this one to apply."""
    narrowed: bool = False
    """Whether the span is the study's, and not the algorithm's own."""
    open_ended: bool = False
    """Whether the choices are whatever operators there are."""
    synonyms: Mapping[Any, Any] = field(default_factory=dict)
    """For a choice that names the same operators as an earlier one, that one."""

    @property
    def choices(self) -> list[Any]:
        """The distinct choices. A range has none."""
        return [c for c in getattr(self.span, "choices", ()) if c not in self.synonyms]

    def holds(self, value: Any) -> bool:
        if self.choices:
            return value in self.span.choices
        return value is not None and bool(self.span.low <= value <= self.span.high)

    def nearest(self, value: Any) -> Any:
        """The nearest value in the span. A word that is not listed has none."""
        if self.holds(value):
            return value
        if value is None or isinstance(value, str | bool):
            return None
        return min(self.choices or (self.span.low, self.span.high), key=lambda v: abs(v - value))

    def describe(self) -> str:
        if self.choices:
            return _BETWEEN_CHOICES.join(map(str, self.span.choices))
        return f"{self.span.low} to {self.span.high}{', log' if self.span.log else ''}"


@dataclass(frozen=True)
class SearchSpace:
    """All that one entry of a study may try: its methods, and their tuned parameters."""

    label: str
    methods: Mapping[str, Method]
    dimensions: Mapping[str, Dimension]
    """By name, each after those that it depends on."""

    @property
    def chooses(self) -> bool:
        return len(self.methods) > 1

    def name_of(self, method: str, parameter: str) -> str:
        return f"{method}.{parameter}" if self.chooses else parameter

    def applies(self, name: str, point: Point) -> bool:
        # As in a run, a parameter that does not apply itself counts with its default.
        return all(
            point.get(other, self.dimensions[other].default) in wanted
            for other, wanted in self.dimensions[name].when.items()
        )

    def point(self, pick: Callable[[str, Dimension], Any]) -> Point:
        """The point that has `pick`'s value in each dimension that applies."""
        point: Point = {}
        for name, dimension in self.dimensions.items():
            if self.applies(name, point):
                value = pick(name, dimension)
                point[name] = dimension.synonyms.get(value, value)
        return point

    def points(self, real: Callable[[Dimension], float]) -> Iterator[Point]:
        """Every point in turn, with one value from `real` for each real range."""

        def extend(point: Point, names: Sequence[str]) -> Iterator[Point]:
            if not names:
                yield point
            elif not self.applies(names[0], point):
                yield from extend(point, names[1:])
            else:
                dimension = self.dimensions[names[0]]
                span = dimension.span
                whole = range(span.low, span.high + 1) if isinstance(span, IntDistribution) else ()
                for value in dimension.choices or whole or [real(dimension)]:
                    yield from extend(point | {names[0]: value}, names[1:])

        return extend({}, list(self.dimensions))

    def setting(self, point: Point) -> Setting:
        values: dict[str, Any] = {}
        for name, value in point.items():
            parameter, operator = self.dimensions[name].parameter, self.dimensions[name].operator
            if operator:
                earlier = f"{values[parameter]}," if parameter in values else ""
                values[parameter] = f"{earlier}{operator}:{value:.3g}"
            elif parameter:
                values[parameter] = value
        return self.methods[self.method_at(point)].setting(values)

    def method_at(self, point: Point) -> str:
        return str(point[ALGORITHM]) if self.chooses else next(iter(self.methods))

    def runnable(self, setting: Setting) -> tuple[Any, Mapping[str, Any]]:
        return self.methods[setting.method].algorithm, setting.values

    def defaults(self) -> list[Setting]:
        return [method.setting({}) for method in self.methods.values()]

    def default_point(self, method: str) -> Point:
        """A method's defaults, which may lie outside the space."""
        return self.point(lambda _, dimension: dimension.default if dimension.method else method)

    def nearest(self, point: Point) -> Point | None:
        """The nearest point in the space, if there is one."""
        moved = self.point(lambda name, each: each.nearest(point.get(name, each.default)))
        return None if None in moved.values() else moved

    def ruled_out(self, method: str) -> list[str]:
        """The parameters whose defaults the study's own lists and ranges leave out."""
        pairs = ((self.dimensions[n], value) for n, value in self.default_point(method).items())
        return list(dict.fromkeys(d.parameter for d, v in pairs if d.narrowed and not d.holds(v)))

    def describe(self) -> dict[str, str]:
        fixed = {
            self.name_of(method.label, name): f"fixed at {value}"
            for method in self.methods.values()
            for name, value in method.fixed.items()
        }
        return fixed | {name: each.describe() for name, each in self.dimensions.items()}

    def as_begun(self, described: Mapping[str, str]) -> "SearchSpace":
        """Without the operators that have come since a study began with the described space."""
        dimensions = dict(self.dimensions)
        for name, dimension in self.dimensions.items():
            then = described.get(name, "").split(_BETWEEN_CHOICES)
            if dimension.open_ended and all(map(dimension.holds, then)):
                synonyms = {word: same for word, same in dimension.synonyms.items() if same in then}
                span = CategoricalDistribution(then)
                dimensions[name] = replace(dimension, span=span, synonyms=synonyms)
        return replace(self, dimensions=dimensions)
