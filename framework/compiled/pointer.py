"""Python objects that compiled code sees as one address.

Passing an address costs nothing, however many arrays stand behind it. It also hides a problem's
data from the algorithms, so each algorithm is compiled once for all problems.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import config, types
from numba.extending import NativeValue, models, register_model, unbox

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
    size = WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    strides = [size]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(kind)(context, builder)
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None
    )
    return array._getvalue()
