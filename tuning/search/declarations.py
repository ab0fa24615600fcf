"""A search space from the algorithms' own declarations, as a study narrows them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from graphlib import TopologicalSorter
from typing import Any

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
    Real,
)
from shuntlab.framework.files import index_of, unknown, validate
from shuntlab.framework.harness import (
    Subject,
    algorithm_class,
    available_operators,
    choose_operators,
    configure,
)

from ..study import Alternatives, Candidate, Range, Split, TuningStudy, Weights
from .space import ALGORITHM, Dimension, Method, SearchSpace

_WEIGHT_FACTOR = 10
"""How far a weight is tuned, up and down."""


def build_spaces(study: TuningStudy, split: Split) -> list[SearchSpace]:
    subjects = split.training + split.test
    spaces = []
    for number, entry in enumerate(study.algorithms):
        with study.reading(f"algorithms[{number}]"):
            spaces.append(build_space(entry, subjects))
    index_of((space.label for space in spaces), "algorithms", "label")
    return spaces


def build_space(entry: Any, subjects: Sequence[Subject]) -> SearchSpace:
    if isinstance(entry, Mapping) and "one_of" in entry:
        return _choice(validate(Alternatives, entry), subjects)
    method, dimensions = _method(entry, subjects)
    if not dimensions:
        raise InputError(f"{method.name} has no parameter to tune")
    return SearchSpace(method.label, {method.label: method}, dimensions)


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.place = ": ".join(filter(None, (place, error.place)))
        raise


def _choice(alternatives: Alternatives, subjects: Sequence[Subject]) -> SearchSpace:
    """One space in which each method's dimensions apply while it is the one chosen."""
    parts = []
    for number, entry in enumerate(alternatives.one_of):
        with _within(f"one_of[{number}]"):
            parts.append(_method(entry, subjects))
    labels = list(index_of((method.label for method, _ in parts), "one_of", "label"))
    dimensions = {ALGORITHM: Dimension(CategoricalDistribution(labels), labels[0])}
    for method, own in parts:
        for name, dimension in own.items():
            when = {f"{method.label}.{other}": wanted for other, wanted in dimension.when.items()}
            when = {ALGORITHM: [method.label]} | when
            dimensions[f"{method.label}.{name}"] = replace(dimension, when=when)
    label = alternatives.label or " or ".join(labels)[:180]
    return SearchSpace(label, {method.label: method for method, _ in parts}, dimensions)


def _method(entry: Any, subjects: Sequence[Subject]) -> tuple[Method, dict[str, Dimension]]:
    candidate = validate(Candidate, entry if isinstance(entry, Mapping) else {"name": entry})
    algorithm, problems = candidate.name, [subject.problem for subject in subjects]
    cls = algorithm_class(algorithm, problems[0])
    name = algorithm if isinstance(algorithm, str) else cls.name
    declared = cls.declared()
    if any(algorithm_class(algorithm, problem).declared() != declared for problem in problems):
        raise InputError(f"{name} is a different method on each problem; tune them one by one")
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
    method = Method(candidate.label or name, name, algorithm, cls, fixed)
    dimensions: dict[str, Dimension] = {}
    dependencies = {key: list(parameter.when) for key, parameter in declared.items()}
    for key in TopologicalSorter(dependencies).static_order():
        parameter, given = declared[key], candidate.parameters.get(key)
        default = fixed.get(key, parameter.default)
        found: list[Dimension] = []
        if isinstance(given, Mapping):
            with _within(f"{name}: {key}"):
                found = _from_table(parameter, default, given, subjects)
        elif isinstance(given, list | tuple) and given:
            values = list(dict.fromkeys(checked(key, value) for value in given))
            found = [Dimension(CategoricalDistribution(values), default, narrowed=True)]
        elif given is not None:
            fixed[key] = checked(key, given)
        elif key not in fixed:
            found = _as_declared(parameter, subjects)
        if _reachable(parameter, method.setting({}).values, dimensions):
            when = {other: v for other, v in parameter.when.items() if other in dimensions}
            for each in found:
                own = f"{key}.{each.operator}" if each.operator else key
                dimensions[own] = replace(each, method=method.label, parameter=key, when=when)
    for subject in subjects:
        subject.configure(algorithm, fixed)
    return method, dimensions


