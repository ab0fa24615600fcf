"""A worker process: it takes tasks on standard input and answers on standard output."""

import gc
import os
import pickle
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from queue import SimpleQueue
from typing import IO, Any

from numba.core import event

from ...compiled.clock import off_the_clock
from ...compiled.internals.plugins import load_numba_plugins
from ...errors import FallbackWarning, InputError, NotApplicableError, PluginError, plugin_traceback
from ...registry.registry import PluginWarning
from ...run.remarks import announce_compiling
from ...run.result import Progress
from ...solver import solve
from ..store.inputs import Inputs, only_read, watch_inputs
from ..store.module_versions import environment
from ..store.records import NOT_APPLICABLE, Record, Task, points_of, thin
from .imports import UntimedImports
from .workspace import Workspace

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# Everywhere, though Dask sets its own: it decides the order of a set.
ONE_HASH_SEED = {"PYTHONHASHSEED": "0"}
WORKING, PREPARING = "working", "preparing"
"""Signs of life: the search has advanced; or loading or compiling has begun, which takes time."""
RETIRING = "retiring"
"""The next run needs a new process."""


class Channel(event.Listener):
    def __init__(self, stream: IO[bytes]) -> None:
        self.stream = stream
        self.depth = 0
        self.last = (0, 0.0)

    def send(self, message: Any) -> None:
        self.stream.write(pickle.dumps(message))
        self.stream.flush()

    def on_start(self, _: Any) -> None:
        self.depth += 1
        if self.depth == 1:
            self.send(PREPARING)

    def on_end(self, _: Any) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.begin_work()

    def begin_work(self) -> None:
        with off_the_clock():
            gc.collect(1)  # Or the search would pay for the garbage of loading, up to 0.1 s.
        self.send(WORKING)

    def on_progress(self, progress: Progress) -> None:
        if progress.evaluations != self.last[0] and time.monotonic() > self.last[1] + 0.1:
            self.last = (progress.evaluations, time.monotonic())
            self.send(WORKING)


@contextmanager
def _holding_fallback_warnings() -> Iterator[list[str]]:
    """Keep them for the study, which says one once, however many workers it has."""
    held: list[str] = []
    show = warnings.showwarning

    def hold(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, FallbackWarning):
            held.append(str(message))
        else:
            show(message, category, *place, **more)

    warnings.showwarning = hold
    try:
        yield held
    finally:
        warnings.showwarning = show


def perform(task: Task, channel: Channel, workspace: Workspace) -> Record:
    inputs: Inputs = {}
    return replace(_outcome(task, channel, workspace, inputs), inputs=only_read(inputs))


def _outcome(task: Task, channel: Channel, workspace: Workspace, inputs: Inputs) -> Record:
    try:
        with (
            workspace.as_new(task, inputs) as (problem, algorithm),
            _holding_fallback_warnings() as held,
        ):
            channel.begin_work()
            result = solve(
                problem,
                algorithm,
                objectives=task.objectives,
                front_size=task.front_size,
                seed=task.seed,
                evaluations=task.budget.evaluations,
                seconds=None if task.budget.cpu else task.budget.seconds,
                cpu_seconds=task.budget.seconds if task.budget.cpu else None,
                parameters=task.parameters,
                start="random" if task.start == "random" else None,
                without=task.without,
                callback=channel.on_progress,
            )
    except NotApplicableError as error:
        return Record(failure=f"{NOT_APPLICABLE}{error}", environment=environment())
    except InputError as error:
        return Record(failure=str(error), environment=environment())
    except (Exception, SystemExit) as error:
        reason = str(error) if isinstance(error, PluginError) else repr(error)
        return Record(failure=f"{reason}\n{plugin_traceback(error)}", environment=environment())
    shared: dict[str, Any] = {
        f.name: getattr(result, f.name) for f in fields(Record) if hasattr(result, f.name)
    }
    shared.update(trace=thin(result.trace), environment=environment())
    if front := [vars(point) for point in result.front or ()]:
        shared.update(plan={"front": front}, points=points_of(front), trace=thin(()))
    return Record(**shared, warning=held[0] if held else "")


def _listen(stream: IO[bytes], tasks: SimpleQueue[Any]) -> None:
    try:
        while True:
            tasks.put(pickle.load(stream))
    finally:
        # The study is over or was killed. Neither a run nor a program that it started outlives it.
        if sys.platform != "win32":
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(0)


def main() -> None:
    # The pipes are set aside, so that a plugin's print or input cannot disturb them.
    requests, channel = os.fdopen(os.dup(0), "rb"), Channel(os.fdopen(os.dup(1), "wb"))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore", PluginWarning)  # The study's own process has shown them.
    warnings.simplefilter("always", FallbackWarning)
    event.register("numba:compiler_lock", channel)
    announce_compiling()
    load_numba_plugins()
    sys.meta_path.insert(0, UntimedImports())
    watch_inputs(ignored_variables=ONE_THREAD | ONE_HASH_SEED)
    tasks: SimpleQueue[tuple[list[str], Task]] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, tasks), daemon=True).start()
    workspace = Workspace()
    while True:
        folders, task = tasks.get()
        sys.path += [folder for folder in folders if folder not in sys.path]
        record = perform(task, channel, workspace)
        if workspace.needs_new_process:
            channel.send(RETIRING)
        sys.stdout.flush()
        channel.send(record)
