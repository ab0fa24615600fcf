"""Ending a search in good order on Ctrl-C, and on the signals with which clusters end a job."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from .supervisor import Supervisor


@contextmanager
def interruptible(supervisor: Supervisor) -> Iterator[None]:
    """The first signal ends the search between two evaluations; a second Ctrl-C ends it at once.

    It takes over the signals that would raise `KeyboardInterrupt`, and leaves all others alone.
    """

    def on_signal(number: int, _: object) -> None:
        if supervisor.stopped_by == "interrupt" and number == signal.SIGINT:
            raise KeyboardInterrupt
        supervisor.interrupt()

    main = threading.current_thread() is threading.main_thread()
    numbers = (getattr(signal, name, 0) for name in ("SIGINT", "SIGTERM", "SIGHUP") if main)
    taken = [n for n in numbers if n and signal.getsignal(n) is signal.default_int_handler]
    for number in taken:
        signal.signal(number, on_signal)
    try:
        yield
    except KeyboardInterrupt:
        supervisor.stopped_by = "interrupt"
    finally:
        for number in taken:
            signal.signal(number, signal.default_int_handler)
