"""An algorithm's search space, from its own parameter declarations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from graphlib import TopologicalSorter
from typing import Any

from optuna import Trial
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from shuntlab.framework import (
    Algorithm,
    Choice,
    Flag,
    InputError,
    Integer,
    Operators,
    Problem,
    Real,
)
from shuntlab.framework.files import unknown, validate
from shuntlab.framework.harness import algorithm_class, available_operators, configure

from .study import Candidate, Range

_BETWEEN_CHOICES = " | "


@dataclass(frozen=True)
class Space:
    label: str
    name: str
    algorithm: Any
    cls: type[Algorithm]
    fixed: dict[str, Any]
    distributions: dict[str, BaseDistribution]
    """In an order in which each parameter comes after those that it depends on."""
    open_ended: frozenset[str]
    """The parameters whose choices are whatever operators there are."""

    def as_begun(self, described: Mapping[str, str]) -> "Space":
        """Without the operators that have come since a study began with the described space."""
        distributions = dict(self.distributions)
        for name in self.open_ended & described.keys():
            then = described[name].split(_BETWEEN_CHOICES)
            if all(_contains(distributions[name], choice) for choice in then):
                distributions[name] = CategoricalDistribution(then)
        return replace(self, distributions=distributions)

    def defaults(self) -> dict[str, Any]:
        return _applying(self.cls, self.fixed)

    def suggest(self, trial: Trial) -> dict[str, Any]:
        declared = self.cls.declared()
        values = {name: parameter.default for name, parameter in declared.items()} | self.fixed
        for name, span in self.distributions.items():
            if not declared[name].applies(values):
                continue
            if isinstance(span, CategoricalDistribution):
                values[name] = trial.suggest_categorical(name, span.choices)
            elif isinstance(span, IntDistribution):
                values[name] = trial.suggest_int(name, span.low, span.high, log=span.log)
            elif isinstance(span, FloatDistribution):
                values[name] = trial.suggest_float(name, span.low, span.high, log=span.log)
        return _applying(self.cls, values)

    def inside(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The values that Optuna can record. A default may lie outside its tuning range."""
        return {
            name: values[name]
            for name, span in self.distributions.items()
            if name in values and _contains(span, values[name])
        }

    def describe(self) -> dict[str, str]:
        fixed = {name: f"fixed at {value}" for name, value in self.fixed.items()}
        return fixed | {name: _describe(span) for name, span in self.distributions.items()}


def _applying(cls: type[Algorithm], given: Mapping[str, Any]) -> dict[str, Any]:
    """The given values and the defaults, less those that have no effect."""
    declared = cls.declared()
    values = {name: given.get(name, parameter.default) for name, parameter in declared.items()}
    return {name: value for name, value in values.items() if declared[name].applies(values)}


def _contains(span: Any, value: Any) -> bool:
    choices = isinstance(span, CategoricalDistribution)
    return bool(value in span.choices if choices else span.low <= value <= span.high)


def _describe(span: Any) -> str:
    if isinstance(span, CategoricalDistribution):
        return _BETWEEN_CHOICES.join(map(str, span.choices))
    return f"{span.low} to {span.high}{', log' if span.log else ''}"


def build_space(entry: Any, problems: Sequence[Problem]) -> Space:
    candidate = validate(Candidate, entry if isinstance(entry, Mapping) else {"name": entry})
    algorithm = candidate.name
    cls = algorithm_class(algorithm, problems[0])
    name = algorithm if isinstance(algorithm, str) else cls.name
    for problem in problems:
        if algorithm_class(algorithm, problem).declared() != cls.declared():
            raise InputError(f"{name} is a different method on each problem; tune them one by one")
    declared = cls.declared()
    for key in candidate.parameters.keys() - declared.keys():
        raise InputError(unknown("parameter", key, declared), name)

    def checked(parameter: str, value: Any) -> Any:
        enabling = {other: wanted[0] for other, wanted in declared[parameter].when.items()}
        for problem in problems:
            configure(algorithm, problem, enabling | {parameter: value})
        return declared[parameter].convert(value)

    # What was set on an algorithm object counts as fixed.
    fixed = dict(vars(algorithm)) if isinstance(algorithm, Algorithm) else {}
    fixed = {key: value for key, value in fixed.items() if key in declared}
    distributions: dict[str, BaseDistribution] = {}
    dependencies = {key: list(parameter.when) for key, parameter in declared.items()}
    for key in TopologicalSorter(dependencies).static_order():
        given = candidate.parameters.get(key)
        span: BaseDistribution | None = None
        if isinstance(given, Mapping):
            try:
                span = _narrowed(declared[key], validate(Range, given))
            except InputError as error:
                place = ": ".join(filter(None, (name, key, error.place)))
                raise InputError(error.cause, place) from None
        elif isinstance(given, list | tuple) and given:
            span = CategoricalDistribution(list(dict.fromkeys(checked(key, v) for v in given)))
        elif given is not None:
            fixed[key] = checked(key, given)
        elif key not in fixed:
            span = _declared(declared[key], problems)
        if span and _reachable(declared[key], _applying(cls, fixed), distributions):
            distributions[key] = span
    for problem in problems:
        configure(algorithm, problem, fixed)
    if not distributions:
        raise InputError(f"{name} has no parameter to tune")
    open_ended = frozenset(
        key
        for key in distributions
        if isinstance(declared[key], Operators) and candidate.parameters.get(key) is None
    )
    return Space(candidate.label or name, name, algorithm, cls, fixed, distributions, open_ended)


def _reachable(parameter: Any, settled: Mapping[str, Any], tuned: Mapping[str, Any]) -> bool:
    """Whether the parameter applies in any trial."""
    return all(
        any(_contains(tuned[other], value) for value in wanted)
        if other in tuned
        else settled.get(other) in wanted
        for other, wanted in parameter.when.items()
    )


def _declared(parameter: Any, problems: Sequence[Problem]) -> BaseDistribution | None:
    if not getattr(parameter, "tune", None):
        return None
    if isinstance(parameter, Integer | Real) and parameter.tune:
        return _narrowed(parameter, Range(low=parameter.tune[0], high=parameter.tune[1]))
    if isinstance(parameter, Operators):
        offered = [set(available_operators(problem, parameter.role)) for problem in problems]
        shared = sorted(set.intersection(*offered))
        choices = list(dict.fromkeys([parameter.default, "auto", *shared]))
        return CategoricalDistribution(choices) if shared and max(map(len, offered)) > 1 else None
    if isinstance(parameter, Choice):
        return CategoricalDistribution(parameter.choices)
    return CategoricalDistribution([False, True]) if isinstance(parameter, Flag) else None


def _narrowed(parameter: Any, given: Range) -> BaseDistribution:
    if not isinstance(parameter, Integer | Real):
        raise InputError("it is no number; narrow it with a list of values")
    low, high = parameter.convert(given.low), parameter.convert(given.high)
    log = parameter.log and low > 0 if given.log is None else given.log
    if low > high or (log and low <= 0):
        raise InputError("low must not be above high, and on a log scale it must be above 0")
    if isinstance(parameter, Integer):
        return IntDistribution(int(low), int(high), log=log)
    return FloatDistribution(low, high, log=log)
