"""The tables that papers print: the league, ranks by problem, and all against a control."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from statistics import fmean, median
from typing import TYPE_CHECKING

from ...interfaces.table import Cell, Marked, Table
from ..store.records import Record
from .runs import Runs, origin
from .statistics import (
    RankTest,
    across_clusters,
    corrected,
    holm,
    mann_whitney,
    mean_interval,
    wilcoxon,
)
from .tables import FRONT_SCORE_NOTE, SCORE_NOTE, Row, rows_table

if TYPE_CHECKING:
    from .results import Results

BETTER, LEVEL, WORSE, TOO_FEW = "+", "≈", "-", "?"


def mark_of(test: RankTest, alpha: float) -> str:
    """Whether the first sample is significantly better, worse or neither, or too small to tell."""
    if test.p <= alpha:
        return BETTER if test.first_better else WORSE
    return TOO_FEW if test.least_p > alpha and not test.identical else LEVEL


def counted(marks: Iterable[str]) -> Row:
    counts = Counter(marks)
    names = {"wins": BETTER, "ties": LEVEL, "losses": WORSE, "too_few_runs": TOO_FEW}
    return {name: counts[mark] for name, mark in names.items()}


def _clusters(runs: Runs, values: Mapping[str, float]) -> list[list[float]]:
    return [[values[i] for i in own] for own in runs._by_problem(list(values)).values()]


def estimate(runs: Runs, key: str, values: Mapping[str, float]) -> Row:
    """The mean of values by instance, with its intervals over the instances and across problems."""
    alpha = runs.manifest["alpha"]
    row = dict(zip((key, "low", "high"), mean_interval([*values.values()], alpha), strict=True))
    if len(runs.problems) > 1:
        row["across_low"], row["across_high"], _ = across_clusters(_clusters(runs, values), alpha)
    return row


def judged(
    runs: Runs, family: Sequence[tuple[str, str, Mapping[str, float]]], unit: str
) -> list[Row]:
    """Tests of pairs, each given as two names and the first's score less the second's by instance.

    A finding on the instances holds across problems only if the problems' means bear it out.
    """
    alpha, rows = runs.manifest["alpha"], []
    tests = corrected([wilcoxon([*values.values()]) for *_, values in family])
    clustered = [_clusters(runs, values) for *_, values in family]
    across = holm([across_clusters(clusters, alpha)[2] for clusters in clustered])
    for (first, second, _), test, clusters, p in zip(family, tests, clustered, across, strict=True):
        row: Row = {"p_holm": test.p}
        if len(runs.problems) > 1:
            row["across_p_holm"] = p if len(clusters) > 1 else None
        row["verdict"] = test.verdict(first, second, alpha, unit)
        if len(clusters) > 1 and test.p <= alpha:
            holds = p <= alpha and test.first_better == (sum(map(fmean, clusters)) < 0)
            row["verdict"] += " across problems" if holds else " on this mix of problems"
        rows.append(row)
    return rows


class League:
    """Over the instances on which every algorithm has runs."""

    def __init__(self, results: "Results", control: str | None = None) -> None:
        self.results = results
        self.instances = list(results.standings)
        self.control: str = control or results.manifest.get("control") or results.algorithms[0]
        self.alpha: float = results.manifest["alpha"]
        self._rivals = [name for name in results.algorithms if name != self.control]
        self._level = f"{100 * (1 - self.alpha):g}%"
        self._ranks = {
            instance: dict(zip(results.algorithms, ranks, strict=True))
            for instance, ranks in zip(self.instances, results.rank_table, strict=True)
        }
        self.problems = results._by_problem(self.instances)
        descents = [
            entry["label"]
            for entry in results.manifest["algorithms"]
            if entry["name"] == "descent"
            and not any(each.get("restarts") for each in entry.get("parameters", {}).values())
        ]
        self.descent = "descent" if "descent" in descents else next(iter(descents), None)
        """The label of a single descent, which any metaheuristic has to beat."""

    def scores(self, algorithm: str, instances: Sequence[str]) -> list[float]:
        return [self.results.score(instance, algorithm) for instance in instances]

    def rank(self, algorithm: str, instances: Sequence[str]) -> float:
        return fmean(self._ranks[instance][algorithm] for instance in instances)

    def iterations(self, algorithm: str, instances: Sequence[str]) -> int | None:
        """The median over the runs that count theirs."""
        runs = (run for instance in instances for run in self.results.records(instance, algorithm))
        counts = [run.details["iterations"] for run in runs if "iterations" in run.details]
        return round(median(counts)) if counts else None

    @cached_property
    def rows(self) -> list[Row]:
        rows = (self._row(name) for name in self.results.algorithms if self.instances)
        return sorted(rows, key=lambda row: (row["score"], row["mean_rank"]))

    def _row(self, name: str) -> Row:
        results = self.results
        courses = [results._courses(instance, name) for instance in self.instances]
        cells = {instance: results.records(instance, name) for instance in self.instances}

        def mean(figure: Callable[[str, Record], float]) -> float:
            return fmean(fmean(figure(i, run) for run in runs) for i, runs in cells.items())

        scores = {instance: results.score(instance, name) for instance in self.instances}
        row: Row = {"algorithm": name} | estimate(results, "score", scores)
        if self.descent:
            row["minus_descent"] = fmean(scores[i] - results.score(i, self.descent) for i in scores)
        row |= {
            "iterations": self.iterations(name, self.instances),
            "mean_rank": self.rank(name, self.instances),
            "area": fmean(fmean(c.area for c in own) for own in courses) if all(courses) else None,
            "success_percent": 100 * mean(lambda i, run: run.value <= results.target(i)),
            "feasible_percent": 100 * mean(lambda _, run: run.feasible),
            "runs": sum(map(len, cells.values())),
            "origin": origin(cells[self.instances[0]][0]) or "run here",
        }
        if self._some_uncharged:
            known = row["origin"] != "imported"
            row["uncharged"] = mean(lambda _, run: run.uncharged) if known else None
        return row

    @cached_property
    def _some_uncharged(self) -> bool:
        return any(run.uncharged for i in self.instances for run in self.results.records(i))

    def table(self, without: Sequence[str] = ()) -> Table:
        fronts = bool(self.results._fronts)
        counting = any(row["iterations"] is not None for row in self.rows)
        alike = len({row["origin"] for row in self.rows}) == 1
        without = [
            *without,
            *["origin"] * alike,
            *["area"] * fronts,
            *["iterations"] * (not counting),
        ]
        note = (
            f"{FRONT_SCORE_NOTE if fronts else SCORE_NOTE} Low and high are the {self._level}"
            f" confidence interval of its mean over the {len(self.instances)} instances."
            + f" Minus descent is that mean less the one of {self.descent}." * bool(self.descent)
            + " Iterations or generations are the median of the runs that count them." * counting
            + " Area is that over the convergence curve, from 0 to 1: higher is better."
            * ("area" not in without)
        )
        table = rows_table("League table", self.rows, self.results._noted(note), without)
        return replace(table, note=" ".join((table.note, *self.results._remarks)))

    def by_problem(self) -> dict[str, Table]:
        """Mean ranks, mean scores, and iterations if some algorithm counts them."""
        groups = [*self.problems.values(), self.instances]
        names, columns = (
            [row["algorithm"] for row in self.rows],
            ("algorithm", *self.problems, "all"),
        )
        ranks = [[name, *(self.rank(name, own) for own in groups)] for name in names]
        scores = [[name, *(fmean(self.scores(name, own)) for own in groups)] for name in names]
        tables = {
            "ranks": Table("Mean rank on each problem", columns, _least_in_bold(ranks)),
            "scores": Table("Mean score on each problem", columns, _least_in_bold(scores)),
        }
        if counting := [row["algorithm"] for row in self.rows if row["iterations"] is not None]:
            counts = [[name, *(self.iterations(name, own) for own in groups)] for name in counting]
            tables["iterations"] = Table("Median iterations on each problem", columns, counts)
        return tables

    def reference_tables(self) -> list[Table]:
        """A table of what a suite's reference methods score, if it has any. They take no rank."""
        known = {e["label"]: e.get("references", {}) for e in self.results.manifest["instances"]}

        def score(name: str, instances: Sequence[str]) -> float | None:
            if not all(name in known[i] for i in instances):
                return None
            values = {i: math.inf if known[i][name] is None else known[i][name] for i in instances}
            return fmean(float(self.results.scales[i].scores(v)) for i, v in values.items())

        groups = [*self.problems.values(), self.instances]
        names = dict.fromkeys(name for instance in self.instances for name in known[instance])
        rows = [[name, *(score(name, own) for own in groups)] for name in names]
        note = "Mean scores, on a budget of their own. 100 means no plan better than the start."
        columns = ("method", *self.problems, "all")
        return [Table("References, not ranked", columns, rows, note)] * bool(rows)

    def _compares(self, instance: str, rival: str) -> bool:
        return {rival, self.control} <= {*self.results._contenders[instance]}

    @cached_property
    def marks(self) -> dict[tuple[str, str], str]:
        """For each instance and rival, how its runs stand against the control's."""
        marks, values = {}, self.results._values
        for instance in self.results.instances:
            rivals = [name for name in self._rivals if self._compares(instance, name)]
            tests = [
                mann_whitney(values(instance, a), values(instance, self.control)) for a in rivals
            ]
            for name, test in zip(rivals, corrected(tests), strict=True):
                marks[instance, name] = mark_of(test, self.alpha)
        return marks

    def _counts(self, rival: str, instances: Sequence[str]) -> Row:
        return counted(self.marks[i, rival] for i in instances if (i, rival) in self.marks)

    @cached_property
    def _differences(self) -> dict[str, dict[str, float]]:
        """For each rival and instance, its score less the control's."""
        score = self.results.score
        return {
            name: {
                instance: score(instance, name) - score(instance, self.control) for instance in own
            }
            for name in (row["algorithm"] for row in self.rows)
            if (own := [instance for instance in self.instances if (instance, name) in self.marks])
        }

    @cached_property
    def control_rows(self) -> list[Row]:
        family = [(name, self.control, own) for name, own in self._differences.items()]
        tests = judged(self.results, family, "differing instances")
        return [
            {"algorithm": name}
            | estimate(self.results, "difference", own)
            | {key: value for key, value in test.items() if key != "verdict"}
            | self._counts(name, self.instances)
            | {"verdict": test["verdict"]}
            for (name, _, own), test in zip(family, tests, strict=True)
        ]

    @cached_property
    def within_rows(self) -> list[Row]:
        """The differences from the control within each problem, and then across the problems."""
        groups: dict[str, dict[str, list[float]]] = {problem: {} for problem in self.problems}
        for name, values in self._differences.items():
            for problem, own in self.results._by_problem(list(values)).items():
                groups[problem][name] = [values[instance] for instance in own]
        groups["across problems"] = {
            name: list(map(fmean, _clusters(self.results, values)))
            for name, values in self._differences.items()
        }
        return [
            {"problem": problem, "algorithm": name}
            | dict(zip(("difference", "low", "high"), mean_interval(own, self.alpha), strict=True))
            for problem, rivals in groups.items()
            for name, own in rivals.items()
        ]

    def control_table(self, brief: bool = False) -> Table:
        note = (
            f"The difference is an algorithm's mean score less that of {self.control}, so below 0"
            f" it is the better. Low and high are each row's own {self._level} confidence interval,"
            " by Student's t over the instances. p is Wilcoxon's, on the same differences."
        )
        note += (
            " Wins and losses count the instances on which it is significantly better or worse, and"
            " ties those with no significant difference, though the runs could have shown one."
        ) * (not brief)
        if len(self.problems) > 1:
            note += " A verdict holds across problems if their means' t test agrees, after Holm."
        without = [*counted(()), "across_p_holm"] * brief
        return rows_table(f"Against {self.control}", self.control_rows, note, without)

    def compact_table(self, title: str, instances: Sequence[str]) -> Table:
        names = [
            self.control,
            *(r["algorithm"] for r in self.rows if r["algorithm"] != self.control),
        ]
        rows: list[list[Cell]] = []
        for instance in instances:
            medians = {a: value for a, (value, _) in self.results._standings[instance].items()}
            known, least = self.results.references[instance], min(medians.values())
            cells = {
                name: Marked.of(
                    value, bold=value == least, mark=self.marks.get((instance, name), "")
                )
                for name, value in medians.items()
            }
            rows.append([instance, Marked.of(known), *map(cells.get, names)])
        note = (
            "The median objective, with the least in bold. + and - mark an algorithm that is"
            f" significantly better or worse than {self.control}, by Mann-Whitney tests with Holm's"
            " correction within each row."
        )
        counts, shown = (
            [self._counts(name, instances) for name in names[1:]],
            ["wins", "ties", "losses"],
        )
        if any(each["too_few_runs"] for each in counts):
            shown.append("too_few_runs")
            note += f" {TOO_FEW} marks runs that are too few for any outcome to be significant."
        tallies = ("/".join(str(each[key]) for key in shown) for each in counts)
        rows.append(["/".join(shown).replace("_", " "), "", "", *tallies])
        return Table(title, ("instance", "best known", *names), rows, self.results._noted(note))


def _least_in_bold(rows: Sequence[Sequence[str | float]]) -> list[Sequence[Cell]]:
    names, *columns = zip(*rows, strict=True)
    marked = [[Marked.of(round(v, 2), bold=v == min(column)) for v in column] for column in columns]
    return list(zip(names, *marked, strict=True))
