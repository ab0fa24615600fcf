"""Registers the track-assignment problem with its methods."""

from shuntlab.framework import Lazy, hookimpl

NAME = "track-assignment"


@hookimpl
def shuntlab_problems() -> list[Lazy]:
    return [Lazy(NAME, f"{__package__}.problem:TrackAssignment")]


@hookimpl
def shuntlab_algorithms() -> list[Lazy]:
    return [
        Lazy("exact", f"{__package__}.exact.method:Exact", problem=NAME),
        Lazy("paper", f"{__package__}.paper:PaperTabu", problem=NAME),
        Lazy("paper-model", f"{__package__}.exact.plain_model:PlainIntegerModel", problem=NAME),
    ]


@hookimpl
def shuntlab_reproductions() -> list[Lazy]:
    return [Lazy(NAME, f"{__package__}.reproduction:REPRODUCTION")]
