"""A population method's view of a problem: whole genomes to make, compare and score."""

import math

import numpy as np

from ..compiled.arrays import Floats, Genome, copy_genome, same_genes
from ..compiled.bound import Bound
from ..compiled.kernel import kernel
from ..errors import PluginError
from .gate import Gate
from .ledger import Budgeted


class Space(Budgeted):
    """Functions on genomes that work alike from plain Python and inside a kernel.

    Each refuses an invalid genome with `ValueError`, leaves its arguments as they are, and returns
    a new array. Only `evaluate` is charged. These fields may be read:

    - `size` is the number of genes, and of keys.
    - `objective` and `violation` are those of the genome that was evaluated last.
    - `rng` is the run's random stream.
    """

    size: int
    objective: float = math.inf
    violation: float = math.inf

    one: Genome
    other: Genome
    keys: Floats
    gate: Gate
    key_gate: Gate
    measure: Bound
    fill: Bound
    crossover: Bound
    mutation: Bound
    differences: Bound
    step_towards: Bound
    read_keys: Bound
    write_keys: Bound

    @kernel
    def evaluate(self, genome: Genome) -> float:
        """The fitness of a genome, for one evaluation: lower is better, and feasible comes first.

        Once the budget is spent, it is infinite.
        """
        self.gate.admit(genome, self.one)
        self.objective = self.violation = math.inf
        if self.ledger.spent():
            return math.inf
        self.objective, self.violation, guide = self.measure(self.one)
        return self.ledger.fitness(self.objective, self.violation, guide)

    @kernel
    def sample(self) -> Genome:
        """A random genome."""
        genome = self._new()
        self.fill(self.rng, genome)
        return genome

    @kernel
    def cross(self, first: Genome, second: Genome) -> Genome:
        """A child of two parents."""
        self._admit_both(first, second)
        child = self._new()
        self.crossover(self.one, self.other, self.rng, child)
        return child

    @kernel
    def mutate(self, genome: Genome) -> Genome:
        """The genome after one random move."""
        self.gate.admit(genome, self.one)
        mutant = self._new()
        self.mutation(mutant)
        return mutant

    @kernel
    def distance(self, one: Genome, other: Genome) -> float:
        """How far apart two genomes are: 0 only if they are equal."""
        self._admit_both(one, other)
        return float(self.differences(self.one, self.other))

    @kernel
    def step(self, genome: Genome, goal: Genome) -> Genome:
        """A genome near the first that is closer to `goal`. Enough steps reach it."""
        self._admit_both(genome, goal)
        closer = self._new()
        for _ in range(self.size):
            if not same_genes(closer, self.other):
                self.step_towards(closer, self.other, self.rng)
            if self.gate.accepts(closer):
                return closer
        raise PluginError("the encoding's step_towards does not come to a valid genome")

    @kernel
    def to_keys(self, genome: Genome) -> Floats:
        """Numbers from 0 to 1 from which `from_keys` gives this solution back."""
        self.gate.admit(genome, self.one)
        keys = np.empty_like(self.keys)
        self.write_keys(self.one, keys)
        return keys

    @kernel
    def from_keys(self, keys: Floats) -> Genome:
        """The genome for `size` numbers, which should lie between 0 and 1."""
        if len(keys) != self.size:
            raise ValueError("there must be one key for each gene")
        for gene in range(self.size):
            if not abs(keys[gene]) < math.inf:
                raise ValueError("the keys must be finite numbers")
            self.keys[gene] = keys[gene]
        genome = self._new()
        self.read_keys(self.keys, genome)
        self.key_gate.check(genome)
        return genome

    @kernel
    def _admit_both(self, one: Genome, other: Genome) -> None:
        self.gate.admit(one, self.one)
        self.gate.admit(other, self.other)

    @kernel
    def _new(self) -> Genome:
        """A copy of `one`."""
        genome = np.empty_like(self.one)
        copy_genome(self.one, genome)
        return genome
