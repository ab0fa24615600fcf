"""What a checker says about a plan."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, TypeAlias

Plan: TypeAlias = dict[str, Any]
"""A solution as people read it: plain JSON data in the problem's plan format."""


@dataclass(frozen=True)
class Violation:
    """One broken rule, as in `Violation("capacity", "track 3", "holds 52 of 50 cars")`.

    `rule` is its short name, `where` the place in the plan, and `message` says how it is broken.
    """

    rule: str
    where: str
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.where}: {self.message}"


@dataclass(frozen=True)
class Verdict:
    """What a problem's `check` returns, as in `Verdict(372.0)` for a feasible plan.

    - `objective` is the plan's, or `None` if it is too broken to be scored.
    - `violations` has each rule that it breaks. Without any, it is `feasible`.
    - `parts` holds the objective's parts and other figures of the plan, by name.
    - `objectives` has the value of each named objective. With them, `objective` may be `None`.
    """

    objective: float | None
    violations: Sequence[Violation] = ()
    parts: Mapping[str, Any] = field(default_factory=dict)
    objectives: Mapping[str, float] = field(default_factory=dict, kw_only=True)

    @property
    def feasible(self) -> bool:
        return not self.violations

    def to_dict(self) -> dict[str, Any]:
        return {
            "feasible": self.feasible,
            "objective": self.objective,
            "objectives": {name: float(value) for name, value in self.objectives.items()},
            "violations": [asdict(violation) for violation in self.violations],
            "parts": dict(self.parts),
        }
