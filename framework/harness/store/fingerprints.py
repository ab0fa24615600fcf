"""Digests of the code and state behind a run, so that an edit never reuses an old result."""

import dis
import hashlib
import sys
from collections.abc import Iterator
from enum import Enum
from functools import cache, cached_property, partial
from importlib import metadata
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
from pydantic import BaseModel

from ...compiled.fingerprint import digest
from .module_versions import is_installed, library_versions, source_of, source_version

_LIBRARIES = ("numba", "numpy", "math")


class Facts:
    """Walks from a value through all that Numba would freeze into machine code."""

    def __init__(self) -> None:
        self.seen: dict[int, Any] = {}

    def first_visit(self, value: Any) -> bool:
        known = id(value) in self.seen
        self.seen[id(value)] = value  # Kept alive, so that no other object gets its id.
        return not known

    def of(self, value: Any) -> Iterator[object]:
        value = getattr(value, "py_func", value)
        if isinstance(value, FunctionType):
            if _in_library(str(value.__module__)):
                yield value.__module__, value.__qualname__
            elif self.first_visit(value):
                cells = tuple(cell.cell_contents for cell in value.__closure__ or ())
                yield from self.of((value.__defaults__, value.__kwdefaults__, cells))
                yield from self.of_code(value.__code__, value.__globals__)
        elif isinstance(value, tuple):
            for item in value:
                yield from self.of(item)
        elif isinstance(value, np.ndarray) and value.dtype != object:
            yield value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        elif isinstance(value, frozenset | set):
            yield sorted(map(repr, value))
        elif isinstance(value, type) and issubclass(value, Enum):
            yield [repr(member) for member in value]
        elif value is None or isinstance(value, int | float | complex | str | bytes | np.generic):
            yield repr(value)
        elif isinstance(value, np.dtype):
            yield str(value)
        elif callable(value) and hasattr(value, "__name__"):  # Such as np.sum, max or np.int32.
            yield getattr(value, "__module__", ""), value.__name__, getattr(value, "_fields", ())

    def of_code(self, code: CodeType, scope: dict[str, Any]) -> Iterator[object]:
        yield code.co_code, code.co_names
        for constant in code.co_consts:
            nested = isinstance(constant, CodeType)
            yield from self.of_code(constant, scope) if nested else self.of(constant)
        yield from self._of_names(code.co_names, scope, set())

    def _of_names(
        self, names: tuple[str, ...], scope: dict[str, Any], modules: set[str]
    ) -> Iterator[object]:
        for value in (scope[name] for name in names if name in scope):
            if not isinstance(value, ModuleType):
                yield from self.of(value)
            elif value.__name__ not in modules:
                yield from self.of_module(value, names, modules | {value.__name__})

    def of_module(
        self, module: ModuleType, names: tuple[str, ...], modules: set[str]
    ) -> Iterator[object]:
        yield module.__name__
        if not _in_library(module.__name__):
            yield from self._of_names(names, vars(module), modules)


def _in_library(module: str) -> bool:
    return module.split(".")[0] in _LIBRARIES


class Versions:
    """Digests for one study. Files are read anew for the next one."""

    def __init__(self) -> None:
        self.modules: dict[str, str] = {}

    def of(self, value: Any) -> str:
        """Digest an object with its state and all code that it reaches."""
        return digest(*_ObjectFacts(self).of(value))

    def of_state(self, value: Any) -> str:
        """Digest an object's data alone, which an edit to its class leaves as it is."""
        return digest(type(value).__name__, *_StateFacts(self).of(value))

    def of_module(self, name: str) -> str | None:
        """The digest of a module's source; `None` for a script or a notebook."""
        if name not in self.modules:
            if name == "__main__" or not (is_installed(name) or source_of(name)):
                return None
            top = name.split(".")[0]
            self.modules[name] = top if top in sys.stdlib_module_names else source_version(name)
        return self.modules[name]


