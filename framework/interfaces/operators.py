"""Operators: named bundles of plain functions or kernels.

Every function takes `data` first. An operator with an `encoding` works for any problem with that
encoding, and gets `encoding.data()`. One without belongs to a problem, and gets its scorer's data.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, TypeAlias

from ..compiled.arrays import Floats, Genome, Ints
from ..compiled.random import Random
from .encoding import Encoding

Mix: TypeAlias = list[tuple[Any, float]]
"""Operators with their weights."""


@dataclass(frozen=True)
class Operator:
    kind: ClassVar[str]

    name: str
    _: KW_ONLY
    encoding: type[Encoding] | None = None
    help: str = ""


@dataclass(frozen=True)
class Move(Operator):
    """A small change to a genome, used by local search and as a mutation.

    - `propose(data, genome, rng, move)` draws a change, describes it in the array `move`, and
      returns how many entries it wrote: at most `2 * size + 16`, or 0 if it found no change.
    - `apply(data, genome, move)` makes the change. It may be called on a copy, and after other
      proposals, so it reads `move` and fixed data only, and changes no state but scratch space.
    - `delta(data, genome, move)` returns how the score would change, in the score's own form.
    - `commit(data, genome, move)` updates the scorer's state after an accepted move has been
      applied. Without it, the scorer's `follow` is called.

    `delta` and `commit` always get the scorer's data, so a problem can add them to a generic move
    with `dataclasses.replace`.
    """

    kind = "move"

    propose: Callable[[Any, Genome, Random, Ints], int]
    apply: Callable[[Any, Genome, Ints], None]
    _: KW_ONLY
    delta: Callable[[Any, Genome, Ints], Any] | None = None
    commit: Callable[[Any, Genome, Ints], None] | None = None


@dataclass(frozen=True)
class Crossover(Operator):
    """`cross(data, first, second, rng, child)` fills `child` from two parents."""

    kind = "crossover"

    cross: Callable[[Any, Genome, Genome, Random, Genome], None]


@dataclass(frozen=True)
class Ant(Operator):
    """How an ant builds a genome from a matrix of pheromone trails.

    - `shape(encoding)` gives the matrix's rows and columns.
    - `build(data, weights, rng, genome)` fills `genome`, choosing in proportion to `weights`.
    - `cells(data, genome, cells)` writes the flat indexes of the cells that a genome uses, at
      most `2 * size + 16`, and returns how many.
    """

    kind = "ant"

    shape: Callable[[Any], tuple[int, int]]
    build: Callable[[Any, Floats, Random, Genome], None]
    cells: Callable[[Any, Genome, Ints], int]
