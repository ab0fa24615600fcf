"""The Python functions inside what Numba's own decorators make."""

import inspect
from collections import defaultdict
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
from numba.core.ccallback import CFunc
from numba.core.extending import _Intrinsic
from numba.core.typing.templates import builtin_registry
from numba.experimental.jitclass.base import JitClassType
from numba.np.ufunc.dufunc import DUFunc
from numba.np.ufunc.gufunc import GUFunc

from .dispatchers import Options

_OURS = __name__.rsplit(".", 2)[0]


class _Registered:
    """What others than Numba and this package have taught Numba, read as its registry grows."""

    def __init__(self) -> None:
        self.by_function: dict[int, tuple[Any, ...]] = {}
        self.by_name: dict[str, list[Any]] = defaultdict(list)
        self.functions_read = self.attributes_read = 0

    def update(self) -> "_Registered":
        for function, kind in builtin_registry.globals[self.functions_read :]:
            self.functions_read += 1
            for template in filter(_is_foreign, getattr(kind, "templates", ())):
                earlier = self.by_function.get(id(function), ())
                kept = (other for other in earlier if not _redefines(template, other))
                self.by_function[id(function)] = (*kept, template)
                if _package(function) in ("operator", "_operator"):
                    self.by_name[""].append(template)
                elif not isinstance(function, FunctionType) or _package(function) == "numpy":
                    self.by_name[getattr(function, "__name__", "")].append(template)
        for template in builtin_registry.attributes[self.attributes_read :]:
            self.attributes_read += 1
            if _is_foreign(template):
                self.by_name[getattr(template, "_attr", "")].append(template)
        return self


_registered = _Registered()


def _package(value: Any) -> str:
    return str(getattr(value, "__module__", "")).split(".")[0]


def _definition(template: Any) -> Any:
    """The function that a template was made from, or the template if it was written as a class."""
    function = getattr(template, "_overload_func", getattr(template, "_definition_func", template))
    if getattr(function, "__qualname__", "").startswith("register_jitable."):
        return template.key
    generic = getattr(function, "generic", None)
    if getattr(generic, "__qualname__", "").startswith("type_callable."):
        return inspect.getclosurevars(generic).nonlocals["typing_func"]  # type: ignore[arg-type]
    return function


def _is_foreign(template: Any) -> bool:
    # Numba writes the operators of jitclasses as text, so they belong to no module.
    module = _definition(template).__module__ or "numba"
    return not hasattr(template, "_definition_func") and not (
        module.split(".")[0] in ("numba", "numpy", "builtins") or module.startswith(_OURS)
    )


def _redefines(new: Any, old: Any) -> bool:
    """Whether a definition was run again, as against a second one further down the same file."""
    first, second = (getattr(_definition(one), "__code__", None) for one in (old, new))
    if first is None or second is None or first.co_qualname != second.co_qualname:
        return False
    return bool(
        first.co_filename != second.co_filename or first.co_firstlineno == second.co_firstlineno
    )


def overloads_of(function: Any) -> tuple[Any, ...]:
    """The templates by which Numba compiles a plain function. A change gives a new tuple."""
    return _registered.update().by_function.get(id(function), ())


def extensions_named(names: set[str]) -> list[Any]:
    """Definitions that change what these names, or any operator, mean to Numba."""
    known = _registered.update().by_name
    return [_definition(one) for name in sorted(known.keys() & {"", *names}) for one in known[name]]


def jitable_options(function: Any) -> Options | None:
    """The options of a `register_jitable` function."""
    templates = overloads_of(function)
    if len(templates) != 1 or _definition(templates[0]) is not function:
        return None
    return Options.from_flags(templates[0]._jit_options)


def jitclass_functions(value: Any) -> list[Any]:
    if not isinstance(value, JitClassType):
        return []
    kind = value.class_type
    accessors = (one for pair in kind.jit_props.values() for one in pair.values())
    members = (*kind.jit_methods.values(), *kind.jit_static_methods.values(), *accessors)
    return [member.py_func for member in members]


def remade(value: Any, copy: Callable[[Any], Any]) -> Any:
    """Decorate a `copy` of the function inside `value` in the same way; `None` if there is none.

    The original keeps for good the constants with which it was first compiled.
    """
    if isinstance(value, DUFunc):
        inner = value._dispatcher
        signatures = [one.signature for one in inner.overloads.values()] if value._frozen else []
        options = {"identity": value.identity, "locals": inner.locals, **inner.targetoptions}
        return numba.vectorize(signatures, **options)(copy(inner.py_func))
    if isinstance(value, GUFunc):
        state = value._reduce_states()
        return GUFunc._rebuild(**state | {"py_func": copy(state["py_func"]), "cache": False})
    if isinstance(value, CFunc):
        compiler = value._compiler
        decorate = numba.cfunc(value._sig, locals=compiler.locals, **compiler.targetoptions)
        return decorate(copy(value._pyfunc))
    if isinstance(value, _Intrinsic):
        options = {"prefer_literal": value._prefer_literal, **value._ctor_kwargs}
        return numba.extending.intrinsic(**options)(copy(value._defn))
    templates = overloads_of(value) if isinstance(value, FunctionType) else ()
    if not templates or not all(hasattr(one, "_overload_func") for one in templates):
        return None

    def stub(*arguments: Any, **keywords: Any) -> Any:
        return value(*arguments, **keywords)

    stub.__name__ = stub.__qualname__ = value.__name__
    vars(stub)["__signature__"] = inspect.signature(value)
    for one in templates:
        declare = numba.extending.overload(
            stub, one._jit_options, one._strict, one._inline.value, one.prefer_literal
        )
        declare(copy(one._overload_func))
    return stub
