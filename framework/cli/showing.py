"""Results, verdicts and fronts, on the terminal and as pictures."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from .terminal import print_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..interfaces.problem import Problem
    from ..interfaces.verdict import Verdict, Violation
    from ..run.result import Point, Result

_MOST_VIOLATIONS_SHOWN, _MOST_POINTS = 50, 40


def require_outputs(
    problem: "Problem",
    inputs: Sequence[str | Path],
    out: Path | None,
    plot: Path | None,
    front: bool = False,
) -> None:
    from ..files.output import require_writable
    from ..interfaces.problem import provides
    from ..registry.saving import wants_tables

    for path in filter(None, (out, plot)):
        as_table = path.resolve().parent if path.suffix.lower() == ".csv" else None
        if {Path(each).resolve() for each in inputs} & {path.resolve(), as_table} or (
            out and plot and out.resolve() == plot.resolve()
        ):
            raise InputError(
                "writing it would overwrite an input or the other output", source=str(path)
            )
        require_writable(path)
        if wants_tables(path) and front:
            cause = "a front is saved as JSON; `shuntlab pick` then writes a plan of it as tables"
            raise InputError(cause, source=str(path))
    if plot and plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError("a picture's name must end in .png, .pdf or .svg", source=str(plot))
    if plot and not front and not provides(problem, "plot"):
        raise problem._lacks("picture")


def print_result(problem: "Problem", result: "Result") -> None:
    from ..interfaces.table import format_cell

    for table in problem.describe(result.plan) if result.plan is not None else ():
        print_table(table)
    if result.front:
        _print_front(result.front)
    elif result.feasible:
        proof = ", proven optimal" if result.optimal else ""
        if result.bound is not None and not result.optimal:
            proof = f", lower bound {format_cell(result.bound)}"
        print(f"Objective: {format_cell(result.objective)}{proof}")
    else:
        print(
            "Proven infeasible: no plan keeps every rule."
            if result.proven_infeasible
            else "No feasible plan was found."
        )
        _print_violations("The best attempt breaks", result.violations)
    _print_figures({**result.objectives, **result.parts, **result.details})
    print(
        f"{result.algorithm} on {result.instance}, seed {result.seed}: {result.evaluations:,}"
        f" evaluations in {result.seconds:.2f} s, stopped by {result.stopped_by}"
        + "; not repeatable"
        * (not result.repeatable)
    )
    for remark in result.remarks:
        print(f"{remark}.")
    if result.uncharged:
        print(f"Beside its budget, it called the problem's scoring {result.uncharged:,} times.")
    if result.fallback:
        print(f"It ran as plain Python: {result.fallback}.")


def _print_violations(lead: str, violations: Sequence["Violation"]) -> None:
    if violations:
        print(f"{lead}:", *violations[:_MOST_VIOLATIONS_SHOWN], sep="\n  ")
    if len(violations) > _MOST_VIOLATIONS_SHOWN:
        print(f"  and {len(violations) - _MOST_VIOLATIONS_SHOWN} more, which --json lists")


def _print_figures(figures: Mapping[str, Any]) -> None:
    from ..interfaces.table import format_cell

    for name, value in figures.items():
        if isinstance(value, int | float | str):
            print(f"  {name.replace('_', ' ')}: {format_cell(value)}")


def print_verdict(verdict: "Verdict") -> None:
    from ..interfaces.table import format_cell

    if verdict.feasible:
        print(f"Feasible. Objective: {format_cell(verdict.objective)}")
        _print_figures({**verdict.objectives, **verdict.parts})
    else:
        _print_violations("Infeasible. The plan breaks", verdict.violations)


def draw(drawing: Callable[["Figure"], None], path: Path) -> None:
    from ..files.figures import render
    from ..files.output import write_file

    ending = path.suffix[1:].lower()
    write_file(path, render(drawing, [ending])[ending])


def _print_front(front: Sequence["Point"]) -> None:
    from ..run.result import front_table

    table, last = front_table(front), len(front) - 1
    shown = sorted({round(last * step / (_MOST_POINTS - 1)) for step in range(_MOST_POINTS)})
    note = f"{len(shown)} of {len(front):,} points; --out saves all. " * (len(shown) < len(front))
    note += "`shuntlab pick` takes a point's plan from a saved result."
    print_table(replace(table, rows=[table.rows[row] for row in shown], note=note))


def draw_front(front: Sequence["Point"], figure: "Figure") -> None:
    """One panel for each two objectives. The points of a short front carry their numbers."""
    names = list(front[0].objectives)
    panels = figure.subplots(len(names) - 1, len(names) - 1, squeeze=False)
    for row, column in itertools.product(range(len(names) - 1), repeat=2):
        axes, across, up = panels[row, column], names[column], names[row + 1]
        if column > row:
            axes.set_visible(False)
            continue
        places = [(point.objectives[across], point.objectives[up]) for point in front]
        axes.scatter(*zip(*places, strict=True), s=18 if len(front) <= _MOST_POINTS else 5)
        for number, place in enumerate(places if len(front) <= _MOST_POINTS else (), 1):
            axes.annotate(str(number), place, (3, 3), textcoords="offset points", fontsize=7)
        axes.set(xlabel=across, ylabel=up)
