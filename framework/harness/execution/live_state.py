"""Noticing that a run has changed something that the next one would inherit."""

import hashlib
import pickle
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from functools import cache
from io import BytesIO, IOBase
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from ...compiled.fingerprint import constant_facts
from ...compiled.kernel import as_kernel
from ...compiled.pointer import Pointer
from ...run.libraries import is_users
from ..store.fingerprints import BOOKKEEPING, LITERALS, MADE_AT_RUN_TIME, Reading, Versions


class LiveState:
    """All that some objects hold now, in users' classes, functions and modules too."""

    def __init__(self, *parts: Any) -> None:
        self._parts = parts
        self._reading = _LiveReading()
        self._digests = list(map(self._reading.digest, parts))

    def changes(self) -> list[bool]:
        """Whether each part may have changed since. What two parts share counts for the first.

        The caches of functions are emptied first.
        """
        for function in self._reading.caches:
            function.cache_clear()
        now = _LiveReading()
        pairs = zip(self._parts, self._digests, strict=True)
        return [now.digest(part) != before or now.misses_data for part, before in pairs]

    def remove_new_attributes(self) -> None:
        """Unpickling a class that exists already would set only the attributes that it had."""
        for cls, names in self._reading.classes:
            for name in _own_members(cls).keys() - names:
                delattr(cls, name)


class _PlainPickler(pickle.Pickler):
    def reducer_override(self, _: Any) -> Any:
        raise pickle.PicklingError("it holds more than numbers, text and built-in containers")


class _LiveReading(Reading):
    """Its digests are compared within one process, so code counts only by what it holds."""

    def __init__(self) -> None:
        super().__init__(Versions())
        self._is_users = cache(is_users)
        self.classes: list[tuple[type, set[str]]] = []
        self.caches: list[Any] = []
        self.misses_data = False

    def _split(self, value: Any) -> tuple[object, Iterable[Any]]:
        kind = type(value)
        if kind in LITERALS or id(value) in self._seen:
            return constant_facts(value) if kind in LITERALS else "again", ()
        self._seen[id(value)] = 0, value
        if kind is np.memmap:
            return "on disk", ()
        if kind is dict and "__builtins__" in value:
            names = [name for name in value if not name.startswith("__")]
            return names, map(value.get, names)
        if kind in (list, tuple, dict, set, frozenset):
            with suppress(pickle.PicklingError, RecursionError):  # Plain data is read at once.
                _PlainPickler(buffer := BytesIO()).dump(value)
                return hashlib.sha256(buffer.getbuffer()).digest(), ()
            return kind, [*value, *value.values()] if kind is dict else value
        if isinstance(value, ModuleType):
            return value.__name__, [vars(value)] if self._is_users(value.__name__) else ()
        if isinstance(value, type | FunctionType):
            return self._definition(value)
        if compiled := as_kernel(value):
            return "kernel", [compiled.py_func]
        if isinstance(value, np.ndarray | np.generic | np.dtype):
            return super()._split(value)
        return self._object(value)

    def _definition(self, value: Any) -> tuple[object, Iterable[Any]]:
        if isinstance(value, FunctionType):
            own = value.__defaults__, value.__kwdefaults__, vars(value), value.__globals__
            users = self._is_users(value.__globals__.get("__name__"))
            return id(value), (value.__closure__, *(own if users else ()))
        if not (value.__flags__ & MADE_AT_RUN_TIME and self._is_users(value.__module__)):
            return value.__qualname__, ()
        self.classes.append((value, set(members := _own_members(value))))
        return value.__qualname__, (value.__bases__, members)

    def _object(self, value: Any) -> tuple[object, Iterable[Any]]:
        home = str(type(value).__module__)
        if home.startswith(("numba.core", "typing")):
            return id(value), ()
        if (
            home == "functools"
            and hasattr(value, "cache_clear")
            and self._is_users(value.__module__)
        ):
            self.caches.append(value)
            return value.cache_info().currsize, [value.__wrapped__]
        facts, parts = super()._object(value)
        # What pickling leaves out counts too, but for a struct's memory and an encoding's caches.
        ours = home.startswith("shuntlab.") and not home.startswith("shuntlab.operators")
        if (ours or self._is_users(home)) and not isinstance(value, Pointer):
            return facts, (*parts, getattr(value, "__dict__", None))
        return facts, parts

    def _unpicklable(self, value: Any) -> tuple[object, Iterable[Any]]:
        # A generator holds data; a lock or an open file is only a handle.
        holds_data = isinstance(value, Iterator | Collection) or hasattr(value, "_numba_type_")
        self.misses_data |= holds_data and not isinstance(value, IOBase)
        return super()._unpicklable(value)


def _own_members(cls: type) -> dict[str, Any]:
    members = vars(cls).items()
    return {k: v for k, v in members if k not in BOOKKEEPING and (k[:2] != "__" or callable(v))}
