"""The `kernel` decorator."""

from collections.abc import Callable
from functools import cached_property, update_wrapper
from types import FunctionType, MethodType
from typing import Any, TypeVar, cast

import numba
from numba.core import types

from .cache import cache_for
from .fingerprint import digest, fingerprint
from .linking import LINK_ONLY, share_among_constants
from .pointer import COMPILING_ALLOWED, Pointer

F = TypeVar("F", bound=Callable[..., Any])

# Up to this much byte code, a kernel is always inlined into its callers.
_INLINED_BYTES = 700


class Kernel:
    def __init__(self, function: Any) -> None:
        update_wrapper(self, function)
        self.py_func = function
        self._variants: dict[str, Any] = {}

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        for argument in (*arguments, *keywords.values()) if keywords else arguments:
            if isinstance(argument, Pointer) and not argument.native:
                return self.py_func(*arguments, **keywords)
        return self._from_python(*arguments, **keywords)

    def __get__(self, owner: object, _: object = None) -> Any:
        return self if owner is None else MethodType(self, owner)

    def __reduce__(self) -> str | tuple[Any, ...]:
        # Shuntlab is installed wherever a pickle goes; anyone else's kernel travels as code.
        if str(self.py_func.__module__).startswith("shuntlab."):
            return str(self.py_func.__qualname__)
        return Kernel, (self.py_func,)

    @cached_property
    def stamp(self) -> str:
        return fingerprint(self.py_func)

    @cached_property
    def _from_python(self) -> Any:
        return self.dispatcher("python") if COMPILING_ALLOWED else self.py_func

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self.dispatcher("inner"))

    def dispatcher(self, variant: str, door: Any = None) -> Any:
        """One compiled form: "python", "inner" or "inlined" for kernels, or a `door` around it."""
        if variant == "inner" and len(self.py_func.__code__.co_code) < _INLINED_BYTES:
            variant = "inlined"
        if variant not in self._variants:
            source = door or self.py_func
            twin = FunctionType(
                source.__code__,
                source.__globals__,
                source.__name__,
                source.__defaults__,
                source.__closure__,
            )
            # Symbols are shared by the whole process, so different code needs a different name.
            twin.__qualname__ = f"{self.py_func.__qualname__}_{digest(self.stamp, variant)[:8]}"
            if variant in ("inner", "inlined"):
                inline = variant == "inlined"
                compiled = numba.njit(twin, no_cfunc_wrapper=True, forceinline=inline, **LINK_ONLY)
                share_among_constants(compiled)
            else:
                compiled = numba.njit(twin, no_cfunc_wrapper=True, no_cpython_wrapper=bool(door))
                compiled._cache = cache_for(self.py_func, variant, self.stamp)
            self._variants[variant] = compiled
        return self._variants[variant]


def kernel(function: F) -> F:
    """Compile a function with Numba on first use, and keep the machine code on disk.

    Given a walk or a struct that holds plain Python, the same function runs uncompiled.

    >>> @kernel
    ... def double(x):
    ...     return 2 * x
    >>> double(21)
    42
    """
    return cast(F, Kernel(getattr(function, "py_func", function)))


def as_kernel(function: Any) -> Kernel | None:
    """The kernel behind a `kernel` or `numba.njit` function; `None` for plain Python."""
    if isinstance(function, Kernel):
        return function
    if not numba.extending.is_jitted(function):
        return None
    return cast(Kernel, vars(function).setdefault("_shuntlab_kernel", Kernel(function.py_func)))
