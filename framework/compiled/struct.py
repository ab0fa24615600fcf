"""Named arrays and numbers that Python and kernels share."""

import inspect
import operator
from functools import cache, wraps
from types import new_class
from typing import Any, ClassVar, dataclass_transform

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, overload, overload_method
from numba.np.numpy_support import from_dtype

from .fingerprint import digest
from .kernel import Kernel
from .linking import LINK_ONLY
from .pointer import (
    COMPILING_ALLOWED,
    WORD,
    Pointer,
    PointerType,
    address_of,
    borrowed_array,
    load_fixed,
    slot,
)

_NUMBERS = {"int": types.int64, "float": types.float64, "bool": types.boolean}
_MOST_DIMENSIONS = 4


class StructType(PointerType):
    def __init__(self, name: str, fields: dict[str, tuple[int, Any]]) -> None:
        self.fields = fields
        super().__init__(name)


class _Number:
    """A number field. It lives in the block, so both sides see every change."""

    def __init__(self, offset: int, kind: str) -> None:
        self.offset = offset
        self.kind = kind
        self.view = "_floats" if kind == "float" else "_ints"
        self.convert: Any = {"int": operator.index, "float": float, "bool": bool}[kind]

    def __get__(self, owner: Any, _: object = None) -> Any:
        if owner is None:
            return self
        value = owner.__dict__[self.view][self.offset]
        return bool(value) if self.kind == "bool" else value

    def __set__(self, owner: Any, value: Any) -> None:
        owner.__dict__[self.view][self.offset] = self.convert(value)


