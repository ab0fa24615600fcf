"""Named arrays and numbers that Python and kernels share."""

import inspect
import operator
import warnings
from functools import cache
from typing import Any, ClassVar, dataclass_transform

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic, lower_setattr_generic

from .fingerprint import digest
from .kernel import as_kernel
from .pointer import WORD, Pointer, PointerType, address_of, borrowed_array, load_fixed, slot
from .sequences import as_sequence
from .snapshots.snapshot import Snapshot

_NUMBERS = {"int": types.int64, "float": types.float64, "bool": types.boolean}
_MOST_DIMENSIONS = 4


# By the name of a struct's type, since types are pickled into the disk cache.
_METHODS: dict[str, dict[str, Snapshot]] = {}


class StructType(PointerType):
    def __init__(self, name: str, fields: Any, paths: Any, cacheable: bool) -> None:
        self.fields: dict[str, tuple[int, Any]] = fields
        self.paths: dict[str, tuple[str, ...]] = paths
        self.cacheable = cacheable
        super().__init__(name)


class _MethodType(PointerType, types.Callable):
    """A method that has been taken from a struct. Its value is the struct's address."""

    has_block = False

    def __init__(self, struct: StructType, method: str) -> None:
        self.struct = struct
        self.method = method
        super().__init__(f"{struct}.{method}")

    def _function(self) -> Any:
        return types.Dispatcher(_METHODS[self.struct.name][self.method].dispatcher("inlined"))

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        signature = self._function().get_call_type(context, (self.struct, *arguments), keywords)
        return signature and signature.as_method()

    def get_call_signatures(self) -> Any:
        return (), False

    def get_impl_key(self, signature: Any) -> Any:
        return self._function().get_impl_key(signature)


class _PresentType:
    """The type of a struct, with its methods as they are now."""

    def __get__(self, struct: Any, _: object = None) -> Any:
        if struct is None or not struct.native:
            raise AttributeError("_numba_type_")
        cls: Any = type(struct)
        kinds = tuple([getattr(part, "_numba_type_", part) for part in struct._parts])
        methods = tuple([as_kernel(getattr(cls, name)).current() for name in cls._methods])  # type: ignore[union-attr]
        return _struct_type(cls, kinds, methods)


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
    default. The others hold NumPy arrays, further structs, or tuples of structs of one kind, and
    keep them for life. A struct that holds any other object makes its kernels run as plain Python,
    and its `fallback` says why. With `class Name(Struct, methods=True)`, kernels can call the
    class's `kernel` methods.

    >>> class Knapsack(Struct):
    ...     weights: np.ndarray
    ...     load: float = 0.0
    >>> Knapsack(weights=np.ones(3)).load
    0.0
    """

    _offsets: ClassVar[dict[str, int]] = {}
    _numbers: ClassVar[dict[str, _Number]] = {}
    _defaults: ClassVar[dict[str, Any]] = {}
    _paths: ClassVar[dict[str, tuple[str, ...]]] = {}
    _size: ClassVar[int] = 0
    _has_methods: ClassVar[bool] = False
    _methods: ClassVar[tuple[str, ...]] = ()
    _hidden_method: ClassVar[str] = ""
    _numba_type_ = _PresentType()

    def __init_subclass__(cls, methods: bool = False) -> None:
        cls._offsets, cls._numbers = dict(cls._offsets), dict(cls._numbers)
        cls._defaults = dict(cls._defaults)
        for name, annotation in inspect.get_annotations(cls).items():
            if name in ("native", "_numba_type_"):
                raise TypeError(f"{cls.__name__}: the field name {name!r} is reserved")
            kind = getattr(annotation, "__name__", annotation)
            cls._offsets[name] = cls._size
            cls._size += 1 if kind in _NUMBERS else 1 + _MOST_DIMENSIONS
            if kind in _NUMBERS:
                if isinstance(vars(cls).get(name), int | float):
                    cls._defaults[name] = vars(cls)[name]
                cls._numbers[name] = _Number(cls._offsets[name], kind)
                setattr(cls, name, cls._numbers[name])
        if methods or cls._has_methods:
            cls._find_methods()

    @classmethod
    def _find_methods(cls) -> None:
        members = ((name, value) for base in cls.__mro__ for name, value in vars(base).items())
        found = {name: as_kernel(getattr(cls, name)) for name, value in members if as_kernel(value)}
        cls._has_methods = True
        cls._methods = tuple(sorted(name for name, method in found.items() if method))
        cls._type_varies = any(method and not method.built_in for method in found.values())
        # Kernels cannot call a plain method that overrides a compiled one.
        hidden = sorted(found.keys() - {*cls._methods, *cls._offsets})
        cls._hidden_method = f"the method {cls.__name__}.{hidden[0]} is no kernel" if hidden else ""

    def __init__(self, **values: Any) -> None:
        values = self._defaults | values
        if wrong := values.keys() ^ self._offsets.keys():
            raise TypeError(f"{type(self).__name__}: missing or unknown fields {sorted(wrong)}")
        words = self._allocate(self._size)
        self._ints, self._floats = memoryview(words), memoryview(words.view(np.float64))
        # For each field that is no number: an array's type, or the pointer that it holds.
        self._parts: list[Any] = []
        reason = self._hidden_method
        for name, offset in self._offsets.items():
            if name in self._numbers:
                setattr(self, name, values[name])
            else:
                found = self._hold(name, offset, values[name])
                reason = reason or found
        self._set_fallback(reason)
        if self.native and not self._type_varies:
            self.__dict__["_numba_type_"] = self._numba_type_

    def _hold(self, name: str, offset: int, value: Any) -> str:
        """Keep a field's object and write its address. Returns why kernels cannot use it, if so."""
        self.__dict__[name] = value
        if isinstance(value, np.ndarray):
            if value.dtype.kind in "biuf" and 1 <= value.ndim <= _MOST_DIMENSIONS:
                if value.flags.writeable and not (value.flags.c_contiguous or value.base is None):
                    warnings.warn(
                        f"{type(self).__name__}.{name} gets a copy of a strided view, such as a"
                        " column, so neither sees what is written into the other. To mean that,"
                        " pass view.copy()",
                        stacklevel=3,
                    )
                self.__dict__[name] = value = np.ascontiguousarray(value)
                self._words[offset : offset + 1 + value.ndim] = (address_of(value), *value.shape)
                self._parts.append(_array_type(value.dtype, value.ndim))
                return ""
        elif isinstance(part := as_sequence(value) if type(value) is tuple else value, Pointer):
            self._ints[offset] = part._address
            self._parts.append(part)
            if part._type_varies:
                self._type_varies = True
            return part._fallback
        return f"the field {type(self).__name__}.{name} holds {described(value)}"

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


