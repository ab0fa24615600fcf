"""Runs that a procedure chooses as it goes, such as tuning."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from .analysis.results import Results
from .comparison import conduct
from .execution.dispatcher import open_dispatcher
from .execution.progress import Advance
from .store.database import locked, open_store
from .store.inputs import judge
from .store.new_bests import save_new_bests
from .store.records import Record
from .study.description import Experiment, Study
from .study.design import Design, describe_subject
from .study.external_results import with_best_known
from .study.loader import Loader
from .study.objectives import doubts
from .study.subject import Subject


class Bench:
    """Runs for a procedure that chooses them as it goes, with a study's workers and store.

    `study` gives the budget, the seed and the plugins. Work that was `begun_on` a version of its
    `suite` stays on that. Runs are done inside `open`::

        bench = Bench(study)
        (subjects,) = bench.subjects(instances=study.instances)
        blocks = [(subject, bench.seeds(subject, 5, "trial")) for subject in subjects]
        with bench.open(Path("out")):
            plain, reheated = bench.run([("sa", {}), ("sa", {"reheats": 3})], blocks)
    """

    def __init__(self, study: Experiment, begun_on: int | None = None) -> None:
        self._loader = Loader(study, begun_on)
        self.suite = self._loader.suite
        self._subjects: list[Subject] = []

    def subjects(self, **lists: Sequence[Any]) -> list[list[Subject]]:
        """Load lists of instances, with their best known values. Errors name a list's keyword."""
        loaded = [self._loader.subjects(entries, key) for key, entries in lists.items()]
        known = iter(with_best_known(self._loader.study, [s for part in loaded for s in part]))
        parts = [[next(known) for _ in part] for part in loaded]
        self._subjects += (subject for part in parts for subject in part)
        return parts

    def tuning_subjects(self) -> list[Subject]:
        """The tuning instances of the study's suite. Its test instances are not read."""
        self._subjects += (subjects := self._loader.suite_subjects("tuning"))
        return subjects

    def seeds(self, subject: Subject, count: int, stage: str) -> list[int]:
        """`count` seeds for runs on an instance. Each `stage`, which is any name, has its own."""
        return self._loader.seeds(subject, count, stage)

    def code_version(self, algorithm: type, subjects: Sequence[Subject]) -> str:
        """A digest that changes with the code of the algorithm or of the problems."""
        return self._loader.versions.of((algorithm, sorted({s.code_version for s in subjects})))

    @contextmanager
    def open(
        self,
        folder: Path,
        *,
        jobs: int = 1,
        scheduler: str | None = None,
        progress: bool = True,
        afresh: str = "use a new folder",
    ) -> Iterator[None]:
        """Start the workers, and be the only command that writes in the folder.

        `jobs`, `scheduler` and `progress` are as in `compare`. `afresh` tells the user how to start
        again, should the runs' inputs have changed.
        """
        with (
            open_dispatcher(jobs, scheduler, progress) as self._dispatcher,
            locked(folder),
            open_store(folder, write=True) as self._store,
        ):
            for sentence in doubts(self._loader.study, self._subjects):
                warnings.warn(sentence, stacklevel=1)
            changed = {*judge(self._store.inputs())[0].values()}
            if data := sorted(name for name in changed if not name.startswith("module ")):
                warnings.warn(
                    f"the {data[0]} has changed since earlier runs in this folder read it, and"
                    f" what was chosen by those runs stands. To start afresh, {afresh}",
                    stacklevel=1,
                )
            yield
            instances = map(describe_subject, self._subjects)
            self._dispatcher.display.announce(save_new_bests(self._store, instances, folder))

    def run(
        self,
        settings: Sequence[tuple[Any, Mapping[str, Any]]],
        blocks: Sequence[tuple[Subject, Sequence[int]]],
        *,
        title: str = "",
        retry_failed: bool = False,
    ) -> list[list[list[Record]]]:
        """The records of these runs, by setting, then by block, then by seed.

        `settings` are algorithms with their parameters, and `blocks` are instances with their
        seeds. A stored run is not done again, unless it failed and `retry_failed` is set. With a
        `title`, progress is shown.
        """
        tasks = [
            [
                self._loader.tasks(s, algorithm, s.configure(algorithm, values), seeds)
                for s, seeds in blocks
            ]
            for algorithm, values in settings
        ]
        every = (task for setting in tasks for block in setting for task in block)
        subjects = (subject for subject, _ in blocks)
        self._dispatcher.complete(self._store, subjects, every, title, retry_failed=retry_failed)
        return [
            [self._store.records(task.key for task in block) for block in setting]
            for setting in tasks
        ]

    def compare(self, study: Study, folder: Path, *, stage: str, report: bool = True) -> Results:
        """Run a comparison in another folder, on these workers and with the seeds of `stage`."""
        return conduct(Design(study, stage=stage), folder, self._dispatcher, report=report)

    def counting(
        self, title: str, total: int, unit: str, done: int = 0
    ) -> AbstractContextManager[Advance]:
        """Show a progress bar, from `done` to `total` of `unit`, such as "trials".

        The block gets `advance(done, name of the part that has ended)`.
        """
        return self._dispatcher.display.counting(title, total, unit, done)
