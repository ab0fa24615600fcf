"""What a run reports, while it goes and when it ends."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any, NamedTuple

from ..interfaces.table import Cell, Objective, Table
from ..interfaces.verdict import Plan, Violation

RESULT_FORMAT = 1


class Improvement(NamedTuple):
    """A new best solution. Within a slice, `seconds` is interpolated."""

    evaluations: int
    seconds: float
    objective: float
    feasible: bool


@dataclass(frozen=True)
class Progress:
    """What a callback sees after each slice. `objective` and `feasible` are the best so far."""

    evaluations: int
    seconds: float
    fraction: float
    objective: float | None
    feasible: bool
    diagnostics: Mapping[str, float]
    _plan: Callable[[], Plan | None] = field(default=type(None), repr=False, compare=False)

    @property
    def plan(self) -> Plan | None:
        """The best plan so far, not yet checked. It is decoded each time that it is asked for."""
        return self._plan()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_plan": partial(copy, self.plan)}


@dataclass(frozen=True)
class Point:
    """A feasible `plan` of a front, with the checker's values of the front's `objectives`."""

    objectives: Mapping[str, float]
    plan: Plan


@dataclass(frozen=True, kw_only=True)
class Result:
    """The best plan of a run, as the problem's checker judged it, or else its `front`."""

    objective: float | None
    feasible: bool
    plan: Plan | None
    evaluations: int
    seconds: float
    optimal: bool
    """Only a proof sets this."""
    bound: float | None
    """A proven lower bound on the objective."""
    proven_infeasible: bool
    checked: bool
    """Whether an independent checker judged the plan. A step problem's derived one is not."""
    repeatable: bool
    """Whether the same call gives the same plan: not if the clock or Ctrl-C had a say."""
    stopped_by: str
    """One of evaluations, seconds, target, stall, callback, interrupt and algorithm."""
    violations: Sequence[Violation]
    parts: Mapping[str, Any]
    details: Mapping[str, Any]
    """Figures of the algorithm's own, such as a count of states."""
    problem: str
    instance: str
    algorithm: str
    parameters: Mapping[str, Any]
    seed: int
    operators: Mapping[str, Mapping[str, int]] = field(default_factory=dict, repr=False)
    """For each operator that was tried: its "tries", "accepted", "gains" and "bests"."""
    fallback: str = ""
    """Why a part of the search ran as plain Python instead of compiled; empty if none did."""
    start: str = "constructed"
    """Where the run began: at the problem's "constructed" plan, a "given" one, or at "random"."""
    without: Sequence[str] = ()
    """The operators that were taken out of its mixes."""
    uncharged: int = 0
    """How often the algorithm scored beside its budget: each call of the problem's `objective`,
    `scorer` or `check`, and each inner run of a method that counts no evaluations."""
    cpu_seconds: float | None = None
    """The CPU time of the whole process during the search, less compiling."""
    remarks: Sequence[str] = ()
    """Sentences on a search that never came near a feasible plan, or stopped improving early."""
    objectives: Mapping[str, float] = field(default_factory=dict)
    """The plan's value in each named objective."""
    weights: Mapping[str, float] | None = None
    """The weights of the sum that `objective` is, if the run was given some."""
    front: Sequence[Point] | None = field(default=None, repr=False)
    """If one was asked for, its points from the best in the first objective on. Unless it is empty,
    there is then no `plan` and no `objective`."""
    trace: Sequence[Improvement] = field(repr=False)

    @property
    def iterations(self) -> int | None:
        """The algorithm's iterations or generations, from `details`; `None` if it counted none."""
        return self.details.get("iterations")

    def to_dict(self) -> dict[str, Any]:
        """The result as plain JSON data."""
        return {
            "format": RESULT_FORMAT,
            **vars(self),
            "violations": [asdict(violation) for violation in self.violations],
            "front": self.front and [dict(vars(point)) for point in self.front],
            "trace": [list(step) for step in self.trace],
        }

    def _repr_html_(self) -> str:
        if self.front:
            return front_table(self.front)._repr_html_()
        standing = (
            "proven optimal" if self.optimal else "feasible" if self.feasible else "infeasible"
        )
        rows: list[tuple[str, Cell]] = [
            ("objective", None if self.objective is None else Objective(self.objective)),
            *self.objectives.items(),
            *((str(name), str(value)) for name, value in self.parts.items()),
            ("plan", "none" if self.plan is None else standing),
            *(("broken rule", str(violation)) for violation in self.violations),
            *((name, getattr(self, name)) for name in ("bound", "evaluations", "seconds", "seed")),
            *[("scored beside the budget", self.uncharged)] * bool(self.uncharged),
            ("stopped by", self.stopped_by),
            *(("remark", remark) for remark in self.remarks),
        ]
        return Table(f"{self.algorithm} on {self.instance}", ("", ""), rows)._repr_html_()


def front_table(front: Sequence[Point]) -> Table:
    rows = [(number, *point.objectives.values()) for number, point in enumerate(front, 1)]
    return Table("Front", ("point", *front[0].objectives), rows)
