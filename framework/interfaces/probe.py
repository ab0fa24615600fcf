"""What operators get from the run: a way to score candidates, and partial solutions."""

from ..compiled.arrays import Floats, Genome, Ints
from ..compiled.bound import Bound
from ..compiled.random import Random
from ..compiled.struct import Struct


class Probe(Struct):
    """An operator's access to the run's random stream, scorer and budget.

    - `rng` is the random stream.
    - `cost(genome)` scores a complete genome as a walk would, for one evaluation. Once the budget
      is spent it is infinite, and the operator must still end with a valid genome.
    - `charge(evaluations)` pays for candidates that the operator has priced by itself. Fractions
      add up. Charge what local search would have done in the same time.
    """

    rng: Random
    cost: Bound
    charge: Bound


class Partial(Struct):
    """A solution under construction.

    - `genome` must be valid once there are no options. Until then it may hold anything.
    - `ints` and `floats` hold all other state, in the lengths that the construction's `shape` gave.
    - `steps` counts the steps made since `begin`.
    """

    genome: Genome
    ints: Ints
    floats: Floats
    steps: int = 0
