"""Gaps on the hard routing libraries after ten seconds of one core, over three seeds."""

import csv
import time
from collections.abc import Iterator, Sequence
from fnmatch import fnmatch
from statistics import fmean
from unittest.mock import patch

from shuntlab.framework import Table, load, solve
from shuntlab.framework.run import supervisor

from ..common import SEARCHES, outside_data, side_by_side

SECONDS = 10
SEEDS = (1, 2, 3)
RIVALS = ("sa", "alns", "ga + local search", "beam")
# No default was chosen with these in view. A file that helps to choose one must leave this set.
HELD_OUT = {"D493C.PDT", "FL417C.PDT", "PR263A.PDT", "U159A.PDT"}
# The folder, the files, and the algorithms to run on them.
FAMILIES = {
    "SOPLIB, 1% precedences": ("soplib", "*.1.sop", RIVALS),
    "SOPLIB, 15 to 60%": ("soplib", "*.??.sop", RIVALS),
    "Pickup and delivery": ("pdtsp", "*", RIVALS),
    "TSPLIB SOP": ("tsplib", "*.sop", ("sa",)),
}


def gaps(folder: str, file: str, best: float, solver: str) -> list[float]:
    """The gap in percent for each seed. A run ends early at the best known value."""
    path, (name, parameters) = outside_data(folder, file), SEARCHES.get(solver, (solver, {}))
    solve(path, name, evaluations=3000, parameters=parameters)
    found = []
    # CPU time, so that a busy machine gives a run no less. Each run prepares its problem anew.
    with patch.object(supervisor, "search_clock", time.process_time):
        for seed in SEEDS:
            result = solve(
                load(path), name, seed=seed, seconds=SECONDS, target=best, parameters=parameters
            )
            assert result.feasible and result.objective is not None
            found.append(100 * (result.objective / best - 1))
    return found


def best_known(folder: str, pattern: str) -> dict[str, float]:
    with outside_data(folder, "best_known.csv").open(encoding="utf-8") as listing:
        rows = [row for row in csv.DictReader(listing) if fnmatch(row["file"], pattern)]
    return {row["file"]: float(row["best_known"]) for row in rows}


def table(title: str, folder: str, files: dict[str, float], solvers: Sequence[str]) -> Table:
    columns = [
        side_by_side(gaps, [(folder, file, best, solver) for file, best in files.items()])
        for solver in solvers
    ]
    rows = [(file, *(fmean(c[row]) for c in columns)) for row, file in enumerate(files)]
    rows.append(("mean gap", *(fmean(map(fmean, column)) for column in columns)))
    rows.append(("worst run", *(max(map(max, column)) for column in columns)))
    return Table(f"{title}, gap in percent", ("file", *solvers), rows)


def tables() -> Iterator[Table]:
    for family, (folder, pattern, solvers) in FAMILIES.items():
        known = best_known(folder, pattern)
        for title, held_out in ((family, False), (f"{family}, held out", True)):
            files = {file: best for file, best in known.items() if (file in HELD_OUT) == held_out}
            if files:
                yield table(title, folder, files, solvers)
