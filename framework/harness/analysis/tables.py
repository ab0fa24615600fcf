"""Rows of figures as tables, and the notes under them."""

import math
from collections.abc import Sequence
from typing import Any

from ...interfaces.table import Cell, Objective, Table

Row = dict[str, Any]

SUMMARY_NOTE = (
    "Best, mean, deviation and gap are over the feasible runs. The median counts every run, those"
    " without a feasible plan last. Gap and success refer to the best known value. Times are"
    " medians."
)
PAIRWISE_NOTE = (
    "Mann-Whitney tests, with Holm's correction within each instance. A12 is the chance that a run"
    " of the first algorithm beats one of the second, with ties counted half."
)
ACROSS_NOTE = (
    "Wilcoxon signed-rank tests on the relative differences of the instances' medians, with Holm's"
    " correction. The rank-biserial effect is +1 if the first wins wherever they differ."
)
OPERATORS_NOTE = (
    "Summed over all runs: how often each operator was tried, was accepted, improved the current"
    " solution, and found a run's new best one. operators.csv has each run's counts."
)
_HEADINGS = {"a12": "A12", "p_holm": "p (Holm)"}
_OBJECTIVES = ("best", "mean", "median")


def _cell(key: str, value: Cell) -> Cell:
    if value == math.inf:
        return "no plan"
    return Objective(value) if key in _OBJECTIVES and value is not None else value


def rows_table(
    title: str, rows: Sequence[Row], note: str = "", without: Sequence[str] = ()
) -> Table:
    keys = [key for key in (rows[0] if rows else ["instance"]) if key not in without]
    columns = [_HEADINGS.get(key, key.replace("_percent", " %").replace("_", " ")) for key in keys]
    cells = [[_cell(key, row[key]) for key in keys] for row in rows]
    return Table(title, columns, cells, note)
