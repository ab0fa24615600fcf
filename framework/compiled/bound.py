"""Functions as values that kernels can hold and call."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin

from ..errors import NotApplicableError, PluginError
from .ahead import Job, address_for, expect, note_bound
from .entry import SCORE, as_score, emit_passing, passed_as, returns_its_work
from .internals.dispatchers import emit_call
from .kernel import PinnedKernel, as_kernel
from .pointer import Pointer, PointerType, load_fixed, slot
from .struct import Struct, described


class _CallType(PointerType, types.Callable):
    def __init__(self, result: Any, arguments: tuple[Any, ...]) -> None:
        self.result = result
        self.arguments = arguments
        super().__init__(f"{type(self).__name__}({', '.join(map(str, arguments))})->{result}")

    def get_call_type(self, _context: Any, arguments: Any, keywords: Any) -> Any:
        if keywords or len(arguments) != len(self.arguments):
            return None
        return self.result(*self.arguments).replace(recvr=self)

    def get_call_signatures(self) -> Any:
        return (), False

    def get_impl_key(self, _signature: Any) -> Any:
        return type(self)


class BoundType(_CallType):
    pass


class CallbackType(_CallType):
    has_block = False


class Bound(Pointer):
    """A function joined to its first argument, as by `functools.partial`.

    Its Numba type names only the remaining arguments. Nothing is compiled or loaded until its first
    call, but a kernel's constants are those of the moment when it was bound. With `function=None`
    it is a blank of that type, and a call raises `NotApplicableError(missing)`. `output` is the
    place and the name of an array among the `arguments` that the function must fill in.
    """

    def __init__(
        self,
        function: Callable[..., Any] | None,
        data: Any,
        arguments: tuple[Any, ...],
        result: Any = types.none,
        missing: str = "",
        output: tuple[int, str] | None = None,
    ) -> None:
        self._missing = missing or "a function that was not given has been called"
        self._arguments, self._result, self._output = arguments, result, output
        self._scores = result == SCORE
        self._numba_type_ = _bound_type(result, arguments)
        self._allocate(2)
        self._join(function, data)

    def _join(self, function: Any, data: Any) -> None:
        """Take the function and its data. A blank may do so later, if the data is to hold it."""
        self.function: Any = function
        self.data = data
        compiled = as_kernel(function)
        self._call: Any = compiled or function
        self._set_fallback(
            _why_not_compiled(function, compiled is not None, data) if function else ""
        )
        if compiled and self.native:
            compiled.refuse_threads()
            self._call = PinnedKernel(compiled)
            kinds = (data._numba_type_, *self._arguments)
            self._job = Job(self._call.current(), kinds, self._result, self._output)
            self._words[1] = data._address
            note_bound(self._job)

    def _load(self) -> None:
        """Fill in the address of the machine code. A kernel that finds none calls this."""
        if self.function is None:
            raise NotApplicableError(self._missing)
        self._words[0] = address_for(self._job)

    def _expect_call(self) -> None:
        if self.function is not None and self.native:
            expect(self._job)

    def __call__(self, *arguments: Any) -> Any:
        if self.function is None:
            raise NotApplicableError(self._missing)
        value = self._call(self.data, *arguments)
        if self._output and isinstance(value, np.ndarray | list):
            place, name = self._output
            if not np.array_equal(value, arguments[place]):
                raise PluginError(returns_its_work(self.function, name))
        return as_score(value) if self._scores else value

    def __deepcopy__(self, _: object = None) -> "Bound":
        return self

    __copy__ = __deepcopy__


def _why_not_compiled(function: Any, is_kernel: bool, data: Any) -> str:
    name = getattr(function, "__qualname__", type(function).__name__).rpartition("<locals>.")[2]
    if not is_kernel:
        return f"the function {name} is no kernel"
    if not isinstance(data, Struct):
        return f"the data of {name} is {described(data)}, not a Struct"
    return data._fallback


_bound_type = cache(BoundType)


@lower_builtin(BoundType, BoundType, types.VarArg(types.Any))
def _call_bound(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    given = signature.args[1:]
    kind = types.Tuple([types.voidptr, *map(passed_as, given)])
    block, entry = arguments[0], slot(builder, arguments[0], 0, cgutils.voidptr_t)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(entry))):
        failed = builder.call(_loader(context, builder.module), [block])
        with cgutils.if_unlikely(builder, failed):
            context.call_conv.return_exc(builder)
    function, data = builder.load(entry), load_fixed(builder, block, 1, cgutils.voidptr_t)
    values = (
        emit_passing(context, builder, *pair) for pair in zip(given, arguments[1:], strict=True)
    )
    passed = context.make_tuple(builder, kind, [data, *values])
    return emit_call(context, builder, function, signature.return_type(kind), [passed])


def _loader(context: Any, module: Any) -> Any:
    """A function that calls `Bound._load`, out of the loops. It returns whether that failed."""
    shape = ir.FunctionType(cgutils.bool_t, [cgutils.voidptr_t])
    loader = cgutils.get_or_insert_function(module, shape, "shuntlab_load_bound")
    if loader.is_declaration:
        loader.linkage = "linkonce_odr"
        loader.attributes.add("noinline")
        loader.attributes.add("cold")
        builder = ir.IRBuilder(loader.append_basic_block())
        python = context.get_python_api(builder)
        owner = builder.load(slot(builder, loader.args[0], -1, python.pyobj))
        outcome = python.call_method(owner, "_load")
        python.decref(outcome)
        builder.ret(cgutils.is_null(builder, outcome))
    return loader


class Callback(Pointer):
    """A Python function without arguments that a kernel can call. Its exceptions pass through."""

    _numba_type_ = CallbackType(types.none, ())

    def __init__(self, function: Callable[[], None]) -> None:
        self._function = function
        self._address = id(function)
        self._set_fallback("")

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
