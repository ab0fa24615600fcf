"""What an operator or a component is worth, and what a parameter's value does."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean
from typing import Any

from ...search.tally import COUNTS
from .league import counted, estimate, judged, mark_of
from .runs import Runs
from .statistics import mann_whitney
from .tables import Row

ALL_PROBLEMS = "all"
Changes = dict[str, float]
"""For each instance, the rise in the score."""


def ablation_rows(runs: Runs, kind: str) -> list[Row]:
    """A row for each algorithm, problem and part, and one across the problems that share the part.

    The parts are of one `kind`: "operator" or "component".
    """
    rows: list[Row] = []
    for algorithm in runs.algorithms:
        variants = [v for v in runs._entries.values() if v.get("of") == algorithm and kind in v]
        families: dict[str, list[tuple[Row, Changes]]] = {problem: [] for problem in runs.problems}
        pooled = families.setdefault(ALL_PROBLEMS, [])
        for variant in variants:
            done = runs._shared([algorithm, variant["label"]])
            for problem, own in runs._by_problem(done).items():
                families[problem].append(_left_out(runs, variant, own))
            pooled += _across_problems(runs, variant, done)
        for problem, family in families.items():
            pairs = [("without it", "with it", changes) for _, changes in family]
            found: list[Row] = [
                {"algorithm": algorithm, "problem": problem} | row | test
                for (row, _), test in zip(family, judged(runs, pairs, "instances"), strict=True)
            ]
            rows += sorted(found, key=lambda row: -row["change"])
    return rows


def _across_problems(
    runs: Runs, variant: Mapping[str, Any], instances: Sequence[str]
) -> Iterator[tuple[Row, Changes]]:
    """A row for a component, or for each generic operator of that name which problems share."""
    groups: dict[str, list[str]] = {}
    for instance in instances:
        if identity := variant.get("component") or variant.get("generic", {}).get(instance):
            groups.setdefault(identity, []).append(instance)
    for own in groups.values():
        if len(problems := runs._by_problem(own)) > 1:
            row, changes = _left_out(runs, variant, own)
            if len(own) < len(instances):
                row["operator"] += f" ({', '.join(problems)})"
            yield row, changes


def _left_out(
    runs: Runs, variant: Mapping[str, Any], instances: Sequence[str]
) -> tuple[Row, Changes]:
    whole, lesser, alpha = variant["of"], variant["label"], runs.manifest["alpha"]
    changes = {i: runs.score(i, lesser) - runs.score(i, whole) for i in instances}
    tests = (mann_whitney(runs._values(i, lesser), runs._values(i, whole)) for i in instances)
    marks = counted(mark_of(test, alpha) for test in tests)
    if "component" in variant:
        row = {"component": variant["component"]}
    else:
        records = [record for instance in instances for record in runs.records(instance, whole)]
        counts: Counter[str] = Counter()
        for record in records:
            counts.update(record.operators.get(variant["operator"], {}))
        row = {"operator": variant["operator"]} | {c: counts[c] / len(records) for c in COUNTS}
    row |= {
        **estimate(runs, "change", changes),
        "instances": len(instances),
        "worse_on": marks["losses"],
        "better_on": marks["wins"],
        "too_few_runs": marks["too_few_runs"],
        "failed": sum(bool(run.failure) for i in instances for run in runs.records(i, lesser)),
    }
    return row, changes


def sensitivity_rows(runs: Runs) -> list[Row]:
    """For each value in a grid, the mean score over the values of the grid's other parameters."""
    rows = []
    for (grid, parameter), levels in _grids(runs).items():
        instances = runs._shared([label for labels in levels.values() for label in labels])
        if len(groups := runs._by_problem(instances)) > 1:
            groups[ALL_PROBLEMS] = instances
        for problem, own in groups.items():
            for value, scores, centred in _levels(runs, levels, own):
                rows.append(
                    {"algorithm": grid, "parameter": parameter, "problem": problem, "value": value}
                    | {"score": fmean(scores)}
                    | estimate(runs, "change", dict(zip(own, centred, strict=True)))
                )
    return rows


def _grids(runs: Runs) -> dict[tuple[str, str], dict[str, list[str]]]:
    """For each grid and parameter that it varies, the algorithms that have each value."""
    grids: dict[tuple[str, str], dict[str, list[str]]] = {}
    for entry in runs.manifest["algorithms"]:
        for parameter, value in entry.get("point", {}).items():
            levels = grids.setdefault((entry["grid"], parameter), {})
            levels.setdefault(value, []).append(entry["label"])
    return {key: levels for key, levels in grids.items() if len(levels) > 1}


def _levels(
    runs: Runs, levels: Mapping[str, Sequence[str]], instances: Sequence[str]
) -> Iterator[tuple[str, list[float], list[float]]]:
    """Each value's score on each instance, and that less the instance's mean over the values."""
    scores = {
        value: [fmean(runs.score(instance, label) for label in labels) for instance in instances]
        for value, labels in levels.items()
    }
    means = [fmean(column) for column in zip(*scores.values(), strict=True)]
    for value, own in scores.items():
        yield value, own, [score - mean for score, mean in zip(own, means, strict=True)]
