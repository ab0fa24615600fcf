"""The search space of a problem."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, ClassVar

import numpy as np

from ..compiled.arrays import Floats, Genome, Ints
from ..compiled.bound import Bound
from ..compiled.kernel import kernel
from ..compiled.pointer import COMPILING_ALLOWED
from ..compiled.random import Random
from ..compiled.struct import Struct
from ..errors import NotApplicableError
from .relay import relayed
from .signatures import bind

# A kernel of the encoding, and the method that does the same in plain Python.
_PLAIN_FORMS = {
    "accepts": "fault",
    "attributes": "attributes",
    "differences": "distance",
    "read_keys": "from_keys",
    "write_keys": "to_keys",
}
_WRITERS = ("write_keys", "to_keys")


class NoData(Struct):
    """The data of kernels that need none."""


class Encoding(ABC):
    """A set of genomes: flat arrays of `size` genes.

    A subclass gives `sample` and `fault`. Operators name the encoding that they work on, and get
    the result of its `data()` as their first argument, as do the static methods here.

    `fault`, `distance`, `from_keys` and `to_keys` each have a form for kernels: `accepts`,
    `differences`, `read_keys` and `write_keys`. Either form serves both sides, but only the kernel
    is fast.

    >>> class Bits(Encoding):
    ...     size = 3
    ...     @staticmethod
    ...     def sample(data, rng, genome):
    ...         genome[:] = [rng.integers(2) for _ in genome]
    ...     def fault(self, genome):
    ...         return None if set(genome) <= {0, 1} else "each gene must be 0 or 1"
    >>> Bits().distance([0, 1, 1], [1, 1, 0])
    2.0
    """

    dtype: ClassVar[Any] = np.int64
    """The NumPy type of the genes."""
    default_operators: ClassVar[Mapping[str, str]] = {}
    """What "generic" means in each role of `Operators`, and "auto" unless the problem says."""

    size: int
    """The number of genes."""

    def data(self) -> Any:
        """A fresh `Struct` for this encoding's kernels; its scratch arrays are never shared."""
        return NoData()

    @staticmethod
    @abstractmethod
    def sample(data: Any, rng: Random, genome: Genome) -> None:
        """Fill `genome` with a random member of the encoding, drawn from the stream `rng`."""

    @abstractmethod
    def fault(self, genome: Genome) -> str | None:
        """Why an array of the right size and type is no genome, or `None` if it is one."""

    @staticmethod
    def accepts(data: Any, genome: Genome) -> bool:
        """Whether `fault` would give `None`. It must be safe whatever the genes are."""
        raise NotImplementedError

    @staticmethod
    @kernel
    def attributes(data: Any, before: Genome, after: Genome, dropped: Ints, added: Ints) -> int:
        """Name, by whole numbers, what a move from `before` to `after` takes out and puts in.

        They go into `dropped` and `added`, and tabu search forbids putting back what was just
        dropped. Returns how many of each were written, at most `size + 1`. By default an attribute
        is a gene with its value.
        """
        count = 0
        for gene in range(len(before)):
            if before[gene] != after[gene]:
                dropped[count] = int(before[gene]) * len(before) + gene
                added[count] = int(after[gene]) * len(before) + gene
                count += 1
        return count

    @staticmethod
    @kernel
    def features(data: Any, genome: Genome, found: Ints) -> int:
        """Write all attributes that `genome` has into `found`, and return how many.

        There may be `2 * size + 16`. An encoding with `attributes` of its own needs this kernel
        too, or else `run.features` does not apply to it.
        """
        for gene in range(len(genome)):
            found[gene] = int(genome[gene]) * len(genome) + gene
        return len(genome)

    @staticmethod
    @kernel
    def differences(data: Any, one: Genome, other: Genome) -> float:
        """How far apart two genomes are; by default, the number of genes that differ."""
        count = 0
        for gene in range(len(one)):
            count += one[gene] != other[gene]
        return float(count)

    @staticmethod
    @kernel
    def step_towards(data: Any, genome: Genome, goal: Genome, rng: Random) -> None:
        """Change `genome` a little so that it is closer to `goal`, unless the two are equal.

        By default it takes over one gene. A step is repeated until the genome is valid.
        """
        chosen = seen = 0
        for gene in range(len(genome)):
            if genome[gene] != goal[gene]:
                seen += 1
                chosen = gene if rng.integers(seen) == 0 else chosen
        genome[chosen] = goal[chosen]

    @staticmethod
    def read_keys(data: Any, keys: Floats, genome: Genome) -> None:
        """Fill `genome` from `keys`: `size` finite numbers, mostly between 0 and 1."""
        raise NotImplementedError

    @staticmethod
    def write_keys(data: Any, genome: Genome, keys: Floats) -> None:
        """Fill `keys` with numbers from 0 to 1 from which `read_keys` gives this solution back."""
        raise NotImplementedError

    def distance(self, one: Any, other: Any) -> float:
        """How far apart two genomes are: 0 only if they are equal."""
        return float(self.differences(self.data(), self.require(one), self.require(other)))

    def from_keys(self, keys: Floats) -> Genome:
        """The genome for `size` numbers between 0 and 1, for random-key algorithms."""
        if not self._depth("read_keys"):
            raise NotApplicableError(f"{type(self).__name__} has no random-key form")
        keys, genome = np.array(keys, np.float64), np.zeros(self.size, self.dtype)
        if keys.shape != genome.shape or not np.isfinite(keys).all():
            raise ValueError(f"the keys must be {self.size} finite numbers")
        self.read_keys(self.data(), keys, genome)
        return genome

    def to_keys(self, genome: Any) -> Floats:
        """Numbers from 0 to 1 from which `from_keys` gives this solution back."""
        # A subclass that reads keys in its own way cannot inherit their inverse.
        reading = max(self._depth("read_keys"), self._depth("from_keys"))
        if not self._depth("write_keys") or max(map(self._depth, _WRITERS)) < reading:
            raise NotApplicableError(f"{type(self).__name__} cannot turn a genome into keys")
        keys = np.zeros(self.size)
        self.write_keys(self.data(), self.require(genome), keys)
        return keys

    def gene_bounds(self) -> tuple[Genome, Genome]:
        """The least and the greatest value of each gene; by default, among 100 random genomes."""
        data, rng, genomes = self.data(), Random(state=0), np.zeros((100, self.size), self.dtype)
        for genome in genomes:
            self.sample(data, rng, genome)
        return genomes.min(axis=0), genomes.max(axis=0)

    def nearest(self, genes: Any) -> Genome:
        """A valid genome for `genes`: `size` finite numbers, as another library's operators make.

        A valid one stays as it is. Any other goes to `mend`.
        """
        with suppress(ValueError):
            return self.require(genes)
        numbers = np.array(genes, np.float64)
        if numbers.shape != (self.size,) or not np.isfinite(numbers).all():
            raise ValueError(f"the genes must be {self.size} finite numbers")
        return self.mend(numbers)

    def mend(self, genes: Floats) -> Genome:
        """A valid genome near these numbers. By default their places in the bounds are its keys."""
        low, high = np.array(self.gene_bounds(), np.float64)
        return self.from_keys(((genes - low) / np.where(high > low, high - low, 1)).clip(0, 1))

    def require(self, genome: Any) -> Genome:
        """Return `genome` as an array that kernels can trust, or raise `ValueError`."""
        array = conform(self, genome)
        if fault := self.fault(array):
            raise ValueError(f"not a valid {type(self).__name__} genome: {fault}")
        return array

    def carried_operators(self, fitting: Callable[["Encoding"], Sequence[Any]]) -> Sequence[Any]:
        """For an encoding made of others: operators made from `fitting(part)`, those of a part."""
        return ()

    def bind(self, role: str, function: Any = None, data: Any = None) -> Bound:
        """For an encoding made of others: a function on this one's genomes, for kernels to call.

        `role` is the name of a static method here, or of a function of an operator or a `Probe`.
        `data` becomes the first argument of `function`. Without a `function`, it is this encoding's
        own. Nothing checks the arguments.
        """
        if function is not None:
            return bind(role, function, data, self.dtype)
        return own_function(self, role)

    def _depth(self, name: str) -> int:
        """How far below `Encoding` a member was last defined."""
        classes = [vars(cls) for cls in type(self).__mro__[: type(self).__mro__.index(Encoding)]]
        places = [vars(self), *classes]
        return next((len(places) - at for at, found in enumerate(places) if name in found), 0)


