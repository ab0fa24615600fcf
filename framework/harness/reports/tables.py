"""The tables of a comparison."""

import math
from collections.abc import Sequence

from ...files.spreadsheets import format_csv
from ...interfaces.table import Table
from ..analysis.results import RUN_COLUMNS, Results, Row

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
_HEADINGS = {"a12": "A12", "p_holm": "p (Holm)"}


def rows_table(
    title: str, rows: Sequence[Row], note: str = "", without: Sequence[str] = ()
) -> Table:
    keys = [key for key in (rows[0] if rows else ["instance"]) if key not in without]
    columns = [_HEADINGS.get(key, key.replace("_percent", " %").replace("_", " ")) for key in keys]
    cells = [["no plan" if row[key] == math.inf else row[key] for key in keys] for row in rows]
    return Table(title, columns, cells, note)


def summary_table(results: Results, instance: str | None = None) -> Table:
    rows = [row for row in results.summary_rows if instance in (None, row["instance"])]
    return rows_table("Summary", rows, SUMMARY_NOTE, ("instance",) if instance else ())


def brief_table(results: Results, title: str) -> Table:
    """The summary's main columns, to fit a terminal."""
    dropped = ["deviation", "median", "seconds_to_best", "seconds", "runs"]
    dropped += [] if any(row["failed"] for row in results.summary_rows) else ["failed"]
    return rows_table(title, results.summary_rows, without=dropped)


def runs_csv(results: Results) -> str:
    return format_csv(
        RUN_COLUMNS, ([row[name] for name in RUN_COLUMNS] for row in results.run_rows)
    )
