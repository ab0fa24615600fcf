"""The `kernel` decorator."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import update_wrapper
from types import MethodType
from typing import Any, TypeVar, cast

import numba
from numpy import ndarray

from ..errors import PluginError
from .arguments import NUMBERS, Arguments
from .diagnosis import COMPILE_ERRORS, explained
from .internals.dispatchers import Options
from .pointer import COMPILING_ALLOWED, Pointer
from .snapshots.snapshot import Snapshot, Source, is_built_in

F = TypeVar("F", bound=Callable[..., Any])

_reasons: ContextVar[list[str] | None] = ContextVar("reasons", default=None)


@contextmanager
def watching_fallbacks() -> Iterator[list[str]]:
    """A list that gets the reason why a kernel first ran as plain Python."""
    found: list[str] = []
    token = _reasons.set(found)
    try:
        yield found
    finally:
        _reasons.reset(token)


def _note_fallback(reason: str) -> None:
    if (found := _reasons.get()) == []:
        found.append(reason)


class Kernel(Source):
    def __init__(self, function: Any, options: Options | None = None) -> None:
        update_wrapper(self, function)
        super().__init__(function, options or Options())
        self.built_in = is_built_in(function)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        ready = not keywords
        for argument in arguments:
            if isinstance(argument, Pointer):
                if not argument.native:
                    if not self.built_in:
                        _note_fallback(argument._fallback)
                    return self.py_func(*arguments, **keywords)
            elif type(argument) is ndarray:
                ready = ready and not argument.dtype.hasobject
            elif type(argument) not in NUMBERS:
                ready = False
        if not COMPILING_ALLOWED:
            return self.py_func(*arguments, **keywords)
        given = None if ready else Arguments(arguments, keywords, as_kernel)
        if given and given.need_python:
            _note_fallback(f"an argument of {self.py_func.__name__} holds plain Python")
            return self.py_func(*arguments, **keywords)
        try:
            compiled = self.current().from_python
            return given.pass_to(compiled) if given else compiled(*arguments)
        except COMPILE_ERRORS as error:
            raise explained(error, self.py_func) from None

    def __get__(self, owner: object, _: object = None) -> Any:
        return self if owner is None else MethodType(self, owner)

    def __reduce__(self) -> str | tuple[Any, ...]:
        # Shuntlab is installed wherever a pickle goes; anyone else's kernel travels as code.
        if self.built_in and "<locals>" not in self.py_func.__qualname__:
            return str(self.py_func.__qualname__)
        return Kernel, (self.py_func, self.options)

    @property
    def _numba_type_(self) -> Any:
        return self.current()._numba_type_

    def refuse_threads(self) -> None:
        if self.options.flag("parallel"):
            raise PluginError(
                f"{self.py_func.__qualname__} cannot be a kernel with parallel=True: kernels call"
                " back into Python and share the run's ledger. Leave the option out, or move"
                " that work into a numba.njit function which the kernel calls"
            )


class PinnedKernel(Kernel):
    """A kernel that keeps the constants and helpers that it has now."""

    def __init__(self, source: Kernel) -> None:
        self.py_func, self.built_in = source.py_func, source.built_in
        self._snapshot = source.current()

    def current(self) -> Snapshot:
        return self._snapshot


def kernel(function: F) -> F:
    """Compile a function with Numba on first use, and keep the machine code on disk.

    Given a walk or a struct that holds plain Python, the same function runs uncompiled. It is
    compiled anew when a constant or a function that it uses has changed. To give Numba options,
    put `@numba.njit(...)` under `@kernel`; `nogil` has no effect, and `parallel` is refused.

    >>> @kernel
    ... def double(x):
    ...     return 2 * x
    >>> double(21)
    42
    """
    made = as_kernel(function) or Kernel(function)
    made.refuse_threads()
    return cast(F, made)


def as_kernel(function: Any) -> Kernel | None:
    """The kernel behind a `kernel` or `numba.njit` function; `None` for plain Python."""
    if isinstance(function, Kernel):
        return function
    if not numba.extending.is_jitted(function):
        return None
    if "_shuntlab_kernel" not in vars(function):
        function._shuntlab_kernel = Kernel(function.py_func, Options.of(function))
    return cast(Kernel, function._shuntlab_kernel)
