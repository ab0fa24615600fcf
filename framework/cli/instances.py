"""`generate`, `convert` and `schema`."""

from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError
from .options import InstanceName, Plugins, ReadAs, key_values, load_plugins

ProblemName = Annotated[str, typer.Argument(metavar="PROBLEM", help="A problem's name.")]
_FORMS = "JSON, or tables if it ends in .xlsx or .csv, or in / for a folder of CSV files."


def generate(
    problem: ProblemName,
    size: Annotated[
        int, typer.Option(metavar="N", help="Sites, groups, cars, trains or cuts.")
    ] = 20,
    seed: Annotated[int, typer.Option(metavar="N", help="The random seed.")] = 0,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="An option of the generator; repeatable."),
    ] = None,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help=f"Write here instead. {_FORMS}")
    ] = None,
    plugins: Plugins = None,
) -> None:
    """Print a random feasible instance."""
    from ..files.documents import format_json
    from ..files.output import write_file
    from ..registry.instances import generate as generate_instance
    from ..registry.saving import save, wants_tables

    load_plugins(plugins)
    options = key_values(settings)
    if options.keys() & {"size", "seed"}:
        raise InputError("give the size and the seed as --size and --seed", "--set")
    document = generate_instance(problem, size=size, seed=seed, **options)
    if out and wants_tables(out):
        save(document, out)
    elif out:
        write_file(Path(out), format_json(document) + "\n")
    else:
        print(format_json(document))


def convert(
    instance: InstanceName,
    out: Annotated[str, typer.Argument(metavar="OUT", help=_FORMS)],
    plan: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Convert this plan for the instance.")
    ] = None,
    plugins: Plugins = None,
    read_as: ReadAs = None,
) -> None:
    """Write an instance or a plan as JSON, as a workbook or as CSV."""
    from ..registry.instances import first_day, load
    from ..registry.saving import save, wants_tables

    load_plugins(plugins)
    if Path(out).resolve() in (Path(instance).resolve(), plan and plan.resolve()):
        raise InputError("writing it would overwrite what is converted", source=out)
    problem, out = load(instance, read_as), out if Path(out).suffix else f"{out}/"
    save(problem, out, plan=plan)
    if (day := first_day(problem)) and not wants_tables(out):
        print(f"JSON has no dates, so its times count from the midnight that begins {day}.")


def schema(problem: ProblemName, plugins: Plugins = None) -> None:
    """Print the JSON Schema of a problem's instance format."""
    from ..files.documents import format_json
    from ..registry.instances import instance_schema

    load_plugins(plugins)
    print(format_json(instance_schema(problem)))
