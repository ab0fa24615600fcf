"""What the checks share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ..errors import InputError, PluginError
from ..interfaces.problem import Problem, problem_name, provides
from ..registry.instances import load
from ..registry.registry import registry


class ContractError(AssertionError):
    """A plugin does not keep the contract."""


def require(condition: object, advice: str) -> None:
    if not condition:
        raise ContractError(advice)


@contextmanager
def checking(what: str, problem: Problem) -> Iterator[None]:
    """Say in any failure what was being checked, and on which instance."""
    try:
        yield
    except (ContractError, PluginError, InputError) as error:
        where = problem.label or problem_name(problem)
        raise ContractError(f"{what}, on {where}: {error}") from error.__cause__


def generated(cls: type[Problem], size: int, seed: int) -> Problem:
    """Also works for a class that is not registered."""
    problem = cls.from_dict(cls.generate(size, seed))
    problem.label = f"{cls.name or cls.__name__}.generate({size}, {seed})"
    return problem


def trial_problems(problems: Sequence[Any] | None, sizes: Sequence[int]) -> list[Problem]:
    """The given instances, or else small ones of every installed problem."""
    if problems is not None:
        return [load(problem) for problem in problems]
    classes = [cls for _, cls in registry().loaded("problem") if provides(cls, "generate")]
    return [generated(cls, size, 1) for cls in classes for size in sizes]
