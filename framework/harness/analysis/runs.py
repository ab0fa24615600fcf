"""A study's runs, by instance and algorithm."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import InputError
from ...search.tally import COUNTS
from ..store.database import Store, open_store
from ..store.records import NOT_APPLICABLE, Record
from ..store.rounding import without_noise
from ..suites.folder import with_suite_notes
from .fronts import TESTED, Fronts, describe_choice
from .scores import Course, Scale, first_value
from .tables import Row

if TYPE_CHECKING:
    from pandas import DataFrame

_OUTCOME = ("seed", "objective", "feasible", "evaluations", "seconds")
_CIRCUMSTANCES = ("optimal", "bound", "reason", "fallback", "start")
_RUN_COLUMNS = (
    *("instance", "algorithm", *_OUTCOME, "repeat", "problem", "status"),
    *(*_CIRCUMSTANCES, "score", "area", "uncharged", "iterations", "cpu_seconds"),
)
OPERATOR_COLUMNS = ("instance", "algorithm", "seed", "operator", *COUNTS)


def frame(rows: Any, columns: Sequence[str] | None = None) -> "DataFrame":
    from pandas import DataFrame

    return DataFrame(rows, columns=columns)


def origin(record: Record) -> str | None:
    """Where a run came from, unless the study did it."""
    return "imported" if record.imported else "recorded" if record.recorded else None


class Runs:
    """The runs that the `store` in a study's `folder` holds."""

    def __init__(self, folder: Path, store: Store) -> None:
        manifest = store.manifest()
        if manifest is None:
            raise InputError("its store holds no comparison study", source=str(folder))
        self.folder = folder
        self.manifest: Mapping[str, Any] = with_suite_notes(manifest)
        self._subjects = {entry["label"]: entry for entry in manifest["instances"]}
        self._entries = {
            entry["label"]: entry
            for entry in (*manifest["algorithms"], *manifest.get("ablations", ()))
        }
        self.instances: list[str] = list(self._subjects)
        self.algorithms: list[str] = [entry["label"] for entry in manifest["algorithms"]]
        self.problems: dict[str, list[str]] = self._by_problem(self.instances)
        """The instances of each problem."""
        self.missing = 0
        """How many of the study's runs are not done yet."""
        self._cells: dict[tuple[str, str], list[Record]] = {}
        self._scores: dict[tuple[str, str], float] = {}
        self._repeats: dict[str, int] = {}
        for label, entry in self._entries.items():
            for instance, keys in entry.get("runs", {}).items():
                records = self._cells[instance, label] = store.records(keys)
                self.missing += len(keys) - len(records)
                self._repeats.update((key, repeat) for repeat, key in enumerate(keys))
            for instance, runs in entry.get("imported", {}).items():
                self._cells[instance, label] = [Record(**run, imported=True) for run in runs]
        self._choice = describe_choice(manifest)
        self._fronts: dict[str, Fronts] = {}
        if isinstance(manifest.get("objectives"), list):
            for instance in self.instances:
                self._rate_fronts(instance)

    def _rate_fronts(self, instance: str) -> None:
        """From here on a run's objective is its indicator, so that all statistics apply to it."""
        cells = [self._cells.get((instance, label), []) for label in self._entries]
        fronts = Fronts(self._subjects[instance], [run for cell in cells for run in cell])
        for cell in cells:
            cell[:] = (fronts.rated(run, self.manifest["indicator"]) for run in cell)
        self._fronts[instance] = fronts
        self._subjects[instance] = self._subjects[instance] | {"best_known": 0, "first_value": 1}

    def records(self, instance: str, algorithm: str | None = None) -> list[Record]:
        """The runs on an instance, of one algorithm or of all, without their plans."""
        if instance not in self._subjects or not (algorithm is None or algorithm in self._entries):
            raise KeyError((instance, algorithm))
        names = self.algorithms if algorithm is None else [algorithm]
        return [record for name in names for record in self._cells.get((instance, name), ())]

    def best(self, instance: str, algorithm: str | None = None) -> Record:
        """The best of those runs, with its plan. An imported or a recorded run has none."""
        best = min(
            self.records(instance, algorithm),
            key=lambda run: (run.value, run.imported or run.recorded, run.failure),
        )
        with open_store(self.folder) as store:
            return replace(best, plan=store.plan(best.key))

    def _values(self, instance: str, algorithm: str) -> list[float]:
        return [record.value for record in self._cells.get((instance, algorithm), ())]

    def _every_cell(self) -> Iterator[tuple[str, str, list[Record]]]:
        for instance in self.instances:
            for label in self._entries:
                yield instance, label, self._cells.get((instance, label), [])

    @cached_property
    def references(self) -> dict[str, float]:
        """Each instance's best known value: as given, or else the best that any run found."""
        return {
            label: self._best_found(label)
            if entry["best_known"] is None
            else without_noise(entry["best_known"])
            for label, entry in self._subjects.items()
        }

    @cached_property
    def scales(self) -> dict[str, Scale]:
        """For each instance, the objectives that score 0 (`best`) and 100 (`first`)."""
        scales = {}
        for label, entry in self._subjects.items():
            best, first = self.references[label], entry.get("first_value")
            first = first_value(self.records(label)) if first is None else first
            # A best known value that is no better than the first one would span no scale.
            scales[label] = Scale(
                best if best < first else min(best, self._best_found(label)), first
            )
        return scales

    def _best_found(self, instance: str) -> float:
        return min((run.value for run in self.records(instance)), default=math.inf)

    def score(self, instance: str, algorithm: str) -> float:
        """The mean score of an algorithm's runs on an instance."""
        if (cell := (instance, algorithm)) not in self._scores:
            self._scores[cell] = float(self.scales[instance].scores(self._values(*cell)).mean())
        return self._scores[cell]

    def _shared(self, algorithms: Sequence[str]) -> list[str]:
        """The instances on which each of these algorithms has runs."""
        return [i for i in self.instances if all(self._cells.get((i, a)) for a in algorithms)]

    def _by_problem(self, instances: Sequence[str]) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for instance in instances:
            groups.setdefault(self._subjects[instance]["problem"], []).append(instance)
        return groups

    def _features(self, instance: str) -> Row:
        """Older stores have only the size of its genome."""
        entry = self._subjects[instance]
        return entry.get("features") or {"genes": entry.get("genes")}

    def _evaluations(self, instance: str) -> int | None:
        return self._subjects[instance].get("evaluations") or self.manifest["evaluations"]  # type: ignore[no-any-return]

    def _course(self, instance: str, record: Record) -> Course | None:
        """`None` for a run that was not measured in the budget's unit, as one of `exact` is not."""
        limit = self._evaluations(instance)
        if self._fronts or record.imported or (limit and record.evaluations == 0):
            return None
        spent = (
            record.trace[:, 0] / limit if limit else record.trace[:, 1] / self.manifest["seconds"]
        )
        return Course(spent, self.scales[instance].scores(record.trace[:, 2]))

    def _courses(self, instance: str, algorithm: str) -> list[Course]:
        courses = (self._course(instance, run) for run in self.records(instance, algorithm))
        return [course for course in courses if course]

    def target(self, instance: str) -> float:
        """The objective at which a run counts as a success."""
        reference = self.references[instance]
        if math.isinf(reference):
            return -math.inf
        size = 1 if self._fronts else abs(reference)
        return without_noise(reference + size * self.manifest["success_gap"] / 100)

    @property
    def inapplicable(self) -> list[str]:
        """A sentence for each algorithm that does not cover some of the instances."""
        found: dict[str, dict[str, str]] = {}
        for (instance, algorithm), records in self._cells.items():
            for record in records:
                if not record.applicable:
                    found.setdefault(algorithm, {})[instance] = record.reason
        return [
            f"{algorithm} does not apply to {first}{f' and {len(more)} more' * bool(more)}:"
            f" {reasons[first].removeprefix(NOT_APPLICABLE)}. There it ranks last, and is left"
            " out of the pairwise tests"
            for algorithm, reasons in found.items()
            for first, *more in [list(reasons)]
        ]

    def _last_columns(self, instance: str, algorithm: str, record: Record) -> Row:
        """The instance's features, the run's own figures, and then the algorithm's parameters."""
        row: Row = {f"instance_{name}": value for name, value in self._features(instance).items()}
        row |= {
            f"noted_{name}": value
            for name, value in record.details.items()
            if name != "iterations" and not isinstance(value, list | dict)
        }
        if fronts := self._fronts.get(instance):
            row["indicator"] = TESTED[self.manifest["indicator"]]
            row |= fronts.figures[record.key] | fronts.corners
        elif weights := self.manifest.get("objectives"):
            row |= {f"weight_{name}": weight for name, weight in weights.items()}
            row |= {f"objective_{name}": record.objectives.get(name) for name in weights}
        by_problem = self._entries[algorithm].get("parameters", {})
        return row | {
            f"parameter_{name}" if name in _RUN_COLUMNS or name in row else name: value
            for name, value in by_problem.get(self._subjects[instance]["problem"], {}).items()
        }

    @cached_property
    def run_rows(self) -> list[Row]:
        """The rows of `runs` as dictionaries."""
        return [
            {
                "instance": instance,
                "algorithm": algorithm,
                **{name: getattr(record, name) for name in _OUTCOME},
                "repeat": self._repeats.get(record.key, number),
                "problem": self._subjects[instance]["problem"],
                "status": origin(record) or ("failed" if record.failure else "done"),
                **{name: getattr(record, name) for name in _CIRCUMSTANCES},
                "score": float(self.scales[instance].scores(record.value)),
                "area": course.area if (course := self._course(instance, record)) else None,
                "uncharged": None if record.imported else record.uncharged,
                "iterations": record.details.get("iterations"),
                "cpu_seconds": record.cpu_seconds,
                **self._last_columns(instance, algorithm, record),
            }
            for instance, algorithm, records in self._every_cell()
            for number, record in enumerate(records)
        ]

    @property
    def run_columns(self) -> list[str]:
        """The columns of `runs`. The last ones are the algorithms' parameters."""
        keys = dict.fromkeys(key for row in self.run_rows for key in row)
        grouped = (key for kind in ("instance_", "noted_") for key in keys if key.startswith(kind))
        return list(dict.fromkeys([*_RUN_COLUMNS, *grouped, *keys]))

    @property
    def operator_rows(self) -> list[Row]:
        """The rows of `operators` as dictionaries."""
        return [
            {"instance": instance, "algorithm": algorithm, "seed": record.seed, "operator": name}
            | {count: counts.get(count, 0) for count in COUNTS}
            for instance, algorithm, records in self._every_cell()
            for record in records
            for name, counts in record.operators.items()
        ]

    @property
    def _points(self) -> tuple[list[str], list[tuple[Any, ...]]]:
        names = (
            [f"objective_{name}" for name in self.manifest["objectives"]] if self._fronts else []
        )
        return ["instance", "algorithm", "seed", "point", *names], [
            (instance, algorithm, record.seed, number, *point)
            for instance, algorithm, records in self._every_cell()
            for record in records
            for number, point in enumerate(record.points, 1)
        ]

    @property
    def fronts(self) -> "DataFrame":
        """A row for each point of each run's front, as in `fronts.csv`."""
        columns, rows = self._points
        return frame(rows, columns)

    @property
    def runs(self) -> "DataFrame":
        """A row for each run, as in `runs.csv`."""
        return frame(self.run_rows, self.run_columns)

    @property
    def operators(self) -> "DataFrame":
        """A row for each run and operator, as in `operators.csv`."""
        return frame(self.operator_rows, OPERATOR_COLUMNS)

    @property
    def traces(self) -> "DataFrame":
        """A row for each improvement of each run: its evaluations, seconds, objective and score."""
        runs = [(name, run) for name, _, records in self._every_cell() for run in records]
        steps = [np.c_[run.trace, self.scales[name].scores(run.trace[:, 2])] for name, run in runs]
        figures = np.concatenate([np.zeros((0, 4)), *steps])
        owners = self.runs[["instance", "algorithm", "seed", "repeat", "problem", "status"]]
        repeated = owners.loc[owners.index.repeat(list(map(len, steps)))].reset_index(drop=True)
        traces = repeated.join(frame(figures, ("evaluations", "seconds", "objective", "score")))
        return traces.astype({"evaluations": "int64"})

    @property
    def budget(self) -> str:
        """A run's limits in words, with its start if that is random, and what it does without."""
        counts = sorted({count for name in self.instances if (count := self._evaluations(name))})
        span = " to ".join(f"{count:,}" for count in dict.fromkeys(counts[:1] + counts[-1:]))
        seconds = self.manifest["seconds"]
        unit = "CPU seconds" if self.manifest.get("cpu") else "seconds"
        limits = (span and f"{span} evaluations", seconds and f"{seconds:,.10g} {unit}")
        words = " or ".join(filter(None, limits))
        words += " from a random start" * (self.manifest.get("start") == "random")
        without = {name for entry in self._subjects.values() for name in entry.get("without", ())}
        return words + f", without {' and '.join(sorted(without))}" * bool(without)
