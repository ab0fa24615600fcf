"""The tables that papers print: the league, ranks by problem, and all against a control."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from statistics import fmean
from typing import TYPE_CHECKING

import numpy as np

from ...interfaces.table import Cell, Marked, Table
from ..store.records import Record
from .runs import origin
from .statistics import RankTest, corrected, mann_whitney, mean_interval, wilcoxon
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


class League:
    """Over the instances on which every algorithm has runs."""

    def __init__(self, results: "Results") -> None:
        self.results = results
        self.instances = list(results.standings)
        self.control: str = results.manifest.get("control") or results.algorithms[0]
        self.alpha: float = results.manifest["alpha"]
        self._rivals = [name for name in results.algorithms if name != self.control]
        self._level = f"{100 * (1 - self.alpha):g}%"
        self._ranks = {
            instance: dict(zip(results.algorithms, ranks, strict=True))
            for instance, ranks in zip(self.instances, results.rank_table, strict=True)
        }
        self.problems = results._by_problem(self.instances)

    def scores(self, algorithm: str, instances: Sequence[str]) -> list[float]:
        return [self.results.score(instance, algorithm) for instance in instances]

    def rank(self, algorithm: str, instances: Sequence[str]) -> float:
        return fmean(self._ranks[instance][algorithm] for instance in instances)

    @cached_property
    def rows(self) -> list[Row]:
        rows = (self._row(name) for name in self.results.algorithms if self.instances)
        return sorted(rows, key=lambda row: (row["score"], row["mean_rank"]))

    def _row(self, name: str) -> Row:
        results = self.results
        score, low, high = mean_interval(self.scores(name, self.instances), self.alpha)
        courses = [results._courses(instance, name) for instance in self.instances]
        cells = {instance: results.records(instance, name) for instance in self.instances}

        def mean(figure: Callable[[str, Record], float]) -> float:
            return fmean(fmean(figure(i, run) for run in runs) for i, runs in cells.items())

        row = {
            "algorithm": name,
            "score": score,
            "low": low,
            "high": high,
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

    def table(self) -> Table:
        fronts = bool(self.results._fronts)
        note = (
            f"{FRONT_SCORE_NOTE if fronts else SCORE_NOTE} Low and high are the {self._level}"
            f" confidence interval of its mean over the {len(self.instances)} instances."
            + " Area is that over the convergence curve, from 0 to 1: higher is better."
            * (not fronts)
        )
        note = self.results._noted(" ".join((note, *self.results._remarks)))
        alike = len({row["origin"] for row in self.rows}) == 1
        return rows_table(
            "League table", self.rows, note, without=["origin"] * alike + ["area"] * fronts
        )

    def by_problem(self) -> tuple[Table, Table]:
        """Mean ranks, and mean scores."""
        groups = [*self.problems.values(), self.instances]
        names, columns = (
            [row["algorithm"] for row in self.rows],
            ("algorithm", *self.problems, "all"),
        )
        ranks = [[name, *(self.rank(name, own) for own in groups)] for name in names]
        scores = [[name, *(fmean(self.scores(name, own)) for own in groups)] for name in names]
        return (
            Table("Mean rank on each problem", columns, _least_in_bold(ranks)),
            Table("Mean score on each problem", columns, _least_in_bold(scores)),
        )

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
    def control_rows(self) -> list[Row]:
        differences = {
            name: np.subtract(self.scores(name, own), self.scores(self.control, own)).tolist()
            for name in (row["algorithm"] for row in self.rows)
            if (own := [instance for instance in self.instances if (instance, name) in self.marks])
        }
        tests = corrected(list(map(wilcoxon, differences.values())))
        return [
            {"algorithm": name}
            | dict(zip(("difference", "low", "high"), mean_interval(own, self.alpha), strict=True))
            | {"p_holm": test.p, **self._counts(name, self.instances)}
            | {"verdict": test.verdict(name, self.control, self.alpha, "differing instances")}
            for (name, own), test in zip(differences.items(), tests, strict=True)
        ]

    def control_table(self) -> Table:
        note = (
            f"The difference is an algorithm's mean score less that of {self.control}, so below 0"
            f" it is the better. Low and high are each row's own {self._level} confidence interval,"
            " by Student's t over the instances. p is Wilcoxon's, on the same differences. Wins and"
            " losses count the instances on which it is significantly better or worse, and ties"
            " those with no significant difference, though the runs could have shown one."
        )
        return rows_table(f"Against {self.control}", self.control_rows, note)

    def compact_table(self, title: str, instances: Sequence[str]) -> Table:
        names = [
            self.control,
            *(r["algorithm"] for r in self.rows if r["algorithm"] != self.control),
        ]
        rows: list[list[Cell]] = []
        for instance in instances:
            medians = {a: median for a, (median, _) in self.results._standings[instance].items()}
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
