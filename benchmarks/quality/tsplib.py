"""Gaps to the best known values of TSPLIB files after ten seconds on one core."""

import csv
import time
from collections.abc import Iterator, Sequence
from statistics import fmean

from shuntlab.framework import Table, load, solve
from shuntlab.problems.siding_route.problem import SidingRoute

from .. import peers
from ..common import SEARCHES, outside_data, side_by_side

SECONDS = 10
MOST_NODES = 450


def measure(file: str, solver: str, best: float, proven: bool) -> tuple[float | None, float]:
    """The gap in percent, if there is a plan, and the seconds. A proven optimum ends a run."""
    problem = load(outside_data("tsplib", file))
    assert isinstance(problem, SidingRoute)
    began, target = time.perf_counter(), best if proven else 0
    value: float | None
    if solver == "stock pymoo":
        value = peers.stock_pymoo(problem, SECONDS)[1]
    elif solver == "LKH":
        value = peers.lkh(problem)
    elif solver == "PyVRP":
        value = peers.pyvrp_length(problem, SECONDS, target)
    else:
        name, parameters = SEARCHES.get(solver, ("exact", {"workers": 1}))
        result = solve(problem, name, seed=1, seconds=SECONDS, target=target, parameters=parameters)
        value, began = result.objective, time.perf_counter() - result.seconds
    return None if value is None else 100 * (value / best - 1), time.perf_counter() - began


def _table(title: str, endings: tuple[str, ...], others: Sequence[str]) -> Table:
    with outside_data("tsplib", "best_known.csv").open(encoding="utf-8") as listing:
        files = [row for row in csv.DictReader(listing) if row["file"].endswith(endings)]
    files = [f for f in files if load(outside_data("tsplib", f["file"])).encoding.size < MOST_NODES]
    solvers = [*SEARCHES, *others]
    cases = [
        (file["file"], solver, float(file["best_known"]), file["proven_optimal"] == "yes")
        for file in files
        for solver in solvers
    ]
    found = side_by_side(measure, cases)
    columns = [found[number :: len(solvers)] for number in range(len(solvers))]
    rows = [(file["file"], *(column[n][0] for column in columns)) for n, file in enumerate(files)]
    rows.append(("mean gap", *(fmean(gap for gap, _ in c if gap is not None) for c in columns)))
    rows.append(("mean seconds", *(fmean(seconds for _, seconds in c) for c in columns)))
    return Table(title, ("file", *solvers), rows)


def sop_tables() -> Iterator[Table]:
    yield _table("SOP, gap in percent", (".sop",), ("CP-SAT", "stock pymoo"))


def tsp_tables() -> Iterator[Table]:
    yield _table("ATSP and TSP, gap in percent", (".atsp", ".tsp"), ("LKH", "PyVRP"))
