"""The weighted draw that ants make."""

from shuntlab.framework import Floats, Ints, Random, kernel


@kernel
def roulette(weights: Floats, options: Ints, count: int, rng: Random) -> int:
    """An index below `count`, drawn from `rng` in proportion to `weights[options[index]]`.

    >>> import numpy as np
    >>> roulette(np.array([0.0, 0.0, 1.0]), np.array([2, 0]), 2, Random(state=1))
    0
    """
    total = 0.0
    for index in range(count):
        total += weights[options[index]]
    point = rng.random() * total
    for index in range(count - 1):
        point -= weights[options[index]]
        if point < 0:
            return index
    return count - 1
