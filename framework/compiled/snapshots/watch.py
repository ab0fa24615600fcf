"""Noticing, in about a microsecond, that something a kernel was compiled from has changed."""

from collections.abc import Callable, Iterable
from functools import partial
from operator import call, is_
from typing import Any

MISSING: Any = object()


class Watch:
    def __init__(self, parts: Iterable["Watch"] = ()) -> None:
        self._probes: list[Callable[[], Any]] = []
        self._values: list[Any] = []
        for part in parts:
            self._probes += part._probes
            self._values += part._values

    def read(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a function, and watch that it keeps returning the very same object."""
        self._probes.append(partial(function, *arguments))
        self._values.append(function(*arguments))
        return self._values[-1]

    def contents(self, array: Any) -> bytes:
        """Watch an array for changes in place. Returns what it holds now."""
        data: bytes = array.tobytes("A")
        self.read(_still_holds, array, array.dtype, array.shape, data)
        return data

    def holds(self) -> bool:
        return all(map(is_, map(call, self._probes), self._values))


def _still_holds(array: Any, dtype: Any, shape: tuple[int, ...], data: bytes) -> bool:
    # `startswith` compares the memory where it lies; `==` would need a copy.
    alike = array.dtype == dtype and array.shape == shape
    return alike and data.startswith(array.ravel("A").view("u1"))
