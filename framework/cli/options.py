"""Options that several commands share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError

Plugins = Annotated[
    list[Path] | None,
    typer.Option(
        "--plugin", metavar="FILE", help="A Python file with your own plugin; repeatable."
    ),
]
InstanceName = Annotated[
    str, typer.Argument(metavar="INSTANCE", help="A file, or the name of a bundled instance.")
]
ReadAs = Annotated[
    str | None,
    typer.Option("--problem", metavar="NAME", help="Read the instance as this problem's."),
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the store and the report.")]
Jobs = Annotated[int, typer.Option(min=1, metavar="N", help="Local worker processes.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the result, as PNG, PDF or SVG.")
]
Parameters = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Parameters from a file, such as tuned.toml.")
]
StudyFile = Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study's description.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def load_plugins(paths: Sequence[Path] | None) -> None:
    if paths:
        from ..registry.loose import register

        register(*paths)


def key_values(settings: Sequence[str] | None) -> dict[str, str]:
    values: dict[str, str] = {}
    for setting in settings or ():
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not (key and equals):
            raise InputError(f"write KEY=VALUE, not {setting!r}", "--set")
        if key in values:
            raise InputError(f"{key} is given twice", "--set")
        values[key] = value
    return values
