"""What each operator has done in a run, and how a kernel finds an operator by its name."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from ..compiled.arrays import Floats, Genome, Ints
from ..compiled.kernel import kernel
from ..compiled.struct import Struct
from ..errors import unknown

COUNTS = ("tries", "accepted", "gains", "bests")
TRIES, ACCEPTED, GAINS, BESTS, NEXT_INSPECTION = range(5)
_NEW, _SCORED, _PARENT = range(3)
_MOST_OPERATORS = 1024
_REMEMBERED = 2**13


class Listed(Struct):
    """An operator in a mix, with its `weight`, and in Python its `name`."""

    code: int
    weight: float
    counts: Ints


@kernel
def _code(name: str) -> int:
    code = 0
    for letter in name:
        code = (code * 1021 + ord(letter)) % (2**52 - 47)
    return code


def find(operators: Sequence[Any], wanted: Any) -> int:
    """The index of the operator with that name or index."""
    if isinstance(wanted, str):
        names = [operator.name for operator in operators]
        if wanted not in names:
            raise ValueError(unknown("operator", wanted, names))
        return names.index(wanted)
    if not 0 <= wanted < len(operators):
        raise IndexError("the walk has no operator of that index")
    return int(wanted)


@overload(find, strict=False)
def _compiled_find(operators: Any, wanted: Any) -> Any:
    def by_index(operators: Any, wanted: Any) -> Any:
        if not 0 <= wanted < len(operators):
            raise IndexError("the walk has no operator of that index")
        return np.int64(wanted)

    def by_name(operators: Any, wanted: Any) -> Any:
        code = _code(wanted)
        for index in range(len(operators)):
            if operators[index].code == code:
                return index
        raise ValueError("the walk has no operator named " + wanted)

    return by_index if isinstance(wanted, types.Integer) else by_name


class Lineage(Struct, methods=True):
    """Who made the latest genomes, so that crossovers, mutations and ants get credit for scores.

    Algorithms copy genomes at will, so a genome is known by a weighted sum of its genes.
    """

    counts: Ints
    weights: Floats
    sums: Floats
    makers: Ints
    """The rows of the operators that made each genome, or -1: a crossover, and then a mutation."""
    fitness: Floats
    """Each genome's own, once it is scored. Until then, that of its better parent."""
    state: Ints
    in_use: bool = False

    @kernel
    def _slot(self, genome: Genome) -> int:
        total = 0.0
        for gene in range(len(genome)):
            total += genome[gene] * self.weights[gene]
        slot = int(min(abs(total) * 1e6, 1e18)) % _REMEMBERED
        if self.sums[slot] != total:
            self.sums[slot], self.fitness[slot], self.state[slot] = total, math.nan, _PARENT
            self.makers[slot, 0] = self.makers[slot, 1] = -1
        return slot

    @kernel
    def _credit(self, slot: int, column: int) -> None:
        for stage in range(2):
            if self.makers[slot, stage] >= 0:
                self.counts[self.makers[slot, stage], column] += 1

    @kernel
    def parent(self, genome: Genome) -> tuple[float, int]:
        """A parent's fitness, and the operator that has just made it, or -1."""
        slot = self._slot(genome)
        if self.state[slot] == _SCORED:
            self.state[slot] = _PARENT
            self._credit(slot, ACCEPTED)
        return self.fitness[slot], self.makers[slot, 0] if self.state[slot] == _NEW else -1

    @kernel
    def born(self, genome: Genome, row: int, earlier: int, to_beat: float) -> None:
        self.counts[row, TRIES] += 1
        slot = self._slot(genome)
        # A copy of a known genome is nobody's work.
        if self.state[slot] == _NEW or math.isnan(self.fitness[slot]):
            self.makers[slot, 0] = row if earlier < 0 else earlier
            self.makers[slot, 1] = -1 if earlier in (-1, row) else row
            self.fitness[slot], self.state[slot] = to_beat, _NEW

    @kernel
    def scored(self, genome: Genome, fitness: float, is_best: bool) -> None:
        slot = self._slot(genome)
        if self.state[slot] == _NEW:
            self.state[slot] = _SCORED
            if is_best or fitness < self.fitness[slot]:
                self._credit(slot, GAINS)
            if is_best:
                self._credit(slot, BESTS)
        self.fitness[slot] = fitness


class Tally:
    def __init__(self, genes: int) -> None:
        self._rows: dict[str, int] = {}
        self._counts = np.zeros((_MOST_OPERATORS, 5), np.int64)
        self.lineage = Lineage(
            counts=self._counts,
            weights=np.random.default_rng(0).random(genes),
            sums=np.full(_REMEMBERED, math.nan),
            makers=np.zeros((_REMEMBERED, 2), np.int64),
            fitness=np.zeros(_REMEMBERED),
            state=np.zeros(_REMEMBERED, np.int64),
        )

    def row(self, role: str, name: str) -> int:
        label = name if role == "moves" else f"{role}/{name}"
        return self._rows.setdefault(label, min(len(self._rows), _MOST_OPERATORS - 1))

    def counts(self, role: str, name: str) -> Ints:
        return self._counts[self.row(role, name)]  # type: ignore[no-any-return]

    def listed(self, cls: Any, role: str, name: str, weight: float, **fields: Any) -> Any:
        code = _code.py_func(name)  # type: ignore[attr-defined]
        operator = cls(code=code, weight=weight, counts=self.counts(role, name), **fields)
        operator.name = name
        return operator

    def summary(self) -> dict[str, dict[str, int]]:
        """The counts of each operator that was tried."""
        rows = {label: self._counts[row].tolist() for label, row in self._rows.items()}
        return {
            label: dict(zip(COUNTS, row, strict=False)) for label, row in rows.items() if row[TRIES]
        }
