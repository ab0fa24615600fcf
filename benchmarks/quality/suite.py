"""Whether the standard suite tells algorithms apart, and leaves room."""

import time
from collections.abc import Iterator
from statistics import median
from tempfile import TemporaryDirectory

from scipy.stats import kruskal

from shuntlab.framework import Table
from shuntlab.framework.harness import Results, Study, compare

from ..common import JOBS, ROOT, rounded

EXAMPLE = "lahc-compiled"
RIVALS = ("sa", "tabu", "ils", "vns", "alns", EXAMPLE)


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
