"""A population method's view of a problem: whole genomes to make, compare and score."""

import math

import numpy as np

from ..compiled.arrays import Floats, Genome, copy_genome, same_genes
from ..compiled.bound import Bound
from ..compiled.kernel import kernel
from ..errors import PluginError
from .gate import Gate
from .ledger import Budgeted
from .sealed import Shown


class Space(Budgeted):
    """Functions on genomes that work alike from plain Python and inside a kernel.

    Get one from `run.space()`. A (1+1) evolution strategy, for example, repeats this:

        child = space.mutate(parent)
        fitness = space.evaluate(child)
        if fitness <= least:
            parent, least = child, fitness

    Each function refuses an invalid genome with `ValueError`, leaves its arguments as they are,
    and returns a new array. Only `evaluate` is charged. These fields may be read:

    - `size` is the number of genes, and of keys.
    - `objective` and `violation` are those of the genome that was evaluated last.
    - `rng` is the run's random stream, and `evaluations` counts what the run has spent.
    """

    size = Shown[int]("_genes")
    objective = Shown[float]("_objective")
    violation = Shown[float]("_violation")

    _genes: int
    _objective: float = math.inf
    _violation: float = math.inf
    _one: Genome
    _other: Genome
    _keys: Floats
    _gate: Gate
    _key_gate: Gate
    _measure: Bound
    _fill: Bound
    _crossover: Bound
    _mutation: Bound
    _differences: Bound
    _step_towards: Bound
    _read_keys: Bound
    _write_keys: Bound

    @kernel
    def evaluate(self, genome: Genome) -> float:
        """The fitness of a genome, for one evaluation: lower is better, and feasible comes first.

        Once the budget is spent, it is infinite.
        """
        self._gate.admit(genome, self._one)
        self._objective = self._violation = math.inf
        if self._ledger.spent():
            return math.inf
        score = self._measure(self._one)
        self._objective, self._violation = score[0], score[1]
        return self._ledger.fitness(score)

    @kernel
    def sample(self) -> Genome:
        """A random genome."""
        genome = self._new()
        self._fill(self.rng, genome)
        return genome

    @kernel
    def cross(self, first: Genome, second: Genome) -> Genome:
        """A child of two parents."""
        self._admit_both(first, second)
        child = self._new()
        self._crossover(self._one, self._other, self.rng, child)
        return child

    @kernel
    def mutate(self, genome: Genome) -> Genome:
        """The genome after one random move."""
        self._gate.admit(genome, self._one)
        mutant = self._new()
        self._mutation(mutant)
        return mutant

    @kernel
    def distance(self, one: Genome, other: Genome) -> float:
        """How far apart two genomes are: 0 only if they are equal."""
        self._admit_both(one, other)
        return float(self._differences(self._one, self._other))

    @kernel
    def step(self, genome: Genome, goal: Genome) -> Genome:
        """A genome near the first that is closer to `goal`. Enough steps reach it."""
        self._admit_both(genome, goal)
        closer = self._new()
        for _ in range(self.size):
            if not same_genes(closer, self._other):
                self._step_towards(closer, self._other, self.rng)
            if self._gate.accepts(closer):
                return closer
        raise PluginError("the encoding's step_towards does not come to a valid genome")

    @kernel
    def to_keys(self, genome: Genome) -> Floats:
        """Numbers from 0 to 1 from which `from_keys` gives this solution back."""
        self._gate.admit(genome, self._one)
        keys = np.empty_like(self._keys)
        self._write_keys(self._one, keys)
        return keys

    @kernel
    def from_keys(self, keys: Floats) -> Genome:
        """The genome for `size` numbers, which should lie between 0 and 1."""
        if len(keys) != self.size:
            raise ValueError("there must be one key for each gene")
        for gene in range(self.size):
            if not abs(keys[gene]) < math.inf:
                raise ValueError("the keys must be finite numbers")
            self._keys[gene] = keys[gene]
        genome = self._new()
        self._read_keys(self._keys, genome)
        self._key_gate.check(genome)
        return genome

    @kernel
    def _admit_both(self, one: Genome, other: Genome) -> None:
        self._gate.admit(one, self._one)
        self._gate.admit(other, self._other)

    @kernel
    def _new(self) -> Genome:
        """A copy of `one`."""
        genome = np.empty_like(self._one)
        copy_genome(self._one, genome)
        return genome
