"""A run's choice among a problem's named objectives."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, TypeAlias

from ...errors import InputError, PluginError, unknown
from ...interfaces.objectives import additions, declared, term_weights
from ...interfaces.problem import Problem, problem_name
from ...interfaces.verdict import Plan, Verdict

Choice: TypeAlias = str | Sequence[str] | Mapping[str, float] | None
MOST_OBJECTIVES = 5


class Goal:
    """The problem's own objective, a weighted sum of named ones, or a front of them.

    - `names` are all that can be chosen, and `signs` has -1 for each that is maximised.
    - `chosen` is the choice in its plain form: `None`, weights by name, or a front's names.
    - `front` are a front's names, or none.
    - `weights` has what the search minimises at first, beside the scorer's own objective if
      `keeps_own`. A front begins with equal weights.
    - `changed` says that what was made for the problem's own objective and rules, such as a delta
      or a bound, does not hold.
    """

    def __init__(self, problem: Problem, choice: Choice = None) -> None:
        self.problem, self.declared = problem, declared(problem)
        self.additions = additions(type(problem))
        terms = term_weights(type(problem))
        if clash := sorted({*self.additions} & {*self.declared.names, *self.declared.constraints}):
            raise PluginError(f"{problem_name(problem)} has two values named {clash[0]!r}")
        self.names = (*self.declared.names, *terms)
        self.signs = {name: -1.0 if name in self.declared.maximise else 1.0 for name in self.names}
        self.chosen = chosen = None if choice is None else self._read(choice)
        self.front = tuple(chosen) if isinstance(chosen, list) else ()
        own = {} if self.declared.mixed else {self.names[0]: 1.0}
        if isinstance(chosen, dict):
            weights = chosen
        else:
            weights = dict.fromkeys(self.front, 1.0) or own | terms
        self.weights = {name: weight for name, weight in weights.items() if weight}
        self.keeps_own = chosen is None and self.declared.mixed
        self.rules = [name for name in self.additions if name not in terms]
        self.changed = self.weights != own or bool(self.rules)

    def _read(self, choice: Any) -> list[str] | dict[str, float]:
        pairs = _pairs(choice)
        for number, (name, _) in enumerate(pairs):
            if name not in self.names:
                cause = unknown("objective", name, self.names)
                raise InputError(f"{problem_name(self.problem)}: {cause}", "objectives")
            if any(name == other for other, _ in pairs[:number]):
                raise InputError(f"{name} is given twice", "objectives")
        if len(pairs) > 1 and all(weight is None for _, weight in pairs):
            if len(pairs) > MOST_OBJECTIVES:
                raise InputError(f"a front has at most {MOST_OBJECTIVES} of them", "objectives")
            return [name for name, _ in pairs]
        if len(pairs) > 1 and any(weight is None for _, weight in pairs):
            raise InputError("give each a weight for a sum, or none for a front", "objectives")
        weights = {name: _weight(name, 1 if weight is None else weight) for name, weight in pairs}
        if not any(weights.values()):
            raise InputError("at least one needs a weight above 0", "objectives")
        return weights

    def is_known_to(self, home: str | None) -> bool:
        """Whether a method for the problem named `home`, or for any, has this objective in mind."""
        classes = type(self.problem).__mro__
        named = [number for number, cls in enumerate(classes) if vars(cls).get("name") == home]
        if not (home and named):
            return not self.changed
        changes = {"objective", "scorer", "check", *self.additions}
        inherits_all = not any(changes & {*vars(cls)} for cls in classes[: named[-1]])
        return inherits_all and (self.chosen is None or not self.changed)

    def point(self, values: Mapping[str, float]) -> list[float]:
        """A front's objectives, each turned so that less is better."""
        return [self.signs[name] * values[name] for name in self.front]

    def check(self, plan: Plan) -> Verdict:
        """The checker's verdict, with this goal's objective."""
        verdict = self.problem.check(plan)
        if self.chosen is None and (verdict.objective is not None or self.keeps_own):
            return verdict
        if missing := [name for name in self.weights if name not in verdict.objectives]:
            if verdict.feasible:
                raise PluginError(
                    f"{problem_name(self.problem)}: check must give the value of {missing[0]!r},"
                    " as in Verdict(None, violations, objectives={...})"
                )
            return replace(verdict, objective=None)
        values = verdict.objectives
        total = sum(self.signs[name] * self.weights[name] * values[name] for name in self.weights)
        return replace(verdict, objective=float(total))


def _pairs(choice: Any) -> list[tuple[Any, Any]]:
    """Each name with its weight, or with `None`."""
    if isinstance(choice, Mapping):
        return [(name, "" if weight is None else weight) for name, weight in choice.items()]
    if isinstance(choice, str):
        parts = (part.partition("=") for part in choice.split(","))
        return [(name.strip(), weight if equals else None) for name, equals, weight in parts]
    if isinstance(choice, list | tuple):
        return [(name, None) for name in choice]
    raise InputError(f"give names in a list, or weights by name, not {choice!r:.60}", "objectives")


def _weight(name: str, given: Any) -> float:
    try:
        weight = float(given) if isinstance(given, Real | str) and given is not True else math.nan
    except (ValueError, OverflowError):
        weight = math.nan
    if not 0 <= weight <= 1e15:
        cause = f"the weight of {name} must be a number from 0 to 1e15, not {given!r:.40}"
        raise InputError(cause, "objectives")
    return weight
