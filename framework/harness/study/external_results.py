"""What a study takes from elsewhere: best known values, and other solvers' results."""

import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...errors import InputError, reading, unknown
from ...files.models import validate
from ...files.spreadsheets import read_csv
from .description import BestKnown, Experiment
from .subject import Subject


def _label(name: str, labels: Sequence[str]) -> str | None:
    """Tables often name an instance by its file."""
    return next((form for form in (name, Path(name).stem) if form in labels), None)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def with_best_known(study: Experiment, subjects: Sequence[Subject]) -> list[Subject]:
    labels = [subject.label for subject in subjects]
    known: dict[str, float | None] = {}
    if isinstance(study.best_known, str | Path):
        path = study.path_of(study.best_known)
        with reading(path):
            # Such a file may cover more instances than the study has.
            for row in read_csv(path, [("instance", "file", "name"), ("best_known", "optimum")]):
                if label := _label(row.text("instance"), labels):
                    if label in known:
                        raise InputError(f"{label!r} is repeated", row.place)
                    known[label] = row.number("best_known")
            if not known:
                raise InputError(f"it names none of the study's instances, such as {labels[0]!r}")
    elif study.best_known is not None:
        for name, value in validate(BestKnown, {"best_known": study.best_known}).best_known.items():
            if (label := _label(name, labels)) is None:
                raise InputError(unknown("instance", name, labels), "best_known")
            known[label] = value
    return [
        subject
        if subject.best_known is not None
        else replace(subject, best_known=known.get(subject.label))
        for subject in subjects
    ]


def read_imported(path: Path, subjects: Sequence[Subject]) -> list[dict[str, Any]]:
    """A manifest entry for each solver in a CSV file that has a row for each run."""
    labels = [subject.label for subject in subjects]
    solvers: dict[str, dict[str, list[dict[str, Any]]]] = {}
    spellings: dict[str, str] = {}
    with reading(path):
        for row in read_csv(path, [("instance",), ("algorithm", "solver"), ("objective",)]):
            if (label := _label(row.text("instance"), labels)) is None:
                raise InputError(unknown("instance", row.text("instance"), labels), row.place)
            objective, feasible = row.number("objective"), row.flag("feasible")
            if not row.text("algorithm") or (feasible and objective is None):
                raise InputError(
                    "the algorithm or a feasible run's objective is missing", row.place
                )
            figures = {name: row.number(name) for name in ("seed", "evaluations", "seconds")}
            if any(value and value < 0 for value in figures.values()):
                raise InputError("a seed, a count or a time is negative", row.place)
            run = {
                "objective": objective,
                "feasible": objective is not None and feasible is not False,
                "seconds": figures.pop("seconds"),
                **{name: None if value is None else int(value) for name, value in figures.items()},
            }
            name = row.text("algorithm")
            if (first := spellings.setdefault(_folded(name), name)) != name:
                raise InputError(
                    f"{name!r} is written {first!r} above; spell it one way", row.place
                )
            solvers.setdefault(name, {}).setdefault(label, []).append(run)
        if not solvers:
            raise InputError("it has no rows")
    return [
        {"label": f"{name} (imported)", "name": name, "file": path.name, "imported": runs}
        for name, runs in solvers.items()
    ]