def own_function(encoding: Encoding, role: str) -> Bound:
    """One of an encoding's static methods, or a relay to the plain method that overrides it."""
    bound = bind(role, getattr(encoding, role), encoding.data(), encoding.dtype)
    if role == "features":
        runs = bound.native or not COMPILING_ALLOWED
        if not (runs and encoding._depth(role) >= encoding._depth("attributes")):
            missing = f"{type(encoding).__name__} has no kernel that lists a genome's features"
            return bind(role, None, None, encoding.dtype, missing)
    if role not in _PLAIN_FORMS:
        return bound
    depth = encoding._depth(role)
    related = ("to_keys", "from_keys", "read_keys") if role == "write_keys" else ()
    overridden = max(map(encoding._depth, (_PLAIN_FORMS[role], *related))) > depth
    # An inherited kernel may not fit the data of a subclass.
    has_other_data = role == "accepts" and encoding._depth("data") > depth
    fits = bound.native and not (overridden or has_other_data)
    return bound if fits else relayed(encoding, role)


def conform(encoding: Encoding, genome: Any) -> Genome:
    """A copy of `genome` with the encoding's size and type, though not yet known to be valid."""
    given = np.asarray(genome)
    if given.shape != (encoding.size,):
        raise ValueError(f"a genome has {encoding.size} genes, but this has shape {given.shape}")
    return as_genes(encoding, given)


def as_genes(encoding: Encoding, given: Any) -> Genome:
    if given.dtype == encoding.dtype:
        return np.array(given, order="C")
    try:
        with np.errstate(invalid="ignore"):
            array = np.array(given, encoding.dtype, order="C")
        if np.array_equal(given, array):
            return array
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"the genes must be of type {np.dtype(encoding.dtype)}")
