"""The entry point through which a kernel is called by its address.

Numba passes an array as seven or more words, and counts references to it. At an entry point an
array is only its address and shape, and the caller keeps it alive.
"""

from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from ..errors import PluginError
from .clock import off_the_clock
from .diagnosis import COMPILE_ERRORS, explained
from .internals.dispatchers import compiled_address
from .pointer import borrowed_array
from .snapshots.snapshot import Snapshot

FullScore: TypeAlias = tuple[float, float, float]
"""Objective, violation and guide. A problem's function may leave out the last one or two."""
SCORE = types.UniTuple(types.float64, 3)


def passed_as(kind: Any) -> Any:
    return types.UniTuple(types.int64, 1 + kind.ndim) if isinstance(kind, types.Array) else kind


def emit_passing(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if not isinstance(kind, types.Array):
        return value
    array = context.make_array(kind)(context, builder, value)
    words = [
        builder.ptrtoint(array.data, cgutils.intp_t),
        *cgutils.unpack_tuple(builder, array.shape),
    ]
    return context.make_tuple(builder, passed_as(kind), words)


def _receiver(kinds: tuple[Any, ...]) -> Any:
    @intrinsic
    def receive(_: Any, passed: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            values = cgutils.unpack_tuple(builder, arguments[0])
            for number, kind in enumerate(kinds):
                if isinstance(kind, types.Array):
                    address, *shape = cgutils.unpack_tuple(builder, values[number])
                    data = builder.inttoptr(address, context.get_data_type(kind.dtype).as_pointer())
                    values[number] = borrowed_array(context, builder, kind, data, shape)
            return context.make_tuple(builder, signature.return_type, values)

        return types.Tuple(kinds)(passed), emit

    return receive


def as_score(value: Any) -> FullScore:
    try:
        parts: list[Any] = [*value] if isinstance(value, tuple) and value else [value]
        objective, violation, guide = parts + [0] * (3 - len(parts))
        return float(objective), float(violation), float(guide)
    except (TypeError, ValueError):
        raise PluginError(
            "an objective, scorer or delta must return a number, or a tuple (objective, violation),"
            f" but one returned {value!r:.80}. Add up several constraints into one violation"
        ) from None


@overload(as_score, strict=False, jit_options={"forceinline": True})
def _compiled_as_score(value: Any) -> Any:
    if not isinstance(value, types.BaseTuple):
        return lambda value: (float(value), 0.0, 0.0)
    return {
        1: lambda value: (float(value[0]), 0.0, 0.0),
        2: lambda value: (float(value[0]), float(value[1]), 0.0),
        3: lambda value: (float(value[0]), float(value[1]), float(value[2])),
    }.get(len(value))


@intrinsic
def _differs(_: Any, returned: Any, output: Any) -> Any:
    """Whether a function has returned an array that is not what it wrote into its output."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if not isinstance(returned, types.Array):
            return cgutils.false_bit
        return context.compile_internal(
            builder, lambda one, other: not np.array_equal(one, other), signature, arguments
        )

    return types.boolean(returned, output), emit


def returns_its_work(function: Any, output: str) -> str:
    name = getattr(function, "__name__", "an operator")
    return f"{name} returns a genome, which is not used. It must write it into `{output}`"


@cache
def entry_address(function: Snapshot, kinds: tuple[Any, ...], result: Any, output: Any) -> int:
    """The address of machine code that takes `passed_as` each kind, and returns `result`."""
    try:
        with off_the_clock():
            return _compile_entry(function, kinds, result, output)
    except COMPILE_ERRORS as error:
        raise explained(error, function.original) from None


def _compile_entry(function: Snapshot, kinds: tuple[Any, ...], result: Any, output: Any) -> int:
    # A call from the entry point would pass the arrays in Numba's way after all.
    receive, body = _receiver(kinds), function.dispatcher("inlined")

    def scoring(passed: Any) -> Any:
        return as_score(body(*receive(passed)))

    def counting(passed: Any) -> Any:
        return body(*receive(passed))

    def acting(passed: Any) -> None:
        body(*receive(passed))

    def filling(passed: Any) -> None:
        arguments = receive(passed)
        if _differs(body(*arguments), arguments[place]):
            raise PluginError(complaint)

    entry = scoring if result == SCORE else acting if result == types.none else counting
    if output:
        entry, place = filling, 1 + output[0]
        complaint = returns_its_work(function.original, output[1])
    argument = types.Tuple([passed_as(kind) for kind in kinds])
    dispatcher = function.dispatcher(f"{kinds} -> {result}, {output}", entry)
    return compiled_address(dispatcher, result(argument))
