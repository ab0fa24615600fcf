"""A suite's recorded runs: their file, and their way into a study.

A recording has no plans, which are large. Its only times are the runs' CPU seconds, which compare
among themselves, but not with another machine's.
"""

import json
import lzma
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from ...compiled.fingerprint import digest
from ...errors import InputError, reading
from ...files.documents import parse_json
from ...files.models import Id, Model, Versioned, validate
from ...files.output import write_file
from ...run.budget import Budget
from ...search.tally import COUNTS
from ..store.records import Record, Setup
from ..study.subject import Subject


class Run(Model):
    seed: int
    objective: float | None
    feasible: bool
    evaluations: int | None
    repeatable: bool
    failure: str
    waits: list[int]
    """The evaluations from each improvement in the trace to the next."""
    objectives: list[float]
    operators: dict[str, tuple[int, int, int, int]]
    uncharged: int = 0
    details: dict[str, Any] = Field(default_factory=dict)
    cpu_seconds: float | None = None


class Baseline(Model):
    name: Id
    parameters: dict[str, Any]
    runs: dict[str, list[Run]]
    """By the hash of the instance."""


class Recording(Versioned):
    """One problem's runs."""

    evaluations: int
    without: list[str]
    environment: dict[str, Any]
    algorithms: dict[str, Baseline]


def as_run(record: Record) -> dict[str, Any]:
    kept = ["seed", "objective", "feasible", "evaluations", "repeatable", "details"]
    kept += ["uncharged"] * bool(record.uncharged)
    return {name: getattr(record, name) for name in kept} | {
        "failure": record.reason,
        "cpu_seconds": record.cpu_seconds and round(record.cpu_seconds, 3),
        "waits": np.diff(record.trace[:, 0], prepend=0).astype(int).tolist(),
        "objectives": [int(v) if v.is_integer() else v for v in record.trace[:, 2].tolist()],
        "operators": {name: [n[c] for c in COUNTS] for name, n in record.operators.items()},
    }


def write_recording(path: Path, **fields: Any) -> None:
    text = json.dumps({"format": 1, **fields}, separators=(",", ":"))
    write_file(path, lzma.compress(text.encode(), preset=9 | lzma.PRESET_EXTREME))


def read_recording(path: Path) -> Recording:
    with reading(path):
        try:
            text = lzma.decompress(path.read_bytes()).decode()
        except (OSError, lzma.LZMAError, UnicodeDecodeError) as error:
            raise InputError(f"cannot be read: {error}") from None
        return validate(Recording, parse_json(text))


def recorded_runs(
    recording: Recording, label: str, subject: Subject, seeds: int
) -> Iterator[tuple[Setup, Record]]:
    """An algorithm's first runs on an instance, as a store takes them."""
    baseline = recording.algorithms[label]
    runs: Sequence[Run] | None = baseline.runs.get(subject.content_hash)
    made_for = (recording.evaluations, tuple(recording.without))
    if runs is None or made_for != (subject.evaluations, subject.without):
        raise InputError(
            f"its runs are not for {subject.label} as the suite now has it. Record them anew with"
            " shuntlab record, or set recorded = false"
        )
    for run in runs[:seeds]:
        if len(run.waits) != len(run.objectives):
            raise InputError(f"a trace of {label} on {subject.label} is damaged")
        no_times = np.full(len(run.waits), np.nan)
        setup = Setup(
            key=digest(
                subject.content_hash, label, made_for, run.model_dump_json(exclude_defaults=True)
            ),
            instance_hash=subject.content_hash,
            algorithm_name=baseline.name,
            algorithm_version="",
            parameters=baseline.parameters,
            seed=run.seed,
            budget=Budget(recording.evaluations),
            start="constructed",
            without=subject.without,
        )
        record = Record(
            objective=run.objective,
            feasible=run.feasible,
            evaluations=run.evaluations,
            repeatable=run.repeatable,
            failure=run.failure,
            trace=np.column_stack((np.cumsum(run.waits), no_times, run.objectives)),
            operators={k: dict(zip(COUNTS, n, strict=True)) for k, n in run.operators.items()},
            environment=recording.environment,
            recorded=True,
            uncharged=run.uncharged,
            details=run.details,
            cpu_seconds=run.cpu_seconds,
        )
        yield setup, record
