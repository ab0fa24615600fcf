"""Where tasks run: in local processes, or on a Dask cluster."""

import logging
import sys
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from queue import LifoQueue
from typing import Protocol

from ...errors import InputError
from ...run.budget import whole_number
from ..store.records import Record, Task
from .process import WorkerProcess


class Executor(Protocol):
    def slots(self) -> int:
        """How many tasks can run at once."""

    def submit(self, task: Task) -> Future[Record]: ...

    def result(self, future: Future[Record]) -> Record: ...

    def close(self) -> None: ...


class LocalExecutor:
    def __init__(self, jobs: int) -> None:
        self._workers = [WorkerProcess() for _ in range(jobs)]
        self._idle: LifoQueue[WorkerProcess] = LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(jobs)

    def slots(self) -> int:
        return len(self._workers)

    def submit(self, task: Task) -> Future[Record]:
        return self._threads.submit(self._perform, task)

    def _perform(self, task: Task) -> Record:
        worker = self._idle.get()
        try:
            return worker.perform(task)
        finally:
            self._idle.put(worker)

    def result(self, future: Future[Record]) -> Record:
        return future.result()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.close()
        self._threads.shutdown()


_on_dask = threading.local()


def _perform_on_dask(client: str, task: Task) -> Record:
    """Each Dask thread keeps a process of its own, so that a crash or a hang costs one run."""
    from distributed import get_worker

    if getattr(_on_dask, "client", None) != client:
        if hasattr(_on_dask, "worker"):
            _on_dask.worker.close()  # An earlier study's code may since have been upgraded.
        _on_dask.client, _on_dask.worker = client, WorkerProcess()
    worker: WorkerProcess = _on_dask.worker
    # Dask cannot stop a thread. When the study has gone, it only marks the task as cancelled.
    host = get_worker()
    state = host.state.tasks[host.get_current_task()]
    return worker.perform(task, lambda: state.state == "cancelled")


class DaskExecutor:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                '--scheduler needs Dask: install Shuntlab with the extra "cluster"'
            ) from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        self._address = address
        try:
            self._client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers: {error}", source=address) from None
        self._pool = self._client.get_executor(pure=False)
        self._slots = sum(self._client.nthreads().values())
        if not self._slots:
            print(f"The scheduler at {address} has no workers yet; waiting.", file=sys.stderr)

    def slots(self) -> int:
        return max(self._slots, 128)  # Workers may join later; the scheduler queues the rest.

    def submit(self, task: Task) -> Future[Record]:
        with self._connected():
            return self._pool.submit(_perform_on_dask, self._client.id, task)  # type: ignore[no-any-return]

    def result(self, future: Future[Record]) -> Record:
        from distributed import KilledWorker

        with self._connected():
            try:
                return future.result()
            except KilledWorker:
                return Record(failure="the Dask worker died each time that it was given this run")

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            cause = f"the cluster failed: {error!r}. Finished runs are kept; run the command again"
            raise InputError(cause, source=self._address) from None

    def close(self) -> None:
        self._client.close()


@contextmanager
def open_executor(jobs: int = 1, scheduler: str | None = None) -> Iterator[Executor]:
    jobs = whole_number("jobs", jobs, 1, 1024)
    executor = DaskExecutor(scheduler) if scheduler else LocalExecutor(jobs)
    try:
        yield executor
    finally:
        executor.close()


def execute(executor: Executor, tasks: Iterable[Task]) -> Iterator[tuple[Task, Record]]:
    """Yield each task with its record as soon as it is done."""
    waiting = iter(tasks)
    running: dict[Future[Record], Task] = {}
    while True:
        for task in islice(waiting, 2 * executor.slots() - len(running)):
            running[executor.submit(task)] = task
        if not running:
            return
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            yield running.pop(future), executor.result(future)
