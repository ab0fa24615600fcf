"""The description of a tuning study."""

import hashlib
import json
import warnings
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field

from shuntlab.framework import InputError
from shuntlab.framework.files import Id, Model, PositiveCount
from shuntlab.framework.harness import Bench, Experiment, Subject

Finite = Annotated[float, Field(strict=True, allow_inf_nan=False)]


class Range(Model):
    low: Finite
    high: Finite
    log: bool | None = None


class Candidate(Model):
    """A table in `algorithms`. A value fixes a parameter; a list or a range narrows it."""

    name: Any
    label: Id | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)


class TuningStudy(Experiment):
    """Tunes each algorithm for `trials` trials on `instances`, with `seeds` runs on each.

    The `finalists` best trials run again, and the winner meets the defaults in `test_seeds` runs on
    each of `test_instances`. Without those, a `test_share` of `instances` is held out. `storage` is
    a database URL for the trials, which otherwise go into a file in the output folder.
    """

    trials: PositiveCount = 50
    seeds: PositiveCount = 2
    test_instances: list[Any] | None = Field(None, min_length=1)
    test_share: Annotated[Finite, Field(gt=0, lt=1)] = 0.33
    test_seeds: PositiveCount = 10
    finalists: PositiveCount = 4
    sampler: Literal["tpe", "random"] = "tpe"
    pruner: Literal["median", "wilcoxon", "none"] = "median"
    storage: str | None = None


@dataclass(frozen=True)
class Split:
    training: list[Subject]
    test: list[Subject]
    note: str


def split_instances(study: TuningStudy, bench: Bench) -> Split:
    training, test = bench.subjects(
        instances=study.instances, test_instances=study.test_instances or []
    )
    for subject in test:
        for other in training:
            if _content(subject) == _content(other):
                cause = f"{subject.label!r} is also a training instance (as {other.label!r})"
                raise InputError(cause, "test_instances")
            if subject.label == other.label:
                raise InputError(
                    f"a training instance is called {subject.label!r} too", "test_instances"
                )
    if test:
        return Split(training, test, "The test instances are those that the study names.")
    # Drawn by content, so that neither the list's order nor a renamed copy decides.
    groups = sorted({_content(s) for s in training}, key=lambda c: _draw(study.seed, c))
    if len(groups) == 1:
        note = (
            "There is only one instance, so it is also the test instance, with fresh seeds."
            " The result says nothing about other instances."
        )
        warnings.warn(note, stacklevel=2)
        return Split(training, training, note)
    held = groups[: min(len(groups) - 1, max(1, round(study.test_share * len(groups))))]
    test = [subject for subject in training if _content(subject) in held]
    note = (
        f"The study names no test instances, so {len(test)} of its {len(training)} were held out."
    )
    return Split([subject for subject in training if _content(subject) not in held], test, note)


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
