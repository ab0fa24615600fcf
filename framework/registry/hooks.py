"""The pluggy hooks. Each returns a list of objects, or of `Lazy` names for them, or `None`.

A wrapper gets a list with each plugin's list, and may return another.
"""

import pkgutil
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import pluggy

hookspec = pluggy.HookspecMarker("shuntlab")
hookimpl = pluggy.HookimplMarker("shuntlab")
"""Marks a hook in a plugin's module, such as `shuntlab_algorithms`."""


@dataclass(frozen=True)
class Lazy:
    """An object that is imported only when it is used, so that start-up stays quick.

    `target` reads "package.module:attribute". `problem` is for an algorithm that works on one
    problem only.
    """

    name: str
    target: str
    _: KW_ONLY
    problem: str | None = None

    def load(self) -> Any:
        return pkgutil.resolve_name(self.target)


class Hooks:
    @hookspec
    def shuntlab_problems(self) -> Iterable[Any]:
        """`Problem` subclasses."""
        return ()

    @hookspec
    def shuntlab_algorithms(self) -> Iterable[Any]:
        """`Algorithm` subclasses."""
        return ()

    @hookspec
    def shuntlab_operators(self) -> Iterable[Any]:
        """`Operator` objects of any kind that name their encoding."""
        return ()

    @hookspec
    def shuntlab_reproductions(self) -> Iterable[Any]:
        """`Reproduction` objects, each named after its problem."""
        return ()

    @hookspec
    def shuntlab_suites(self) -> Iterable[Any]:
        """`Suite` objects."""
        return ()

    @hookspec
    def shuntlab_commands(self) -> Iterable[Any]:
        """Functions that Typer turns into sub-commands of `shuntlab`."""
        return ()