class _ObjectFacts(Facts):
    """Code in a file counts by its source; code in a script, by its byte code and its values."""

    def __init__(self, versions: Versions) -> None:
        super().__init__()
        self.versions = versions

    def of_module(
        self, module: ModuleType, names: tuple[str, ...], modules: set[str]
    ) -> Iterator[object]:
        yield self._source(module.__name__)

    def of_code(self, code: CodeType, scope: dict[str, Any]) -> Iterator[object]:
        yield from super().of_code(code, scope)
        for step in dis.get_instructions(code):
            if step.opname == "IMPORT_NAME" and step.argval:
                yield self._source(step.argval)

    def _source(self, module: str) -> object:
        top = module.split(".")[0]
        library = (
            None
            if top in ("shuntlab", "__main__") or not is_installed(top)
            else library_versions(top)
        )
        plugin = any(point.module.split(".")[0] == top for point in _entry_points())
        return library if library and not plugin else self.versions.of_module(module)

    def of(self, value: Any) -> Iterator[object]:
        value = getattr(value, "py_func", value)
        if isinstance(value, type | FunctionType):
            source = self._source(str(value.__module__))
            yield value.__qualname__, source
            if source is None or _travels_as_loaded(value.__module__) or not _is_named(value):
                yield from self._of_class(value) if isinstance(value, type) else super().of(value)
        elif isinstance(value, staticmethod | classmethod | MethodType):
            yield from self.of((value.__func__, getattr(value, "__self__", None)))
        elif isinstance(value, property | cached_property | partial):
            yield from self.of(
                tuple(getattr(value, a, None) for a in ("fget", "func", "args", "keywords"))
            )
        elif isinstance(value, list | dict):
            if self.first_visit(value):
                yield from self.of(tuple(value.items() if isinstance(value, dict) else value))
        elif isinstance(value, ModuleType):
            yield self._source(value.__name__)
        elif isinstance(value, np.ndarray) and value.dtype.hasobject:
            yield from self.of(value.tolist())
        elif plain := list(super().of(value)):
            yield from plain
        elif not isinstance(value, tuple) and self.first_visit(value):
            yield from self.of((type(value), _state(value)))

    def _of_class(self, cls: type) -> Iterator[object]:
        if issubclass(cls, BaseModel) and self.first_visit(cls):
            # pydantic's own attributes hold addresses, and change when the model is first used.
            own = tuple(
                m
                for m in vars(cls).values()
                if isinstance(m, FunctionType | classmethod | property)
            )
            fields = [
                (name, field.annotation, field.default, field.metadata)
                for name, field in cls.model_fields.items()
            ]
            yield from self.of((cls.__bases__, own, fields))
        elif self.first_visit(cls):
            skipped = (
                "__module__",
                "__dict__",
                "__weakref__",
                "__firstlineno__",
                "_abc_impl",
                "__slotnames__",
            )
            members = {name: value for name, value in vars(cls).items() if name not in skipped}
            yield from self.of((cls.__bases__, members))


class _StateFacts(_ObjectFacts):
    def of(self, value: Any) -> Iterator[object]:
        yield from [value.__qualname__] if isinstance(value, type) else super().of(value)


def _travels_as_loaded(module: str) -> bool:
    """Whether workers get the code in memory, which may be older than its file."""
    return not is_installed(module) and not hasattr(sys.modules.get(module), "__shuntlab_source__")


@cache
def _entry_points() -> metadata.EntryPoints:
    return metadata.entry_points(group="shuntlab")


def _is_named(value: Any) -> bool:
    """Whether its module's source defines it, and not some call at run time."""
    found: Any = sys.modules.get(value.__module__)
    for part in value.__qualname__.split("."):
        found = getattr(found, part, None)
    return getattr(found, "py_func", found) is value


def _state(value: Any) -> Any:
    """What pickling would keep of an object, less what it has merely cached."""
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:
        return None
    if isinstance(reduced, str):
        return reduced
    arguments, state, *items = (*reduced[1:], None)[: max(2, len(reduced) - 1)]
    if isinstance(state, dict):
        cached = (
            name for name in state if isinstance(getattr(type(value), name, None), cached_property)
        )
        state = {name: state[name] for name in sorted(state.keys() - set(cached))}
    return arguments, state, [list(item) for item in items[:2] if item is not None]
