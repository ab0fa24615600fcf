"""Seeding the global generators for the length of a run."""

import pickle
import random
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..compiled.internals.seeding import seeded_numba
from .randomness import other_randomness


class Seeder(np.random.Generator):
    """A generator that also serves as the seed of a library that wants a number, by drawing one."""

    def __index__(self) -> int:
        return int(self.integers(1, 2**31))

    __int__ = __index__


@dataclass(eq=False)
class Seeding:
    """One run's use of the generators. Afterwards, `repeatable` says if the seed decided it all."""

    thread: int
    state_before: Any
    overlapped: bool = False
    drawn_from: bool = False
    repeatable: bool = False


class _GlobalGenerators:
    """All threads share Python's and NumPy's, so runs that overlap may disturb each other."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.runs: list[Seeding] = []
        self.last_set: Any = None

    def seed(self, seed: int) -> Seeding:
        with self.lock:
            self.runs.append(seeding := Seeding(threading.get_ident(), self._note_draws()))
            for run in self.runs:
                run.overlapped |= any(other.thread != run.thread for other in self.runs)
            random.seed(seed)
            np.random.seed(divmod(seed, 2**32))
            self.last_set = _global_state()
            return seeding

    def restore(self, seeding: Seeding) -> None:
        with self.lock:
            self._note_draws()
            later = self.runs[self.runs.index(seeding) + 1 :]
            self.runs.remove(seeding)
            if later:
                later[0].state_before = seeding.state_before
            else:
                self.last_set = python, numpy = seeding.state_before
                random.setstate(python)
                np.random.set_state(pickle.loads(numpy))

    def _note_draws(self) -> Any:
        state = _global_state()
        for run in self.runs:
            run.drawn_from |= state != self.last_set
        return state


_generators = _GlobalGenerators()


def _global_state() -> tuple[Any, bytes]:
    return random.getstate(), pickle.dumps(np.random.get_state(legacy=False))


@contextmanager
def seeded(seed: int, *owners: Any) -> Iterator[Seeding]:
    """Seed Python's, NumPy's and Numba's global generators, and restore them afterwards.

    The run is not repeatable if the `owners`, such as its problem, may have drawn from any other.
    """
    (older, unseeded), modules = other_randomness(owners), len(sys.modules)
    states = list(map(pickle.dumps, older))
    seeding = _generators.seed(seed)
    try:
        with seeded_numba(seed):
            yield seeding
    finally:
        _generators.restore(seeding)
    if len(sys.modules) != modules:  # What the run has imported could not be looked into before.
        unseeded |= other_randomness(owners)[1]
    disturbed = seeding.overlapped and seeding.drawn_from
    seeding.repeatable = not (unseeded or disturbed) and states == list(map(pickle.dumps, older))
