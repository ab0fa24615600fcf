"""Scorers and moves that check every shortcut against full scoring, for `--check-deltas`."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..compiled.arrays import Genome, Ints
from ..errors import PluginError, ScoringError
from ..interfaces.operators import Move
from ..interfaces.problem import Problem, Scorer
from .signatures import bind, description_size
from .walk_setup import operator_data


def agree(first: float, second: float) -> bool:
    """Whether two scores differ by no more than rounding can explain."""
    return math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-4)


class Audit:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        # Separate data, so that full scoring cannot mend or spoil what the shortcuts stored.
        self.reference = problem.scorer()
        self.full = bind(self.reference, "score", self.reference.data, problem.encoding)

    def scorer(self, scorer: Scorer) -> Scorer:
        if scorer.rescore is None:
            return scorer
        shortcut = bind(scorer, "rescore", scorer.data, self.problem.encoding)

        def rescore(_: Any, genome: Genome, candidate: Genome) -> Any:
            found = shortcut(genome, candidate)
            advice = "rescore must equal score; check what follow stores"
            self._compare(found, self.full(candidate), candidate, advice)
            return found

        return replace(scorer, rescore=rescore)

    def move(self, move: Move, scorer: Scorer) -> Move:
        encoding = self.problem.encoding
        plain = bind(move, "apply", operator_data(move, self.problem, scorer), encoding)
        shortcut = bind(move, "delta", scorer.data, encoding)

        def propose(data: Any, genome: Genome, rng: Any, words: Ints) -> int:
            before = genome.copy()
            length = move.propose(data, genome, rng, words)
            if not np.array_equal(genome, before):
                raise PluginError(f"the move {move.name!r}: propose must not change the genome")
            if length is None or not 0 <= length <= description_size(encoding):
                raise PluginError(
                    f"the move {move.name!r}: propose must return how many entries it wrote,"
                    f" not {length}"
                )
            words[length:] = 0  # A held move keeps no more than it declared.
            return length

        def apply(_: Any, genome: Genome, words: Ints) -> None:
            plain(genome, words)
            if fault := encoding.fault(genome):
                raise PluginError(f"the move {move.name!r} gives an invalid genome: {fault}")

        def delta(_: Any, genome: Genome, words: Ints) -> Any:
            found = shortcut(genome, words)
            after = genome.copy()
            apply(None, after, words)
            expected = np.subtract(self.full(after), self.full(genome)).tolist()
            advice = (
                f"the delta of the move {move.name!r} must be score(after) - score(before);"
                " check delta, and what commit and follow store"
            )
            self._compare(found, expected, genome, advice)
            return found

        return replace(move, propose=propose, apply=apply, delta=delta if move.delta else None)

    @staticmethod
    def _compare(
        found: Sequence[float], expected: Sequence[float], genome: Genome, advice: str
    ) -> None:
        for part, got, wanted in zip(
            ("objective", "violation", "guide"), found, expected, strict=True
        ):
            if not agree(got, wanted):
                raise ScoringError(
                    f"{advice}. Its {part} is {got:.10g}, but full scoring gives {wanted:.10g},"
                    f" at the genome {np.array2string(genome, threshold=40)}"
                )
