"""Noticing, in about a microsecond, that something a kernel was compiled from has changed."""

from collections.abc import Callable, Iterable
from functools import partial
from operator import call, is_
from typing import Any, ClassVar

MISSING: Any = object()
# Arrays up to this size are compared at every call; larger ones once a run.
_SMALL_BYTES = 16_384


class Watch:
    _round: ClassVar[int] = 0

    def __init__(self, parts: Iterable["Watch"] = ()) -> None:
        self._probes: list[Callable[[], Any]] = []
        self._values: list[Any] = []
        self._small: list[tuple[Any, Any]] = []
        self._large: list[tuple[Any, Any]] = []
        self._compared_in = Watch._round
        for part in parts:
            self._probes += part._probes
            self._values += part._values
            self._small += part._small
            self._large += part._large
            self._compared_in = min(self._compared_in, part._compared_in)

    @classmethod
    def compare_large_arrays_again(cls) -> None:
        cls._round += 1

    def read(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a function, and watch that it keeps returning the very same object."""
        self._probes.append(partial(function, *arguments))
        self._values.append(function(*arguments))
        return self._values[-1]

    def contents(self, array: Any) -> Any:
        """Watch an array for changes in place. Returns what it holds now."""
        seen = _contents(array)
        (self._small if array.nbytes <= _SMALL_BYTES else self._large).append((array, seen))
        return seen

    def holds(self, thoroughly: bool = False) -> bool:
        if not all(map(is_, map(call, self._probes), self._values)):
            return False
        for array, seen in self._small:
            if _contents(array) != seen:
                return False
        if self._large and (thoroughly or self._compared_in != Watch._round):
            same = all(_contents(array) == seen for array, seen in self._large)
            self._compared_in = Watch._round if same else -1
            return same
        return True


def _contents(array: Any) -> tuple[Any, ...]:
    return array.dtype, array.shape, array.tobytes()
