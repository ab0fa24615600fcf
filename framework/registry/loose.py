"""Plugins that are not installed: single files, and objects from a script or a notebook."""

import hashlib
import linecache
import re
import sys
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from ..errors import InputError, PluginError
from ..files.text import read_text
from ..interfaces.operators import Operator
from ..interfaces.problem import Problem
from ..run.algorithm import Algorithm
from .hooks import hookimpl
from .registry import registry


class Objects:
    """A plugin that offers the given problems, algorithms and operators."""

    def __init__(self, *objects: Any) -> None:
        self.objects = objects

    def _subclasses(self, base: type) -> list[type]:
        return [item for item in self.objects if isinstance(item, type) and issubclass(item, base)]

    @hookimpl
    def shuntlab_problems(self) -> list[type]:
        return self._subclasses(Problem)

    @hookimpl
    def shuntlab_algorithms(self) -> list[type]:
        return self._subclasses(Algorithm)

    @hookimpl
    def shuntlab_operators(self) -> list[Operator]:
        return [item for item in self.objects if isinstance(item, Operator)]

    def __len__(self) -> int:
        return sum(map(_is_pluggable, self.objects))

    def install(self, name: str) -> None:
        registry().add(name, self)
        registry().keep_loose(name, self)


@dataclass(frozen=True)
class SourceFile:
    """A plugin file as text, which is how it travels to workers."""

    path: str
    text: str

    @property
    def module_name(self) -> str:
        stem = re.sub(r"\W", "_", Path(self.path).stem)
        return f"shuntlab_plugin_{stem}_{hashlib.sha256(self.text.encode()).hexdigest()[:8]}"

    def install(self, name: str) -> None:
        if registry().loose.get(name) != self:
            registry().add(name, self._plugin())
        registry().keep_loose(name, self)

    def _plugin(self) -> object:
        module = self._execute()
        if any(
            hasattr(value, "shuntlab_impl") for value in vars(module).values() if callable(value)
        ):
            return module
        if plugin := Objects(*(value for value in vars(module).values() if self._owns(value))):
            return plugin
        raise InputError(
            "it defines no Algorithm or Problem subclass, operator or hook", source=self.path
        )

    def _owns(self, value: Any) -> bool:
        if isinstance(value, Operator):
            installed = (
                e for e in registry().entries("operator") if e.plugin not in registry().loose
            )
            return value.encoding is not None and all(e.offered is not value for e in installed)
        return isinstance(value, type) and value.__module__ == self.module_name

    def _execute(self) -> ModuleType:
        module = ModuleType(self.module_name)
        vars(module).update(__file__=self.path, __shuntlab_source__=self.text)
        # Tracebacks then show the text that ran, also on a worker that has no such file.
        linecache.cache[self.path] = (len(self.text), None, self.text.splitlines(True), self.path)
        sys.modules[module.__name__] = module
        try:
            exec(compile(self.text, self.path, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            del sys.modules[module.__name__]
            raise PluginError(f"the plugin {self.path} cannot be loaded: {error!r}") from error
        return module


def _is_pluggable(item: Any) -> bool:
    return isinstance(item, Operator) or (
        isinstance(item, type) and issubclass(item, Algorithm | Problem)
    )


def register(*plugins: Any) -> None:
    """Make plugins known by name, in this process and in a study's workers.

    Each is the path of a Python file, an `Algorithm` or `Problem` subclass, or an operator.
    Registering the same file or name again replaces it.
    """
    for plugin in plugins:
        if isinstance(plugin, str | Path):
            path = str(Path(plugin).resolve())
            # Last on the path, so that the file finds its neighbours and they shadow nothing.
            if (folder := str(Path(path).parent)) not in sys.path:
                sys.path.append(folder)
            SourceFile(path, read_text(plugin)).install(path)
        elif _is_pluggable(plugin):
            kind = plugin.kind if isinstance(plugin, Operator) else getattr(plugin, "problem", "")
            Objects(plugin).install(f"{kind or 'script'} {plugin.name or plugin.__name__}")
        else:
            raise InputError(f"{plugin!r} is no plugin file, algorithm, problem or operator")
