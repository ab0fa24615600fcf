"""The problem interface."""

import inspect
import json
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeAlias

import numpy as np

from ..compiled.arrays import Floats, Genome
from ..compiled.entry import as_score
from ..errors import InputError, NotApplicableError
from ..files.models import Instance, Model, validate
from .encoding import Encoding
from .objectives import (
    Objectives,
    added_values,
    additions,
    checking_additions,
    declared,
    term_weights,
)
from .operators import Operator
from .spending import counted, free
from .table import Table
from .verdict import Plan, Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Score: TypeAlias = float | tuple[float, float] | tuple[float, float, float]
"""The objective, or (objective, violation), or (objective, violation, guide).

The violation is 0 for a feasible solution, and otherwise larger the further the solution is from
feasible. Only an infeasible solution may have an infinite objective. The guide is added to the cost
that local search compares, to break ties, and never counts towards a result.
"""


# A problem may score as it likes while it decodes, encodes or builds its start.
_WATCHED: dict[str, Any] = dict.fromkeys(("objective", "scorer", "check"), counted)
_WATCHED |= dict.fromkeys(("decode", "encode", "start"), free)


@dataclass(frozen=True)
class Scorer:
    """A problem's fast scoring functions, with the data that they share.

    - `score(data, genome)` scores any genome, and leaves what `follow` stored as it is.
    - `follow(data, genome)` stores whatever moves and `rescore` need to know about the genome
      that local search stands on.
    - `rescore(data, genome, candidate)` gives the same answer as `score(data, candidate)`, but
      faster, since `candidate` is one move away from the followed `genome`.
    - `values(data, genome, values)` takes the place of `score` in a run that asks for named
      objectives. It returns the same, and also writes the problem's `Objectives` into the zeroed
      array `values`, in their order. It fills `view` too, the `Struct` that a variant's `Term`
      and `Rule` read.
    - `weights` is an array with an entry for each named objective. A run that asks for others than
      the problem's own keeps their weights there, with signs, for operators that price by them.
    - `audit(genome)` looks for the cause of a wrong score. It raises, or returns advice as text.
    """

    score: Callable[[Any, Genome], Score]
    data: Any
    _: KW_ONLY
    follow: Callable[[Any, Genome], None] | None = None
    rescore: Callable[[Any, Genome, Genome], Score] | None = None
    values: Callable[[Any, Genome, Floats], Any] | None = None
    view: Any = None
    weights: Floats | None = None
    audit: Callable[[Genome], str] | None = None

    @classmethod
    def named(cls, values: Callable[[Any, Genome, Floats], None], data: Any, **more: Any) -> Self:
        """A scorer whose only kernel writes the objectives, and after them the constraints."""
        return cls(_no_score, data, values=values, **more)


def _no_score(data: Any, genome: Genome) -> Score:
    raise NotApplicableError("this problem's scorer has only named `values`")


def has_only_values(scorer: Scorer) -> bool:
    return scorer.score is _no_score


