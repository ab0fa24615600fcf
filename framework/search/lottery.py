"""Drawing an operator by its weight."""

import numpy as np

from ..compiled.arrays import Ints
from ..compiled.kernel import kernel
from ..compiled.random import Random
from ..compiled.struct import Struct
from ..interfaces.operators import Mix

_TICKETS = 2**31
_BLOCK_BITS = 23


class Lottery(Struct):
    """Each operator holds a range of tickets, which `ends` closes.

    `firsts` has the holder of the first ticket in each block, so that a draw seldom searches.
    """

    ends: Ints
    firsts: Ints


def lottery(mix: Mix) -> Lottery:
    weights = np.array([weight for _, weight in mix] or [1.0], float)
    shares = np.cumsum(weights / weights.max())
    ends = np.round(shares / shares[-1] * _TICKETS).astype(np.int64)
    blocks = np.arange(0, _TICKETS, 2**_BLOCK_BITS)
    return Lottery(ends=ends, firsts=np.searchsorted(ends, blocks, "right").astype(np.int64))


@kernel
def draw(lottery: Lottery, rng: Random) -> int:
    ticket = rng.integers(_TICKETS)
    index = lottery.firsts[ticket >> _BLOCK_BITS]
    while ticket >= lottery.ends[index]:
        index += 1
    return int(index)
