"""Python objects that compiled code sees as one address.

Passing an address costs nothing, however many arrays stand behind it. It also hides a problem's
data from the algorithms, so each algorithm is compiled once for all problems.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import config, types
from numba.extending import NativeValue, models, register_model, unbox
from numba.np.numpy_support import as_dtype

WORD = ir.IntType(64)
COMPILING_ALLOWED = not config.DISABLE_JIT


class Pointer:
    """A block of 64-bit words. `native` says whether compiled code can use all that it holds."""

    native: bool
    _numba_type_: Any

    def _allocate(self, size: int) -> Any:
        self._words = np.zeros(size + 1, np.int64)
        self._address = address_of(self._words)
        return self._words


class PointerType(types.Type):
    def __init_subclass__(cls) -> None:
        register_model(cls)(models.OpaqueModel)
        unbox(cls)(_unbox)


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
    size, stride_of = WORD(as_dtype(kind.dtype).itemsize), {}
    items, stride = WORD(1), size
    for axis in reversed(range(len(shape))):
        stride_of[axis] = stride
        items, stride = builder.mul(items, shape[axis]), builder.mul(stride, shape[axis])
    # Numba's own way takes five times the instructions, which shows in the time to compile.
    model = context.data_model_manager[kind]
    array, place = model.get_value_type()(None), model.get_field_position
    for name, value in (("data", data), ("nitems", items), ("itemsize", size)):
        array = builder.insert_value(array, value, place(name))
    for axis, length in enumerate(shape):
        array = builder.insert_value(array, length, [place("shape"), axis])
        array = builder.insert_value(array, stride_of[axis], [place("strides"), axis])
    return array
