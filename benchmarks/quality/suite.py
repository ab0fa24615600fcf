"""Whether the standard suite tells algorithms apart, and leaves room.

All but `tables` take the problems that are recorded so far, so they also serve a new version.
"""

import csv
import time
from collections.abc import Iterator, Sequence
from statistics import fmean, median
from tempfile import TemporaryDirectory
from typing import Any

from scipy.stats import kendalltau, kruskal, rankdata

from shuntlab.framework import Table
from shuntlab.framework.harness import Record, Results, Study, compare, paired_tests
from shuntlab.framework.harness.suites.folder import SuiteFolder

from ..common import JOBS, RESULTS, ROOT, AbsentError, rounded
from ..standard_suite import SUITE

EXAMPLE = "lahc-compiled"
RIVALS = ("sa", "tabu", "ils", "vns", "alns", EXAMPLE)
FLOOR = "descent"
# What a rival has to make in a run, how many, and the role of the operators that count them.
MECHANISMS = {
    "ga+ls": ("children", 200, "crossover/"),
    "aco+ls": ("ants", 150, "ant/"),
    "tabu-textbook": ("moves", 1000, ""),
    "alns": ("repairs", 2000, "repair/"),
}


def _values(results: Results, instance: str, algorithm: str) -> list[float]:
    return [record.value for record in results.records(instance, algorithm)]


def power_and_room(results: Results) -> Table:
    known = {entry["label"]: entry for entry in results.manifest["instances"]}
    rows = []
    for problem, instances in (*results.problems.items(), ("all", results.instances)):
        tests = (kruskal(*(_values(results, i, name) for name in RIVALS)) for i in instances)
        solved = max(
            sum(median(_values(results, i, name)) <= results.references[i] for i in instances)
            for name in results.algorithms
        )
        bounded = [entry for entry in map(known.__getitem__, instances) if entry["bound"]]
        gaps = [100 * (entry["best_known"] / entry["bound"] - 1) for entry in bounded]
        differing = sum(bool(test.pvalue < 0.01) for test in tests)
        gap = rounded(median(gaps)) if gaps else None
        rows.append((problem, len(instances), differing, solved, len(bounded), gap))
    columns = ("instances", "differ on", "most solved by one", "with a bound", "above it, median %")
    return Table("Power and room", ("problem", *columns), rows)


def tables() -> Iterator[Table]:
    plugin = ROOT / "examples" / "late_acceptance_compiled.py"
    study, began = Study(suite="standard", plugins=[plugin], algorithms=[EXAMPLE]), time.monotonic()
    with TemporaryDirectory() as folder:
        results = compare(study, folder, jobs=JOBS)
    yield Table("The example's study", ("seconds",), [(round(time.monotonic() - began),)])
    yield from results.main_tables()
    yield power_and_room(results)


def _recorded(suite: SuiteFolder) -> Results:
    if not (problems := [name for name in suite.problems() if name not in suite.unrecorded()]):
        raise AbsentError(f"no problem of {suite.title} is recorded")
    study = Study(suite=suite.path, problems=problems)
    return compare(study, RESULTS / "suite" / "recorded", report=False)


def _scores(results: Results, algorithm: str, instances: Sequence[str]) -> list[float]:
    return [results.score(instance, algorithm) for instance in instances]


def _made(run: Record, role: str) -> int:
    if not role:
        return int(run.details["iterations"])
    return sum(row["tries"] for name, row in run.operators.items() if name.startswith(role))


def _against_floor(results: Results, instances: Sequence[str]) -> dict[str, tuple[float, float]]:
    """Each rival's mean score over that of a single descent, and Wilcoxon's p after Holm."""
    floor = _scores(results, FLOOR, instances)
    scores = {a: _scores(results, a, instances) for a in results.algorithms if a != FLOOR}
    tests = paired_tests([(own, floor) for own in scores.values()])
    return {
        name: (fmean(own) / fmean(floor) if any(floor) else 1.0, test.p)
        for (name, own), test in zip(scores.items(), tests, strict=True)
    }


def _criteria(results: Results) -> Iterator[tuple[str, int, float, bool]]:
    """What is asked of the suite: each with the count, its limit, and whether it is met."""
    instances = results.instances
    for name, (what, least, role) in MECHANISMS.items():
        fewest = (min(_made(run, role) for run in results.records(i, name)) for i in instances)
        count, limit = sum(made >= least for made in fewest), 0.9 * len(instances)
        yield (
            f"instances where every run of {name} makes {least} {what}",
            count,
            limit,
            count >= limit,
        )
    overall = _against_floor(results, instances).values()
    count = sum(ratio <= 0.6 and p < 0.001 for ratio, p in overall)
    yield f"rivals with at most 0.6 of the score of {FLOOR}, p < 0.001", count, 5, count >= 5
    for problem, own in results.problems.items():
        count = sum(ratio < 1 and p < 0.05 for ratio, p in _against_floor(results, own).values())
        yield f"rivals that beat {FLOOR} on {problem}, p < 0.05", count, 1, count >= 1
    count = max(
        sum(median(_values(results, i, name)) <= results.references[i] for i in instances)
        for name in results.algorithms
    )
    limit = len(instances) / 3
    yield "most instances where one rival's median is the best known", count, limit, count <= limit


