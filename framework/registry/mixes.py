"""From a text like "auto,-replan" or "insert:3,swap" to operators with weights."""

import math
from collections.abc import Collection, Iterator, Sequence
from fnmatch import fnmatchcase
from functools import partial
from typing import Any

from ..errors import InputError, NotApplicableError, unknown
from ..interfaces.ants import ant_of
from ..interfaces.encoding import Encoding
from ..interfaces.operators import Construction, Mix
from ..interfaces.parameters import Operators
from ..interfaces.problem import Problem, problem_name
from .instances import load
from .registry import registry

_KINDS = {"moves": "move", "mutation": "move"}
_MIXED = ("moves", "mutation", "destroy", "repair")
ROLES = (*_MIXED, "construction", "crossover", "ant")


def _fitting(operators: Sequence[Any], encoding: Encoding) -> Sequence[Any]:
    """The generic operators of an encoding. One for a subclass hides one for its base."""
    found = [each for each in operators if each.encoding and isinstance(encoding, each.encoding)]
    found.sort(key=lambda operator: operator.encoding is not Encoding)
    carried = encoding.carried_operators(partial(_fitting, operators))
    return [*carried, *_with_ants(found, encoding)]


def _with_ants(
    operators: Sequence[Any], encoding: Encoding, problem: Problem | None = None
) -> Iterator[Any]:
    """The operators, and an ant for each construction that has trails."""
    for operator in operators:
        yield operator
        if isinstance(operator, Construction) and operator.trails:
            if problem is None or operator.encoding:
                yield ant_of(operator, encoding, encoding.data)
            else:
                yield ant_of(operator, encoding, lambda: problem.scorer().data)


def available_operators(problem: Problem, role: str) -> dict[str, Any]:
    """The operators that fit the problem in a role, by name."""
    built_in = type(problem).operators.__module__.startswith("shuntlab.")
    overriding = registry().overriding_operators() if built_in else []
    own, registered = problem.operators(), [each for _, each in registry().loaded("operator")]
    generic = _fitting([*registered, *own], problem.encoding)
    return {
        operator.name: operator
        for operator in (*generic, *_with_ants([*own, *overriding], problem.encoding, problem))
        if operator.kind == _KINDS.get(role, role)
        and isinstance(problem.encoding, operator.encoding or object)
    }


def operator_names(problem: Problem) -> list[str]:
    """All that `without` may hold: each operator's name, alone and behind its role."""
    pairs = [(role, name) for role in ROLES for name in available_operators(problem, role)]
    return [*dict.fromkeys(name for _, name in pairs), *map("/".join, pairs)]


def choose_operators(
    problem: Problem, role: str, names: str, without: Collection[str] = (), other_goal: bool = False
) -> Mix:
    """The operators that the text names, with their weights, less those in `without`.

    `other_goal` says that the run has other objectives or rules than the problem's own.
    """
    available, kind = available_operators(problem, role), _KINDS.get(role, role)
    names = Operators(role).convert(names)
    if not available:
        raise NotApplicableError(f"there is no {kind} for {type(problem.encoding).__name__}")
    removes = "-" in (word.strip()[:1] for word in names.split(","))
    if role not in _MIXED and "," in names and not removes:
        raise InputError(f"name one {kind}, not {names.count(',') + 1}")
    weights = _Mixer(problem, role, available, other_goal).read(names)
    if not weights:
        raise InputError(f"{names!r} leaves no {kind}")
    kept = [name for name in weights if name not in without and f"{role}/{name}" not in without]
    if not kept:
        raise NotApplicableError(f"without {', '.join(without)}, {names!r} leaves no {kind}")
    return [(available[name], weights[name]) for name in kept]


class _Mixer:
    def __init__(
        self, problem: Problem, role: str, available: dict[str, Any], other_goal: bool
    ) -> None:
        self.changes = problem.operators_for_other_goals.get(role) if other_goal else None
        self.problem = problem
        self.role = role
        self.kind = _KINDS.get(role, role)
        self.available = available
        self.usual = {name: each for name, each in available.items() if not each.on_request}

    def read(self, text: str, groups: Sequence[str] = ("auto", "generic")) -> dict[str, float]:
        grouped: dict[str, float] = {}
        named: dict[str, float] = {}
        left_out: list[str] = []
        for part in text.split(","):
            name, _, given = (word.strip() for word in part.partition(":"))
            weight = _weight(given or "1", name)
            if name in self.available and name != "auto":
                named[name] = named.get(name, 0.0) + weight
            elif name in groups:
                group = self._group(name)
                group += f",{self.changes}" if self.changes and name == "auto" else ""
                members = self.read(group, groups[groups.index(name) + 1 :])
                grouped = {member: weight * share for member, share in members.items()} | grouped
            elif name.startswith("-"):
                left_out += self._matching(name[1:].strip()) or [self._known(name[1:].strip())]
            elif matching := [each for each in self._matching(name) if each in self.usual]:
                grouped = dict.fromkeys(matching, weight / len(matching)) | grouped
            else:
                raise InputError(unknown(self.kind, name, self.available))
        if left_out and not (grouped or named) and groups:
            grouped = self.read(groups[0], groups)
        return {name: w for name, w in (grouped | named).items() if name not in left_out}

    def _matching(self, pattern: str) -> list[str]:
        return [name for name in self.available if "*" in pattern and fnmatchcase(name, pattern)]

    def _group(self, name: str) -> str:
        problem, role = self.problem, self.role
        own = [name for name, operator in self.usual.items() if not operator.encoding]
        if name == "auto" and role in problem.default_operators:
            return problem.default_operators[role]
        if name == "auto" and own and role in ("destroy", "repair", "construction"):
            members = own
        elif role in problem.encoding.default_operators:
            return problem.encoding.default_operators[role]
        else:
            members = [member for member in self.usual if name == "auto" or member not in own]
        if not members:
            raise NotApplicableError(f"{problem_name(problem)} has no generic {self.kind}")
        return ",".join(members if role in _MIXED else members[:1])

    def _known(self, name: str) -> str:
        """One mix may serve several problems, so it may leave out what only another one has."""
        if name in self.available:
            return name
        for _, cls in registry().loaded("problem"):
            for path in cls.bundled().values():
                if name in available_operators(load(path), self.role):
                    return name
        raise InputError(unknown(self.kind, name, self.available))


def _weight(text: str, name: str) -> float:
    try:
        weight = float(text)
    except ValueError:
        weight = math.nan
    if not 0 < weight < 1e9:
        raise InputError(f"the weight of {name!r} must be a number above 0, not {text!r}")
    return weight
