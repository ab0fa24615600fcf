"""`solve` and `check`."""

import json
import sys
import warnings
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import InputError, reading
from .options import AsJson, InstanceName, Parameters, Plugins, ReadAs, key_values, load_plugins
from .terminal import print_table, progress_bar

if TYPE_CHECKING:
    from ..interfaces.problem import Problem
    from ..interfaces.verdict import Violation
    from ..run.result import Result

_MOST_VIOLATIONS_SHOWN = 50


def solve(
    instance: InstanceName,
    algorithm: Annotated[
        str | None, typer.Option("--algorithm", "-a", metavar="NAME", help="By default, sa.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The random seed.")] = 0,
    evaluations: Annotated[
        int | None, typer.Option(metavar="N", help="The evaluation budget.")
    ] = None,
    seconds: Annotated[float | None, typer.Option(metavar="S", help="The time limit.")] = None,
    target: Annotated[
        float | None, typer.Option(metavar="VALUE", help="Stop at a plan that is this good.")
    ] = None,
    cpu_seconds: Annotated[
        float | None, typer.Option(metavar="S", help="A time limit in CPU time, not by the clock.")
    ] = None,
    stall: Annotated[
        int | None, typer.Option(metavar="N", help="Stop after so many evaluations without gain.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A parameter; repeatable."),
    ] = None,
    parameters: Parameters = None,
    start: Annotated[
        list[str] | None,
        typer.Option(metavar="PLAN", help='A plan to start from (repeatable), or "random".'),
    ] = None,
    without: Annotated[
        list[str] | None,
        typer.Option(metavar="OPERATOR", help="Take an operator out of every mix; repeatable."),
    ] = None,
    as_json: AsJson = False,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write the result as JSON, or the plan as .xlsx or .csv."
        ),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the plan, as PNG, PDF or SVG.")
    ] = None,
    check_deltas: Annotated[
        bool, typer.Option("--check-deltas", help="Check every delta against full scoring; slow.")
    ] = False,
    plugins: Plugins = None,
    read_as: ReadAs = None,
) -> None:
    """Search for a plan. Ctrl-C, SIGTERM and SIGHUP return the best one so far."""
    from ..compiled.ahead import using_spare_cores
    from ..files.documents import format_json
    from ..files.output import write_file
    from ..registry.instances import load
    from ..registry.saving import save, wants_tables
    from ..run.remarks import announce_compiling
    from ..solver import solve as run_search

    announce_compiling()
    # What a plugin prints must not spoil the JSON.
    with redirect_stdout(sys.stderr if as_json else sys.stdout):
        load_plugins(plugins)
        problem = load(instance, read_as)
        name, values = _tuned(algorithm, parameters)
        _require_outputs(problem, instance, out, plot)
        with using_spare_cores(), progress_bar(name) as show:
            result = run_search(
                problem,
                name,
                seed=seed,
                evaluations=evaluations,
                seconds=seconds,
                target=target,
                cpu_seconds=cpu_seconds,
                stall=stall,
                parameters=values | key_values(settings),
                start=start[0] if start and len(start) == 1 else start or None,
                without=without or (),
                callback=show,
                check_deltas=check_deltas,
            )
    try:
        if out and not wants_tables(out):
            write_file(out, format_json(result.to_dict()) + "\n")
        elif out and result.plan is None:
            warnings.warn(f"{out} is not written, since there is no single plan", stacklevel=1)
        elif out:
            save(problem, out, plan=result)
    finally:  # A full disk must not lose the plan.
        if as_json:
            print(json.dumps(result.to_dict(), ensure_ascii=False))
        else:
            _print_result(problem, result)
    if plot and result.plan is not None:
        from ..files.figures import render

        ending = plot.suffix[1:].lower()
        write_file(plot, render(partial(problem.plot, result.plan), [ending])[ending])
    raise typer.Exit(0 if result.feasible else 1)


def _tuned(algorithm: str | None, path: Path | None) -> tuple[str, dict[str, Any]]:
    """The algorithm's name and its parameters from a file."""
    if path is None:
        return algorithm or "sa", {}
    from ..files.parameter_files import read_parameters

    file = read_parameters(path)
    only = file.algorithms[0] if algorithm is None and len(file.algorithms) == 1 else None
    with reading(path):
        if (setting := only or file.setting_for(algorithm or "sa")) is None:
            labels = ", ".join(entry.label or entry.name for entry in file.algorithms)
            raise InputError(f"it has no parameters for {algorithm or 'sa'}, only for {labels}")
    return setting.name, setting.parameters


def _require_outputs(
    problem: "Problem", instance: str, out: Path | None, plot: Path | None
) -> None:
    from ..files.output import require_writable
    from ..interfaces.problem import provides
    from ..registry.saving import wants_tables

    for path in filter(None, (out, plot)):
        as_table = path.resolve().parent if path.suffix.lower() == ".csv" else None
        if Path(instance).resolve() in (path.resolve(), as_table) or (
            out and plot and out.resolve() == plot.resolve()
        ):
            raise InputError(
                "writing it would overwrite the instance or the other output", source=str(path)
            )
        require_writable(path)
        wants_tables(path)  # Refuses a format that cannot be written.
    if plot and plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError("a picture's name must end in .png, .pdf or .svg", source=str(plot))
    if plot and not provides(problem, "plot"):
        raise problem._lacks("picture")


def _print_result(problem: "Problem", result: "Result") -> None:
    from ..interfaces.table import format_cell

    for table in problem.describe(result.plan) if result.plan is not None else ():
        print_table(table)
    if result.feasible:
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
    _print_figures({**result.parts, **result.details})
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


def check(
    instance: InstanceName,
    plan: Annotated[
        Path, typer.Argument(metavar="PLAN", help="A plan, or a result that holds one.")
    ],
    as_json: AsJson = False,
    plugins: Plugins = None,
    read_as: ReadAs = None,
) -> None:
    """Judge a plan by the problem's rules."""
    from ..interfaces.table import format_cell
    from ..registry.instances import check as check_plan
    from ..registry.instances import load

    with redirect_stdout(sys.stderr if as_json else sys.stdout):
        load_plugins(plugins)
        verdict = check_plan(load(instance, read_as), plan)
    if as_json:
        print(json.dumps(verdict.to_dict(), ensure_ascii=False))
    elif verdict.feasible:
        print(f"Feasible. Objective: {format_cell(verdict.objective)}")
        _print_figures(verdict.parts)
    else:
        _print_violations("Infeasible. The plan breaks", verdict.violations)
    raise typer.Exit(0 if verdict.feasible else 1)
