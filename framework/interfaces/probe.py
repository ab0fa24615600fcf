"""What the run lends to operators that try candidates of their own."""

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
    """A solution under construction: its `genome`, the `steps` made, and room for other state."""

    genome: Genome
    ints: Ints
    floats: Floats
    steps: int = 0
