"""A study's runs and their statistics."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import InputError
from ...interfaces.table import Table
from ..store.database import Store, open_store
from ..store.records import NOT_APPLICABLE, Record
from ..store.rounding import without_noise
from .statistics import (
    corrected,
    friedman,
    mann_whitney,
    rank_algorithms,
    relative_difference,
    wilcoxon,
)
from .tables import OPERATORS_NOTE, SUMMARY_NOTE, Row, rows_table

if TYPE_CHECKING:
    from pandas import DataFrame

RUN_COLUMNS = (
    "instance", "algorithm", "seed", "objective", "feasible", "evaluations", "seconds",
    "repeat", "problem", "status", "optimal", "bound", "reason", "fallback", "start",
)  # fmt: skip
_COUNTS = ("tries", "accepted", "gains", "bests")
OPERATOR_COLUMNS = ("instance", "algorithm", "seed", "operator", *_COUNTS)


def _frame(rows: Sequence[Row], columns: Sequence[str] | None = None) -> "DataFrame":
    from pandas import DataFrame

    return DataFrame(rows, columns=columns)


def _median(values: Sequence[float]) -> float | None:
    return float(np.median(values)) if len(values) else None


class Results:
    """The runs of a study and their statistics, as `compare` and `open_results` return them.

    `runs`, `operators`, `summary`, `pairwise`, `ranks` and `across` are pandas frames. `instances`
    and `algorithms` list the labels, and `manifest` is the study as the store keeps it.
    """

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
            else without_noise(entry["best_known"])
            for entry in self.manifest["instances"]
        }

    def target(self, instance: str) -> float:
        """The objective at which a run counts as a success."""
        reference = self.references[instance]
        if math.isinf(reference):
            return -math.inf
        return without_noise(reference + abs(reference) * self.manifest["success_gap"] / 100)

    def _values(self, instance: str, algorithm: str) -> list[float]:
        return [record.value for record in self._cells.get((instance, algorithm), ())]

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

    @cached_property
    def run_rows(self) -> list[Row]:
        """The rows of `runs` as dictionaries."""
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

    @property
    def operator_rows(self) -> list[Row]:
        """The rows of `operators` as dictionaries."""
        return [
            {"instance": instance, "algorithm": algorithm, "seed": record.seed, "operator": name}
            | {count: counts.get(count, 0) for count in _COUNTS}
            for instance in self.instances
            for algorithm in self.algorithms
            for record in self.records(instance, algorithm)
            for name, counts in record.operators.items()
        ]

    @cached_property
    def summary_rows(self) -> list[Row]:
        """The rows of `summary` as dictionaries."""
        cells = ((i, a) for i in self.instances for a in self.algorithms if self._values(i, a))
        return [self._summarise(*cell) for cell in cells]

    def _summarise(self, instance: str, algorithm: str) -> Row:
        records, values = (
            self.records(instance, algorithm),
            np.array(self._values(instance, algorithm)),
        )
        feasible, reference = values[np.isfinite(values)], self.references[instance]
        best = mean = deviation = gap = None
        if len(feasible):
            # Measured from the best, so that small differences survive beside a large constant.
            best = float(feasible.min())
            excess = feasible - best
            mean = best + float(excess.mean())
            deviation = float(excess.std(ddof=1)) if len(feasible) > 1 else None
            if reference or mean == 0:
                gap = 100 * float(np.mean(feasible - reference)) / (abs(reference) or 1)
        return {
            "instance": instance,
            "algorithm": algorithm,
            "runs": len(values),
            "best": best,
            "mean": mean,
            "deviation": deviation,
            "median": float(np.median(values)),
            "gap_percent": gap,
            "success_percent": float(100 * np.mean(values <= self.target(instance))),
            "feasible_percent": 100 * len(feasible) / len(values),
            "failed": sum(bool(record.failure) for record in records),
            "seconds_to_best": _median([r.trace[-1, 1] for r in records if len(r.trace)]),
            "seconds": _median([r.seconds for r in records if r.seconds is not None]),
        }

    @cached_property
    def _contenders(self) -> dict[str, list[str]]:
        """For each instance, the algorithms that have runs on it and apply to it."""
        return {
            name: [a for a in self.algorithms if any(r.applicable for r in self.records(name, a))]
            for name in self.instances
        }

    def _tested(self, tests: Mapping[tuple[str, str], Any], effect: str, unit: str) -> list[Row]:
        """One family of pairwise tests, with Holm's correction."""
        return [
            {
                "first": first,
                "second": second,
                "p": raw.p,
                "p_holm": test.p,
                effect: raw.effect,
                "verdict": test.verdict(first, second, self.manifest["alpha"], unit),
            }
            for ((first, second), raw), test in zip(
                tests.items(), corrected(list(tests.values())), strict=True
            )
        ]

    @cached_property
    def pairwise_rows(self) -> list[Row]:
        """The rows of `pairwise` as dictionaries."""
        rows = []
        for instance in self.instances:
            values = {a: self._values(instance, a) for a in self._contenders[instance]}
            tests = {(a, b): mann_whitney(values[a], values[b]) for a, b in combinations(values, 2)}
            rows += [{"instance": instance} | row for row in self._tested(tests, "a12", "runs")]
        return rows

    @cached_property
    def standings(self) -> dict[str, dict[str, tuple[float, float]]]:
        """Median, then share without a plan, on the instances that every algorithm has run on."""
        standings: dict[str, dict[str, tuple[float, float]]] = {}
        for row in self.summary_rows:
            # A median may lie halfway between two values.
            standing = (without_noise(2 * row["median"]) / 2, -row["feasible_percent"])
            standings.setdefault(row["instance"], {})[row["algorithm"]] = standing
        return {name: row for name, row in standings.items() if len(row) == len(self.algorithms)}

    @cached_property
    def rank_table(self) -> list[list[float]]:
        """For each instance in `standings`, the algorithms' ranks, in their own order."""
        return [rank_algorithms(list(row.values())) for row in self.standings.values()]

    @cached_property
    def rank_rows(self) -> list[Row]:
        """The rows of `ranks` as dictionaries."""
        means = np.mean(self.rank_table, axis=0).tolist() if self.rank_table else []
        rows = [
            {"algorithm": a, "mean_rank": m} for a, m in zip(self.algorithms, means, strict=False)
        ]
        return sorted(rows, key=lambda row: row["mean_rank"])

    @cached_property
    def across_rows(self) -> list[Row]:
        """The rows of `across` as dictionaries."""
        tests = {}
        for a, b in combinations(self.algorithms, 2):
            if rows := [r for i, r in self.standings.items() if {a, b} <= {*self._contenders[i]}]:
                tests[a, b] = wilcoxon([relative_difference(row[a][0], row[b][0]) for row in rows])
        tested = self._tested(tests, "rank_biserial", "differing instances")
        return [
            r | {"verdict": r["verdict"].replace("identical results", "equal medians")}
            for r in tested
        ]

    @cached_property
    def friedman(self) -> tuple[float | None, str]:
        """The p-value of Friedman's test, if it applies, and a sentence about it."""
        return friedman(self.rank_table, self.manifest["alpha"])

    @property
    def runs(self) -> "DataFrame":
        """A row for each run, as in `runs.csv`."""
        return _frame(self.run_rows, RUN_COLUMNS)

    @property
    def operators(self) -> "DataFrame":
        """A row for each run and operator, as in `operators.csv`."""
        return _frame(self.operator_rows, OPERATOR_COLUMNS)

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

    @property
    def budget(self) -> str:
        """A run's limits in words, and its start if that is random."""
        limits = {unit: self.manifest[unit] for unit in ("evaluations", "seconds")}
        words = " or ".join(f"{limit:,.10g} {unit}" for unit, limit in limits.items() if limit)
        return words + " from a random start" * (self.manifest.get("start") == "random")

    def summary_table(self, instance: str | None = None) -> Table:
        """The summary of one instance, or of all."""
        rows = [row for row in self.summary_rows if instance in (None, row["instance"])]
        return rows_table("Summary", rows, SUMMARY_NOTE, ("instance",) if instance else ())

    def brief_table(self, title: str) -> Table:
        """The summary's main columns, to fit a terminal."""
        dropped = ["deviation", "median", "seconds_to_best", "seconds", "runs"]
        dropped += [] if any(row["failed"] for row in self.summary_rows) else ["failed"]
        return rows_table(title, self.summary_rows, without=dropped)

    def operators_table(self) -> Table:
        """What each algorithm's operators did, summed over all of its runs."""
        sums: dict[tuple[str, str], Counter[str]] = {}
        for row in self.operator_rows:
            counts = sums.setdefault((row["algorithm"], row["operator"]), Counter())
            counts.update({count: row[count] for count in _COUNTS})
        pairs = sorted(sums, key=lambda pair: self.algorithms.index(pair[0]))
        rows: list[Any] = [(*pair, *(sums[pair][count] for count in _COUNTS)) for pair in pairs]
        return Table("Operators", ("algorithm", "operator", *_COUNTS), rows, OPERATORS_NOTE)

    def machines_table(self) -> Table:
        """Where the runs were done, and with which versions."""
        counts = Counter(
            (env["machine"], env["python"], ", ".join(map(" ".join, env["packages"].items())))
            for instance in self.instances
            for record in self.records(instance)
            if (env := record.environment)
        )
        rows = [(*description, count) for description, count in counts.items()]
        return Table("Machines", ("machine", "Python", "packages", "runs"), rows)

    def __repr__(self) -> str:
        missing = f", {self.missing} missing" * bool(self.missing)
        return f"<Results of {self.manifest['name']}: {len(self.run_rows)} runs{missing}>"

    def _repr_html_(self) -> str:
        tables = [self.brief_table(repr(self)[1:-1])]
        if len(self.instances) > 1 and len(self.algorithms) > 1 and self.rank_rows:
            tables.append(rows_table("Mean ranks", self.rank_rows, self.friedman[1]))
        return "".join(table._repr_html_() for table in tables)
