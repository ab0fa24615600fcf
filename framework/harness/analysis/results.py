"""A study's statistics."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from ...interfaces.table import Table
from ...search.tally import COUNTS
from ..store.rounding import without_noise
from . import variants
from .league import League
from .remarks import remarks
from .runs import Runs, frame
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
_MOST_ROWS_SHOWN = 60


def _median(values: Sequence[float]) -> float | None:
    return float(np.median(values)) if len(values) else None


class Results(Runs):
    """The runs of a study and their statistics, as `compare` and `open_results` return them.

    `runs`, `traces`, `operators`, `fronts`, `summary`, `league`, `against_control`, `pairwise`,
    `ranks`, `across`, `ablation`, `components` and `sensitivity` are pandas frames. `instances` and
    `algorithms` list the labels, and `manifest` is the study as the store keeps it. In a study of
    fronts, a run's `objective` is its indicator.
    """

    new_bests: Sequence[str] = ()
    """After `compare` or `report`, a sentence for each plan that beats a best known value."""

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
            if reference or mean == 0 or self._fronts:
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
            "seconds_to_best": _median(
                [r.trace[-1, 1] for r in records if len(r.trace) and not r.recorded]
            ),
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
    def _standings(self) -> dict[str, dict[str, tuple[float, float]]]:
        standings: dict[str, dict[str, tuple[float, float]]] = {}
        for row in self.summary_rows:
            # A median may lie halfway between two values.
            standing = (without_noise(2 * row["median"]) / 2, -row["feasible_percent"])
            standings.setdefault(row["instance"], {})[row["algorithm"]] = standing
        return standings

    @cached_property
    def standings(self) -> dict[str, dict[str, tuple[float, float]]]:
        """Median, then share without a plan, on the instances that every algorithm has run on."""
        return {name: self._standings[name] for name in self._shared(self.algorithms)}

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
            if shared := [i for i in self.instances if {a, b} <= {*self._contenders[i]}]:
                tests[a, b] = wilcoxon([self._difference(instance, a, b) for instance in shared])
        tested = self._tested(tests, "rank_biserial", "differing instances")
        return [
            r | {"verdict": r["verdict"].replace("identical results", "equal medians")}
            for r in tested
        ]

    def _difference(self, instance: str, first: str, second: str) -> float:
        """Of two medians, from -1 to 1: in scores, where those depend on no third algorithm."""
        a, b = (self._standings[instance][name][0] for name in (first, second))
        given, scale = self._subjects[instance], self.scales[instance]
        fixed = None not in (given["best_known"], given.get("first_value"))
        if fixed and scale.first > given["best_known"] and a != b:
            return max(-1.0, min(1.0, (a - b) / (scale.first - scale.best)))
        return relative_difference(a, b)

    @cached_property
    def _remarks(self) -> list[str]:
        """Those from before the runs, such as a suite's caveat, and those that the runs give."""
        sentences = (*self.manifest.get("remarks", ()), *remarks(self))
        return [*filter(None, [self.manifest.get("caveat")]), *(f"{each}." for each in sentences)]

    @cached_property
    def _league(self) -> League:
        return League(self)

    @cached_property
    def ablation_rows(self) -> list[Row]:
        """The rows of `ablation` as dictionaries."""
        return variants.ablation_rows(self, "operator")

    @cached_property
    def sensitivity_rows(self) -> list[Row]:
        """The rows of `sensitivity` as dictionaries."""
        return variants.sensitivity_rows(self)

    @cached_property
    def friedman(self) -> tuple[float | None, str]:
        """The p-value of Friedman's test, if it applies, and a sentence about it."""
        return friedman(self.rank_table, self.manifest["alpha"])

    @property
    def summary(self) -> "DataFrame":
        """A row for each instance and algorithm."""
        return frame(self.summary_rows)

    @property
    def pairwise(self) -> "DataFrame":
        """Mann-Whitney tests on each instance."""
        return frame(self.pairwise_rows)

    @property
    def ranks(self) -> "DataFrame":
        """Mean ranks over the instances."""
        return frame(self.rank_rows)

    @property
    def across(self) -> "DataFrame":
        """Wilcoxon tests over the instances."""
        return frame(self.across_rows)

    @property
    def league(self) -> "DataFrame":
        """A row for each algorithm, from the least mean score on."""
        return frame(self._league.rows)

    @property
    def against_control(self) -> "DataFrame":
        """Each algorithm's mean score less the control's, and its wins, ties and losses."""
        return frame(self._league.control_rows)

    @property
    def ablation(self) -> "DataFrame":
        """What each operator did, and how the score changes without it."""
        return frame(self.ablation_rows)

    @property
    def components(self) -> "DataFrame":
        """How the score changes without each component that the study switches off."""
        return frame(variants.ablation_rows(self, "component"))

    @property
    def sensitivity(self) -> "DataFrame":
        """The mean score at each value of each parameter in a grid."""
        return frame(self.sensitivity_rows)

    def main_tables(self) -> list[Table]:
        """What a terminal or a notebook shows of the study."""
        brief = len(self.summary_rows) <= _MOST_ROWS_SHOWN or not self.rank_rows
        tables = [self.brief_table("Summary")] * brief
        if len(self.instances) > 1 and len(self.algorithms) > 1 and self.rank_rows:
            wide = len(self.problems) > 1  # The intervals across problems need the room.
            minor = ["mean_rank", "success_percent", "feasible_percent", "origin"]
            league = self._league.table(["area", "runs", *minor * wide])
            tables.append(replace(league, note=f"{league.note} {self.friedman[1]}"))
            tables += self._league.reference_tables()
            tables += [self._league.control_table(brief=wide)] * bool(self.manifest.get("suite"))
        else:
            tables = [replace(table, note=self._noted(" ".join(self._remarks))) for table in tables]
        return tables

    def _noted(self, note: str) -> str:
        """A table may be read alone, so its note says what the objective is."""
        return f"{self._choice} {note}".strip()

    def summary_table(self, instance: str | None = None) -> Table:
        """The summary of one instance, or of all."""
        rows = [row for row in self.summary_rows if instance in (None, row["instance"])]
        dropped = ["instance"] * bool(instance) + ["seconds_to_best"] * bool(self._fronts)
        return rows_table("Summary", rows, self._noted(SUMMARY_NOTE), dropped)

    def brief_table(self, title: str) -> Table:
        """The summary's main columns, to fit a terminal."""
        dropped = ["deviation", "median", "seconds_to_best", "seconds", "runs"]
        dropped += [] if any(row["failed"] for row in self.summary_rows) else ["failed"]
        return rows_table(title, self.summary_rows, self._choice, dropped)

    def operators_table(self) -> Table:
        """What each algorithm's operators did, summed over its runs on each problem."""
        sums: dict[tuple[str, str, str], Counter[str]] = {}
        for row in (row for row in self.operator_rows if row["algorithm"] in self.algorithms):
            key = (row["algorithm"], self._subjects[row["instance"]]["problem"], row["operator"])
            sums.setdefault(key, Counter()).update({count: row[count] for count in COUNTS})
        rows = [
            dict(zip(("algorithm", "problem", "operator"), key, strict=True)) | dict(sums[key])
            for key in sorted(sums, key=lambda key: self.algorithms.index(key[0]))
        ]
        return rows_table(
            "Operators", rows, OPERATORS_NOTE, ["problem"] * (len(self.problems) == 1)
        )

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
        first, *others = self.main_tables()
        tables = (replace(first, title=repr(self)[1:-1]), *others)
        return "".join(table._repr_html_() for table in tables)
