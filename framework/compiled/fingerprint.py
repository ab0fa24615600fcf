"""A digest of what a function does, which changes when anything that it calls is edited."""

import hashlib
from collections.abc import Iterator
from enum import Enum
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

# Their version stands for their code.
_LIBRARIES = ("numba", "numpy", "math")


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def fingerprint(function: Any) -> str:
    """Digest a function's code with the functions and constants that it reaches."""
    return digest(_runtime(), *Facts().of(function))


@cache
def _runtime() -> str:
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    return digest(numba.__version__, np.__version__, sources)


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
