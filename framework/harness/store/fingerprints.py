"""Digests of the code and state behind a run, so that an edit never reuses an old result.

Code that a worker imports counts by its source. Whatever is pickled for a worker counts by what
pickling keeps, but without the addresses, line numbers and orders that differ between processes.
`inputs.py` covers what a run reads while it goes.
"""

import dis
import hashlib
import inspect
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from enum import Enum
from functools import cached_property
from io import IOBase
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np
from pydantic import BaseModel

from ...compiled.fingerprint import code_facts, constant_facts, digest, global_names, nested_code
from ...compiled.kernel import as_kernel
from ...run.libraries import is_installed, is_library, is_users, library_versions
from .module_versions import source_of, sources_behind

LITERALS = {type(None), bool, int, float, complex, str, bytes}
MADE_AT_RUN_TIME = 1 << 9  # Py_TPFLAGS_HEAPTYPE
# Python's, pickle's and Numba's own notes on a class or an object.
BOOKKEEPING = {
    *("__module__", "__doc__", "__dict__", "__weakref__", "__firstlineno__", "__slotnames__"),
    *("__static_attributes__", "_abc_impl", "_shuntlab_kernel"),
    *("__annotations__", "__annotate__", "__annotate_func__", "__annotations_cache__"),
}


class Versions:
    """Digests for one study. Files are read anew for the next one."""

    def __init__(self) -> None:
        self.modules: dict[str, str] = {}
        """The digest of each module that was met, with all that it imports."""
        self.reached: dict[str, set[str]] = {}
        """For each digest that `of` gave, the users' modules behind it."""
        self._imported: dict[str, set[str]] = {}

    def of(self, value: Any) -> str:
        """Digest an object with its state and all code that it reaches."""
        reading = Reading(self)
        version = reading.digest(value)
        self.reached[version] = {name for m in reading.modules for name in self._imported[m]}
        return version

    def of_state(self, value: Any) -> str:
        """Digest an object's data alone, which an edit to its classes leaves as it is."""
        return _StateReading(self).digest(value)

    def of_module(self, name: str) -> str | None:
        """The digest of a module's source; `None` for a script or a notebook."""
        if name not in self.modules:
            if name == "__main__" or not (is_installed(name) or source_of(name)):
                return None
            sources = sources_behind(name)
            self.modules[name] = digest(sources)
            self._imported[name] = {module for module, text in sources if text and is_users(module)}
        return self.modules[name]


class Reading:
    """Goes through all that a value reaches, without recursion, since a chain may be long."""

    def __init__(self, versions: Versions) -> None:
        self.versions = versions
        self.modules: set[str] = set()
        # Each entry keeps its object alive, so that no other gets its id.
        self._seen: dict[int, tuple[int, Any]] = {}

    def digest(self, value: Any) -> str:
        total, pending = hashlib.sha256(), [value]
        while pending:
            facts, parts = self._split(pending.pop())
            parts = list(parts)
            total.update(repr((facts, len(parts))).encode())
            pending += parts
        return total.hexdigest()[:16]

    def _module(self, name: str) -> object:
        if (versions := library_versions(name)) is not None:
            return versions
        if (version := self.versions.of_module(name)) is not None:
            self.modules.add(name)
        return version

    def _split(self, value: Any) -> tuple[object, Iterable[Any]]:
        """What can be said of the value itself, and the values that it holds."""
        kind = type(value)
        if kind in LITERALS:
            return constant_facts(value), ()
        if kind is tuple:
            return "tuple", value
        if isinstance(value, np.dtype):
            return repr(value), ()
        if kind in (np.ndarray, np.memmap) or isinstance(value, np.generic):
            if value.dtype.hasobject:
                return value.shape, [value.tolist()]
            return (value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest()), ()
        if id(value) in self._seen:
            return ("again", self._seen[id(value)][0]), ()
        if isinstance(value, set | frozenset):
            return self._set(value)
        self._seen[id(value)] = len(self._seen), value
        if kind is list:
            plain = set(map(type, value)) <= LITERALS
            return (value, ()) if plain else ("list", value)
        if kind is dict:
            return "dict", value.items()
        if isinstance(value, ModuleType):
            return (value.__name__, self._module(value.__name__)), _in_memory(value)
        if isinstance(value, type | FunctionType):
            return self._definition(value)
        if compiled := as_kernel(value):
            return "kernel", (compiled.py_func, repr(compiled.options))
        return self._object(value)

    def _set(self, items: Any) -> tuple[object, Iterable[Any]]:
        def alone(item: Any) -> str:
            reading = type(self)(self.versions)
            reading.modules = self.modules
            reading._seen = {**self._seen, id(items): (-1, items)}
            return reading.digest(item)

        return sorted(repr(i) if type(i) in LITERALS else alone(i) for i in items), [type(items)]

    def _definition(self, value: Any) -> tuple[object, Iterable[Any]]:
        module = str(value.__module__)
        source = self._module(module)
        facts = value.__qualname__, source
        if source is not None and _is_named(value) and not _may_travel_as_loaded(module):
            return facts, ()
        if isinstance(value, type):
            return facts, (value.__bases__, type(value), _members(value))
        code = value.__code__
        attributes = {name: item for name, item in vars(value).items() if name not in BOOKKEEPING}
        own = value.__defaults__, value.__kwdefaults__, value.__closure__, attributes
        # A library's closure may hold a user's function, but its globals are the library's.
        home = str(value.__globals__.get("__name__"))
        used = self._used_by(code, value.__globals__) if is_users(home) else []
        return (facts, code_facts(code), self._module(home)), (*own, *used)

    def _used_by(self, code: CodeType, scope: dict[str, Any]) -> list[Any]:
        """The globals that code reads, what it takes from modules, and the modules it imports."""
        names = list(dict.fromkeys(name for part in nested_code(code) for name in part.co_names))
        used = [(name, scope[name]) for name in global_names(code) if name in scope]
        found: list[Any] = []
        modules: list[ModuleType] = []
        for name, value in used:  # Grows by the modules' members.
            if value is os.getenv and name != "getenv":  # A worker would not see what it reads.
                found.append(dict(os.environ))
            elif not isinstance(value, ModuleType):
                found.append((name, value))
            elif value not in modules:
                modules.append(value)
                found.append((name, value.__name__, self._module(value.__name__)))
                if _may_travel_as_loaded(value.__name__):
                    found += _in_memory(value)
                    used += [(n, vars(value)[n]) for n in names if n in vars(value)]
        return found + [self._module(name) for name in _imported_by(code, scope)]

    def _object(self, value: Any) -> tuple[object, Iterable[Any]]:
        if isinstance(value, CellType):
            return "cell", _contents(value)
        if isinstance(value, CodeType):
            return code_facts(value), ()
        if isinstance(value, Enum):
            return value.name, (type(value), value.value)
        if isinstance(value, cached_property):
            return "cached", [value.func]
        # Such as `lru_cache` or `numba.vectorize`, which pickle a name or machine code.
        if "__wrapped__" in getattr(value, "__dict__", ()) and is_library(type(value).__module__):
            return "wrapper", (type(value), value.__wrapped__)
        try:
            return "object", (type(value), _state(value))
        except Exception:
            return self._unpicklable(value)

    def _unpicklable(self, value: Any) -> tuple[object, Iterable[Any]]:
        # It cannot be sent, so a worker makes its own, from sources and inputs that do count.
        name = getattr(value, "name", None) if isinstance(value, IOBase) else None
        return "object", (type(value), name)


