"""`solve`."""

import json
import sys
import warnings
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import InputError, reading
from .options import (
    AsJson,
    InstanceName,
    Parameters,
    Plot,
    Plugins,
    ReadAs,
    key_values,
    load_plugins,
)
from .showing import draw, draw_front, print_result, require_outputs
from .terminal import progress_bar


def solve(
    instance: InstanceName,
    algorithm: Annotated[
        str | None, typer.Option("--algorithm", "-a", metavar="NAME", help="By default, sa or pls.")
    ] = None,
    objectives: Annotated[
        str | None,
        typer.Option(metavar="NAMES", help="a=1,b=0.2 for a weighted sum, or a,b for a front."),
    ] = None,
    front_size: Annotated[
        int, typer.Option(metavar="N", help="The most points of a front.")
    ] = 1000,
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
    plot: Plot = None,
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
    from ..search.objectives.goal import Goal
    from ..solver import solve as run_search

    announce_compiling()
    # What a plugin prints must not spoil the JSON.
    with redirect_stdout(sys.stderr if as_json else sys.stdout):
        load_plugins(plugins)
        problem = load(instance, read_as)
        front = bool(Goal(problem, objectives).front)
        name, values = _tuned(algorithm, parameters, "pls" if front else "sa", problem.name)
        require_outputs(problem, [instance], out, plot, front)
        with using_spare_cores(), progress_bar(name) as show:
            result = run_search(
                problem,
                name,
                objectives=objectives,
                front_size=front_size,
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
            warnings.warn(f"{out} is not written, since there is no plan", stacklevel=1)
        elif out:
            save(problem, out, plan=result)
    finally:  # A full disk must not lose the plan.
        if as_json:
            print(json.dumps(result.to_dict(), ensure_ascii=False))
        else:
            print_result(problem, result)
    if plot and result.front:
        draw(partial(draw_front, result.front), plot)
    elif plot and not front and result.plan is not None:
        draw(partial(problem.plot, result.plan), plot)
    raise typer.Exit(0 if result.feasible else 1)


def _tuned(
    algorithm: str | None, path: Path | None, default: str, problem: str
) -> tuple[str, dict[str, Any]]:
    """The algorithm's name and its parameters from a file."""
    if path is None:
        return algorithm or default, {}
    from ..files.parameter_files import read_parameters

    file = read_parameters(path)
    entries = file.entries_for(problem)
    only = entries[0] if algorithm is None and len(entries) == 1 else None
    with reading(path):
        if (setting := only or file.setting_for(algorithm or default, problem=problem)) is None:
            labels = ", ".join(entry.label or entry.name for entry in entries) or "other problems"
            raise InputError(f"it has no parameters for {algorithm or default}, only for {labels}")
    return setting.name, setting.parameters
