"""The study's end of a worker process, which may die or hang."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, Any

from ..store.module_versions import environment
from ..store.records import Record, Task
from .worker import ONE_HASH_SEED, ONE_THREAD, RETIRING, WORKING

_PREPARATION_SECONDS = 900
_POLL_SECONDS = 0.2
# A batch system signals every process of a job. If the study ends as well, the run has not failed.
_STOP_SIGNALS = (signal.SIGTERM, getattr(signal, "SIGHUP", None))
_STOP_SECONDS = 5
# Fewer garbage collections make the imports quicker.
_START = f"import gc; gc.set_threshold(100_000); from {__package__}.worker import main; main()"


class WorkerProcess:
    """Runs tasks one at a time in a fresh interpreter: no fork, and no `__main__` guard needed."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        self._messages: SimpleQueue[Any] = SimpleQueue()
        self._closed = threading.Event()

    def perform(self, task: Task, cancelled: Callable[[], bool] = lambda: False) -> Record:
        child = self._child if self._child and self._child.poll() is None else self._start()
        self._send(child, (sys.path, task))
        patience: float = _PREPARATION_SECONDS
        heard, retiring = time.monotonic(), False
        while not (self._closed.is_set() or cancelled()):
            try:
                message = self._messages.get(timeout=_POLL_SECONDS)
            except Empty:
                if time.monotonic() < heard + patience:
                    continue
                self._kill()
                return _failure(f"it hung: no progress for {patience:g} seconds")
            if isinstance(message, Record):
                if retiring:
                    self._kill()
                return message
            if message is None:
                if -child.wait() in _STOP_SIGNALS and self._closed.wait(_STOP_SECONDS):
                    break
                return _failure(f"it killed its worker ({_ending(child.wait())})")
            retiring |= message == RETIRING
            patience = task.timeout if message == WORKING else _PREPARATION_SECONDS
            heard = time.monotonic()
        self._kill()
        return _failure("the study was stopped")

    def _start(self) -> "subprocess.Popen[bytes]":
        self._kill()
        self._child = child = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=ONE_THREAD | dict(os.environ) | ONE_HASH_SEED,
            start_new_session=True,  # Ctrl-C is for the study's process, which ends this one.
        )
        self._messages = SimpleQueue()
        threading.Thread(target=_relay, args=(child.stdout, self._messages), daemon=True).start()
        return child

    @staticmethod
    def _send(child: "subprocess.Popen[bytes]", message: Any) -> None:
        assert child.stdin
        with suppress(OSError, ValueError):  # A dead child shows as the end of its messages.
            child.stdin.write(pickle.dumps(message))
            child.stdin.flush()

    def _kill(self) -> None:
        if (child := self._child) and child.stdin:
            if sys.platform != "win32" and child.returncode is None:
                with suppress(OSError):
                    os.killpg(child.pid, signal.SIGKILL)  # With the programs that a run started.
            child.kill()
            child.wait()
            with suppress(OSError):
                child.stdin.close()

    def close(self) -> None:
        self._closed.set()
        self._kill()


def _relay(stream: IO[bytes], messages: SimpleQueue[Any]) -> None:
    with stream, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(stream))
    messages.put(None)


def _failure(reason: str) -> Record:
    return Record(failure=reason, environment=environment())


def _ending(status: int) -> str:
    return (
        f"signal {-status}, {signal.strsignal(-status)}" if status < 0 else f"exit status {status}"
    )
