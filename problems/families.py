"""What the papers' families of stand-ins share: how they are drawn, and how they are summed up."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple, TypeVar

from shuntlab.framework import Random, Table
from shuntlab.framework.harness import STAND_IN, Lab, Record, Results

Document = dict[str, Any]
MEMBERS = 10
EXACT = {"name": "exact", "seeds": 1, "parameters": {"workers": 1}}
"""For a study's `algorithms`. With one thread, each job keeps to its core."""

_TOLERANCE = 1e-6

T = TypeVar("T")


class Dice:
    """Draws in whole-number arithmetic of our own, so that no library's release changes them."""

    def __init__(self, seed: int) -> None:
        self._stream = Random(state=seed)

    def between(self, least: int, most: int) -> int:
        return least + self._stream.integers(most - least + 1)

    def one_of(self, items: Sequence[T]) -> T:
        return items[self._stream.integers(len(items))]

    def shuffled(self, items: Iterable[T]) -> list[T]:
        left = list(items)
        return [left.pop(self._stream.integers(count)) for count in range(len(left), 0, -1)]


class Known(NamedTuple):
    """What some runs have shown of an instance's optimum."""

    value: float
    bound: float

    @classmethod
    def after(cls, runs: Sequence[Record]) -> "Known":
        return cls(min(run.value for run in runs), max(run.bound or 0.0 for run in runs))

    @property
    def proven(self) -> bool:
        return self.value < self.bound + _TOLERANCE


@dataclass(frozen=True)
class Family:
    """Stand-ins for one paper's data. Member `n` is what `rule` draws from the seed `n`."""

    stem: str
    problem: str
    source: str
    rule: Callable[[Dice], Document]
    lifts: Mapping[str, Callable[[Document], Document]]
    """For each constraint that the paper studies, how to make an instance without it."""

    def draw(self, number: int) -> Document:
        name = f"{self.stem}-{number:02}"
        heading = {"problem": self.problem, "format": 1, "name": name, "source": self.source}
        return heading | self.rule(Dice(number))

    def members(self, lab: Lab) -> dict[str, Document]:
        """The members by name. They are also bundled as files."""
        return {member["name"]: member for member in map(self.draw, member_numbers(lab))}

    def show_what_binds(
        self,
        lab: Lab,
        members: Mapping[str, Document],
        known: Mapping[str, Known],
        evaluations: int,
    ) -> None:
        """Lift each constraint in turn, and count where annealing then finds a better plan."""
        lifted = {
            (constraint, name): lift(member)
            for name, member in members.items()
            for constraint, lift in self.lifts.items()
        }
        runs = compare_variants(
            lab, "lifted", lifted, algorithms=["sa"], seeds=1, evaluations=evaluations
        )
        rows = []
        for constraint in self.lifts:
            pairs = [(runs[constraint, name].value, known[name]) for name in members]
            gains = [100 * (1 - new / old.value) for new, old in pairs if new < old.value]
            proven = sum(new < old.bound - _TOLERANCE for new, old in pairs)
            rows.append((constraint, len(gains), proven, max(gains, default=None)))
        title = f"What binds on the {len(members)} stand-ins"
        columns = ("without", "plans that improve", "optima that provably fall", "by up to, %")
        note = "An optimum provably falls if the new plan is below the bound of exact."
        lab.table(Table(title, columns, rows, note), STAND_IN)


def compare_generic(
    lab: Lab, members: Mapping[str, Document], known: Mapping[str, Known], evaluations: int
) -> Results:
    best = {name: each.value for name, each in known.items() if each.value < math.inf}
    study: Document = {"best_known": best, "seeds": seeds_on_a_family(lab)}
    return lab.compare_generic([*members.values()], evaluations, STAND_IN, main=False, **study)


def member_numbers(lab: Lab) -> range:
    return range(1, 1 + (1 if lab.trial else MEMBERS))


def seeds_on_a_family(lab: Lab) -> int:
    """One may suffice, since the tests count instances and not runs."""
    return lab.seeds if lab.full else 1


def label_of(key: Iterable[object]) -> str:
    return ", ".join(map(str, key))


def labelled(variants: Mapping[Any, Document]) -> list[Document]:
    """A study's `instances`, from documents whose keys are tuples."""
    return [{"instance": document, "label": label_of(key)} for key, document in variants.items()]


def compare_variants(
    lab: Lab, name: str, variants: Mapping[T, Document], **study: Any
) -> dict[T, Record]:
    """Run a study, and return each variant's best run, with its plan."""
    results = lab.compare(name, instances=labelled(variants), **study)
    return {
        key: results.best(label) for key, label in zip(variants, results.instances, strict=True)
    }


def means(results: Results, algorithm: str, instances: Iterable[str]) -> list[float]:
    """For each instance, the mean of the runs; infinite if one of them has no plan."""
    return [fmean(run.value for run in results.records(name, algorithm)) for name in instances]


def finite_mean(values: Iterable[float]) -> float | None:
    finite = [value for value in values if value < math.inf]
    return fmean(finite) if finite else None
