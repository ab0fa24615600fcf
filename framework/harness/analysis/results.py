"""A study's runs and their statistics."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import InputError
from ..store.database import Store, open_store
from ..store.records import Record

if TYPE_CHECKING:
    from pandas import DataFrame

Row = dict[str, Any]

RUN_COLUMNS = (
    "instance", "algorithm", "seed", "objective", "feasible", "evaluations", "seconds",
    "repeat", "problem", "status", "optimal", "bound", "reason",
)  # fmt: skip


def _frame(rows: Sequence[Row], columns: Sequence[str] | None = None) -> "DataFrame":
    from pandas import DataFrame

    return DataFrame(rows, columns=columns)


def _median(values: Sequence[float]) -> float | None:
    return float(np.median(values)) if len(values) else None


class Results:
    """The runs of a study. `runs`, `summary`, `pairwise`, `ranks` and `across` are frames."""

    def __init__(self, folder: Path, store: Store) -> None:
        manifest = store.manifest()
        if manifest is None:
            raise InputError("its store holds no comparison study", source=str(folder))
        self.folder = folder
        self.manifest: Mapping[str, Any] = manifest
        self.instances: list[str] = [entry["label"] for entry in manifest["instances"]]
        self.algorithms: list[str] = [entry["label"] for entry in manifest["algorithms"]]
        self.missing = 0
        """How many of the study's runs are not done yet."""
        self._cells: dict[tuple[str, str], list[Record]] = {}
        self._repeats: dict[str, int] = {}
        for entry in manifest["algorithms"]:
            for instance, keys in entry.get("runs", {}).items():
                records = self._cells[instance, entry["label"]] = store.records(keys)
                self.missing += len(keys) - len(records)
                self._repeats.update((key, repeat) for repeat, key in enumerate(keys))
            for instance, runs in entry.get("imported", {}).items():
                self._cells[instance, entry["label"]] = [Record(**r, imported=True) for r in runs]

    def records(self, instance: str, algorithm: str | None = None) -> list[Record]:
        """The runs on an instance, of one algorithm or of all, without their plans."""
        if instance not in self.instances or algorithm not in (None, *self.algorithms):
            raise KeyError((instance, algorithm))
        names = self.algorithms if algorithm is None else [algorithm]
        return [record for name in names for record in self._cells.get((instance, name), ())]

    def best(self, instance: str, algorithm: str | None = None) -> Record:
        """The best of those runs, with its plan."""
        best = min(
            self.records(instance, algorithm), key=lambda r: (r.value, r.imported, r.failure)
        )
        with open_store(self.folder) as store:
            return replace(best, plan=store.plan(best.key))

    @cached_property
    def references(self) -> dict[str, float]:
        """Each instance's best known value: as given, or else the best that any run found."""
        return {
            entry["label"]: min((r.value for r in self.records(entry["label"])), default=math.inf)
            if entry["best_known"] is None
            else entry["best_known"]
            for entry in self.manifest["instances"]
        }

    def target(self, instance: str) -> float:
        """The objective at which a run counts as a success."""
        reference = self.references[instance]
        if math.isinf(reference):
            return -math.inf
        return float(reference + abs(reference) * self.manifest["success_gap"] / 100 + 1e-6)

    def _values(self, instance: str, algorithm: str) -> list[float]:
        return [record.value for record in self._cells.get((instance, algorithm), ())]

    @cached_property
    def run_rows(self) -> list[Row]:
        return [
            {
                "instance": entry["label"],
                "algorithm": algorithm,
                **{name: getattr(record, name) for name in RUN_COLUMNS[2:7]},
                "repeat": self._repeats.get(record.key, number),
                "problem": entry["problem"],
                "status": "imported" if record.imported else "failed" if record.failure else "done",
                **{name: getattr(record, name) for name in RUN_COLUMNS[10:]},
            }
            for entry in self.manifest["instances"]
            for algorithm in self.algorithms
            for number, record in enumerate(self.records(entry["label"], algorithm))
        ]

    @cached_property
    def summary_rows(self) -> list[Row]:
        cells = ((i, a) for i in self.instances for a in self.algorithms if self._values(i, a))
        return [self._summarise(*cell) for cell in cells]

    def _summarise(self, instance: str, algorithm: str) -> Row:
        records, values = (
            self.records(instance, algorithm),
            np.array(self._values(instance, algorithm)),
        )
        feasible, reference = values[np.isfinite(values)], self.references[instance]
        mean = float(feasible.mean()) if len(feasible) else None
        gap = None
        if mean is not None and (reference or mean == 0):
            gap = round(100 * (mean - reference) / (abs(reference) or 1), 9)
        return {
            "instance": instance,
            "algorithm": algorithm,
            "runs": len(values),
            "best": float(feasible.min()) if len(feasible) else None,
            "mean": mean,
            "deviation": round(float(feasible.std(ddof=1)), 9) if len(feasible) > 1 else None,
            "median": float(np.median(values)),
            "gap_percent": gap,
            "success_percent": float(100 * np.mean(values <= self.target(instance))),
            "feasible_percent": 100 * len(feasible) / len(values),
            "failed": sum(bool(record.failure) for record in records),
            "seconds_to_best": _median([r.trace[-1, 1] for r in records if len(r.trace)]),
            "seconds": _median([r.seconds for r in records if r.seconds is not None]),
        }

    def _tested(self, tests: Mapping[tuple[str, str], Any], effect: str, unit: str) -> list[Row]:
        """One family of pairwise tests, with Holm's correction."""
        from .statistics import holm

        adjusted = holm([test.p for test in tests.values()])
        return [
            {
                "first": first,
                "second": second,
                "p": test.p,
                "p_holm": p_holm,
                effect: test.effect,
                "verdict": test.verdict(
                    first, second, p_holm, self.manifest["alpha"], unit, len(tests)
                ),
            }
            for ((first, second), test), p_holm in zip(tests.items(), adjusted, strict=True)
        ]

    @cached_property
    def pairwise_rows(self) -> list[Row]:
        from .statistics import mann_whitney

        rows = []
        for instance in self.instances:
            values = {a: found for a in self.algorithms if (found := self._values(instance, a))}
            tests = {(a, b): mann_whitney(values[a], values[b]) for a, b in combinations(values, 2)}
            rows += [{"instance": instance} | row for row in self._tested(tests, "a12", "runs")]
        return rows

    @cached_property
    def standings(self) -> dict[str, dict[str, tuple[float, float]]]:
        """Median, then share without a plan, on the instances that every algorithm has run on."""
        standings: dict[str, dict[str, tuple[float, float]]] = {}
        for row in self.summary_rows:
            standing = (round(row["median"], 6), -row["feasible_percent"])
            standings.setdefault(row["instance"], {})[row["algorithm"]] = standing
        return {name: row for name, row in standings.items() if len(row) == len(self.algorithms)}

    @cached_property
    def rank_table(self) -> list[list[float]]:
        from .statistics import rank_algorithms

        return [rank_algorithms(list(row.values())) for row in self.standings.values()]

    @cached_property
    def rank_rows(self) -> list[Row]:
        means = np.mean(self.rank_table, axis=0).tolist() if self.rank_table else []
        rows = [
            {"algorithm": a, "mean_rank": m} for a, m in zip(self.algorithms, means, strict=False)
        ]
        return sorted(rows, key=lambda row: row["mean_rank"])

    @cached_property
    def across_rows(self) -> list[Row]:
        from .statistics import relative_difference, wilcoxon

        rows = list(self.standings.values())
        tests = {
            (a, b): wilcoxon([relative_difference(row[a][0], row[b][0]) for row in rows])
            for a, b in combinations(self.algorithms if rows else (), 2)
        }
        tested = self._tested(tests, "rank_biserial", "differing instances")
        return [
            r | {"verdict": r["verdict"].replace("identical results", "equal medians")}
            for r in tested
        ]

    @property
    def friedman(self) -> tuple[float | None, str]:
        """The p-value of Friedman's test, if it applies, and a sentence about it."""
        from .statistics import friedman

        return friedman(self.rank_table, self.manifest["alpha"])

    @property
    def runs(self) -> "DataFrame":
        """A row for each run, as in `runs.csv`."""
        return _frame(self.run_rows, RUN_COLUMNS)

    @property
    def summary(self) -> "DataFrame":
        """A row for each instance and algorithm."""
        return _frame(self.summary_rows)

    @property
    def pairwise(self) -> "DataFrame":
        """Mann-Whitney tests on each instance."""
        return _frame(self.pairwise_rows)

    @property
    def ranks(self) -> "DataFrame":
        """Mean ranks over the instances."""
        return _frame(self.rank_rows)

    @property
    def across(self) -> "DataFrame":
        """Wilcoxon tests over the instances."""
        return _frame(self.across_rows)
