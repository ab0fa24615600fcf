"""From names to algorithms and operators."""

import copy
from collections.abc import Mapping
from typing import Any

from ..errors import InputError, NotApplicableError, PluginError
from ..interfaces.encoding import Encoding
from ..interfaces.parameters import Operators
from ..interfaces.problem import Problem, family_names, problem_name
from ..run.algorithm import Algorithm, from_function
from ..search.objectives.goal import MOST_OBJECTIVES, Goal
from .mixes import choose_operators
from .registry import registry


def algorithm_class(algorithm: Any, problem: Problem) -> type[Algorithm]:
    """The class behind a name, a class, a configured algorithm or a search function."""
    if isinstance(algorithm, str):
        algorithm = registry().find("algorithm", algorithm, *family_names(problem)).load()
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
    if cls.problem not in (None, *family_names(problem)):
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


def require_fit(algorithm: Algorithm, goal: Goal) -> None:
    """Refuse a front from a method that makes none, and the reverse."""
    name = algorithm.name
    if goal.front and algorithm.makes_front is False:
        raise NotApplicableError(
            f"{name} makes no front. Give weights for a sum, or choose a method that does, such as"
            f" pls, or sweep with algorithm={name}. Your own needs `makes_front = True`",
            "objectives",
        )
    if algorithm.makes_front and not goal.front:
        cure = f"so name two or more of {', '.join(goal.names)}"
        cure = cure if goal.names[1:] else "but this problem has no two objectives"
        raise NotApplicableError(f"{name} makes a front, {cure}", "objectives")


def trial_objectives(algorithm: type[Algorithm], problem: Problem) -> list[str] | None:
    """What to ask for in a run that only tries an algorithm out."""
    names = Goal(problem).names if algorithm.makes_front else ()
    return list(names[:MOST_OBJECTIVES]) or None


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
