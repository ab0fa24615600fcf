"""Registers the hump-yard problem with its methods."""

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
