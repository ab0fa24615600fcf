"""`generate` and `schema`."""

from pathlib import Path
from typing import Annotated

import typer

from .options import Plugins, key_values, load_plugins

ProblemName = Annotated[str, typer.Argument(metavar="PROBLEM", help="A problem's name.")]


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
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write here instead.")] = None,
    plugins: Plugins = None,
) -> None:
    """Print a random feasible instance."""
    from ..errors import InputError
    from ..files.documents import format_json
    from ..files.output import write_file
    from ..registry.instances import generate as generate_instance

    load_plugins(plugins)
    options = key_values(settings)
    if options.keys() & {"size", "seed"}:
        raise InputError("give the size and the seed as --size and --seed", "--set")
    text = format_json(generate_instance(problem, size=size, seed=seed, **options))
    if out:
        write_file(out, text + "\n")
    else:
        print(text)


def schema(problem: ProblemName, plugins: Plugins = None) -> None:
    """Print the JSON Schema of a problem's instance format."""
    from ..files.documents import format_json
    from ..registry.instances import instance_schema

    load_plugins(plugins)
    print(format_json(instance_schema(problem)))