def described(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"an array of {value.dtype} with {value.ndim} dimensions"
    if type(value) is tuple:
        return "a tuple of other things than structs of one kind" if value else "an empty tuple"
    name = type(value).__name__
    return "None" if value is None else f"{'an' if name[0] in 'aeiouAEIOU' else 'a'} {name}"


@cache
def _array_type(dtype: Any, dimensions: int) -> Any:
    return types.Array(from_dtype(dtype), dimensions, "C")


@cache
def _struct_type(
    cls: type[Struct], kinds: tuple[Any, ...], methods: tuple[Snapshot, ...]
) -> StructType:
    others = iter(kinds)
    fields = {
        name: (offset, _NUMBERS[cls._numbers[name].kind] if name in cls._numbers else next(others))
        for name, offset in cls._offsets.items()
    }
    # The name is the type's identity in the disk cache, so it covers layout and methods.
    layout = [(name, offset, str(kind)) for name, (offset, kind) in fields.items()]
    stamps = [method.stamp for method in methods]
    name = f"{cls.__name__}_{digest(layout, cls._paths, cls._methods, stamps)}"
    _METHODS[name] = dict(zip(cls._methods, methods, strict=True))
    cacheable = all(getattr(part, "cacheable", True) for part in (*kinds, *methods))
    return StructType(name, fields, cls._paths, cacheable)


@infer_getattr
class _Fields(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:
        if name in struct.fields or name in struct.paths:
            for field in struct.paths.get(name, (name,)):
                struct = struct.fields[field][1]
            return struct
        return _MethodType(struct, name) if name in _METHODS[struct.name] else None


def _storage(kind: Any) -> Any:
    return ir.DoubleType() if kind == types.float64 else WORD


@lower_getattr_generic(StructType)
def _get_field(context: Any, builder: Any, struct: StructType, block: Any, name: str) -> Any:
    if name not in struct.fields:  # A method's value is the struct's own address.
        for field in struct.paths.get(name, ()):
            block = _get_field(context, builder, struct, block, field)
            struct = struct.fields[field][1]
        return block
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
    if name in signature.args[0].paths:
        raise TypingError(f"{name} cannot be set")
    offset, kind = signature.args[0].fields[name]
    if kind not in _NUMBERS.values():
        raise TypingError(f"{name} cannot be replaced; write into it: {name}[:] = ...")
    value = context.cast(builder, arguments[1], signature.args[1], kind)
    if kind == types.boolean:
        value = builder.zext(value, WORD)
    builder.store(value, slot(builder, arguments[0], offset, _storage(kind)))
