"""Python objects that compiled code sees as one address.

Passing an address costs nothing, however many arrays stand behind it. It also hides a problem's
data from the algorithms, so each algorithm is compiled once for all problems.
"""

import ctypes
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.extending import NativeValue, box, models, register_model, unbox

WORD = ir.IntType(64)
COMPILING_ALLOWED = not config.DISABLE_JIT
_STANDING_REASON = "" if COMPILING_ALLOWED else "NUMBA_DISABLE_JIT is set"


class Pointer:
    """A block of 64-bit words. `native` says whether compiled code can use all that it holds.

    If it cannot, `fallback` says why.
    """

    native: bool
    fallback: str
    _numba_type_: Any
    # Whether its type follows a user's methods, and so must be asked for each time.
    _type_varies = False

    def _allocate(self, size: int, owner: object = None) -> Any:
        # The word before the block leads back to the Python object.
        memory = np.zeros(size + 2, np.int64)
        memory[0] = id(self if owner is None else owner)
        self._words = memory[1:]
        self._address = address_of(self._words)
        return self._words

    def _set_fallback(self, reason: str) -> None:
        self._fallback = _STANDING_REASON or reason
        vars(self)["native"] = not self._fallback
        # A struct may have a field of either name. The second is an earlier name for the first.
        for name in ("fallback", "obstacle"):
            vars(self).setdefault(name, self._fallback)


def owner_of(address: int) -> Any:
    return ctypes.py_object.from_address(address - 8).value


class PointerType(types.Type):
    # Whether the name tells all about the type, in any process.
    cacheable = True
    # Whether a value is a `Pointer`'s block, and so can be handed back to Python.
    has_block = True

    def __init_subclass__(cls) -> None:
        register_model(cls)(models.OpaqueModel)
        unbox(cls)(_unbox)
        if cls.has_block:
            box(cls)(_box)


def _box(_: Any, block: Any, boxer: Any) -> Any:
    owner = boxer.builder.load(slot(boxer.builder, block, -1, boxer.pyapi.pyobj))
    boxer.pyapi.incref(owner)
    return owner


def _unbox(_: Any, value: Any, boxer: Any) -> Any:
    number = boxer.pyapi.object_getattr_string(value, "_address")
    address = boxer.pyapi.long_as_voidptr(number)
    boxer.pyapi.decref(number)
    return NativeValue(address)


def address_of(array: Any) -> int:
    return int(array.ctypes.data)


def slot(builder: Any, block: Any, offset: Any, kind: Any = WORD) -> Any:
    """Emit the address of a word in a block, as a pointer to `kind`."""
    index = WORD(offset) if isinstance(offset, int) else offset
    word = builder.gep(builder.bitcast(block, WORD.as_pointer()), [index])
    return builder.bitcast(word, kind.as_pointer())


def load_fixed(builder: Any, block: Any, offset: Any, kind: Any = WORD) -> Any:
    """Emit the load of a word that never changes, which LLVM may then keep in a register."""
    value = builder.load(slot(builder, block, offset, kind))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def borrowed_array(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any]) -> Any:
    """Emit a contiguous array over memory that someone else owns, so no references are counted."""
    model = context.data_model_manager[kind]
    size = WORD(np.dtype(str(kind.dtype)).itemsize)
    array = model.set(builder, model.get_value_type()(None), data, "data")
    array = model.set(builder, array, size, "itemsize")
    for axis in reversed(range(kind.ndim)):
        array = builder.insert_value(array, shape[axis], [model.get_field_position("shape"), axis])
        array = builder.insert_value(array, size, [model.get_field_position("strides"), axis])
        size = builder.mul(size, shape[axis])
    return model.set(builder, array, reduce(builder.mul, shape), "nitems")