def _reachable(parameter: Any, settled: Mapping[str, Any], tuned: Mapping[str, Dimension]) -> bool:
    """Whether the parameter applies in any trial."""
    return all(
        any(map(tuned[other].holds, wanted)) if other in tuned else settled.get(other) in wanted
        for other, wanted in parameter.when.items()
    )


def _as_declared(parameter: Any, subjects: Sequence[Subject]) -> list[Dimension]:
    if not getattr(parameter, "tune", None):
        return []
    if isinstance(parameter, Integer | Real) and parameter.tune:
        span = _range(parameter, Range(low=parameter.tune[0], high=parameter.tune[1]))
        return [Dimension(span, parameter.default)]
    if isinstance(parameter, Operators):
        return _single_operators(parameter, subjects)
    if isinstance(parameter, Choice | Flag):
        choices = getattr(parameter, "choices", (False, True))
        return [Dimension(CategoricalDistribution(choices), parameter.default)]
    return []


def _single_operators(parameter: Operators, subjects: Sequence[Subject]) -> list[Dimension]:
    role = parameter.role
    offered = [
        {
            name
            for name, operator in available_operators(each.problem, role).items()
            if not operator.on_request and _mixes([each], role, name)
        }
        for each in subjects
    ]
    shared = sorted(set.intersection(*offered))
    if not shared or max(map(len, offered)) == 1:
        return []
    choices = list(dict.fromkeys([parameter.default, "auto", *shared]))
    first: dict[str, str] = {}
    synonyms = {}
    for choice in choices:
        meaning = repr(_mixes(subjects, role, choice) or choice)
        if first.setdefault(meaning, choice) != choice:
            synonyms[choice] = first[meaning]
    span = CategoricalDistribution(choices)
    return [Dimension(span, parameter.default, open_ended=True, synonyms=synonyms)]


def _mixes(subjects: Sequence[Subject], role: str, text: str) -> list[dict[str, float]]:
    """The weights that the text gives on each problem; nothing, if it does not fit them all."""
    try:
        return [_mix(subject, role, text) for subject in subjects]
    except InputError:
        return []


def _mix(subject: Subject, role: str, text: str) -> dict[str, float]:
    mix = choose_operators(subject.problem, role, text, subject.without)
    return {operator.name: weight for operator, weight in mix}


def _from_table(
    parameter: Any, default: Any, table: Mapping[str, Any], subjects: Sequence[Subject]
) -> list[Dimension]:
    if "weights" not in table:
        return [Dimension(_range(parameter, validate(Range, table)), default, narrowed=True)]
    if not isinstance(parameter, Operators):
        raise InputError("it names no operators, so it has no weights")
    text = parameter.convert(validate(Weights, table).weights)
    mix, *others = (_mix(subject, parameter.role, text) for subject in subjects)
    if any(other != mix for other in others):
        raise InputError(f"{text!r} is not the same mix on every instance; name its operators")
    if len(mix) < 2:
        raise InputError(f"weights need a mix, and {text!r} is one operator")
    usual = _mixes(subjects, parameter.role, default)
    same = usual and all(each.keys() == mix.keys() for each in usual)
    return [
        Dimension(
            FloatDistribution(weight / _WEIGHT_FACTOR, weight * _WEIGHT_FACTOR, log=True),
            usual[0][operator] if same else None,
            operator=operator,
            narrowed=True,
        )
        for operator, weight in mix.items()
    ]


def _range(parameter: Any, given: Range) -> BaseDistribution:
    if isinstance(parameter, Operators):
        raise InputError('it is no number; list its values, or write { weights = "auto" }')
    if not isinstance(parameter, Integer | Real):
        raise InputError("it is no number; narrow it with a list of values")
    low, high = parameter.convert(given.low), parameter.convert(given.high)
    log = parameter.log and low > 0 if given.log is None else given.log
    if low > high or (log and low <= 0):
        raise InputError("low must not be above high, and on a log scale it must be above 0")
    if isinstance(parameter, Integer):
        return IntDistribution(int(low), int(high), log=log)
    return FloatDistribution(low, high, log=log)
