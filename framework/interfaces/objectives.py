"""Named objectives and constraints, and the terms and rules that a variant of a problem adds."""

from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass, replace
from functools import wraps
from typing import Any

from ..compiled.struct import Struct
from ..errors import PluginError
from ..tolerances import ROUNDING
from .verdict import Plan, Verdict, Violation


class Objectives:
    """The values of a solution that a run can ask for by name. Put it on a problem's class.

    - `names` are the objectives. The first is the problem's own, unless `mixed` says that its
      scorer and checker give another, such as a sum of them.
    - `maximise` are those of the names for which more is better. In a sum they count negatively.
    - `constraints` are further values, each of which is above 0 by as much as it is broken.

    >>> Objectives("cost", "profit", maximise=["profit"], constraints=["capacity"]).names
    ('cost', 'profit')
    """

    def __init__(
        self,
        *names: str,
        maximise: Iterable[str] = (),
        constraints: Iterable[str] = (),
        mixed: bool = False,
    ) -> None:
        self.maximise, self.constraints = (
            (each,) if isinstance(each, str) else tuple(each) for each in (maximise, constraints)
        )
        self.names = (*names, *(name for name in self.maximise if name not in names))
        self.mixed = mixed
        every = self.names + self.constraints
        plain = all(isinstance(name, str) and name and not {*name} & {*",= "} for name in every)
        if not (plain and len(set(every)) == len(every) and (self.names or mixed)):
            raise PluginError(
                f"Objectives needs at least one name, each once and without a comma, '=' or space,"
                f" but got {every}"
            )


class NoData(Struct):
    """The data of a kernel that needs none."""


@dataclass(frozen=True)
class Addition:
    function: Callable[[Any, Any], float]
    data: Callable[[Any], Any] = lambda problem: NoData()


@dataclass(frozen=True)
class Term(Addition):
    """One more objective, as an attribute of a problem's subclass. It has the attribute's name.

    - `function(data, view)` is a kernel that computes it from the problem's view of a solution.
    - `data(problem)` makes the kernel's first argument, a `Struct`.
    - `weight` is how much of it is added to the problem's own objective. With 0, it counts only
      where a run names it.
    """

    _: KW_ONLY
    weight: float = 1.0

    def __post_init__(self) -> None:
        if not 0 <= self.weight < float("inf"):
            raise PluginError(f"a term's weight must be a number from 0, not {self.weight!r}")


@dataclass(frozen=True)
class Rule(Addition):
    """One more rule, declared like a `Term`. Its kernel returns how far it is broken, or 0."""


def declared(problem: Any) -> Objectives:
    """An earlier problem may use the attribute for something of its own."""
    found = getattr(problem, "objectives", None)
    return found if isinstance(found, Objectives) else Objectives(mixed=True)


def additions(cls: type) -> dict[str, Addition]:
    members = {name: value for base in cls.__mro__[::-1] for name, value in vars(base).items()}
    return {name: value for name, value in members.items() if isinstance(value, Addition)}


def term_weights(cls: type) -> dict[str, float]:
    return {name: each.weight for name, each in additions(cls).items() if isinstance(each, Term)}


def added_values(problem: Any, view: Any) -> dict[str, float]:
    """The kernels run uncompiled here, where a wrong index is an error."""
    return {
        name: float(getattr(each.function, "py_func", each.function)(each.data(problem), view))
        for name, each in additions(type(problem)).items()
    }


def checking_additions(check: Callable[[Any, Plan], Verdict]) -> Callable[[Any, Plan], Verdict]:
    @wraps(check)
    def with_terms_and_rules(problem: Any, plan: Plan) -> Verdict:
        verdict = check(problem, plan)
        if not verdict.feasible:
            return replace(verdict, objective=None)
        rules, weights = added_values(problem, problem.view(plan)), term_weights(type(problem))
        terms = {name: rules.pop(name) for name in weights}
        added = sum(weights[name] * terms[name] for name in terms)
        return replace(
            verdict,
            objective=None if verdict.objective is None else verdict.objective + added,
            violations=[
                Violation(name, "plan", f"it is broken by {value:g}")
                for name, value in rules.items()
                if not value <= ROUNDING
            ],
            objectives={**verdict.objectives, **terms},
        )

    return with_terms_and_rules