class _StateReading(Reading):
    def _definition(self, value: Any) -> tuple[object, Iterable[Any]]:
        if isinstance(value, type) or _is_named(value):
            return value.__qualname__, ()
        return super()._definition(value)


def _may_travel_as_loaded(module: str) -> bool:
    """Whether workers may get the code in memory, which may be older than its file."""
    return not is_installed(module) and not hasattr(sys.modules.get(module), "__shuntlab_source__")


def _in_memory(module: ModuleType) -> list[Any]:
    """The members of a module that has no file, and so is pickled whole."""
    if is_installed(module.__name__) or getattr(module, "__file__", None):
        return []
    return [item for item in vars(module).items() if not item[0].startswith("__")]


def _is_named(value: Any) -> bool:
    """Whether its module's source defines it, and not some call at run time."""
    if isinstance(value, type) and not value.__flags__ & MADE_AT_RUN_TIME:
        return True
    found: Any = sys.modules.get(value.__module__)
    for part in value.__qualname__.split("."):
        found = getattr(found, part, None)
    return getattr(found, "py_func", found) is value


def _imported_by(code: CodeType, scope: dict[str, Any]) -> list[str]:
    """The modules that a function imports when it runs."""
    names, package = [], str(scope.get("__package__") or "").split(".")
    for part in nested_code(code):
        steps = [step for step in dis.get_instructions(part) if step.opname != "EXTENDED_ARG"]
        for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                above = package[: len(package) + 1 - level.argval] if level.argval else []
                base = ".".join(filter(None, [*above, step.argval]))
                names += [base, *(f"{base}.{member}" for member in members.argval or ())]
    return [name for name in names if name]


def _members(cls: type) -> Any:
    members = {name: value for name, value in vars(cls).items() if name not in BOOKKEEPING}
    if not issubclass(cls, BaseModel):
        with suppress(NameError):  # From Python 3.14 on, they are evaluated only now.
            members["__annotations__"] = inspect.get_annotations(cls)
        return members
    # pydantic's own attributes hold addresses, and change when the model is first used.
    own = {
        name: value
        for name, value in members.items()
        if isinstance(value, FunctionType) or not name.startswith("__")
    }
    fields = [
        (name, field.annotation, field.default, field.default_factory, field.alias, field.metadata)
        for name, field in cls.model_fields.items()
    ]
    return own, fields, cls.__private_attributes__


def _contents(cell: CellType) -> list[Any]:
    try:
        return [cell.cell_contents]
    except ValueError:
        return []


def _state(value: Any) -> Any:
    """What pickling would keep of an object, less what it has merely cached."""
    reduce = cloudpickle.Pickler.dispatch_table.get(type(value))
    reduced = reduce(value) if reduce else value.__reduce_ex__(4)
    if isinstance(reduced, str):
        return reduced
    maker, arguments, state, items, pairs = (*reduced, None, None, None)[:5]
    if isinstance(state, dict) and all(isinstance(name, str) for name in state):
        cached = (
            name for name in state if isinstance(getattr(type(value), name, None), cached_property)
        )
        state = tuple((name, state[name]) for name in sorted(state.keys() - set(cached)))
    return (
        getattr(maker, "__self__", None),
        arguments,
        state,
        tuple(items or ()),
        tuple(pairs or ()),
    )
