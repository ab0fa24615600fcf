"""Doing the runs that a store lacks, with a progress bar."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from ..store.database import Store
from ..store.records import Task
from ..study.loader import Subject
from .executors import Executor, execute, open_executor


@dataclass
class Dispatcher:
    executor: Executor
    bar: Progress
    performed: int = 0

    def complete(
        self,
        store: Store,
        subjects: Iterable[Subject],
        tasks: Iterable[Task],
        title: str = "",
        *,
        retry_failed: bool = False,
    ) -> None:
        """Run the missing tasks, and commit each at once. With a title, a bar shows how far."""
        for subject in subjects:
            store.save_instance(subject.content_hash, subject.problem.source)
        wanted = {task.key: task for task in tasks}
        missing = [
            task for key, task in wanted.items() if not store.has(key, failed=not retry_failed)
        ]
        done = len(wanted) - len(missing)
        line = self.bar.add_task(title, total=len(wanted), completed=done, visible=bool(title))
        for task, record in execute(self.executor, missing):
            store.save_run(task, record)
            self.performed += 1
            self.bar.advance(line)
        self.bar.remove_task(line)


@contextmanager
def open_dispatcher(jobs: int, scheduler: str | None, progress: bool) -> Iterator[Dispatcher]:
    console = Console(stderr=True)
    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not (progress and (console.is_terminal or console.is_jupyter)),
    )
    with open_executor(jobs, scheduler) as executor, bar:
        yield Dispatcher(executor, bar)
