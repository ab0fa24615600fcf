"""Arguments that hold other things: whether compiled code can take them, and in what form."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

from .pointer import Pointer
from .sequences import Sequence, as_sequence

NUMBERS = frozenset({int, float, bool, type(None), np.int64, np.float64, np.bool_})
_FOLDER = str(Path(__file__).parent)


class Arguments:
    def __init__(
        self, positional: tuple[Any, ...], named: dict[str, Any], as_kernel: Callable[[Any], Any]
    ) -> None:
        self._as_kernel = as_kernel
        self._lists: dict[int, Sequence] = {}
        self._holds_python = self.need_python = False
        self._positional = [self._prepared(value) for value in positional]
        self._named = {name: self._prepared(value) for name, value in named.items()}
        # From other code, such an argument is a mistake to report, not a reason to run slowly.
        self.need_python |= self._holds_python and _called_by_uncompiled_kernel()

    def pass_to(self, compiled: Any) -> Any:
        try:
            return compiled(*self._positional, **self._named)
        finally:
            for sequence in self._lists.values():
                sequence.write_back()

    def _prepared(self, value: Any) -> Any:
        if type(value) in NUMBERS:
            return value
        if isinstance(value, Pointer):
            self.need_python |= not value.native
        elif isinstance(value, tuple):
            return tuple.__new__(type(value), [self._prepared(item) for item in value])
        elif isinstance(value, list) and _holds_pointer(value):
            return self._list(value)
        elif isinstance(value, list | dict | set):
            self.need_python |= _holds_pointer(value)
            self._holds_python = True
        elif compiled := self._as_kernel(value):
            return compiled
        else:
            try:
                numba.typeof(value)
            except (ValueError, numba.NumbaError):
                self._holds_python = True
        return value

    def _list(self, items: list[Any]) -> Any:
        if (sequence := as_sequence(items, self._lists)) is not None:
            return self._prepared(sequence)
        # Structs of several kinds, or among other things, have no compiled list.
        self.need_python |= not all(isinstance(item, tuple) for item in items)
        return self._prepared(tuple(items))


def _holds_pointer(value: Any) -> bool:
    """Judges a long list or dict by its ends, since this is asked at every call."""
    if isinstance(value, dict):
        value = list(value.values()) if len(value) <= 64 else [next(iter(value.values()))]
    if isinstance(value, list | tuple):
        items = value if len(value) <= 16 else (value[0], value[-1])
        return any(type(item) not in NUMBERS and _holds_pointer(item) for item in items)
    return isinstance(value, Pointer)


def _called_by_uncompiled_kernel() -> bool:
    frame: Any = sys._getframe(3)  # Past this function, `Arguments` and the kernel that asks.
    while frame and not frame.f_code.co_filename.startswith(_FOLDER):
        frame = frame.f_back
    return frame is not None
