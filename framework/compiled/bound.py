"""Functions as values that kernels can hold and call."""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba.core import cgutils, types
from numba.core.imputils import lower_builtin
from numba.core.typing import signature as make_signature

from .entry import SCORE, as_score, emit_passing, entry_address, passed_as
from .kernel import as_kernel
from .pointer import COMPILING_ALLOWED, Pointer, PointerType, load_fixed
from .struct import Struct


class _CallType(PointerType, types.Callable):
    def __init__(self, result: Any, arguments: tuple[Any, ...]) -> None:
        self.result = result
        self.arguments = arguments
        super().__init__(f"{type(self).__name__}({', '.join(map(str, arguments))})->{result}")

    def get_call_type(self, _context: Any, arguments: Any, keywords: Any) -> Any:
        if keywords or len(arguments) != len(self.arguments):
            return None
        return make_signature(self.result, *self.arguments, recvr=self)

    def get_call_signatures(self) -> Any:
        return (), False

    def get_impl_key(self, _signature: Any) -> Any:
        return type(self)


class BoundType(_CallType):
    pass


class CallbackType(_CallType):
    pass


class Bound(Pointer):
    """A function joined to its first argument, as by `functools.partial`.

    Its Numba type names only the remaining arguments. With `function=None` it is a blank of that
    type, which must never be called.
    """

    def __init__(
        self,
        function: Callable[..., Any] | None,
        data: Any,
        arguments: tuple[Any, ...],
        result: Any = types.none,
    ) -> None:
        self.function: Any = function
        self.data = data
        self._scores = result == SCORE
        self._numba_type_ = _bound_type(result, arguments)
        words = self._allocate(2)
        compiled = as_kernel(function)
        self.native = COMPILING_ALLOWED and function is None
        if compiled and isinstance(data, Struct) and data.native:
            words[:2] = _address(compiled, (data._numba_type_, *arguments), result), data._address
            self.native = True

    def __call__(self, *arguments: Any) -> Any:
        value = self.function(self.data, *arguments)
        return as_score(value) if self._scores else value

    def __deepcopy__(self, _: object) -> "Bound":
        return self


_bound_type = cache(BoundType)
_address = cache(entry_address)


@lower_builtin(BoundType, BoundType, types.VarArg(types.Any))
def _call_bound(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    given = signature.args[1:]
    kinds = (types.Tuple([types.voidptr, *map(passed_as, given)]),)
    convention = context.call_conv
    shape = convention.get_function_type(signature.return_type, kinds)
    function = load_fixed(builder, arguments[0], 0, shape.as_pointer())
    data = load_fixed(builder, arguments[0], 1, cgutils.voidptr_t)
    values = (
        emit_passing(context, builder, *pair) for pair in zip(given, arguments[1:], strict=True)
    )
    passed = context.make_tuple(builder, kinds[0], [data, *values])
    # As `convention.call_function`, which would clear both slots twice before every call.
    with builder.goto_entry_block():
        result, error = (builder.alloca(kind.pointee) for kind in shape.args[:2])
    words = context.get_arg_packer(kinds).as_arguments(builder, [passed])
    code = builder.call(function, [result, error, *words])
    status = convention._get_return_status(builder, code, builder.load(error))
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return context.get_returned_value(builder, signature.return_type, builder.load(result))


class Callback(Pointer):
    """A Python function without arguments that a kernel can call. Its exceptions pass through."""

    native = COMPILING_ALLOWED
    _numba_type_ = CallbackType(types.none, ())

    def __init__(self, function: Callable[[], None]) -> None:
        self._function = function
        self._address = id(function)

    def __call__(self) -> None:
        self._function()


@lower_builtin(CallbackType, CallbackType)
def _call_python(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    # Kernels never release the interpreter lock, so they may call straight in.
    python = context.get_python_api(builder)
    outcome = python.call_function_objargs(arguments[0], ())
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, outcome)):
        context.call_conv.return_exc(builder)
    python.decref(outcome)
    return context.get_dummy_value()
