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
    "Wilcoxon signed-rank tests on the differences of the instances' medians, each relative to its"
    " instance's scale, with Holm's correction. A pair is tested on the instances that both have."
    " The rank-biserial effect is +1 if the first wins wherever they differ."
)
OPERATORS_NOTE = (
    "Summed over all runs: how often each operator was tried, was accepted, improved the current"
    " solution, and found a run's new best one. operators.csv has each run's counts."
)
SCORE_NOTE = (
    "A run's score is the percentage of the way from the starting plan to the best known one that"
    " it leaves to go: lower is better."
)
FRONT_SCORE_NOTE = "A run's score is that indicator in percent, up to 100: lower is better."
ACROSS_PROBLEMS_NOTE = (
    "Instances of one problem are alike, so low and high hold only for this mix of problems. Across"
    " low and high hold for problems like these: they are Student's interval on the problems' means"
    " (Ibragimov and Müller), in which each problem weighs the same."
)
ABLATION_NOTE = (
    "The counts are means for a run with all operators. The change is the rise in the mean score"
    " without the operator, with its confidence interval over the instances; above 0, the operator"
    " helps. p is Wilcoxon's, with Holm's correction within a problem. Worse and better on count"
    " the instances on which an uncorrected Mann-Whitney test finds the runs without it so. A row"
    " for all problems is given only for a generic operator that is the same in each. Runs"
    " without it fail, and score 100, if the algorithm asks for the operator by name."
)
COMPONENTS_NOTE = (
    "Each row switches off one component, and keeps the algorithm's other values and the seeds. The"
    " change is the rise in the mean score, with its confidence interval over the instances; above"
    " 0, the component helps. p is Wilcoxon's, with Holm's correction within a problem. Worse and"
    " better on count the instances on which an uncorrected Mann-Whitney test finds the runs so."
)
SENSITIVITY_NOTE = (
    "The score is a mean over the instances and over the grid's other parameters. The change is"
    " that score less the mean of all the parameter's values, with its confidence interval."
)
_HEADINGS = {"a12": "A12", "p_holm": "p (Holm)", "igd_plus": "IGD+"}
_HEADINGS |= {"across_p_holm": "across p (Holm)"}
_OBJECTIVES = ("best", "mean", "median")


def _cell(key: str, value: Cell) -> Cell:
    if value == math.inf:
        return "no plan"
    return Objective(value) if key in _OBJECTIVES and value is not None else value


def rows_table(
    title: str, rows: Sequence[Row], note: str = "", without: Sequence[str] = ()
) -> Table:
    keys = [key for key in (rows[0] if rows else ["instance"]) if key not in without]
    keys = [key for key in keys if key != "too_few_runs" or any(row[key] for row in rows)]
    if "across_low" in keys and all(row["across_low"] is None for row in rows):
        keys = [key for key in keys if not key.startswith("across_")]
    columns = [_HEADINGS.get(key, key.replace("_percent", " %").replace("_", " ")) for key in keys]
    cells = [[_cell(key, row[key]) for key in keys] for row in rows]
    note += f" {ACROSS_PROBLEMS_NOTE}" * ("across_low" in keys)
    return Table(title, columns, cells, note)
