"""One run to be done, and one run that is done."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...compiled.arrays import Floats
from ...interfaces.verdict import Plan
from ...run.budget import Budget
from ...run.result import Improvement
from ...search.objectives.archive import FRONT_SIZE
from .rounding import without_noise

_FULL_TAIL = 100
_LATER_FIELDS = ("uncharged", "cpu_seconds", "objectives")
NOT_APPLICABLE = "not applicable: "
"""Begins the failure of an algorithm that does not cover the instance."""


@dataclass(frozen=True)
class Setup:
    """What the store keeps of a run's conditions. `key` digests all that the result depends on."""

    key: str
    instance_hash: str
    algorithm_name: str
    algorithm_version: str
    parameters: Mapping[str, Any]
    seed: int
    budget: Budget
    start: str
    without: tuple[str, ...]
    objectives: list[str] | dict[str, float] | None = field(default=None, kw_only=True)
    front_size: int = field(default=FRONT_SIZE, kw_only=True)


@dataclass(frozen=True)
class Task(Setup):
    """All that a worker needs."""

    instance: bytes
    algorithm: bytes
    plugins: bytes
    sources: Mapping[str, str]
    """The digests of installed modules, which a worker's own copies must match."""
    modules: frozenset[str]
    """The users' modules behind the run. What their imports read counts among its inputs."""
    timeout: float


@dataclass(frozen=True)
class Record:
    """A finished run of a study. Fields that it shares with `Result` mean the same.

    A failed run has a `failure`, the reason with any traceback, and counts as infeasible. `key`
    names the run in the store, and `environment` gives its machine and package versions.
    """

    objective: float | None = None
    feasible: bool = False
    evaluations: int | None = None
    seconds: float | None = None
    optimal: bool = False
    bound: float | None = None
    proven_infeasible: bool = False
    repeatable: bool = False
    stopped_by: str = ""
    failure: str = ""
    seed: int | None = None
    plan: Plan | None = None
    parts: Mapping[str, Any] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
    trace: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    """A row of evaluations, seconds and objective for each feasible improvement."""
    environment: Mapping[str, Any] = field(default_factory=dict)
    key: str = ""
    imported: bool = False
    fallback: str = ""
    """Why the search ran as plain Python; empty if it ran compiled."""
    operators: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    """For each operator, its tries, acceptances, gains and new bests."""
    start: str = ""
    """Where the run began: "constructed" or "random"; empty for an imported run."""
    inputs: Mapping[str, str] = field(default_factory=dict, repr=False)
    """A digest of each file, module and environment variable that users' code read."""
    warning: str = field(default="", repr=False)
    """The worker's `FallbackWarning`, on its way to the study. It is not stored."""
    recorded: bool = False
    """Whether the run came with a suite. It then has no plan, and NaN or `None` for its times."""
    uncharged: int = 0
    """How often the algorithm scored a solution beside its budget."""
    cpu_seconds: float | None = None
    objectives: Mapping[str, float] = field(default_factory=dict)
    points: Sequence[Sequence[float]] = field(default=(), repr=False)
    """A front's values. Its `plan` is then `{"front": [...]}`, as in a result's JSON."""

    @property
    def applicable(self) -> bool:
        """False if the run failed because its algorithm does not cover the instance."""
        return not self.failure.startswith(NOT_APPLICABLE)

    @property
    def value(self) -> float:
        """What runs are ranked by: infeasible and failed ones last, and rounding noise removed."""
        if not self.feasible or self.objective is None:
            return math.inf
        return without_noise(self.objective)

    @property
    def reason(self) -> str:
        """The first line of the failure."""
        return self.failure.partition("\n")[0]


def details_to_store(record: Record) -> dict[str, Any]:
    """The store keeps later fields among a run's details, so that earlier releases can read it."""
    later = {f"shuntlab:{name}": getattr(record, name) for name in _LATER_FIELDS}
    return {**record.details, **{name: value for name, value in later.items() if value}}


def details_from_store(details: dict[str, Any]) -> dict[str, Any]:
    """The fields of a `Record` that `details_to_store` joined."""
    keys = {name: key for name in _LATER_FIELDS if (key := f"shuntlab:{name}") in details}
    return {**{name: details.pop(key) for name, key in keys.items()}, "details": details}


def points_of(front: Sequence[Mapping[str, Any]]) -> list[list[float]]:
    """The values in a result's `"front"`, without rounding noise."""
    return [list(map(without_noise, point["objectives"].values())) for point in front]


def thin(trace: Sequence[Improvement]) -> Floats:
    """The first and the last hundred feasible improvements, and between them one each 5%."""
    steps = np.array([step[:3] for step in trace if step.feasible]).reshape(-1, 3)
    bucket = np.floor(np.log1p(steps[:, 0]) / math.log(1.05))
    keep = np.diff(bucket, append=np.inf) != 0
    keep[:1] = keep[-_FULL_TAIL:] = True
    return np.asarray(steps[keep])
