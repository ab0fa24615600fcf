"""The product of several encodings."""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from shuntlab.framework import (
    Destroy,
    Encoding,
    Floats,
    Genome,
    InputError,
    Ints,
    Move,
    Operator,
    Random,
    kernel,
)

from .joint import joint_ant, joint_construction, joint_crossover, joint_repair
from .members import ProductData, member_for
from .single import carried_destroy, carried_move
from .window import Part

_JOINERS: dict[str, Callable[..., Operator]] = {
    "crossover": joint_crossover,
    "repair": joint_repair,
    "ant": joint_ant,
    "construction": joint_construction,
}


class Product(Encoding):
    """Several encodings side by side in one genome, each under a name.

    The parts' operators are carried over. A move or destroy operator works on its part alone, as
    in `order.swap`. A repair, such as `greedy`, mends all parts. The crossover, ant and
    construction `parts` use each part's default, and one like `order.partially-mapped` replaces
    it for that part. If any part has real genes, the whole genome is of floats.

    >>> from shuntlab.operators import Assignment, Permutation
    >>> encoding = Product(order=Permutation(3), track=Assignment([2] * 3))
    >>> order, track = encoding.split([2, 0, 1, 1, 1, 0])
    >>> order.tolist(), encoding.slices["track"]
    ([2, 0, 1], slice(3, 6, None))
    """

    def __init__(self, *unnamed: Encoding, **named: Encoding) -> None:
        self.parts = {str(index): part for index, part in enumerate(unnamed)} | named
        """The encodings by name. Those without one are "0", "1" and so on."""
        if not self.parts or not all(isinstance(part, Encoding) for part in self.parts.values()):
            raise InputError("a product needs encodings, as in Product(order=Permutation(5), ...)")
        starts = [0, *accumulate(part.size for part in self.parts.values())]
        self.slices = dict(zip(self.parts, map(slice, starts, starts[1:]), strict=False))
        """Where each part's genes are in the genome."""
        self.size = starts[-1]
        dtype = np.result_type(*(part.dtype for part in self.parts.values())).type
        defaults = {role: self._mix(role) for role in ("moves", "mutation")}
        vars(self).update(dtype=dtype, default_operators=defaults)

    def split(self, genome: Any) -> tuple[Genome, ...]:
        """The parts' genomes, each of its own type. In a kernel, slice the genome instead."""
        genome = np.asarray(genome)
        return tuple(
            genome[self.slices[name]].astype(part.dtype, copy=False)
            for name, part in self.parts.items()
        )

    def join(self, *genomes: Any) -> Genome:
        """The genome that has these as its parts."""
        pairs = zip(self.parts.values(), genomes, strict=True)
        return np.concatenate([part.require(genome) for part, genome in pairs], dtype=self.dtype)

    def carry(self, name: str, operator: Move | Destroy) -> Move | Destroy:
        """A move or destroy operator of the named part, as one of the whole.

        A move's `delta` and `commit` get the whole genome, with the part's own `move` array.
        """
        part = self._part(name)
        if isinstance(operator, Move):
            return carried_move(part, operator)
        return carried_destroy(part, operator)

    def fault(self, genome: Genome) -> str | None:
        for name, part in self.parts.items():
            try:
                part.require(genome[self.slices[name]])
            except ValueError as error:
                return f"in the part {name}: {error}"
        return None

    def gene_bounds(self) -> tuple[Genome, Genome]:
        lows, highs = zip(*(part.gene_bounds() for part in self.parts.values()), strict=True)
        return np.concatenate(lows, dtype=self.dtype), np.concatenate(highs, dtype=self.dtype)

    def mend(self, genes: Floats) -> Genome:
        return self.join(*(part.nearest(genes[self.slices[n]]) for n, part in self.parts.items()))

    def data(self) -> ProductData:
        members = tuple(member_for(self._part(name)) for name in self.parts)
        dropped, added = np.zeros((2, 2 * self.size + 16), np.int64)
        return ProductData(members=members, dropped=dropped, added=added)

    @staticmethod
    @kernel
    def sample(data: ProductData, rng: Random, genome: Genome) -> None:
        for member in data.members:
            member.sample(rng, genome)

    @staticmethod
    @kernel
    def accepts(data: ProductData, genome: Genome) -> bool:
        for member in data.members:  # noqa: SIM110 - kernels have no generator expressions
            if not member.accepts(genome):
                return False
        return True

    @staticmethod
    @kernel
    def attributes(
        data: ProductData, before: Genome, after: Genome, dropped: Ints, added: Ints
    ) -> int:
        count, parts = 0, len(data.members)
        for part in range(parts):
            found = data.members[part].attributes(before, after, data.dropped, data.added)
            for index in range(min(found, len(before) + 1 - count)):
                dropped[count] = data.dropped[index] * parts + part
                added[count] = data.added[index] * parts + part
                count += 1
        return count

    @staticmethod
    @kernel
    def features(data: ProductData, genome: Genome, found: Ints) -> int:
        """A part's feature times the number of parts, plus the part's number."""
        count, parts = 0, len(data.members)
        for part in range(parts):
            listed = data.members[part].features(genome, data.added)
            for index in range(min(listed, len(found) - count)):
                found[count] = data.added[index] * parts + part
                count += 1
        return count

    @staticmethod
    @kernel
    def differences(data: ProductData, one: Genome, other: Genome) -> float:
        """The sum of the parts' distances."""
        total = 0.0
        for member in data.members:
            total += member.differences(one, other)
        return total

    @staticmethod
    @kernel
    def step_towards(data: ProductData, genome: Genome, goal: Genome, rng: Random) -> None:
        """A step in one part, drawn in proportion to the distances."""
        total, chosen = 0.0, -1
        for part in range(len(data.members)):
            distance = data.members[part].differences(genome, goal)
            total += distance
            chosen = part if rng.random() * total < distance else chosen
        if chosen >= 0:
            data.members[chosen].step_towards(genome, goal, rng)

    @staticmethod
    @kernel
    def read_keys(data: ProductData, keys: Floats, genome: Genome) -> None:
        for member in data.members:
            member.read_keys(keys, genome)

    @staticmethod
    @kernel
    def write_keys(data: ProductData, genome: Genome, keys: Floats) -> None:
        for member in data.members:
            member.write_keys(genome, keys)

    def carried_operators(self, fitting: Callable[[Encoding], Sequence[Any]]) -> Sequence[Any]:
        found = {self._part(name): fitting(part) for name, part in self.parts.items()}
        single = [
            self.carry(part.name, operator)
            for part, operators in found.items()
            for operator in operators
            if isinstance(operator, Move | Destroy)
        ]
        return [*single, *(each for kind in _JOINERS for each in self._joint(kind, found))]

    def _joint(self, kind: str, found: dict[Part, Sequence[Any]]) -> Iterator[Operator]:
        own = {
            part: list({each.name: each for each in operators if each.kind == kind}.values())
            for part, operators in found.items()
        }
        usual = {part: part.usual(kind, operators) for part, operators in own.items() if operators}
        # A part that cannot be crossed or repaired stays as it is, but every part must be built.
        if not usual or (len(usual) < len(own) and kind in ("ant", "construction")):
            return
        variants: dict[str, dict[Part, Any]] = {} if kind == "repair" else {"parts": {}}
        for part, operators in own.items():
            for operator in operators:
                if kind == "repair":
                    variants.setdefault(operator.name, {})[part] = operator
                else:
                    variants[f"{part.name}.{operator.name}"] = {part: operator}
        for name, changes in variants.items():
            chosen = list((usual | changes).items())
            text = ", ".join(f"{operator.name} for {part.name}" for part, operator in chosen)
            yield _JOINERS[kind](chosen, name=name, encoding=type(self), help=text)

    def _part(self, name: str) -> Part:
        if name not in self.parts:
            raise InputError(f"the product has no part {name!r}, only {', '.join(self.parts)}")
        return Part(self, name, self.parts[name], self.slices[name].start)

    def _mix(self, role: str) -> str:
        """Each part's own mix, with a share in proportion to its genes."""
        words = []
        for name, part in self.parts.items():
            pairs = [
                word.partition(":") for word in part.default_operators.get(role, "*").split(",")
            ]
            weights = {move.strip(): float(weight or 1) for move, _, weight in pairs}
            scale = part.size / sum(weights.values())
            words += [f"{name}.{move}:{weight * scale:.4g}" for move, weight in weights.items()]
        return ",".join(words)
