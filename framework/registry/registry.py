"""The plugins of this process."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points
from typing import Any

import pluggy

from ..errors import InputError, PluginError, unknown
from .calling import PluginWarning, call, name_of, warn
from .hooks import Hooks, Lazy
from .reserved import is_open

__all__ = ["Entry", "PluginWarning", "Registry", "registry"]


@dataclass(frozen=True)
class Entry:
    """One thing that a plugin offers."""

    plugin: str
    offered: Any
    gives_way: bool = False
    """Whether it is a built-in whose name a plugin may take."""

    @property
    def name(self) -> str:
        return name_of(self.offered)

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
        self._built_in: set[str] = set()
        self._entries: dict[str, list[Entry]] = {}

    def discover(self) -> None:
        """Load the entry points one by one, Shuntlab's first, so that a bad one stops no other."""
        points = entry_points(group="shuntlab")
        for point in sorted(points, key=lambda point: not point.value.startswith("shuntlab.")):
            try:
                if self.manager.has_plugin(point.name):
                    raise ValueError("another plugin has that name")
                self.add(point.name, point.load(), built_in=point.value.startswith("shuntlab."))
            except (Exception, SystemExit) as error:
                warn(f"the plugin {point.name!r} ({point.value}) is left out: {error!r}")

    def add(self, name: str, plugin: object, *, built_in: bool = False) -> None:
        """Register an object with hooks, in place of an earlier one of that name."""
        self.remove(name)
        try:
            self.manager.register(plugin, name)
            self.manager.check_pending()
        except Exception:
            self.remove(name)
            raise
        if built_in:
            self._built_in.add(name)

    def keep_loose(self, name: str, plugin: object) -> None:
        """Note a registered plugin as not installed, and as the latest of those."""
        self._entries.clear()
        self.loose.pop(name, None)
        self.loose[name] = plugin

    def remove(self, name: str) -> None:
        self._entries.clear()
        self.loose.pop(name, None)
        self._built_in.discard(name)
        if self.manager.has_plugin(name):
            self.manager.unregister(name=name)

    def entries(self, kind: str) -> list[Entry]:
        """What the hook `shuntlab_<kind>s` offers.

        Of two with one name, a built-in one stays unless it gives way. Next comes one from a
        `tryfirst` hook, then an installed one, and then the one that was registered last.
        """
        if kind not in self._entries:
            found: dict[tuple[Any, ...], Entry] = {}
            for entry in self._offers(kind):
                if self._lost_its_problem(kind, entry):
                    continue
                scope = (getattr(entry.offered, part, None) for part in ("kind", "encoding"))
                first = found.setdefault(key := (entry.name, entry.problem, *scope), entry)
                if first.gives_way and not self.is_built_in(entry):
                    found[key] = entry
                elif first.offered is not entry.offered:
                    warn(
                        f"the {kind} {entry.name!r} of the plugin {entry.plugin!r} is left out:"
                        f" the plugin {first.plugin!r} has one of that name"
                    )
            self._entries[kind] = list(found.values())
        return self._entries[kind]

    def _lost_its_problem(self, kind: str, entry: Entry) -> bool:
        """A built-in problem that gave way takes its own methods and reproduction with it."""
        problem = entry.name if kind == "reproduction" else entry.problem
        if not entry.gives_way or problem is None or kind == "problem":
            return False
        taken = (each for each in self.entries("problem") if not self.is_built_in(each))
        return any(each.name == problem for each in taken)

    def _offers(self, kind: str) -> Iterator[Entry]:
        installed = [name for name, _ in self.manager.list_name_plugin() if name not in self.loose]
        plugins = [*installed, *reversed(self.loose)]

        def precedence(hook: pluggy.HookImpl) -> tuple[int, ...]:
            name = hook.plugin_name
            return name not in self._built_in, hook.trylast - hook.tryfirst, plugins.index(name)

        offers = call(getattr(self.manager.hook, f"shuntlab_{kind}s"))
        for hook, offered in sorted(offers, key=lambda offer: precedence(offer[0])):
            built_in = hook.plugin_name in self._built_in
            yield Entry(
                hook.plugin_name, offered, built_in and is_open(kind, name_of(offered), offered)
            )

    def is_built_in(self, entry: Entry) -> bool:
        return entry.plugin in self._built_in

    def users_operators(self) -> list[Any]:
        return [each for entry, each in self.loaded("operator") if not self.is_built_in(entry)]

    def overriding_operators(self) -> list[Any]:
        """The plugins' operators that also hide a built-in problem's own one of their name."""
        return [
            operator
            for entry, operator in self.loaded("operator")
            if not self.is_built_in(entry)
            and operator.encoding
            and is_open("operator", entry.name, operator)
        ]

    def find(self, kind: str, name: object, *problems: str) -> Entry:
        """The entry of that name, for the first of the problems that has one, or else for any."""
        scopes = [None, *reversed(problems)]
        usable = [entry for entry in self.entries(kind) if entry.problem in scopes]
        if named := [entry for entry in usable if entry.name == name]:
            return max(named, key=lambda entry: (not entry.gives_way, scopes.index(entry.problem)))
        if any(entry.name == name for entry in self.entries(kind)):
            names = ", ".join(entry.name for entry in usable)
            raise InputError(f"{scopes[-1]} has no {kind} {name!r}; choose from {names}")
        raise InputError(unknown(kind, name, (entry.name for entry in usable)))

    def loaded(self, kind: str) -> Iterator[tuple[Entry, Any]]:
        """Every entry that can be loaded, with its object."""
        for entry in self.entries(kind):
            try:
                yield entry, entry.load()
            except PluginError as error:
                warn(str(error))


@cache
def registry() -> Registry:
    plugins = Registry()
    plugins.discover()
    return plugins
