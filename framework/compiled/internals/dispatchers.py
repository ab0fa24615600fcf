"""Numba's dispatchers, in the forms that kernels need."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numba
from numba.core import cgutils, types
from numba.core.compiler import Compiler
from numba.core.errors import NumbaError

from .optimising import InnerCompiler, OuterCompiler

_NUMBER_CONSTANTS = (types.IntegerLiteral, types.BooleanLiteral)
# Kernels call back into Python, so they keep the interpreter lock whatever `nogil` says.
_SET_BY_US = ("nopython", "nogil", "cache", "no_cpython_wrapper", "no_cfunc_wrapper")


class Options(NamedTuple):
    """What a user gave to `numba.njit`."""

    flags: tuple[tuple[str, Any], ...] = ()
    locals: tuple[tuple[str, Any], ...] = ()
    signatures: tuple[Any, ...] = ()
    pipeline: Any = None

    @classmethod
    def from_flags(cls, flags: Mapping[str, Any]) -> "Options":
        given = {k: v for k, v in flags.items() if k not in _SET_BY_US and v is not None}
        kinds = given.pop("locals", {})
        return cls(tuple(sorted(given.items())), tuple(sorted(kinds.items())))

    @classmethod
    def of(cls, jitted: Any) -> "Options":
        flags, kinds, *_ = cls.from_flags({**jitted.targetoptions, "locals": jitted.locals})
        signatures = () if jitted._can_compile else tuple(jitted.nopython_signatures)
        pipeline = jitted._compiler.pipeline_class
        return cls(flags, kinds, signatures, None if pipeline is Compiler else pipeline)

    def flag(self, name: str) -> Any:
        return dict(self.flags).get(name)


def _dispatcher(function: Any, options: Options, **ours: Any) -> Any:
    # Unless told, a function takes `fastmath` from whichever caller happens to compile it first.
    flags = {"fastmath": False, "no_cfunc_wrapper": True, **ours, **dict(options.flags)}
    if options.pipeline:
        flags["pipeline_class"] = options.pipeline
    decorate = numba.jit if options.flag("forceobj") else numba.njit
    return decorate(function, locals=dict(options.locals), **flags)


def _restricted(dispatcher: Any, options: Options) -> Any:
    for signature in options.signatures:
        dispatcher.compile(signature)
    dispatcher.disable_compile(bool(options.signatures))
    return dispatcher


def outer_dispatcher(function: Any, options: Options, cache: Any, by_address: bool) -> Any:
    """A function that is called from Python, or by its address."""
    ours: dict[str, Any] = {"no_cpython_wrapper": by_address, "forceinline": False}
    if not (options.flag("parallel") or options.flag("forceobj")):
        ours["pipeline_class"] = OuterCompiler
    dispatcher = _dispatcher(function, options, **ours)
    dispatcher._cache = cache
    return _restricted(dispatcher, options)


def inner_dispatcher(function: Any, options: Options, inline: bool) -> Any:
    """A function that only compiled code calls."""
    if options.flag("parallel") or options.pipeline:
        return _restricted(_dispatcher(function, options), options)
    ours = {"pipeline_class": InnerCompiler, "no_cpython_wrapper": True, "forceinline": inline}
    dispatcher = _dispatcher(function, options, **ours)
    _share_among_constants(dispatcher)
    return _restricted(dispatcher, options)


def compiled_address(dispatcher: Any, signature: Any) -> int:
    dispatcher.compile(signature)
    compiled = dispatcher.overloads[signature.args]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def emit_call(context: Any, builder: Any, address: Any, signature: Any, values: list[Any]) -> Any:
    """Emit a call to a `compiled_address`, whose exceptions pass on to the caller."""
    convention = context.call_conv
    shape = convention.get_function_type(signature.return_type, signature.args)
    # As `convention.call_function`, which would clear both slots twice before every call.
    with builder.goto_entry_block():
        result, error = (builder.alloca(kind.pointee) for kind in shape.args[:2])
    words = context.get_arg_packer(signature.args).as_arguments(builder, values)
    code = builder.call(builder.bitcast(address, shape.as_pointer()), [result, error, *words])
    status = convention._get_return_status(builder, code, builder.load(error))
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return context.get_returned_value(builder, signature.return_type, builder.load(result))


def _share_among_constants(dispatcher: Any) -> None:
    """Compile once for `f(0)`, `f(1)` and `f(n)`, where Numba would compile for each constant."""
    exact_template = dispatcher.get_call_template

    def template(arguments: Any, keywords: Any) -> Any:
        widened = tuple(
            types.unliteral(kind) if isinstance(kind, _NUMBER_CONSTANTS) else kind
            for kind in arguments
        )
        if widened != tuple(arguments):
            # A function may need the constant itself, say to index a tuple of mixed types.
            with suppress(NumbaError):
                return exact_template(widened, keywords)
        return exact_template(arguments, keywords)

    dispatcher.get_call_template = template
