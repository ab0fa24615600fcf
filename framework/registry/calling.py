"""Calling a hook through pluggy, so that one broken plugin stops no other."""

import warnings
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any

from pluggy import HookCaller, HookImpl


class PluginWarning(UserWarning):
    """A plugin, or a part of one, was left out."""


def warn(message: str) -> None:
    warnings.warn(message, PluginWarning, stacklevel=2)


def name_of(offered: Any) -> str:
    return str(getattr(offered, "name", None) or offered.__name__)


def call(hook: HookCaller) -> list[tuple[HookImpl, Any]]:
    """Each object that the hook offers, with the implementation that brought it."""
    implementations = hook.get_hookimpls()
    functions = [implementation.function for implementation in implementations]
    brought_by: dict[int, tuple[HookImpl, Any]] = {}
    try:
        for implementation, function in zip(implementations, functions, strict=True):
            guard = _Guard(hook.name, implementation, function, brought_by)
            implementation.function = guard.wrap if guard.wraps else guard.offer  # type: ignore[misc]
        return [brought_by[id(offered)] for offers in hook() for offered in offers]
    finally:
        for implementation, function in zip(implementations, functions, strict=True):
            implementation.function = function  # type: ignore[misc]


@dataclass
class _Guard:
    """Stands in for one implementation: notes what it brings, and warns of its faults."""

    hook: str
    implementation: HookImpl
    function: Callable[..., Any]
    brought_by: dict[int, tuple[HookImpl, Any]]

    def offer(self) -> list[Any] | None:
        try:
            offers = self.function()
            return None if offers is None else self._noted(offers)
        except (Exception, SystemExit) as error:
            self._blame(error)
            return None

    def wrap(self) -> Generator[None, Any, Any]:
        try:
            steps = self.function()
            next(steps)
        except (Exception, SystemExit) as error:
            self._blame(error)
            return (yield)
        outcome = yield
        # The older kind of wrapper gets a `Result` to change, and returns nothing.
        older = self.implementation.hookwrapper
        results = [list(offers) for offers in (outcome.get_result() if older else outcome)]
        try:
            returned = _finish(steps, outcome)
            changed = outcome.get_result() if older else outcome if returned is None else returned
            results = [self._noted(offers) for offers in changed if offers is not None]
        except (Exception, SystemExit) as error:
            self._blame(error)
        if older:
            outcome.force_result(results)
        return results

    def _noted(self, offers: Any) -> list[Any]:
        named = [offered for offered in offers if name_of(offered)]
        for offered in named:
            # Of two plugins that offer one object, pluggy calls the older one last.
            if id(offered) not in self.brought_by or not self.wraps:
                self.brought_by[id(offered)] = (self.implementation, offered)
        return named

    @property
    def wraps(self) -> bool:
        return self.implementation.wrapper or self.implementation.hookwrapper

    def _blame(self, error: BaseException) -> None:
        what, plugin = self.hook.removeprefix("shuntlab_"), self.implementation.plugin_name
        warn(f"the {what} of the plugin {plugin!r} are left out: {error!r}")


def _finish(steps: Generator[None, Any, Any], outcome: Any) -> Any:
    try:
        steps.send(outcome)
    except StopIteration as end:
        return end.value
    raise RuntimeError("a hook wrapper must yield only once")
