"""A thread that clears a struct's field at intervals, even while a kernel holds the interpreter.

It is a bare thread that runs a few machine instructions and no Python. Python's own C functions
for threads and locks make it the same on every system.
"""

import ctypes
import os
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import c_int, c_int64, c_ulong, c_void_p, py_object
from functools import cache
from typing import Any

from llvmlite import binding

from ..compiled.clock import off_the_clock
from ..compiled.struct import Struct

_LOOP = """
define void @tick(ptr %block) {
  %words = load {ptr, ptr, ptr, ptr, ptr, i64}, ptr %block
  %wait = extractvalue {ptr, ptr, ptr, ptr, ptr, i64} %words, 0
  %release = extractvalue {ptr, ptr, ptr, ptr, ptr, i64} %words, 1
  %stop = extractvalue {ptr, ptr, ptr, ptr, ptr, i64} %words, 2
  %done = extractvalue {ptr, ptr, ptr, ptr, ptr, i64} %words, 3
  %field = extractvalue {ptr, ptr, ptr, ptr, ptr, i64} %words, 4
  %microseconds = extractvalue {ptr, ptr, ptr, ptr, ptr, i64} %words, 5
  br label %sleep
sleep:
  %acquired = call i32 %wait(ptr %stop, i64 %microseconds, i32 0)
  %stopped = icmp eq i32 %acquired, 1
  br i1 %stopped, label %end, label %clear
clear:
  store atomic i64 0, ptr %field monotonic, align 8
  br label %sleep
end:
  call void %release(ptr %done)
  ret void
}
"""
_LONGEST_SECONDS = 86_400


def _python(name: str, result: Any, *arguments: Any) -> Any:
    return ctypes.PYFUNCTYPE(result, *arguments)((name, ctypes.pythonapi))


_start_thread = _python("PyThread_start_new_thread", c_ulong, c_void_p, c_void_p)
_new_lock = _python("PyThread_allocate_lock", c_void_p)
_acquire = _python("PyThread_acquire_lock_timed", c_int, c_void_p, c_int64, c_int)
_release = _python("PyThread_release_lock", None, c_void_p)
_free_lock = _python("PyThread_free_lock", None, c_void_p)
_keep = _python("Py_IncRef", None, py_object)
_let_go = _python("Py_DecRef", None, py_object)


@cache
def _loop_address() -> int:
    with off_the_clock():
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
            opt=0, jit=True
        )
        engine = binding.create_mcjit_compiler(binding.parse_assembly(_LOOP), machine)
        engine.finalize_object()
        address = int(engine.get_function_address("tick"))
        engine.detach()  # Never freed, since a thread may be inside when Python exits.
        return address


@contextmanager
def ticking(struct: Struct, field: str, seconds: float) -> Iterator[None]:
    """Write 0 into an `int` field of the struct every `seconds`, until the block is left.

    A compiled loop sees the write if it calls a `Bound` or a `Callback`. Any other loop may keep
    the field in a register. A forked child gets no ticks.
    """
    number = struct._numbers.get(field)
    if number is None or number.kind != "int":
        raise TypeError(f"{type(struct).__name__} has no int field {field!r}")
    if not seconds > 0:
        raise ValueError(f"the time between ticks must be above 0, not {seconds}")
    loop, process = _loop_address(), os.getpid()
    microseconds = max(1, round(min(seconds, _LONGEST_SECONDS) * 1e6))
    stop, done = _new_lock(), _new_lock()
    _acquire(stop, 0, 0)
    _acquire(done, 0, 0)
    functions = (c_int64.from_buffer(function).value for function in (_acquire, _release))
    block = (c_int64 * 6)(*functions, stop, done, struct._address + 8 * number.offset, microseconds)
    # Whatever becomes of this frame, the thread's memory stays until the thread has ended.
    _keep(memory := (block, struct))
    if _start_thread(loop, block) == c_ulong(-1).value:
        raise RuntimeError("can't start new thread")
    try:
        yield
    finally:
        if os.getpid() == process:
            _release(stop)
            _acquire(done, -1, 0)
            _free_lock(stop)
            _free_lock(done)
        _let_go(memory)
