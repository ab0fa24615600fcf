"""Showing how far a study is: as bars where they can be drawn, and otherwise as lines."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

Advance = Callable[..., None]
"""`advance(done, ended="")` takes how many are done, and the name of a part that has just ended."""


class Display:
    def __init__(self, wanted: bool) -> None:
        console = Console(stderr=True)
        # In a notebook, rich draws with ipywidgets, and warns where it is missing.
        drawn = bool(find_spec("ipywidgets")) if console.is_jupyter else console.is_terminal
        self._wanted, self._lines = wanted, wanted and not drawn
        self.bars = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            MofNCompleteColumn(),
            TimeRemainingColumn(),
            console=console,
            transient=True,
            redirect_stdout=False,
            disable=not (wanted and drawn),
        )

    def announce(self, sentences: Iterable[str]) -> None:
        for sentence in sentences if self._wanted else ():
            self.bars.console.print(sentence, markup=False, highlight=False, soft_wrap=True)

    @contextmanager
    def counting(
        self, title: str, total: int, unit: str, done: int = 0, pause: float = 0
    ) -> Iterator[Advance]:
        """Count up to `total`. Without a title, nothing is shown.

        All lines but the last are at least `pause` seconds apart.
        """
        quiet_until = time.monotonic() + pause
        bar = self.bars.add_task(title, total=total, completed=done, visible=bool(title))

        def advance(done: int, ended: str = "") -> None:
            nonlocal quiet_until
            self.bars.update(bar, completed=done)
            due = done == total or time.monotonic() >= quiet_until
            if self._lines and title and ended and due:
                quiet_until = time.monotonic() + pause
                line = f"{title}: {ended} done ({done} of {total} {unit})"
                print(line, file=sys.stderr, flush=True)

        try:
            yield advance
        finally:
            self.bars.remove_task(bar)