@dataclass_transform(kw_only_default=True)
class Struct(Pointer):
    """The data of a kernel, declared like a dataclass.

    Fields annotated `int`, `float` or `bool` can be assigned, in kernels too, and may have a
    default. The others hold NumPy arrays or further structs, and keep them for life. A struct that
    holds any other object makes its kernels run as plain Python.

    >>> class Knapsack(Struct):
    ...     weights: np.ndarray
    ...     load: float = 0.0
    >>> Knapsack(weights=np.ones(3)).load
    0.0
    """

    _offsets: ClassVar[dict[str, int]] = {}
    _numbers: ClassVar[dict[str, _Number]] = {}
    _defaults: ClassVar[dict[str, Any]] = {}
    _size: ClassVar[int] = 0
    _Type: ClassVar[type[StructType]] = StructType

    def __init_subclass__(cls, methods: bool = False) -> None:
        cls._offsets, cls._numbers = dict(cls._offsets), dict(cls._numbers)
        cls._defaults = dict(cls._defaults)
        for name, annotation in inspect.get_annotations(cls).items():
            if name in vars(Pointer).get("__annotations__", ("native",)):
                raise TypeError(f"{cls.__name__}: the field name {name!r} is reserved")
            kind = getattr(annotation, "__name__", annotation)
            cls._offsets[name] = cls._size
            cls._size += 1 if kind in _NUMBERS else 1 + _MOST_DIMENSIONS
            if kind in _NUMBERS:
                if isinstance(vars(cls).get(name), int | float):
                    cls._defaults[name] = vars(cls)[name]
                cls._numbers[name] = _Number(cls._offsets[name], kind)
                setattr(cls, name, cls._numbers[name])
        if methods:
            _compile_methods(cls)

    def __init__(self, **values: Any) -> None:
        values = self._defaults | values
        if wrong := values.keys() ^ self._offsets.keys():
            raise TypeError(f"{type(self).__name__}: missing or unknown fields {sorted(wrong)}")
        words = self._allocate(self._size)
        self._ints, self._floats = memoryview(words), memoryview(words.view(np.float64))
        self._tables: list[Any] = []
        kinds = []
        for name, offset in self._offsets.items():
            if name in self._numbers:
                setattr(self, name, values[name])
            else:
                kinds.append(self._hold(name, offset, values[name]))
        self.native = COMPILING_ALLOWED and None not in kinds
        if self.native:
            cls: Any = type(self)
            self._numba_type_ = _struct_type(cls, tuple(kinds))

    def _hold(self, name: str, offset: int, value: Any) -> Any:
        """Keep a field's object, write its address, and return its Numba type if it has one."""
        kind = None
        if isinstance(value, np.ndarray):
            if value.dtype.kind in "biuf" and 1 <= value.ndim <= _MOST_DIMENSIONS:
                value = np.ascontiguousarray(value)
                self._words[offset : offset + 1 + value.ndim] = (address_of(value), *value.shape)
                kind = _array_type(value.dtype, value.ndim)
        elif isinstance(value, Pointer):
            if value.native:
                self._ints[offset], kind = value._address, value._numba_type_
        elif isinstance(value, tuple) and all(getattr(item, "native", False) for item in value):
            kinds = {item._numba_type_ for item in value}
            if len(kinds) == 1:
                self._tables.append(np.array([item._address for item in value], np.int64))
                self._ints[offset], kind = address_of(self._tables[-1]), TableType(kinds.pop())
        self.__dict__[name] = value
        return kind

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self._offsets and name not in self._numbers:
            if value is self.__dict__[name]:  # As in `data.counts += 1`.
                return
            raise AttributeError(f"{name} cannot be replaced; write into it: {name}[:] = ...")
        object.__setattr__(self, name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy needs a block of its own, with the addresses of its own arrays.
        return _rebuild, (type(self), {name: getattr(self, name) for name in self._offsets})


def _rebuild(cls: type[Struct], values: dict[str, Any]) -> Struct:
    return cls(**values)


def _methods(cls: type) -> dict[str, Kernel]:
    return {name: value for name, value in vars(cls).items() if isinstance(value, Kernel)}


def _compile_methods(cls: type[Struct]) -> None:
    """Let kernels call the class's own `kernel` methods."""
    names = {"__module__": cls.__module__, "__qualname__": f"{cls.__qualname__}._Type"}
    cls._Type = new_class("_Type", (StructType,), exec_body=lambda body: body.update(names))
    for name, method in _methods(cls).items():
        options = {"forceinline": True, **LINK_ONLY}
        declare = overload_method(cls._Type, name, strict=False, jit_options=options)
        declare(_always(method.py_func))


def _always(body: Any) -> Any:
    """A Numba overload that has the body's signature and chooses the body for any types."""
    return wraps(body)(lambda *_, **__: body)


@cache
def _array_type(dtype: Any, dimensions: int) -> Any:
    return types.Array(from_dtype(dtype), dimensions, "C")


@cache
def _struct_type(cls: type[Struct], kinds: tuple[Any, ...]) -> StructType:
    others = iter(kinds)
    fields = {
        name: (offset, _NUMBERS[cls._numbers[name].kind] if name in cls._numbers else next(others))
        for name, offset in cls._offsets.items()
    }
    # The name is the type's identity in the disk cache, so it covers layout and methods.
    layout = [(name, offset, str(kind)) for name, (offset, kind) in fields.items()]
    stamps = [method.stamp for method in _methods(cls).values()]
    return cls._Type(f"{cls.__name__}_{digest(layout, stamps)}", fields)


@infer_getattr
class _Fields(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:
        return struct.fields[name][1] if name in struct.fields else None


def _storage(kind: Any) -> Any:
    return ir.DoubleType() if kind == types.float64 else WORD


@lower_getattr_generic(StructType)
def _get_field(context: Any, builder: Any, struct: StructType, block: Any, name: str) -> Any:
    offset, kind = struct.fields[name]
    if kind in _NUMBERS.values():
        value = builder.load(slot(builder, block, offset, _storage(kind)))
        return builder.icmp_signed("!=", value, WORD(0)) if kind == types.boolean else value
    if not isinstance(kind, types.Array):
        return load_fixed(builder, block, offset, cgutils.voidptr_t)
    data = load_fixed(builder, block, offset, context.get_data_type(kind.dtype).as_pointer())
    shape = [load_fixed(builder, block, offset + 1 + axis) for axis in range(kind.ndim)]
    return borrowed_array(context, builder, kind, data, shape)


@lower_setattr_generic(StructType)
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    offset, kind = signature.args[0].fields[name]
    if kind not in _NUMBERS.values():
        raise TypeError(f"{name} cannot be replaced; write into it: {name}[:] = ...")
    value = context.cast(builder, arguments[1], signature.args[1], kind)
    if kind == types.boolean:
        value = builder.zext(value, WORD)
    builder.store(value, slot(builder, arguments[0], offset, _storage(kind)))


class TableType(PointerType):
    """A tuple of any length whose items have one type."""

    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"Table[{item}]")


@intrinsic
def _table_item(_: Any, table: Any, index: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return load_fixed(builder, arguments[0], arguments[1], cgutils.voidptr_t)

    return table.item(table, types.int64), emit


@overload(operator.getitem, strict=False)
def _index_table(table: Any, index: Any) -> Any:
    return (
        (lambda table, index: _table_item(table, index)) if isinstance(table, TableType) else None
    )
