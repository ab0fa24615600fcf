"""A clock that stands still while Numba compiles or loads machine code."""

import gc
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event


class _Compiler(event.Listener):
    def __init__(self) -> None:
        self.threads = threading.local()

    def on_start(self, _: Any) -> None:
        state = vars(self.threads)
        state["depth"] = state.get("depth", 0) + 1
        if state["depth"] == 1:
            state["since"] = time.perf_counter(), time.process_time()

    def on_end(self, _: Any) -> None:
        state = vars(self.threads)
        state["depth"] -= 1
        if state["depth"] == 0:
            state["total"] = state.get("total", 0.0) + time.perf_counter() - state["since"][0]
            state["cpu"] = state.get("cpu", 0.0) + time.process_time() - state["since"][1]


_compiler = _Compiler()
event.register("numba:compiler_lock", _compiler)


@contextmanager
def off_the_clock() -> Iterator[None]:
    """Count what is done inside as compiling."""
    _compiler.on_start(None)
    try:
        yield
    finally:
        _compiler.on_end(None)


def compile_seconds() -> float:
    """How long this thread has spent on compiling and on loading compiled code."""
    return float(getattr(_compiler.threads, "total", 0.0))


def search_clock() -> float:
    return time.perf_counter() - compile_seconds()


def search_cpu_clock() -> float:
    return time.process_time() - float(getattr(_compiler.threads, "cpu", 0.0))


class _CollectorPause(event.Listener):
    """Compiling makes millions of objects, and each collection would look at them all."""

    def __init__(self) -> None:
        self.was_collecting: list[bool] = []

    def on_start(self, _: Any) -> None:
        self.was_collecting.append(gc.isenabled())
        gc.disable()

    def on_end(self, _: Any) -> None:
        if self.was_collecting.pop():
            gc.enable()


event.register("numba:compile", _CollectorPause())


class _Announcer(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self.pending = [announce]

    def on_start(self, _: Any) -> None:
        if self.pending:
            self.pending.pop()()

    def on_end(self, _: Any) -> None:
        pass


def on_first_compile(announce: Callable[[], None]) -> None:
    """Call `announce` once, when a kernel is first compiled instead of loaded."""
    event.register("numba:compile", _Announcer(announce))
