"""Registers the hump-yard problem with its methods, and the `handover` command."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from shuntlab.framework import Lazy, hookimpl

NAME = "hump-yard"


@hookimpl
def shuntlab_problems() -> list[Lazy]:
    return [Lazy(NAME, f"{__package__}.problem:HumpYard")]


@hookimpl
def shuntlab_algorithms() -> list[Lazy]:
    return [
        Lazy("exact", f"{__package__}.exact.method:Exact", problem=NAME),
        Lazy("fifo", f"{__package__}.paper:Fifo", problem=NAME),
        Lazy("paper", f"{__package__}.paper:PaperBaseline", problem=NAME),
    ]


@hookimpl
def shuntlab_reproductions() -> list[Lazy]:
    return [Lazy(NAME, f"{__package__}.reproduction:REPRODUCTION")]


def handover(
    instance: Annotated[
        str, typer.Argument(metavar="INSTANCE", help="A wagon-flow or hump-yard instance.")
    ],
    plan: Annotated[
        Path, typer.Argument(metavar="PLAN", help="A plan, or a result that holds one.")
    ],
    tracks: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Tracks; by default the yard's.")
    ] = None,
    track_cars: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Cars a track; by default the yard's.")
    ] = None,
    block_sequence: Annotated[
        bool, typer.Option(help="Keep each train's cars in the order of its destinations.")
    ] = True,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write here instead.")] = None,
    problem: Annotated[
        str | None, typer.Option(metavar="NAME", help="Read the instance as this problem's.")
    ] = None,
) -> None:
    """Print the track-assignment instance that a stage's plan implies."""
    from shuntlab.framework import InputError, load, save
    from shuntlab.framework.files import format_json
    from shuntlab.problems.handover import hand_over

    if out and out.resolve() in (Path(instance).resolve(), plan.resolve()):
        raise InputError("writing it would overwrite the instance or the plan", source=str(out))
    stage = load(instance, problem) if problem else instance
    made = hand_over(
        stage, plan, tracks=tracks, track_cars=track_cars, block_sequence=block_sequence
    )
    if out:
        save(made, out)
    else:
        print(format_json(made))


@hookimpl
def shuntlab_commands() -> list[Callable[..., None]]:
    return [handover]
