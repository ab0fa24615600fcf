"""Telling the compiler which branches are rare, so that it keeps them out of a loop's way."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable


def rarely(condition: Any) -> bool:
    """The condition itself, for use as the whole test of an `if`."""
    return bool(condition)


@type_callable(rarely)
def _type_rarely(_: Any) -> Any:
    return lambda condition: types.boolean


@lower_builtin(rarely, types.Boolean)
def _emit_rarely(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    bit = ir.IntType(1)
    expect = builder.module.declare_intrinsic("llvm.expect", [bit], ir.FunctionType(bit, [bit] * 2))
    return builder.call(expect, [arguments[0], bit(0)])


def out_of_line() -> None:
    """Keep the kernel that calls this from being compiled into its callers."""


@type_callable(out_of_line)
def _type_out_of_line(_: Any) -> Any:
    return lambda: types.none


@lower_builtin(out_of_line)
def _emit_out_of_line(context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
    builder.function.attributes.discard("alwaysinline")
    builder.function.attributes.add("noinline")
    return context.get_dummy_value()
