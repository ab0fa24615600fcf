"""The random stream that kernels draw from: SplitMix64 (Steele, Lea and Flood, 2014)."""

import math
from typing import Any

import numpy as np
from numba.extending import overload

from .kernel import kernel
from .struct import Struct

_GAMMA, _MIX_1, _MIX_2 = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB
_MASK = 2**64 - 1


def _step(state: int) -> tuple[int, int]:
    """The next state, as a signed word, and 53 random bits."""
    state = (state + _GAMMA) & _MASK
    bits = ((state ^ state >> 30) * _MIX_1) & _MASK
    bits = ((bits ^ bits >> 27) * _MIX_2) & _MASK
    return state - (state >> 63 << 64), (bits ^ bits >> 31) >> 11


@overload(_step, strict=False, jit_options={"forceinline": True})
def _compiled_step(state: Any) -> Any:
    # The same arithmetic, on words that wrap by themselves.
    word = np.uint64
    gamma, mix_1, mix_2 = word(_GAMMA), word(_MIX_1), word(_MIX_2)

    def step(state: Any) -> Any:
        after = word(state) + gamma
        bits = (after ^ after >> word(30)) * mix_1
        bits = (bits ^ bits >> word(27)) * mix_2
        return np.int64(after), np.int64((bits ^ bits >> word(31)) >> word(11))

    return step


class Random(Struct, methods=True):
    """Random numbers that are the same in Python and in kernels.

    >>> rng = Random(state=1)
    >>> 0 <= rng.integers(6) < 6 and 0.0 <= rng.random() < 1.0
    True
    """

    state: int

    @kernel
    def random(self) -> float:
        """A number from 0 up to, but without, 1."""
        self.state, bits = _step(self.state)
        return bits * 2.0**-53

    @kernel
    def integers(self, count: int, end: Any = None) -> int:
        """A whole number from 0 to `count - 1`, out of at most 2**31.

        As in NumPy, `integers(first, end)` gives one from `first` to `end - 1`.
        """
        self.state, bits = _step(self.state)
        if end is None:
            return (bits >> 21) * int(count) >> 32
        return int(count) + ((bits >> 21) * int(end - count) >> 32)

    @kernel
    def normal(self) -> float:
        """A number from the standard normal distribution, by the Box-Muller transform."""
        radius = math.sqrt(-2 * math.log(1 - self.random()))
        return radius * math.cos(2 * math.pi * self.random())

    @kernel
    def short(self, most: int) -> int:
        """A length from 1 to `most`, mostly short: each doubling is about equally likely."""
        doublings = 1
        while most >> doublings > 1:
            doublings += 1
        return 1 + self.integers(max(1, most >> self.integers(doublings)))

    @kernel
    def shuffle(self, items: Any) -> None:
        """Put a flat array into random order, in place."""
        for last in range(len(items) - 1, 0, -1):
            other = self.integers(last + 1)
            items[last], items[other] = items[other], items[last]
