"""A worker's plugins, problems and algorithms, which every run must find as new.

They are digested before and after each run. What the run has changed is thrown away and loaded
again. Kernels keep their machine code through that, since equal snapshots share it.
"""

import pickle
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import numpy as np

from ...errors import InputError
from ...interfaces.problem import Problem, family_names
from ...registry.instances import from_source, problem_class
from ...registry.registry import registry
from ...run.libraries import is_users, plugin_packages
from ..store.inputs import Inputs, noting_inputs, of_imports
from ..store.module_versions import source_version
from ..store.records import Task
from .live_state import LiveState

_MOST_LOADED = 32
# Numba frees no machine code, and that keeps old modules alive.
_MOST_RELOADS = 500

_source_version = cache(source_version)


class Workspace:
    def __init__(self) -> None:
        self._plugins = b""
        self._loaded: dict[bytes, tuple[Any, Inputs]] = {}
        self._reloads = 0
        # Set while the code holds one instance's data, as when a constructor has set a global.
        self._before_building: LiveState | None = None
        self._modules_seen = set(sys.modules)
        self._users_modules: set[str] = set()

    @property
    def needs_new_process(self) -> bool:
        return self._reloads >= _MOST_RELOADS

    @contextmanager
    def as_new(self, task: Task, inputs: Inputs) -> Iterator[tuple[Problem, Any]]:
        """The task's problem and algorithm. `inputs` gets what loading them and the block read."""
        try:
            problem, algorithm, guarded = self._prepare(task, inputs)
        except BaseException:
            inputs |= of_imports(task.modules)
            self._forget_code()
            raise
        inputs |= of_imports(task.modules)
        code, modules = self._code(), set(self._users_modules)
        before = LiveState(code, guarded)
        try:
            with noting_inputs(inputs), np.errstate(**np.geterr()):
                yield problem, algorithm
        finally:
            self._forget_modules(self._find_users_modules() - modules)
            code_changed, objects_changed = before.changes()
            before.remove_new_attributes()
            if code_changed:
                self._forget_code()
            elif objects_changed:
                self._forget_objects()

    def _prepare(self, task: Task, inputs: Inputs) -> tuple[Problem, Any, list[Any]]:
        """The problem, the algorithm, and those of them that a later run will use too."""
        if self._plugins not in (task.plugins, b""):
            self._loaded.clear()
            self._forget_code()
        elif self._before_building and task.instance not in self._loaded:
            self._forget_code()
        self._plugins = task.plugins
        _install(self._load(task.plugins, inputs))
        for module, version in task.sources.items():
            if _source_version(module) != version:
                raise InputError(
                    f"the worker's {module}, or a library under it, differs from the study's;"
                    " install the same versions everywhere, and edit nothing during a study"
                )
        algorithm = self._load(task.algorithm, inputs)
        kept = self._load(task.instance, inputs, self._build)
        problem = pickle.loads(kept) if isinstance(kept, bytes) else kept
        if isinstance(algorithm, str):
            algorithm = registry().find("algorithm", algorithm, *family_names(problem)).load()
        return problem, algorithm, [algorithm, *([problem] if problem is kept else [])]

    def _load(
        self, parcel: bytes, inputs: Inputs, make: Callable[[Any], Any] = lambda same: same
    ) -> Any:
        if parcel not in self._loaded:
            read: Inputs = {}
            try:
                with noting_inputs(read):
                    made = make(pickle.loads(zlib.decompress(parcel)))
            finally:
                inputs |= read
            self._loaded[parcel] = made, read
        # The least recently used comes first.
        made, read = self._loaded[parcel] = self._loaded.pop(parcel)
        if len(self._loaded) > _MOST_LOADED:
            del self._loaded[next(iter(self._loaded))]
        inputs |= read
        return made

    def _build(self, content: Any) -> Problem | bytes:
        """A built-in problem is kept as a pickle, since a copy is quicker than a digest."""
        if isinstance(content, Problem):
            return content
        cls = problem_class(content.get("document", content)["problem"])
        if not is_users(cls.__module__):
            with suppress(pickle.PicklingError, AttributeError, TypeError):
                return pickle.dumps(from_source(content), pickle.HIGHEST_PROTOCOL)
        before = LiveState(code := self._code())
        problem = from_source(content)
        if any(before.changes()) or len(self._code()) != len(code):
            self._forget_objects()
            self._before_building = before
        return problem

    def _code(self) -> list[Any]:
        plugins = [*registry().loose.values(), *registry().users_operators()]  # It may import.
        return [*plugins, *map(sys.modules.get, sorted(self._find_users_modules()))]

    def _find_users_modules(self) -> set[str]:
        for name in sys.modules.keys() - self._modules_seen:
            self._modules_seen.add(name)
            if str(getattr(sys.modules[name], "__file__", "")).endswith(".py") and is_users(name):
                self._users_modules.add(name)
        return self._users_modules

    def _forget_modules(self, names: Iterable[str]) -> None:
        for name in list(names):
            sys.modules.pop(name, None)
            self._users_modules.remove(name)
            self._modules_seen.remove(name)

    def _forget_objects(self) -> None:
        self._reloads += 1
        self._loaded = {
            parcel: entry
            for parcel, entry in self._loaded.items()
            if parcel == self._plugins or isinstance(entry[0], bytes)
        }

    def _forget_code(self) -> None:
        for name in list(registry().loose):
            registry().remove(name)
        self._forget_modules(self._find_users_modules())
        if plugin_packages() != {"shuntlab"}:
            registry.cache_clear()
        if self._before_building:
            self._before_building.remove_new_attributes()
        self._plugins, self._before_building = b"", None
        self._forget_objects()


def _install(plugins: dict[str, Any]) -> None:
    for name, plugin in plugins.items():
        if name not in registry().loose:
            plugin.install(name)
