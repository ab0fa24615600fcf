"""Crossovers and mutations as functions on genomes, with guards on both sides of their kernels."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..compiled.arrays import Genome
from ..compiled.random import Random
from ..errors import PluginError
from ..interfaces.encoding import Encoding
from ..interfaces.operators import Mix, Operator
from ..interfaces.problem import Problem
from . import batch
from .signatures import bind, description_size
from .walk_setup import lottery, operator_data

# A faulty operator shows in its first results; checking all would cost more than making them.
_SPOT_CHECKS = 50


class _Breeding:
    def __init__(self, encoding: Encoding, what: str, rng: Random, check: bool) -> None:
        self.encoding = encoding
        self.what = what
        self.rng = rng
        self.check = check
        self.unchecked = _SPOT_CHECKS

    def __deepcopy__(self, _: object) -> Any:
        # pymoo copies its operators; they must keep drawing from the run's one stream.
        return self

    def _rows(self, genomes: Any) -> Genome:
        """A copy with one genome a row."""
        rows = np.array(genomes, self.encoding.dtype, order="C", ndmin=2)
        if rows.shape[1:] != (self.encoding.size,):
            raise ValueError(f"a genome has {self.encoding.size} genes, not shape {rows.shape[1:]}")
        for row in rows if self.check else ():
            self.encoding.require(row)
        return rows

    def _results(self, rows: Genome, given: Any) -> Genome:
        """The new genomes, in the shape in which the old ones were given."""
        if self.unchecked > 0:
            for row in rows[: self.unchecked]:
                if fault := self.encoding.fault(row):
                    raise PluginError(f"the {self.what} gives an invalid genome: {fault}")
            self.unchecked -= len(rows)
        return rows[0] if len(given) and not hasattr(given[0], "__len__") else rows


class Crossing(_Breeding):
    def __init__(self, problem: Problem, operator: Operator, rng: Random, check: bool) -> None:
        super().__init__(problem.encoding, f"crossover {operator.name!r}", rng, check)
        data = operator_data(operator, problem, problem.scorer())
        self.cross = bind(operator, "cross", data, self.encoding)

    def __call__(self, firsts: Any, seconds: Any) -> Genome:
        one, other = self._rows(firsts), self._rows(seconds)
        if len(one) != len(other):
            raise ValueError("there must be as many first parents as second ones")
        children = one.copy()
        batch.cross_all(self.cross, self.rng, one, other, children)
        return self._results(children, firsts)


class Mutating(_Breeding):
    def __init__(self, problem: Problem, chosen: Mix, rng: Random, check: bool) -> None:
        scorer = problem.scorer()
        listed = ",".join(move.name for move, _ in chosen)
        super().__init__(problem.encoding, f"mutation {listed!r}", rng, check)
        moves = []
        for move, _ in chosen:
            data = operator_data(move, problem, scorer)
            followed = replace(scorer, follow=None) if move.encoding else scorer
            moves.append(
                batch.MutationMove(
                    propose=bind(move, "propose", data, self.encoding),
                    apply=bind(move, "apply", data, self.encoding),
                    follow=bind(followed, "follow", data, self.encoding),
                    has_follow=followed.follow is not None,
                )
            )
        self.mutator = batch.Mutator(
            moves=tuple(moves),
            lottery=lottery([weight for _, weight in chosen]),
            words=np.zeros(description_size(self.encoding), np.int64),
        )

    def __call__(self, genomes: Any) -> Genome:
        mutants = self._rows(genomes)
        batch.mutate_all(self.mutator, self.rng, mutants)
        return self._results(mutants, genomes)