def criteria_tables(suite: SuiteFolder = SUITE) -> Iterator[Table]:
    results = _recorded(suite)
    rows = [(*row, "yes" if met else "NO") for *row, met in _criteria(results)]
    note = "".join(f"{name} is not recorded. " for name in suite.unrecorded())
    yield Table("What is asked of the suite", ("count of", "is", "limit", "met"), rows, note)
    groups = {**results.problems, "all": results.instances}
    ratios = [_against_floor(results, own) for own in groups.values()]
    yield Table(
        f"Mean score over that of {FLOOR}",
        ("algorithm", *groups, "p"),
        [(a, *(rounded(each[a][0]) for each in ratios), p) for a, (_, p) in ratios[-1].items()],
    )
    yield Table(
        "Mean CPU seconds of a recorded run",
        ("algorithm", *groups),
        [
            (a, *(rounded(_cpu(results, own, a)) for own in groups.values()))
            for a in results.algorithms
        ],
    )


def _cpu(results: Results, instances: Sequence[str], algorithm: str | None = None) -> float:
    return fmean(run.cpu_seconds or 0 for i in instances for run in results.records(i, algorithm))


def gain_tables(suite: SuiteFolder = SUITE) -> Iterator[Table]:
    """From the held-out tuning instances, with one run of each side at the whole budget."""
    files = sorted(suite.path.glob("*/gains.csv"))
    sides: dict[str, tuple[list[float], list[float]]] = {}
    for row in (r for f in files for r in csv.DictReader(f.read_text("utf-8-sig").splitlines())):
        defaults, tuned = sides.setdefault(row["algorithm"], ([], []))
        defaults.append(float(row["defaults"]))
        tuned.append(float(row["tuned"]))
    if not sides:
        raise AbsentError(f"no problem of {suite.title} is tuned")
    rows = [
        (name, len(tuned), fmean(defaults), fmean(tuned), fmean(defaults) - fmean(tuned), test.p)
        for (name, (defaults, tuned)), test in zip(
            sides.items(), paired_tests(list(sides.values())), strict=True
        )
    ]
    columns = ("algorithm", "instances", "defaults", "tuned", "gain", "p")
    note = f"Mean scores on {', '.join(path.parent.name for path in files)}."
    yield Table("What tuning gained", columns, rows, note)


def order_tables(suite: SuiteFolder = SUITE) -> Iterator[Table]:
    """The tuned rivals under other budgets. It takes about a CPU hour, and can be resumed."""
    recorded = _recorded(suite)
    known = {entry["label"]: entry for entry in recorded.manifest["instances"]}

    def run(problem: str, name: str, sample: slice, **fields: Any) -> Results:
        entries = [
            {"instance": path}
            | {k: known[path.stem][k] for k in ("label", "best_known", "first_value")}
            for path in suite.instances(problem, "test")[sample]
        ]
        study = Study(
            instances=entries,
            algorithms=suite.definition.algorithms,
            parameters=suite.tuned_path,
            without=known[entries[0]["label"]]["without"],
            seeds=1,
            **fields,
        )
        return compare(study, RESULTS / "suite" / problem / name, jobs=JOBS, report=False)

    parts: dict[str, list[Results]] = {}
    for problem in recorded.problems:
        budget, middle = suite.definition.evaluations[problem], len(recorded.problems[problem]) // 2
        tenth = run(problem, "tenth", slice(None), evaluations=budget // 10)
        # What the rivals' budget takes on this machine, which need not be the recording's.
        seconds = rounded(10 * _cpu(tenth, tenth.instances))
        for title, results in {
            "a tenth of the budget": tenth,
            "ten times the budget": run(
                problem, "tenfold", slice(middle, middle + 1), evaluations=10 * budget
            ),
            "equal CPU time": run(problem, "cpu", slice(1, None, 3), cpu_seconds=seconds),
        }.items():
            parts.setdefault(title, []).append(results)
    for title, studies in parts.items():
        names, instances = recorded.algorithms, [i for each in studies for i in each.instances]
        usual = [fmean(_scores(recorded, name, instances)) for name in names]
        other = [
            fmean(each.score(i, name) for each in studies for i in each.instances) for name in names
        ]
        rows = zip(
            names, usual, rankdata(usual).tolist(), other, rankdata(other).tolist(), strict=True
        )
        tau = kendalltau(usual, other).statistic
        yield Table(
            f"The order at {title}",
            ("algorithm", "recorded score", "recorded place", "score", "place"),
            sorted(rows, key=lambda row: row[1]),
            f"One run on each of {len(instances)} instances. Kendall's tau is {tau:.2f}.",
        )
