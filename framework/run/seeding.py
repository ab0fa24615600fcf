"""Lends a run's seed to every generator that a search can reach, and notices those it cannot."""

import hashlib
import inspect
import pickle
import random
import sys
import threading
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.random import bit_generator

from ..compiled.internals.seeding import seeded_numba

_GENERATORS = (random.Random, np.random.Generator, np.random.RandomState, np.random.BitGenerator)
_NOT_ENTERED = sys.stdlib_module_names | {"shuntlab", "numba", "numpy"}
_MOST_DEPTH, _MOST_ITEMS, _MOST_SEARCHED = 4, 100, 1000
_python_seed, _numpy_entropy = random.Random.seed, bit_generator.randbits  # type: ignore[attr-defined]


class Seeder(np.random.Generator):
    """A generator that also serves as the seed of a library that wants a number, by drawing one."""

    def __index__(self) -> int:
        return int(self.integers(1, 2**31))

    __int__ = __index__


class Loan:
    """One run's hold on the generators. `held` says whether the seed alone decided their draws."""

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self.thread = threading.get_ident()
        self.owed = _global_state()
        self.shared = self.drawn = False
        self.held = True
        self._asked: Counter[tuple[str, int]] = Counter()

    def entropy(self, caller: Any) -> int:
        # By the place that asks, so that a library which is imported meanwhile shifts nothing.
        place = caller.f_code.co_qualname, caller.f_lineno
        self._asked[place] += 1
        digest = hashlib.sha256(repr((self.seed, place, self._asked[place])).encode()).digest()
        return int.from_bytes(digest[:16], "big")


class _Lender:
    """All threads share the global generators, so runs that overlap may disturb each other."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.loans: list[Loan] = []
        self.expected: Any = None

    def lend(self, seed: int) -> Loan:
        with self.lock:
            loan = Loan(seed)
            self._note_draws()
            self.loans.append(loan)
            if len({each.thread for each in self.loans}) > 1:
                for each in self.loans:
                    each.shared = True
            random.seed(seed)
            np.random.seed(divmod(seed, 2**32))
            self.expected = _global_state()
            _replace_entropy(_seed_python_generator, _entropy_for_numpy)
            return loan

    def take_back(self, loan: Loan) -> None:
        with self.lock:
            self._note_draws()
            loan.held &= not (loan.shared and loan.drawn)
            place = self.loans.index(loan)
            del self.loans[place]
            if place < len(self.loans):
                self.loans[place].owed = loan.owed
            else:
                random.setstate(loan.owed[0])
                np.random.set_state(pickle.loads(loan.owed[1]))
                self.expected = loan.owed
            if not self.loans:
                _replace_entropy(_python_seed, _numpy_entropy)

    def entropy(self, caller: Any) -> int | None:
        """A seed for a new generator, or `None` if the system's entropy is to be used."""
        module = str(caller.f_globals.get("__name__")).partition(".")[0]
        mine = [loan for loan in self.loans if loan.thread == threading.get_ident()]
        # The standard library's own generators name temporary files and the like.
        return mine[-1].entropy(caller) if mine and module not in sys.stdlib_module_names else None

    def _note_draws(self) -> None:
        if self.loans and _global_state() != self.expected:
            for loan in self.loans:
                loan.drawn = True


_lender = _Lender()


def _global_state() -> tuple[Any, bytes]:
    return random.getstate(), pickle.dumps(np.random.get_state(legacy=False))


def _replace_entropy(python_seed: Any, numpy_entropy: Any) -> None:
    """`random.Random()` and `default_rng()`, which pymoo calls, ask the system through these."""
    random.Random.seed, bit_generator.randbits = python_seed, numpy_entropy  # type: ignore[method-assign, attr-defined]


def _seed_python_generator(self: random.Random, a: Any = None, version: int = 2) -> None:
    caller: Any = sys._getframe(1)
    if caller.f_code is random.Random.__init__.__code__:
        caller = caller.f_back
    _python_seed(self, _lender.entropy(caller) if a is None else a, version)


def _entropy_for_numpy(bits: int) -> int:
    found = _lender.entropy(sys._getframe(1))
    return int(_numpy_entropy(bits)) if found is None else found % 2**bits


def _within_reach(*owners: Any) -> list[Any]:
    """The generators in these objects, their classes, their closures and their modules."""
    values: list[Any] = []
    for owner in owners:
        classes = (owner if isinstance(owner, type) else type(owner)).__mro__
        members = [value for each in (owner, *classes) for value in _members(each)]
        functions = [each for each in (owner, *members) if inspect.isfunction(each)]
        values += members
        for cell in (cell for function in functions for cell in function.__closure__ or ()):
            with suppress(ValueError):
                values.append(cell.cell_contents)
        users = (each for each in functions if not str(each.__module__).startswith("shuntlab."))
        for module in {id(each.__globals__): each.__globals__ for each in users}.values():
            values += list(module.values())
    own = (random._inst, np.random.mtrand._rand)
    return [
        value
        for value in _with_contents(values)
        if issubclass(type(value), _GENERATORS) and not any(value is each for each in own)
    ]


def _with_contents(values: list[Any]) -> list[Any]:
    """The values, and the first of what lies a few levels down in containers and objects."""
    found, level = {id(value): value for value in values}, values
    for _ in range(_MOST_DEPTH):
        inner = (item for value in level for item in _contents(value))
        unseen = (i for i in inner if type(i) not in (int, float, str) and id(i) not in found)
        level = list(islice(unseen, _MOST_SEARCHED))
        found.update((id(item), item) for item in level)
    return list(found.values())


def _contents(value: Any) -> Iterable[Any]:
    kind = type(value)
    if kind in (dict, list, tuple):
        return list(islice(value.values() if kind is dict else value, _MOST_ITEMS))
    entered = str(kind.__module__).partition(".")[0] not in _NOT_ENTERED
    return _members(value) if entered or kind is SimpleNamespace else ()


def _members(owner: Any) -> list[Any]:
    return list(getattr(owner, "__dict__", {}).values())


def _state_of(generator: Any) -> object:
    return object() if isinstance(generator, random.SystemRandom) else pickle.dumps(generator)


@contextmanager
def seeded(seed: int, *owners: Any) -> Iterator[Loan]:
    """Seed Python's, NumPy's and Numba's global generators, and any that is made without a seed.

    One that the owners had before cannot be seeded; if it is drawn from, the loan has not held.
    """
    older = [(generator, _state_of(generator)) for generator in _within_reach(*owners)]
    loan = _lender.lend(seed)
    try:
        with seeded_numba(seed):
            yield loan
    finally:
        _lender.take_back(loan)
        loan.held &= all(_state_of(generator) == state for generator, state in older)
