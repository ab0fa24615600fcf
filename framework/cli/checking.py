"""`check` and `pick`: the commands for plans that exist already."""

import json
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError
from .options import AsJson, InstanceName, Plot, Plugins, ReadAs, load_plugins
from .showing import draw, print_verdict, require_outputs
from .terminal import print_table


def check(
    instance: InstanceName,
    plan: Annotated[
        Path, typer.Argument(metavar="PLAN", help="A plan, or a result with a plan or a front.")
    ],
    as_json: AsJson = False,
    plugins: Plugins = None,
    read_as: ReadAs = None,
    objectives: Annotated[
        str | None, typer.Option(metavar="a=1,b=0.2", help="Judge by this weighted sum.")
    ] = None,
) -> None:
    """Judge a plan by the problem's rules."""
    from ..errors import reading
    from ..registry.instances import check as check_plan
    from ..registry.instances import load, read_plans
    from ..search.objectives.goal import Goal

    with redirect_stdout(sys.stderr if as_json else sys.stdout):
        load_plugins(plugins)
        problem = load(instance, read_as)
        weights = None if Goal(problem, objectives).front else objectives
        with reading(plan):
            verdicts = [check_plan(problem, each, weights) for each in read_plans(plan, problem)]
    feasible = all(verdict.feasible for verdict in verdicts)
    if as_json:
        documents = [verdict.to_dict() for verdict in verdicts]
        document = {"feasible": feasible, "front": documents} if documents[1:] else documents[0]
        print(json.dumps(document, ensure_ascii=False))
    elif not verdicts[1:]:
        print_verdict(verdicts[0])
    else:
        print(f"Feasible: {sum(each.feasible for each in verdicts)} of {len(verdicts)} plans.")
        for number, verdict in enumerate(verdicts, 1):
            if not verdict.feasible:
                print(f"Point {number}: {verdict.violations[0]}")
    raise typer.Exit(0 if feasible else 1)


def pick(
    instance: InstanceName,
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="A result with a front.")],
    point: Annotated[int, typer.Argument(metavar="POINT", min=1, help="Its number, from 1.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the plan as JSON, .xlsx or .csv.")
    ] = None,
    plot: Plot = None,
    plugins: Plugins = None,
    read_as: ReadAs = None,
) -> None:
    """Show one plan of a front."""
    from ..errors import reading
    from ..interfaces.problem import provides
    from ..registry.instances import check as check_plan
    from ..registry.instances import load, read_plans
    from ..registry.saving import save

    load_plugins(plugins)
    problem = load(instance, read_as)
    require_outputs(problem, [instance, result], out, plot)
    plans = read_plans(result, problem)
    if point > len(plans):
        raise InputError(f"its points end with number {len(plans)}", source=str(result))
    plan = plans[point - 1]
    with reading(result):
        verdict = check_plan(problem, plan) if provides(problem, "check") else None
    if verdict and not verdict.feasible:
        print_verdict(verdict)
        raise typer.Exit(1)
    if out:
        save(problem, out, plan=plan)
    for table in problem.describe(plan):
        print_table(table)
    if verdict:
        print_verdict(verdict)
    if plot:
        draw(lambda figure: problem.plot(plan, figure), plot)
