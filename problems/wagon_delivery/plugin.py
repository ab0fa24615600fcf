"""Registers the wagon-delivery problem with its methods."""

from shuntlab.framework import Lazy, hookimpl

NAME = "wagon-delivery"


@hookimpl
def shuntlab_problems() -> list[Lazy]:
    return [Lazy(NAME, f"{__package__}.problem:WagonDelivery")]


@hookimpl
def shuntlab_algorithms() -> list[Lazy]:
    return [
        Lazy("exact", f"{__package__}.exact.method:Exact", problem=NAME),
        Lazy("paper", f"{__package__}.paper:PaperAnnealing", problem=NAME),
        Lazy("paper-ga", f"{__package__}.paper:PaperGenetic", problem=NAME),
        Lazy("paper-tabu", f"{__package__}.paper:PaperTabu", problem=NAME),
    ]


@hookimpl
def shuntlab_reproductions() -> list[Lazy]:
    return [Lazy(NAME, f"{__package__}.reproduction:REPRODUCTION")]
