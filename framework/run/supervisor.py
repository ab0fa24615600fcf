"""The Python side of a run's ledger: the clock, the trace, the callback and Ctrl-C."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..compiled.arrays import Floats
from ..compiled.bound import Callback
from ..compiled.clock import search_clock, search_cpu_clock
from ..errors import BudgetSpent
from ..interfaces.problem import Problem
from ..interfaces.spending import free
from ..interfaces.verdict import Plan
from ..search.ledger import TRACE_ROWS, Ledger
from ..search.objectives.archive import Archive
from ..search.penalty import Steering
from ..tolerances import is_gain
from .budget import MOST_EVALUATIONS, Budget
from .result import Improvement, Progress

SLICE_SECONDS = 0.02
# A method that has used up its time may still hand in what it found.
_MOST_LATE = 3


def _abort() -> None:
    raise BudgetSpent


class Supervisor:
    """Compiled loops call `pause` between slices, whose length it fits to the clock.

    `outer` supervises the run whose algorithm has started this one, and which pays for it.
    """

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        callback: Callable[[Progress], object] | None,
        counts_evaluations: bool,
        confirm_target: Callable[[], None],
        steering: Steering,
        outer: "Supervisor | None",
    ) -> None:
        self.outer = outer
        self.most_evaluations = budget.evaluations or MOST_EVALUATIONS
        if outer:
            # The outer run keeps one evaluation, to score what it gets back.
            left = outer.most_evaluations - outer.ledger.evaluations
            self.most_evaluations = min(self.most_evaluations, max(1, left - 1))
            seconds = min(budget.seconds or math.inf, max(1e-3, outer.seconds_left))
            budget = replace(
                budget,
                evaluations=budget.evaluations and self.most_evaluations,
                seconds=seconds if seconds < math.inf else None,
            )
        encoding = problem.encoding
        self.counts_evaluations = counts_evaluations
        self.budget = budget
        self.callback = callback and free(callback)
        self.ledger: Ledger = Ledger(
            pause=Callback(self.pause),
            poll=Callback(self.poll),
            abort=Callback(_abort),
            confirm_target=Callback(confirm_target),
            rescale=Callback(steering.rescale),
            best=np.zeros(encoding.size, encoding.dtype),
            trace=np.zeros((TRACE_ROWS, 3)),
            limit=self.most_evaluations,
            end=self.most_evaluations,
            stall=budget.stall or MOST_EVALUATIONS,
            target=-math.inf if budget.target is None else budget.target,
            penalty=steering.penalty,
            rate=1 / budget.evaluations if budget.evaluations else 0.0,
        )
        self.trace: list[Improvement] = []
        self.diagnostics: dict[str, float] = {}
        self.gauges: list[tuple[tuple[str, ...], Floats]] = []
        self.archive: Archive | None = None
        self.stopped_by: str | None = None
        self.callback_error: Exception | None = None
        self.shared_by_threads = False
        self._thread = threading.get_ident()
        self._started = search_clock(), search_cpu_clock()
        self.best_plan: Callable[[], Callable[[], Plan | None]]
        self._paused = (0, 0.0)
        self._stride = 1
        self._passed_on = self._late = 0
        self.slice = min(SLICE_SECONDS, (budget.seconds or math.inf) / 50)

    @property
    def seconds(self) -> float:
        return self.cpu_seconds if self.budget.cpu else search_clock() - self._started[0]

    @property
    def cpu_seconds(self) -> float:
        return search_cpu_clock() - self._started[1]

    @property
    def seconds_left(self) -> float:
        return max(0.0, (self.budget.seconds or math.inf) - self.seconds)

    def admit(self) -> None:
        """End the search unless it may hand in one more plan, or begin an inner run."""
        self._late += self.ledger.evaluations >= self.ledger.limit
        if self.ledger.evaluations >= self.most_evaluations or self._late > _MOST_LATE:
            raise BudgetSpent

    def charge_outer(self, least: int = 0) -> None:
        """Pass the evaluations so far on to the run that this one is inside, and end with it."""
        if outer := self.outer:
            spent = max(least, self.ledger.evaluations)
            outer.ledger.evaluations += spent - self._passed_on
            self._passed_on = spent
            outer.pause()
            if outer.stopped_by:
                self.stop(outer.stopped_by)

    def stop(self, reason: str) -> None:
        ledger = self.ledger
        if self.stopped_by is None and ledger.evaluations < ledger.limit:
            self.stopped_by = reason
            # A search is always allowed one evaluation, so that it has a plan to return.
            ledger.end = ledger.evaluations + (self.counts_evaluations and not ledger.bests)
            ledger.limit = ledger.end

    def stop_at_target(self) -> None:
        """End with the evaluation that is being entered."""
        self.stopped_by = self.stopped_by or "target"
        self.ledger.limit = self.ledger.end = min(self.ledger.end, self.ledger.evaluations + 1)

    def interrupt(self) -> None:
        self.stop("interrupt")
        self.stopped_by = "interrupt"

    def reason(self) -> str:
        """Why the search ended."""
        ledger = self.ledger
        if self.stopped_by:
            return self.stopped_by
        if ledger.evaluations == self.most_evaluations:
            return "evaluations"
        if ledger.evaluations >= ledger.limit:
            return "stall"
        return "seconds" if self.seconds >= (self.budget.seconds or math.inf) else "algorithm"

    def poll(self) -> None:
        """Pause if a slice's time has passed, for searches that spend it outside evaluations."""
        self.note_thread()
        if self.seconds - self._paused[1] >= self.slice:
            self.pause()

    def note_thread(self) -> None:
        self.shared_by_threads |= threading.get_ident() != self._thread

    def pause(self) -> None:
        self.note_thread()
        self.charge_outer()
        ledger, now = self.ledger, self.seconds
        done, took = ledger.evaluations - self._paused[0], now - self._paused[1]
        self.drain(now)
        pace = took / max(1, done)
        # A slice that happened to miss a rare, costly move must not lengthen the next.
        slower = max(pace, now / max(1, ledger.evaluations), 1e-10)
        self._stride = max(1, min(4 * self._stride, int(self.slice / slower)))
        ledger.next_pause = ledger.evaluations + self._stride
        if seconds := self.budget.seconds:
            if not self.budget.evaluations:
                ledger.rate = min(pace, self.slice) / seconds
                ledger.base = now / seconds - ledger.rate * ledger.evaluations
            if now >= seconds:
                self.stop("seconds")
        if self.callback:
            try:
                if self.callback(self.progress(now)):
                    self.stop("callback")
            except Exception as error:
                self.callback_error = error
                raise

    def drain(self, now: float) -> None:
        """Move the slice's improvements from the ledger to the trace."""
        ledger, (before, since) = self.ledger, self._paused
        pace = (now - since) / max(1, ledger.evaluations - before)
        for count, objective, violation in ledger.trace[: ledger.traced].tolist():
            at = since + pace * (count - before)
            if objective < math.inf:
                self.improve(Improvement(int(count), at, objective, violation == 0))
        ledger.traced = 0
        self._paused = (ledger.evaluations, now)

    def improve(self, step: Improvement) -> None:
        if self.archive:  # A front has no one best objective to trace.
            return
        last = self.trace[-1] if self.trace else None
        if last is None or not last.feasible:
            self.trace.append(step)
        elif step.feasible and step.objective < last.objective:
            if is_gain(last.objective, step.objective):
                self.trace.append(step)
            else:
                self.trace[-1] = last._replace(objective=step.objective)

    def progress(self, now: float) -> Progress:
        for names, values in self.gauges:
            self.diagnostics.update(zip(names, values.tolist(), strict=True))
        if self.archive:
            self.diagnostics["points"] = self.archive.size
        evaluations = self.ledger.evaluations
        by_count = evaluations / (self.budget.evaluations or math.inf)
        best = self.trace[-1] if self.trace else None
        return Progress(
            evaluations=evaluations,
            seconds=now,
            fraction=min(1.0, max(by_count, now / (self.budget.seconds or math.inf))),
            objective=best.objective if best else None,
            feasible=bool(self.archive.size if self.archive else best and best.feasible),
            diagnostics=dict(self.diagnostics),
            _plan=self.best_plan(),
        )
