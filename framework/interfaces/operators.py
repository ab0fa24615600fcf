"""Operators: named bundles of plain functions or kernels.

Every function takes `data` first. An operator with an `encoding` works for any problem with that
encoding, and gets `encoding.data()`. One without belongs to a problem, and gets its scorer's data.
Throughout, `rng` is the run's random stream, and `size` the number of genes.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, TypeAlias

from ..compiled.arrays import Floats, Genome, Ints
from ..compiled.random import Random
from ..errors import PluginError
from .encoding import Encoding
from .probe import Partial, Probe

Mix: TypeAlias = list[tuple[Any, float]]
"""Operators with their weights."""


@dataclass(frozen=True)
class Operator:
    """What all operators have.

    - `name` is what a user chooses it by.
    - `encoding` is the class of the encodings that it fits; `None` for a problem's own operator.
    - `help` is a line for listings.
    - `data(probe)` makes the first argument of its functions, where that is to be neither the
      encoding's data nor the scorer's. It is called anew for each walk.
    - `on_request` keeps it out of tuning, and out of each mix that does not name it in full.
    """

    kind: ClassVar[str]

    name: str
    _: KW_ONLY
    encoding: type[Encoding] | None = None
    help: str = ""
    data: Callable[[Probe], Any] | None = None
    on_request: bool = False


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
    - `count(data, genome)` and `neighbour(data, genome, index, move)` list the neighbourhood. For
      an index below the count, `neighbour` describes a change as `propose` does, or returns 0.
    - `work(data)` is for a move that tries candidates inside `propose`: it returns how many
      evaluations they were worth since it was last asked.

    `delta` and `commit` always get the scorer's data, so a problem can add them to a generic move
    with `dataclasses.replace`.

    >>> def propose(data, genome, rng, move):
    ...     move[0] = rng.integers(len(genome))
    ...     return 1
    >>> def apply(data, genome, move):
    ...     genome[move[0]] = 1 - genome[move[0]]
    >>> flip = Move("flip", propose, apply)
    """

    kind = "move"

    propose: Callable[[Any, Genome, Random, Ints], int]
    apply: Callable[[Any, Genome, Ints], None]
    _: KW_ONLY
    delta: Callable[[Any, Genome, Ints], Any] | None = None
    commit: Callable[[Any, Genome, Ints], None] | None = None
    count: Callable[[Any, Genome], int] | None = None
    neighbour: Callable[[Any, Genome, int, Ints], int] | None = None
    work: Callable[[Any], float] | None = None


@dataclass(frozen=True)
class Destroy(Operator):
    """Chooses the part of a solution that a `Repair` is to make anew.

    `select(data, genome, amount, probe, removed)` writes the positions of about `amount` different
    genes into `removed`, and returns how many. It leaves the genome as it is, so any destroy
    operator goes with any repair. `amount` is from 1 to `size`, and `probe` the `Probe` through
    which it draws random numbers and pays for its work.
    """

    kind = "destroy"

    select: Callable[[Any, Genome, int, Probe, Ints], int]


@dataclass(frozen=True)
class Repair(Operator):
    """Makes the part of a solution anew that a `Destroy` chose.

    `rebuild(data, genome, removed, probe, candidate)` changes `candidate`, a copy of `genome`, into
    another valid genome. `removed` holds any different positions of `genome`, perhaps none. What
    the scorer's `follow` stored describes `genome`, and must stay as it is. It draws random numbers
    and pays for its work through `probe`.
    """

    kind = "repair"

    rebuild: Callable[[Any, Genome, Ints, Probe, Genome], None]


@dataclass(frozen=True)
class Construction(Operator):
    """Builds a genome step by step. All its state is in a `Partial`, which may be copied.

    - `shape(encoding)` gives the lengths of the partial's `ints` and `floats`, and the most options
      that a step can have.
    - `begin(data, partial, rng)` makes the partial empty.
    - `options(data, partial, probe, choices, costs)` writes a whole number for each possible next
      step and what the step would cost, and returns how many. With none, the genome is complete.
    - `extend(data, partial, choice)` makes one of those steps. The builder counts `partial.steps`.
    - `bound(data, partial)` is an objective below which no completion goes. An option's cost must
      then be what it adds to the bound.
    - `key(data, partial)` is a whole number that two partials share only if the same steps complete
      them at the same costs, so that the one with the lower bound dominates.

    With the next three it is also an `Ant` of the same name, which draws each step by its trail.

    - `trails(encoding)` gives the rows and columns of the matrix of trails.
    - `cell(data, partial, choice)` is the flat index of an option's trail.
    - `cells(data, genome, cells)` lists the cells that lead to any genome, as an `Ant`'s does.
    - `greed` lets the ant prefer cheap options too: their chances are in proportion to
      `cost ** -greed`, or to `gain ** greed` where the costs are gains with a minus sign.
    """

    kind = "construction"

    shape: Callable[[Any], tuple[int, int, int]]
    begin: Callable[[Any, Partial, Random], None]
    options: Callable[[Any, Partial, Probe, Ints, Floats], int]
    extend: Callable[[Any, Partial, int], None]
    _: KW_ONLY
    bound: Callable[[Any, Partial], float] | None = None
    key: Callable[[Any, Partial], int] | None = None
    trails: Callable[[Any], tuple[int, int]] | None = None
    cell: Callable[[Any, Partial, int], int] | None = None
    cells: Callable[[Any, Genome, Ints], int] | None = None
    greed: float = 0.0

    def __post_init__(self) -> None:
        if len({self.trails is None, self.cell is None, self.cells is None}) > 1:
            raise PluginError(f"{self.name}: to be an ant, it needs trails, cell and cells")


@dataclass(frozen=True)
class Crossover(Operator):
    """Makes a child of two genomes.

    `cross(data, first, second, rng, child)` fills `child` with a valid genome, and leaves the
    parents `first` and `second` as they are.
    """

    kind = "crossover"

    cross: Callable[[Any, Genome, Genome, Random, Genome], None]


@dataclass(frozen=True)
class Ant(Operator):
    """How an ant builds a genome from a matrix of pheromone trails. A `Construction` can be one.

    - `shape(encoding)` gives the matrix's rows and columns.
    - `build(data, weights, rng, genome)` fills `genome`, choosing in proportion to `weights`: a
      matrix of that shape, which joins the trails and the problem's `heuristic`.
    - `cells(data, genome, cells)` writes the flat indexes of the cells that a genome uses, at
      most `2 * size + 16`, and returns how many.
    """

    kind = "ant"

    shape: Callable[[Any], tuple[int, int]]
    build: Callable[[Any, Floats, Random, Genome], None]
    cells: Callable[[Any, Genome, Ints], int]