class Problem:
    """One instance of a minimisation problem.

    A subclass needs an `encoding`, an `objective` (or a compiled `scorer`) and `decode`. All else
    is optional; algorithms and commands use what is there.

        class Sorting(Problem):
            encoding = Permutation(5)

            def objective(self, genome):
                return abs(genome - range(5)).sum()

            def decode(self, genome):
                return {"order": genome.tolist()}
    """

    name: ClassVar[str] = ""
    """What an instance file gives as its "problem"."""
    model: ClassVar[type[Instance] | None] = None
    """The pydantic model of an instance file. The constructor then gets one of these."""
    plan_model: ClassVar[type[Model] | None] = None
    """The pydantic model of a plan, for `validated`."""
    suffixes: ClassVar[tuple[str, ...]] = ()
    """Endings of the files that `parse` reads. JSON that names its problem never goes there."""

    encoding: Encoding
    """What a genome is, such as `Permutation(20)`."""
    objectives: Objectives | None = None
    """The objectives and constraints that have names."""
    label: str = ""
    """The instance's name in tables."""
    source: dict[str, Any] | None = None
    """What `load` read, from which a worker builds the same problem again."""
    penalty: float | None = None
    """The least that a unit of violation costs in local search; by default, the run finds out."""
    effort: int = 100_000
    """The evaluations that local search gets when no budget is given."""
    default_operators: Mapping[str, str] = {}
    """What "auto" means in each role of `Operators`, if not the encoding's choice."""
    operators_for_other_goals: Mapping[str, str] = {}
    """By role, what "auto" gains or loses under other objectives or rules, as in "swap,-chain"."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        checks_them = any(additions(base) for base in cls.__bases__ if issubclass(base, Problem))
        if additions(cls) and provides(cls, "check") and not checks_them:
            cls.check = checking_additions(cls.check)  # type: ignore[method-assign,assignment]
        for name, wrap in _WATCHED.items():
            owner = defining_class(cls, name)
            # Other problems have wrapped their own methods, but a mixin has not.
            own = owner is cls or not issubclass(owner, Problem)
            if own and inspect.isfunction(method := vars(owner)[name]):
                setattr(cls, name, wrap(method))

    @classmethod
    def from_dict(cls, document: dict[str, Any]) -> Self:
        """Build the problem from an instance file's content, or raise `InputError`."""
        construct: Any = cls
        return construct(validate(cls.model, document) if cls.model else document)  # type: ignore[no-any-return]

    @classmethod
    def cast(cls, problem: object) -> Self:
        """`problem`, for a method that needs one of this class; else `NotApplicableError`."""
        if not isinstance(problem, cls):
            raise NotApplicableError(f"it needs a {cls.__name__}, not a {type(problem).__name__}")
        return problem

    @classmethod
    def parse(cls, text: str) -> Self:
        """Build the problem from a file that has one of the `suffixes`, or comes with `--problem`.

        Raise `NotApplicableError` for a file of the right format but of a kind that is not covered:
        the user then gets that message whatever the file's ending.
        """
        raise cls._lacks("file format of its own")

    def parse_plan(self, text: str) -> Plan | None:
        """The plan in a file of another format, or `None` if the problem does not know that.

        `check` and `solve(start=...)` call it. A faulty file of that format raises `InputError`.
        It gets a JSON object only if `suffixes` has ".json", and `check` cannot read the object.
        """
        return None

    @classmethod
    def generate(cls, size: int, seed: int) -> dict[str, Any]:
        """A feasible instance. Further keyword parameters, with defaults, are its options."""
        raise cls._lacks("generator")

    @classmethod
    def bundled(cls) -> dict[str, Path]:
        """The instances that come with the problem: `instances/*.json` beside its module."""
        module = sys.modules.get(cls.__module__)
        if not getattr(module, "__package__", None):
            return {}
        folder = Path(str(getattr(module, "__file__", ""))).parent / "instances"
        return {path.stem: path for path in sorted(folder.glob("*.json"))}

    def objective(self, genome: Genome) -> Any:
        """Score a genome in plain Python: a number to minimise, or that and a violation.

        With `objectives`, return a dictionary with the value of each name instead.

        The search uses `scorer` where there is one, so a subclass must then override that instead.
        """
        if type(self).scorer is Problem.scorer:
            raise NotImplementedError(f"{type(self).__name__} needs an objective or a scorer")
        scorer, genome, named = self.scorer(), self.encoding.require(genome), declared(self)
        if not (scorer.values and (additions(type(self)) or has_only_values(scorer))):
            return scorer.score(scorer.data, genome)
        names = named.names + named.constraints
        score = scorer.values(scorer.data, genome, values := np.zeros(len(names)))
        added = added_values(self, scorer.view)
        if has_only_values(scorer):
            return dict(zip(names, values.tolist(), strict=True)) | added
        objective, violation, guide = as_score(score)
        weights = term_weights(type(self))
        objective += sum(weight * added.pop(name) for name, weight in weights.items())
        return objective, violation + sum(max(0.0, value) for value in added.values()), guide

    def scorer(self) -> Scorer:
        """Compiled scoring. Each call returns data with scratch space of its own."""
        if "objective" in vars(self):
            return Scorer(lambda problem, genome: problem.objective(genome), self)
        return Scorer(type(self).objective, self)

    def decode(self, genome: Genome) -> Plan:
        """The plan that a genome stands for."""
        raise NotImplementedError(f"{type(self).__name__} needs a decode method")

    def encode(self, plan: Plan) -> Genome:
        """A genome close to a user's plan, to start from. Raises `InputError` if there is none."""
        raise self._lacks("encode method, so a run cannot start from a plan")

    def check(self, plan: Plan) -> Verdict:
        """Judge a plan by the rules, with no logic shared with the scorer."""
        raise self._lacks("checker")

    def view(self, plan: Plan) -> Any:
        """The scorer's `view`, but worked out from a feasible plan, to check a variant with."""
        raise self._lacks("view of a plan, which a Term or a Rule needs")

    def validated(self, plan: Plan, *rules: str) -> Any:
        """`plan` as a `plan_model`, or `InputError` if it is none or breaks one of the `rules`.

        `encode` names those of the checker's rules that every genome keeps.
        """
        for violation in self.check(plan).violations if rules else ():
            if violation.rule in rules:
                raise InputError(f"{violation.where}: {violation.message}", violation.rule)
        return validate(self.plan_model, plan) if self.plan_model else plan

    def start(self, rng: np.random.Generator) -> Genome | None:
        """A good first genome, built without scoring candidates."""
        return None

    def operators(self) -> Sequence[Operator]:
        """The problem's own operators. Each hides a generic one of the same kind and name."""
        return ()

    def heuristic(self, ant: str) -> Floats | None:
        """How attractive each cell of the named ant's trail matrix is, as numbers above 0."""
        return None

    def feature_costs(self) -> Floats | None:
        """What each of the encoding's `features` adds to the objective, by the feature's number."""
        return None

    def typical_climb(self) -> float | None:
        """The rise in cost that it takes to change a solution's overall shape, if that is known.

        Temperatures are then set from it, and not from a sample of moves. Give it where most moves
        climb far less, so that a calibrated search would only polish the solution it starts from.
        """
        return None

    def describe(self, plan: Plan) -> Sequence[Table]:
        """The plan as its reader would want it printed."""
        rows = [(key, json.dumps(value, ensure_ascii=False)) for key, value in plan.items()]
        return [Table("Plan", ("part", "value"), rows)]

    def plot(self, plan: Plan, figure: "Figure") -> None:
        """Draw the plan on an empty matplotlib figure."""
        raise self._lacks("picture")

    def __repr__(self) -> str:
        return f"<Problem {' '.join(filter(None, (problem_name(self), self.label)))}>"

    def _repr_html_(self) -> str:
        optional = ("scorer", "check", "start", "encode", "operators", "describe", "plot")
        rows = [
            ("problem", problem_name(self)),
            ("encoding", f"{type(self.encoding).__name__} of size {self.encoding.size}"),
            ("own methods", ", ".join(name for name in optional if provides(self, name))),
        ]
        document = (self.source or {}).get("document", {})
        for key, value in document.items():
            if key not in ("problem", "name", "format", "$schema"):
                listed = isinstance(value, list | dict)
                rows.append((key, f"{len(value)} entries" if listed else f"{value!s:.200}"))
        return Table(self.label or problem_name(self), ("", ""), rows)._repr_html_()

    @classmethod
    def _lacks(cls, what: str) -> NotApplicableError:
        return NotApplicableError(f"the problem {cls.name or cls.__name__} has no {what}")


def defining_class(cls: type, method: str) -> type:
    return next(base for base in cls.__mro__ if method in vars(base))


def provides(problem: Problem | type[Problem], method: str) -> bool:
    """Whether a problem has its own version of an optional method."""
    cls = problem if isinstance(problem, type) else type(problem)
    return defining_class(cls, method) is not Problem


def overrides(problem: Problem, method: str, inherited: str) -> bool:
    """Whether `method` was replaced further down than the problem's own `inherited` was defined."""
    levels = [vars(problem), *map(vars, type(problem).__mro__)]
    one, other = (
        next(n for n, level in enumerate(levels) if m in level) for m in (method, inherited)
    )
    return one < other and levels[other] != vars(Problem)


def problem_name(problem: Problem) -> str:
    return problem.name or type(problem).__name__


def family_names(problem: Problem) -> list[str]:
    """The problem's name, and then those of the problems that it is a variant of."""
    inherited = (base.name for base in type(problem).__mro__ if issubclass(base, Problem))
    return [*dict.fromkeys([problem_name(problem), *filter(None, inherited)])]
