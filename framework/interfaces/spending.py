"""Which run answers for the work that is being done, so that none of it goes unrecorded.

A `solve` inside an algorithm is charged to that algorithm's run. A direct call of the problem's
`objective`, `scorer` or `check` cannot be refused, so it is counted.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])

_payer: ContextVar[Any] = ContextVar("payer")
# The main thread's runs, each with the threads that are older than it.
_in_main_thread: list[tuple[Any, list[threading.Thread]]] = []


def payer(problem: object) -> Any:
    """The run whose algorithm is at work on this or another problem, or `None`."""
    try:
        return _payer.get()
    except LookupError:
        # A thread inherits no context, but one that takes up a search's problem is that search's.
        for run, older in _in_main_thread[::-1]:
            if problem is run.problem and threading.current_thread() not in older:
                return run
        return None


@contextmanager
def paid_by(run: Any) -> Iterator[None]:
    token, main = _payer.set(run), threading.current_thread() is threading.main_thread()
    if main:
        _in_main_thread.append((run, threading.enumerate()))
    try:
        yield
    finally:
        _payer.reset(token)
        if main:
            _in_main_thread.pop()


def free(function: F) -> F:
    """Nothing inside the function is counted: it is charged as a whole, or is no search."""

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        return _call_freely(function, arguments, keywords)

    return cast(F, call)


def counted(method: F) -> F:
    """A problem's method, whose calls by an algorithm count as uncharged scoring."""

    @wraps(method)
    def call(problem: object, /, *arguments: Any, **keywords: Any) -> Any:
        if run := payer(problem):
            run._uncharged += 1
        return _call_freely(method, (problem, *arguments), keywords)

    return cast(F, call)


def _call_freely(function: Any, arguments: Any, keywords: Any) -> Any:
    token = _payer.set(None)
    try:
        return function(*arguments, **keywords)
    finally:
        _payer.reset(token)
