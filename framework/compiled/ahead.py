"""Compiling on spare cores what a run is about to call.

At the first miss in the disk cache, the process forks. The copies compile the expected functions,
the largest first, and leave them in the cache. Nothing depends on them: whatever is not there when
it is needed, the process compiles itself.
"""

import mmap
import os
import signal
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from numba.core import event

from ..errors import PluginError
from .clock import off_the_clock
from .entry import entry_address
from .snapshots.snapshot import Snapshot

_OPEN, _TAKEN, _DONE = range(3)
_MOST_JOBS, _MOST_HELPERS = 1024, 3


class Job(NamedTuple):
    """The arguments of `entry_address`."""

    function: Snapshot
    kinds: tuple[Any, ...]
    result: Any
    output: tuple[int, str] | None


class _Team(event.Listener):
    def __init__(self, size: int) -> None:
        self.size = size
        self.jobs: dict[Job, int] = {}
        # Shared with the helpers. Two that take a job at the same moment only waste time.
        self.states = mmap.mmap(-1, _MOST_JOBS)
        self.helpers: list[int] = []
        self.handed_out = self.depth = 0

    def on_start(self, _: Any) -> None:
        self.depth += 1
        if self.depth == 1 and self.handed_out < len(self.jobs) and not self._working():
            self.handed_out = len(self.jobs)
            # Python warns that other threads may hold locks. A helper needs none of theirs.
            with suppress(OSError), warnings.catch_warnings(action="ignore"):
                for _helper in range(self.size):
                    self.helpers.append(os.fork() or self._help())

    def on_end(self, _: Any) -> None:
        self.depth -= 1

    def _help(self) -> NoReturn:
        try:
            sys.stdout = sys.stderr = Path(os.devnull).open("w")  # noqa: SIM115
            for stream in (1, 2):
                os.dup2(sys.stdout.fileno(), stream)
            while jobs := self._open_jobs():
                self._do(jobs[-1])
        finally:
            os._exit(0)

    def _open_jobs(self) -> list[Job]:
        jobs = (job for job, number in self.jobs.items() if self.states[number] == _OPEN)
        return sorted(jobs, key=lambda job: job.function.bytes_reached)

    def _do(self, job: Job) -> None:
        self.states[self.jobs[job]] = _TAKEN
        with suppress(Exception):  # It is raised again if the function is ever called.
            entry_address(*job)
        self.states[self.jobs[job]] = _DONE

    def _working(self) -> bool:
        self.helpers = [pid for pid in self.helpers if _is_running(pid)]
        return bool(self.helpers)

    def settle(self, job: Job) -> None:
        while self.states[self.jobs[job]] == _TAKEN and self._working():
            if others := self._open_jobs():
                self._do(others[0])
            else:
                time.sleep(0.02)
        self.states[self.jobs[job]] = _DONE

    def dismiss(self) -> None:
        for pid in filter(_is_running, self.helpers):
            os.kill(pid, signal.SIGKILL)
            with suppress(ChildProcessError):
                os.waitpid(pid, 0)


def _is_running(pid: int) -> bool:
    try:
        return os.waitpid(pid, os.WNOHANG)[0] == 0
    except ChildProcessError:
        return False


_team: ContextVar[_Team | None] = ContextVar("team", default=None)


@contextmanager
def using_spare_cores() -> Iterator[None]:
    """For a program that owns its process. It does nothing but on Linux, where forking is safe."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else 1
    team = _Team(min(_MOST_HELPERS, cores - 1))
    token = _team.set(team)
    try:
        with event.install_listener("numba:compile", team):
            yield
    finally:
        _team.reset(token)
        team.dismiss()


_bound: ContextVar[list[Job] | None] = ContextVar("bound", default=None)


@contextmanager
def compiling_all() -> Iterator[None]:
    """At the end, compile also those of the block's bound functions that were never called."""
    jobs: list[Job] = []
    token = _bound.set(jobs)
    try:
        yield
    finally:
        _bound.reset(token)
    for job in jobs:
        with suppress(PluginError):  # It is raised again if the function is ever called.
            address_for(job)


def note_bound(job: Job) -> None:
    if (jobs := _bound.get()) is not None and job.function.cacheable:
        jobs.append(job)


def expect(job: Job) -> None:
    if (team := _team.get()) and job.function.cacheable and len(team.jobs) < _MOST_JOBS:
        team.jobs.setdefault(job, len(team.jobs))


def address_for(job: Job) -> int:
    """As `entry_address`. While a helper is at this job, the caller does the others."""
    if (team := _team.get()) and job in team.jobs:
        with off_the_clock():
            team.settle(job)
    return entry_address(*job)
