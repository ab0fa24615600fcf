"""The description of a tuning study."""

import hashlib
import json
import math
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from shuntlab.framework import InputError
from shuntlab.framework.files import Boolean, Id, Model, PositiveCount
from shuntlab.framework.harness import Bench, Experiment, Subject

Finite = Annotated[float, Field(strict=True, allow_inf_nan=False)]


class Range(Model):
    low: Finite
    high: Finite
    log: bool | None = None


class Weights(Model):
    """A mix of operators, whose weights are tuned."""

    weights: Any


class Candidate(Model):
    """A table in `algorithms`. A value fixes a parameter; a list or a range narrows it."""

    name: Any
    label: Id | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)


class Alternatives(Model):
    """A table in `algorithms`: several that share one budget, and of which one wins."""

    one_of: list[Any] = Field(min_length=2)
    label: Id | None = None


class TuningStudy(Experiment):
    """Tunes each entry of `algorithms` on `instances`, in trials of `seeds` runs on each.

    An entry's tuning ends with the first of `trials`, `runs` and `total_seconds`; without any, it
    has 50 trials. The fields are the keys of a tuning file.

    >>> TuningStudy(instances=["guo-lei-2014"], algorithms=["sa"], evaluations=1000).trials
    50
    """

    trials: PositiveCount | None = None
    runs: PositiveCount | None = None
    total_seconds: Annotated[Finite, Field(gt=0, le=10**9)] | None = None
    """The search time of all trials and finalists together."""
    budget_share: Annotated[Finite, Field(gt=0, le=1)] = 1.0
    """The share of a run's evaluations in training. The held-out test has them all."""
    batch: PositiveCount = 4
    """How many trials run side by side."""
    seeds: PositiveCount = 2
    test_instances: list[Any] | None = Field(None, min_length=1)
    """The instances on which the winner meets the defaults, in `test_seeds` runs on each."""
    test_share: Annotated[Finite, Field(gt=0, lt=1)] = 0.33
    """Without `test_instances`, the share of the training instances that is held out."""
    test_seeds: PositiveCount = 10
    finalists: PositiveCount = 4
    """How many of the best trials run again, to choose the winner."""
    sampler: Literal["tpe", "random"] = "tpe"
    pruner: Literal["median", "wilcoxon", "none"] = "median"
    ablation: Boolean = True
    """Whether more runs show which of the winner's changes matter."""
    storage: str | None = None
    """A database URL for the trials, which otherwise go into a file in the output folder."""

    @model_validator(mode="before")
    @classmethod
    def _has_an_end(cls, fields: dict[str, Any]) -> dict[str, Any]:
        endless = all(fields.get(key) is None for key in ("trials", "runs", "total_seconds"))
        return fields | {"trials": 50} if endless else fields

    @model_validator(mode="after")
    def _keeps_a_suites_test_unseen(self) -> Self:
        if self.suite and self.test_instances:
            cause = "with a suite, a test_share of its tuning instances is held out instead"
            raise InputError(cause, "test_instances")
        return self


@dataclass(frozen=True)
class Split:
    training: list[Subject]
    test: list[Subject]
    note: str

    @property
    def test_units(self) -> list[list[Subject]]:
        """The test instances that count as evidence. Renamed copies count as one."""
        units: dict[str, list[Subject]] = {}
        for subject in self.test:
            units.setdefault(_content(subject), []).append(subject)
        return list(units.values())


def split_instances(study: TuningStudy, bench: Bench) -> Split:
    split = _split(study, bench)
    if study.budget_share == 1:
        return split
    training = []
    for subject in split.training:
        if not (whole := subject.evaluations or study.budget.evaluations):
            raise InputError("it needs a budget in evaluations", "budget_share")
        training.append(replace(subject, evaluations=math.ceil(study.budget_share * whole)))
    note = f" Training runs had {study.budget_share:g} of the evaluations, and test runs all."
    return Split(training, split.test, split.note + note)


def _split(study: TuningStudy, bench: Bench) -> Split:
    if study.suite:
        training, test = bench.tuning_subjects(), list[Subject]()
        if not training:
            raise InputError("it has no tuning instances", "suite")
    else:
        training, test = bench.subjects(
            instances=study.instances, test_instances=study.test_instances or []
        )
    labels = {_content(subject): subject.label for subject in training}
    for subject in test:
        if other := labels.get(_content(subject)):
            cause = f"{subject.label!r} is also a training instance (as {other!r})"
            raise InputError(cause, "test_instances")
        if any(subject.label == other.label for other in training):
            raise InputError(
                f"a training instance is called {subject.label!r} too", "test_instances"
            )
    if test:
        return Split(training, test, "The test instances are those that the study names.")
    # Drawn by content, so that neither the list's order nor a renamed copy decides.
    groups = sorted(labels, key=lambda c: _draw(study.seed, c))
    if len(groups) == 1:
        note = (
            "There is only one instance, so it is also the test instance, with fresh seeds."
            " The result says nothing about other instances."
        )
        return Split(training, training, note)
    held = _held_out(study, groups, {_content(s): s.problem.name for s in training})
    test = [subject for subject in training if _content(subject) in held]
    note = (
        f"Of the suite's {len(training)} tuning instances, {len(test)} were held out. Its test"
        " instances had no part."
        if study.suite
        else f"The study names no test instances, so {len(test)} of its {len(training)} were held"
        " out."
    )
    return Split([subject for subject in training if _content(subject) not in held], test, note)


def _held_out(study: TuningStudy, groups: list[str], problems: dict[str, str]) -> list[str]:
    """The first `test_share` of the instances; in a suite, of each problem's."""
    strata: dict[str, list[str]] = {}
    for content in groups:
        strata.setdefault(problems[content] if study.suite else "", []).append(content)
    return [
        content
        for own in strata.values()
        for content in own[: min(len(own) - 1, max(1, round(study.test_share * len(own))))]
    ] or groups[:1]


def _draw(seed: int, content: str) -> bytes:
    return hashlib.sha256(f"{seed}/{content}".encode()).digest()


def _content(subject: Subject) -> str:
    """What an instance is, whatever it is called and however its keys are ordered."""
    source = subject.problem.source or {}
    if "document" in source:
        ignored = ("name", "source", "format", "$schema")
        document = {key: value for key, value in source["document"].items() if key not in ignored}
        return json.dumps(document, sort_keys=True, default=str)
    return " ".join(source.get("text", subject.content_hash).split())
