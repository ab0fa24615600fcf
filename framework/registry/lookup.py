"""From names to algorithms and operators."""

import copy
import math
from collections.abc import Mapping
from typing import Any

from ..errors import InputError, NotApplicableError, PluginError, unknown
from ..interfaces.encoding import Encoding
from ..interfaces.operators import Operator
from ..interfaces.parameters import Operators
from ..interfaces.problem import Problem, problem_name
from ..run.algorithm import Algorithm, from_function
from .registry import registry

_KINDS = {"moves": "move", "mutation": "move", "crossover": "crossover", "ant": "ant"}


def algorithm_class(algorithm: Any, problem: Problem) -> type[Algorithm]:
    """The class behind a name, a class, a configured algorithm or a search function."""
    if isinstance(algorithm, str):
        algorithm = registry().find("algorithm", algorithm, problem_name(problem)).load()
    if isinstance(algorithm, Algorithm):
        return type(algorithm)
    if isinstance(algorithm, type) and issubclass(algorithm, Algorithm):
        return algorithm
    if callable(algorithm) and not isinstance(algorithm, type):
        return from_function(algorithm)
    raise InputError(f"{algorithm!r} is no algorithm: give a name, an Algorithm or a function")


def configure(algorithm: Any, problem: Problem, parameters: Mapping[str, Any]) -> Algorithm:
    """An algorithm for this problem, with every parameter checked."""
    if not isinstance(getattr(problem, "encoding", None), Encoding):
        raise PluginError(
            f"the problem {problem_name(problem)!r} must set `encoding` to an Encoding"
        )
    cls = algorithm_class(algorithm, problem)
    if cls.problem not in (None, problem_name(problem)):
        raise NotApplicableError(f"{cls.name} is for {cls.problem}, not {problem_name(problem)}")
    if isinstance(algorithm, Algorithm):
        # A copy keeps whatever else its owner has put on the object.
        configured = copy.copy(algorithm)
        Algorithm.__init__(configured, **(algorithm.parameters | dict(parameters)))
    else:
        configured = cls(**parameters)
    for name, value in configured.parameters.items():
        declaration = cls.declared()[name]
        if isinstance(declaration, Operators):
            try:
                choose_operators(problem, declaration.role, value)
            except InputError as error:
                raise type(error)(error.cause, f"{cls.name}: {name}") from None
    return configured


def idle_parameters(algorithm: Algorithm, given: Mapping[str, Any]) -> list[str]:
    """A sentence for each given parameter that has no effect with the others' values."""
    sentences = []
    for name in given:
        if name not in algorithm.parameters:
            needs = " and ".join(
                f"{other} is {' or '.join(str(value).lower() for value in values)}"
                for other, values in algorithm.declared()[name].when.items()
            )
            sentences.append(f"{algorithm.name}: {name} has no effect unless {needs}")
    return sentences


def available_operators(problem: Problem, role: str) -> dict[str, Any]:
    """The operators that fit the problem in a role, by name."""
    generic = [operator for _, operator in registry().loaded("operator") if operator.encoding]
    built_in = type(problem).operators.__module__.startswith("shuntlab.")
    overriding = registry().overriding_operators() if built_in else []
    return {
        operator.name: operator
        for operator in (*generic, *problem.operators(), *overriding)
        if operator.kind == _KINDS[role]
        and isinstance(problem.encoding, operator.encoding or object)
    }


def choose_operators(problem: Problem, role: str, names: str) -> list[tuple[Any, float]]:
    """The operators, with their weights, that a text like "insert:3,swap" or "auto" names."""
    available = available_operators(problem, role)
    kind = _KINDS[role]
    if not available:
        raise NotApplicableError(f"there is no {kind} for {type(problem.encoding).__name__}")
    if names == "auto":
        fallback = ",".join(available) if kind == "move" else next(iter(available))
        names = {**problem.encoding.default_operators, **problem.default_operators}.get(
            role, fallback
        )
    chosen: list[tuple[Operator, float]] = []
    for part in names.split(","):
        name, _, weight = (word.strip() for word in part.partition(":"))
        if name not in available:
            raise InputError(unknown(kind, name, available))
        chosen.append((available[name], _weight(weight or "1", name)))
    if len(chosen) > 1 and kind != "move":
        raise InputError(f"name one {kind}, not {len(chosen)}")
    return chosen


def _weight(text: str, name: str) -> float:
    try:
        weight = float(text)
    except ValueError:
        weight = math.nan
    if not 0 < weight < 1e9:
        raise InputError(f"the weight of {name!r} must be a number above 0, not {text!r}")
    return weight
