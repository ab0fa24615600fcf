"""Doing the runs that a store lacks."""

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ...errors import FallbackWarning
from ..store.database import Store
from ..store.inputs import judge
from ..store.records import Task
from ..study.subject import Subject
from .executors import Executor, execute, open_executor
from .progress import Display


@dataclass
class Dispatcher:
    executor: Executor
    display: Display
    warned: bool = False
    pause: float = 0
    """The least seconds between two lines of progress."""

    def complete(
        self,
        store: Store,
        subjects: Iterable[Subject],
        tasks: Iterable[Task],
        title: str = "",
        *,
        retry_failed: bool = False,
    ) -> None:
        """Run the missing tasks, and commit each at once. With a title, progress is shown."""
        labels = {}
        for subject in subjects:
            store.save_instance(subject.content_hash, subject.problem.source)
            labels[subject.content_hash] = subject.label
        wanted = {task.key: task for task in tasks}
        _set_aside_outdated(store, wanted)
        missing = [
            task for key, task in wanted.items() if not store.has(key, failed=not retry_failed)
        ]
        left = Counter(task.instance_hash for task in missing)
        done = len(wanted) - len(missing)
        with self.display.counting(title, len(wanted), "runs", done, self.pause) as advance:
            for task, record in execute(self.executor, missing):
                store.save_runs([(task, record)])
                if record.warning and not self.warned:
                    self.warned = True
                    run = f"{task.algorithm_name} on {labels[task.instance_hash]}"
                    warnings.warn(f"{run}: {record.warning}", FallbackWarning, stacklevel=2)
                done += 1
                left[task.instance_hash] -= 1
                advance(done, "" if left[task.instance_hash] else labels[task.instance_hash])


def _set_aside_outdated(store: Store, keys: Iterable[str]) -> None:
    outdated, unseen = judge(store.inputs(keys))
    for key in outdated:
        store.set_aside(key)
    if unseen:
        warnings.warn(
            f"stored runs are reused that depended on {', '.join(unseen[:3])}, which cannot be"
            " checked from here. If that has changed, use a new folder",
            stacklevel=1,
        )


@contextmanager
def open_dispatcher(jobs: int, scheduler: str | None, progress: bool) -> Iterator[Dispatcher]:
    display = Display(progress)
    with open_executor(jobs, scheduler) as executor, display.bars:
        yield Dispatcher(executor, display)
