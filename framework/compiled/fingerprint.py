"""What can be said about a value or a type so fully that any process would say the same.

Each function here answers `None` for whatever is not on its list.
"""

import dis
import hashlib
import sys
from collections.abc import Iterator
from enum import Enum
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np
from numba import types

from .pointer import PointerType

# The versions of Python, NumPy and Numba stand for the code of these.
_LIBRARIES = ("builtins", "math", "cmath", "operator", "random", "heapq", "numpy", "numba")
_HOMES = (*_LIBRARIES, "numpy.random", "numpy.linalg")
_LOAD_GLOBAL = dis.opmap["LOAD_GLOBAL"]
_LITERALS = (type(None), type(...), bool, int, float, complex, str, bytes, range)
_SIMPLE_TYPES = (
    types.Number,
    types.Boolean,
    types.NoneType,
    types.UnicodeType,
    types.StringLiteral,
    types.CharSeq,
    types.UnicodeCharSeq,
    types.NPDatetime,
    types.NPTimedelta,
    types.SliceType,
    types.RangeType,
    types.RawPointer,
    types.Record,
    types.NumPyRandomGeneratorType,
)


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def runtime_digest() -> str:
    """Stands for the compiler: Numba, NumPy and this package."""
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))]
    return digest(numba.__version__, np.__version__, sources)


def constant_facts(value: Any) -> object:
    """Describe a value that cannot change."""
    if type(value) in _LITERALS:
        return hex(value) if type(value) is int else repr(value)
    if isinstance(value, np.generic) and not isinstance(value, np.void):
        return value.dtype.str, value.tobytes()
    if isinstance(value, np.dtype):
        return repr(value)
    if type(value) in (tuple, frozenset, slice):
        items = (value.start, value.stop, value.step) if type(value) is slice else value
        facts = [constant_facts(item) for item in items]
        if type(value) is frozenset:
            facts.sort(key=repr)
        return None if None in facts else (type(value).__name__, facts)
    return type_facts(value) if isinstance(value, types.Type) else _library_facts(value)


def _library_facts(value: Any) -> object:
    if value is Any:  # An overload evaluates the annotations of the functions inside it.
        return "typing.Any"
    if isinstance(value, ModuleType):
        return value.__name__ if value.__name__.split(".")[0] in _LIBRARIES else None
    name, home = getattr(value, "__name__", None), str(getattr(value, "__module__", ""))
    if not callable(value) or not isinstance(name, str):
        return None
    trusted = home.split(".")[0] in _LIBRARIES or home.startswith(str(__package__))
    # Shuntlab's exceptions are pickled into machine code by name.
    trusted |= (
        home.startswith("shuntlab.")
        and isinstance(value, type)
        and issubclass(value, BaseException)
    )
    for module in (home, *_HOMES) if trusted else _HOMES:
        if module in sys.modules and vars(sys.modules[module]).get(name) is value:
            return module, name
    return None


def class_facts(cls: type) -> object:
    """Describe an enum or a named tuple."""
    if issubclass(cls, Enum):
        names = tuple(cls.__members__)
        values = tuple(member.value for member in cls.__members__.values())
    elif issubclass(cls, tuple) and hasattr(cls, "_fields"):
        names, values = cls._fields, cls.__new__.__defaults__ or ()
    else:
        return None
    facts = constant_facts(values)
    return facts and (cls.__module__, [base.__name__ for base in cls.__mro__], names, facts)


def type_facts(kind: Any) -> object:
    """Describe a Numba type, or a tuple of them, that brings no code and survives pickling."""
    parts: list[object]
    if isinstance(kind, PointerType):
        return kind.name if kind.cacheable else None
    if isinstance(kind, _SIMPLE_TYPES):
        return str(kind)
    if isinstance(kind, tuple):
        return None if None in (parts := [type_facts(item) for item in kind]) else ("types", parts)
    if isinstance(kind, types.Omitted):
        parts = [constant_facts(kind.value)]
    elif isinstance(kind, types.BaseNamedTuple):
        parts = [_importable_facts(kind.instance_class), type_facts(tuple(kind))]
    elif isinstance(kind, types.EnumMember):
        parts = [_importable_facts(kind.instance_class)]
    elif isinstance(kind, types.BaseTuple):
        parts = [type_facts(tuple(kind))]
    elif isinstance(kind, types.Array | types.List | types.Set | types.ListType):
        parts = [type_facts(kind.dtype)]
    elif isinstance(kind, types.DictType):
        parts = [type_facts((kind.key_type, kind.value_type))]
    elif isinstance(kind, types.Optional):
        parts = [type_facts(kind.type)]
    else:
        return None
    return None if None in parts else (str(kind), parts)


def _importable_facts(cls: type) -> object:
    # Any other class would come out of the cache as a copy of itself.
    found = getattr(sys.modules.get(cls.__module__), cls.__qualname__, None)
    return class_facts(cls) if found is cls and cls.__module__ != "__main__" else None


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """A function's code, and that of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def code_facts(code: CodeType) -> object:
    """What the code does, without its place in the file."""
    counts = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount, code.co_flags
    names = code.co_names, code.co_varnames, code.co_freevars, code.co_cellvars
    constants = [
        code_facts(item) if isinstance(item, CodeType) else constant_facts(item) or repr(item)
        for item in code.co_consts
    ]
    return code.co_code, code.co_exceptiontable, counts, names, constants


def global_names(code: CodeType) -> list[str]:
    """The globals that a function reads."""
    return list(dict.fromkeys(name for part in nested_code(code) for name in _loaded_by(part)))


def _loaded_by(code: CodeType) -> Iterator[str]:
    # `dis.get_instructions` would take most of the time of a snapshot.
    steps, prefix = code.co_code, 0
    for operation, argument in zip(steps[::2], steps[1::2], strict=True):
        if operation == _LOAD_GLOBAL:
            yield code.co_names[(prefix | argument) >> 1]
        prefix = (prefix | argument) << 8 if operation == dis.EXTENDED_ARG else 0
