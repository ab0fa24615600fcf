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
    return digest(_runtime(), *_facts(function, set()))


@cache
def _runtime() -> str:
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    return digest(numba.__version__, np.__version__, sources)


def _facts(value: Any, seen: set[int]) -> Iterator[object]:
    value = getattr(value, "py_func", value)
    if isinstance(value, FunctionType):
        if id(value) not in seen and str(value.__module__).split(".")[0] not in _LIBRARIES:
            seen.add(id(value))
            cells = tuple(cell.cell_contents for cell in value.__closure__ or ())
            yield from _facts((value.__defaults__, cells), seen)
            yield from _code_facts(value.__code__, value.__globals__, seen)
    elif isinstance(value, tuple):
        for item in value:
            yield from _facts(item, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype.str, value.shape, value.tobytes()
    elif isinstance(value, frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, type) and issubclass(value, Enum):
        yield [repr(member) for member in value]
    elif value is None or isinstance(value, int | float | complex | str | bytes | np.generic):
        yield repr(value)


def _code_facts(code: CodeType, scope: dict[str, Any], seen: set[int]) -> Iterator[object]:
    yield code.co_code, code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_facts(constant, scope, seen)
        else:
            yield from _facts(constant, seen)
    yield from _name_facts(code.co_names, scope, seen, set())


def _name_facts(
    names: tuple[str, ...], scope: dict[str, Any], seen: set[int], modules: set[str]
) -> Iterator[object]:
    for value in (scope[name] for name in names if name in scope):
        if not isinstance(value, ModuleType):
            yield from _facts(value, seen)
        elif value.__name__ not in modules and value.__name__.split(".")[0] not in _LIBRARIES:
            yield from _name_facts(names, vars(value), seen, modules | {value.__name__})
