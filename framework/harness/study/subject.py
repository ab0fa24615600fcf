"""An instance of a study, with all that is known of it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ...errors import InputError
from ...interfaces.problem import Problem
from ...registry.lookup import configure, require_fit
from ...run.algorithm import Algorithm
from ...search.objectives.archive import FRONT_SIZE
from ...search.objectives.goal import Goal
from ..analysis.fronts import ReferenceBox
from ..store.records import Record
from ..suites.folder import Best


@dataclass(frozen=True)
class Subject:
    """An instance of a study, loaded.

    - `label` names it in tables, and `problem` is the instance itself.
    - `content_hash` tells it from every other, whatever its label.
    - `code_version` is a digest of the problem's code, and `parcel` is what a worker is sent.
    - `best_known` scores 0, `first_value` scores 100, and no plan is below `bound`.
    - `evaluations` is its own budget, if it has one, and its runs do `without` these operators.
    - `objectives` and `front_size` are as in `solve`, and `signs` has -1 for each of those
      objectives that is maximised. `ideal_point` and `reference_point` are those that are given.
    """

    label: str
    problem: Problem
    content_hash: str
    code_version: str
    parcel: bytes
    best_known: float | None = None
    first_value: float | None = None
    bound: float | None = None
    evaluations: int | None = None
    without: tuple[str, ...] = ()
    _best: Best | None = field(default=None, repr=False, compare=False)
    objectives: list[str] | dict[str, float] | None = None
    front_size: int = FRONT_SIZE
    signs: tuple[float, ...] = ()
    ideal_point: Any = None
    reference_point: Any = None
    _generated: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)

    @property
    def has_front(self) -> bool:
        """Whether its runs give fronts."""
        return isinstance(self.objectives, list)

    def configure(self, algorithm: Any, parameters: Mapping[str, Any]) -> Algorithm:
        """The `algorithm` with these `parameters`, unless it does not fit the objectives."""
        method = configure(algorithm, self.problem, parameters)
        require_fit(method, Goal(self.problem, self.objectives))
        return method

    def box(self, records: Iterable[Record]) -> ReferenceBox | None:
        """Its ideal and reference point. Those that are not given come from the `records`."""
        return ReferenceBox.around(records, self.signs, self.ideal_point, self.reference_point)


def distinct(subjects: Iterable[Subject]) -> list[Subject]:
    """Each instance once. One that has two labels, or a label that two have, is refused."""
    by_label: dict[str, Subject] = {}
    labels: dict[str, str] = {}
    for subject in subjects:
        if by_label.setdefault(subject.label, subject).content_hash != subject.content_hash:
            raise InputError(
                f"two different instances are called {subject.label!r}; rename one, or in a study"
                ' give each a label, as in { instance = "a.json", label = "A" }'
            )
        if (first := labels.setdefault(subject.content_hash, subject.label)) != subject.label:
            raise InputError(f"{first!r} and {subject.label!r} are the same instance")
    return list(by_label.values())
