"""The plugins of this process."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points
from typing import Any

import pluggy

from ..errors import InputError, PluginError, unknown
from .hooks import Hooks, Lazy


class PluginWarning(UserWarning):
    """A plugin, or a part of one, was left out."""


@dataclass(frozen=True)
class Entry:
    """One thing that a plugin offers."""

    plugin: str
    offered: Any

    @property
    def name(self) -> str:
        return str(getattr(self.offered, "name", None) or self.offered.__name__)

    @property
    def problem(self) -> str | None:
        return getattr(self.offered, "problem", None)

    def load(self) -> Any:
        if not isinstance(self.offered, Lazy):
            return self.offered
        try:
            return self.offered.load()
        except Exception as error:
            raise PluginError(
                f"the plugin {self.plugin!r} cannot load {self.name!r}: {error!r}"
            ) from error


class Registry:
    def __init__(self) -> None:
        self.manager = pluggy.PluginManager("shuntlab")
        self.manager.add_hookspecs(Hooks)
        self.loose: dict[str, Any] = {}
        """The plugins that are not installed, and so must travel to workers."""
        self._entries: dict[str, list[Entry]] = {}

    def discover(self) -> None:
        """Load the entry points one by one, Shuntlab's first, so that a bad one stops no other."""
        points = entry_points(group="shuntlab")
        for point in sorted(points, key=lambda point: not point.value.startswith("shuntlab.")):
            try:
                if self.manager.has_plugin(point.name):
                    raise ValueError("another plugin has that name")
                self.add(point.name, point.load())
            except (Exception, SystemExit) as error:
                _warn(f"the plugin {point.name!r} ({point.value}) is left out: {error!r}")

    def add(self, name: str, plugin: object) -> None:
        """Register an object with hooks, in place of an earlier one of that name."""
        self.remove(name)
        try:
            self.manager.register(plugin, name)
            self.manager.check_pending()
        except Exception:
            self.remove(name)
            raise

    def keep_loose(self, name: str, plugin: object) -> None:
        """Note a registered plugin as not installed, and as the latest of those."""
        self._entries.clear()
        self.loose.pop(name, None)
        self.loose[name] = plugin

    def remove(self, name: str) -> None:
        self._entries.clear()
        self.loose.pop(name, None)
        if self.manager.has_plugin(name):
            self.manager.unregister(name=name)

    def entries(self, kind: str) -> list[Entry]:
        """What the hook `shuntlab_<kind>s` offers.

        Of two with one name, an installed one stays, or else the one that was registered last.
        """
        if kind not in self._entries:
            found: dict[tuple[Any, ...], Entry] = {}
            age = {name: len(self.loose) - number for number, name in enumerate(self.loose)}
            for entry in sorted(self._offers(kind), key=lambda entry: age.get(entry.plugin, 0)):
                scope = (getattr(entry.offered, part, None) for part in ("kind", "encoding"))
                first = found.setdefault((entry.name, entry.problem, *scope), entry)
                if first.offered is not entry.offered:
                    _warn(
                        f"the {kind} {entry.name!r} of the plugin {entry.plugin!r} is left out:"
                        f" the plugin {first.plugin!r} has one of that name"
                    )
            self._entries[kind] = list(found.values())
        return self._entries[kind]

    def _offers(self, kind: str) -> Iterator[Entry]:
        for hook in getattr(self.manager.hook, f"shuntlab_{kind}s").get_hookimpls():
            try:
                offers = [Entry(hook.plugin_name, offered) for offered in hook.function()]
                yield from [entry for entry in offers if entry.name]
            except Exception as error:
                _warn(f"the {kind}s of the plugin {hook.plugin_name!r} are left out: {error!r}")

    def find(self, kind: str, name: object, problem: str | None = None) -> Entry:
        """The entry of that name; a problem's own one comes before a generic one."""
        usable = [entry for entry in self.entries(kind) if entry.problem in (None, problem)]
        if named := [entry for entry in usable if entry.name == name]:
            return max(named, key=lambda entry: entry.problem is not None)
        if any(entry.name == name for entry in self.entries(kind)):
            names = ", ".join(entry.name for entry in usable)
            raise InputError(f"{problem} has no {kind} {name!r}; choose from {names}")
        raise InputError(unknown(kind, name, (entry.name for entry in usable)))

    def loaded(self, kind: str) -> Iterator[tuple[Entry, Any]]:
        """Every entry that can be loaded, with its object."""
        for entry in self.entries(kind):
            try:
                yield entry, entry.load()
            except PluginError as error:
                _warn(str(error))


def _warn(message: str) -> None:
    warnings.warn(message, PluginWarning, stacklevel=2)


@cache
def registry() -> Registry:
    plugins = Registry()
    plugins.discover()
    return plugins
