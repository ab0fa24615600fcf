"""The weighted draw that ants make."""

from shuntlab.framework import Floats, Ints, Random, kernel


@kernel
def roulette(weights: Floats, options: Ints, count: int, rng: Random) -> int:
    """An index below `count`, drawn in proportion to `weights[options[index]]`."""
    total = 0.0
    for index in range(count):
        total += weights[options[index]]
    point = rng.random() * total
    for index in range(count - 1):
        point -= weights[options[index]]
        if point < 0:
            return index
    return count - 1
