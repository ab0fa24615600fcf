"""Putting objects back as they were, so that no run inherits what another left behind.

They are restored in place. A copy would miss classes, globals and closures, and would make every
kernel in it compile again.
"""

import copy
import operator
import random
import sys
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property, partial
from io import IOBase
from types import (
    BuiltinMethodType,
    CellType,
    FunctionType,
    MemberDescriptorType,
    MethodType,
    MethodWrapperType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any

import cloudpickle
import numpy as np

from ..store.module_versions import is_users

# A struct's memory is restored through the array that its views look at.
_IMMUTABLE = {int, float, complex, bool, str, bytes, range, type(None), memoryview}
_METHODS = (MethodType, BuiltinMethodType, MethodWrapperType)
_WRAPPERS = (*_METHODS, staticmethod, classmethod, property, cached_property, partial)
_WRAPPED = ("__self__", "__func__", "fget", "fset", "func", "args", "keywords")
_ABSENT = object()


def forget_users_modules(names: Iterable[str]) -> None:
    """Have these modules run again when they are next imported."""
    for name in names:
        if is_users(name) and str(getattr(sys.modules.get(name), "__file__", "")).endswith(".py"):
            del sys.modules[name]


class Checkpoint:
    """The state of all that some objects reach, in users' classes, functions and modules too.

    `beyond_reach` has the objects that can be neither restored nor copied, such as a generator.
    """

    def __init__(self, *roots: Any) -> None:
        self.beyond_reach: list[Any] = []
        self._steps: list[Callable[[], object]] = []
        self._seen: dict[int, Any] = {}
        self._foreign: list[Any] = []
        self._pickled: list[tuple[Any, bytes, Any]] = []
        self._substitutes: dict[int, Any] = {}
        pending = list(roots)
        while pending:
            value = pending.pop()
            if type(value) not in _IMMUTABLE and id(value) not in self._seen:
                self._seen[id(value)] = value
                if not set(map(type, parts := list(self._save(value)))) <= _IMMUTABLE:
                    pending += parts
        for value in self._foreign:
            del self._seen[id(value)]
        for value in self._foreign:
            try:
                self._pickled.append((value, cloudpickle.dumps(value), self._copy(value)))
            except Exception:
                self.beyond_reach.append(value)

    @property
    def misses_data(self) -> bool:
        """Whether data is beyond reach, and not only a handle such as a lock or an open file."""
        return any(
            (isinstance(value, Iterator | Collection) or hasattr(value, "_numba_type_"))
            and not isinstance(value, IOBase)
            for value in self.beyond_reach
        )

    def restore(self) -> None:
        # A library's object cannot be put back in place; once changed, a copy takes its place.
        self._substitutes = {}
        for value, pickled, pristine in self._pickled:
            if not _pickles_as(value, pickled):
                self._substitutes[id(value)] = self._copy(pristine)
        for step in self._steps:
            step()

    def _copy(self, value: Any) -> Any:
        return copy.deepcopy(value, dict(self._seen))

    def _fresh(self, values: list[Any]) -> list[Any]:
        return [self._substitutes.get(id(v), v) for v in values] if self._substitutes else values

    def _later(self, step: Callable[..., object], *arguments: Any) -> None:
        self._steps.append(partial(step, *arguments))

    def _save(self, value: Any) -> Iterable[Any]:
        """Note how to restore the value itself, and give the objects that it holds."""
        kind = type(value)
        if issubclass(kind, ModuleType):
            return [vars(value)] if is_users(value.__name__) else []
        if issubclass(kind, type):
            return self._save_class(value)
        if kind is FunctionType:
            scope = [value.__globals__] if is_users(value.__module__) else []
            own = [vars(value), value.__defaults__, value.__kwdefaults__] if scope else []
            return [*scope, *own, *(value.__closure__ or ())]
        if issubclass(kind, _WRAPPERS):
            return [getattr(value, name, None) for name in _WRAPPED]
        if kind is CellType:
            return self._save_attributes(value, ["cell_contents"])
        members = getattr(value, "__dict__", {})
        if "py_func" in members:  # A kernel keeps its machine code.
            return [members["py_func"]]
        if "__wrapped__" in members and hasattr(kind, "cache_clear"):
            if is_users(value.__module__):
                self._later(value.cache_clear)
            return [value.__wrapped__]
        contents = self._save_contents(value)
        home = str(kind.__module__)
        if kind is SimpleNamespace or home.startswith("shuntlab.") or is_users(home):
            slots = [
                name
                for base in kind.__mro__
                for name, member in vars(base).items()
                if isinstance(member, MemberDescriptorType) and "__slots__" in vars(base)
            ]
            return [*(contents or ()), kind, members, *self._save_attributes(value, slots)]
        if contents is None and not home.startswith(("numba.core", "typing")):
            self._foreign.append(value)
        return contents or ()

    def _save_contents(self, value: Any) -> list[Any] | None:
        """What a container or a random generator holds; `None` for any other object."""
        if isinstance(value, dict):
            saved = {k: v for k, v in value.items() if not _is_pythons(k)}
            self._later(self._restore_dict, value, list(saved), list(saved.values()))
            return [*saved, *saved.values()]
        if isinstance(value, list | deque | set):
            self._later(self._refill, value, items := list(value))
            return items
        if isinstance(value, tuple | frozenset):
            return list(value)
        if isinstance(value, np.ndarray):
            if value.flags.writeable and not isinstance(value, np.memmap):
                self._later(_restore_array, value, value.copy())
            return list(value.flat) if value.dtype == object else []
        if isinstance(value, np.random.Generator):
            return [value.bit_generator]
        if isinstance(value, np.random.BitGenerator):
            self._later(setattr, value, "state", value.state)
        elif isinstance(value, np.random.RandomState):
            self._later(value.set_state, value.get_state(legacy=False))
        elif type(value) is random.Random:
            self._later(value.setstate, value.getstate())
        else:
            return None
        return []

    def _refill(self, container: Any, items: list[Any]) -> None:
        container.clear()
        (container.update if isinstance(container, set) else container.extend)(self._fresh(items))

    def _restore_dict(self, mapping: dict[Any, Any], keys: list[Any], values: list[Any]) -> None:
        values = self._fresh(values)
        if list(mapping) == keys and all(map(operator.is_, mapping.values(), values)):
            return
        kept = {k: v for k, v in mapping.items() if _is_pythons(k) or _is_submodule(v, mapping)}
        mapping.clear()
        mapping.update(dict(zip(keys, values, strict=True)) | kept)

    def _save_attributes(self, owner: Any, names: list[str]) -> list[Any]:
        values = [_attribute(owner, name) for name in names]
        if names:
            self._later(self._restore_attributes, owner, names, values)
        return [value for value in values if value is not _ABSENT]

    def _restore_attributes(self, owner: Any, names: list[str], values: list[Any]) -> None:
        for name, value in zip(names, self._fresh(values), strict=True):
            if _attribute(owner, name) is value:
                continue
            if value is _ABSENT:
                object.__delattr__(owner, name)
            else:
                object.__setattr__(owner, name, value)

    def _save_class(self, cls: type) -> list[Any]:
        if not is_users(cls.__module__):
            return []
        saved = _own_members(cls)
        self._later(self._restore_class, cls, list(saved), list(saved.values()))
        methods = (member for member in vars(cls).values() if isinstance(member, FunctionType))
        return [*cls.__bases__, *saved.values(), *methods]

    def _restore_class(self, cls: type, names: list[str], values: list[Any]) -> None:
        now = _own_members(cls)
        for name in now.keys() - names:
            type.__delattr__(cls, name)
        for name, value in zip(names, self._fresh(values), strict=True):
            if now.get(name, _ABSENT) is not value:
                type.__setattr__(cls, name, value)


def _is_pythons(key: object) -> bool:
    return key in ("__builtins__", "__spec__", "__loader__", "__warningregistry__")


def _is_submodule(value: Any, scope: dict[Any, Any]) -> bool:
    """Importing it again would not put it back into its package."""
    return (
        isinstance(value, ModuleType)
        and sys.modules.get(value.__name__) is value
        and value.__name__.rpartition(".")[0] == scope.get("__name__")
    )


def _own_members(cls: type) -> dict[str, Any]:
    return {name: member for name, member in vars(cls).items() if not name.startswith("__")}


def _attribute(owner: Any, name: str) -> Any:
    try:
        return object.__getattribute__(owner, name)
    except (AttributeError, ValueError):  # An empty slot, or an empty cell.
        return _ABSENT


def _restore_array(array: np.ndarray, saved: np.ndarray) -> None:
    if array.flags.writeable and array.shape == saved.shape:
        array[...] = saved


def _pickles_as(value: Any, pickled: bytes) -> bool:
    try:
        return bool(cloudpickle.dumps(value) == pickled)
    except Exception:
        return False
