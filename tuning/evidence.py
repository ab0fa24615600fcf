"""How much better one setting is than another, with the instance as the unit of evidence.

The test is Fisher's randomisation test of the mean: were there no difference, each instance's gain
could as well have had the other sign. The interval holds every mean gain that this test would not
reject (Hartigan, 1969), so the two never disagree.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

_EXACT_UP_TO = 16
_DRAWN = 20_000
_POWER = 0.8
_MOST_NEEDED = 1000
_NOISE = 1e-12


@dataclass(frozen=True)
class Gain:
    """The mean over instances of one score less another. Above 0, the second is better."""

    mean: float
    low: float | None
    high: float | None
    level: float
    """The interval's confidence. Too few instances cannot reach the level that was asked for."""
    p: float
    """Two-sided, and multiplied by the number of comparisons."""
    decided: bool
    instances: int
    differing: int
    least: int
    """With fewer differing instances, no outcome is significant."""
    needed: int | None
    """How many instances would decide a gain of this size and spread; `None` if too many would."""

    @property
    def interval(self) -> str | None:
        if self.low is None or self.high is None:
            return None
        return f"{self.low:.3g} to {self.high:.3g} ({100 * self.level:.3g}%)"

    @property
    def doubt(self) -> str:
        """Why the sample cannot decide, and how many instances it needs."""
        if self.differing >= self.least:
            count = f"about {self.needed}" if self.needed else f"more than {_MOST_NEEDED}"
            return f"cannot tell: a difference of this size needs {count} instances"
        if self.instances >= self.least and not self.differing:
            return f"the two tie on all {self.instances} instances"
        spread = self.needed and self.needed > self.least
        return (
            f"too few instances to tell: the two differ on {self.differing}, and a verdict needs at"
            f" least {self.least}" + f", or about {self.needed} for this difference" * bool(spread)
        )


def least_instances(alpha: float, comparisons: int = 1) -> int:
    return math.ceil(1 + math.log2(comparisons / alpha))


def measure_gain(
    before: Sequence[float], after: Sequence[float], alpha: float, comparisons: int = 1
) -> Gain:
    """From one score for each instance. `alpha` is shared among the comparisons (Bonferroni)."""
    gains = np.subtract(before, after)
    gains[np.abs(gains) <= _NOISE * np.maximum(np.abs(before), np.abs(after))] = 0
    means = _subset_means(gains)
    cases = len(means) + 1
    tail = 1 + min(int((means <= 0).sum()), int((means >= 0).sum()))
    beyond = int(cases * alpha / comparisons / 2)
    rank, bounded = max(1, beyond), len(gains) > 1
    least = least_instances(alpha, comparisons)
    return Gain(
        mean=float(gains.mean()),
        low=float(means[rank - 1]) if bounded else None,
        high=float(means[-rank]) if bounded else None,
        level=1 - (alpha if beyond else 2 / cases),
        p=min(1.0, comparisons * 2 * tail / cases),
        decided=tail <= beyond,
        instances=len(gains),
        differing=int(np.count_nonzero(gains)),
        least=least,
        needed=None if tail <= beyond else _needed(gains, alpha / comparisons, least),
    )


def _subset_means(gains: np.ndarray) -> np.ndarray:
    """The sorted means of all subsets but the empty one, or of a seeded sample of them."""
    count = len(gains)
    if count <= _EXACT_UP_TO:
        members = np.arange(1, 2**count)[:, None] >> np.arange(count) & 1
    else:
        members = np.random.default_rng(0).integers(2, size=(_DRAWN, count), dtype=np.int8)
        members = members[members.any(axis=1)]
    means = members @ np.sort(gains) / members.sum(axis=1)
    means[np.abs(means) <= _NOISE * np.abs(gains).max()] = 0  # Gains that cancel are a tie.
    return np.sort(means)


def _needed(gains: np.ndarray, alpha: float, least: int) -> int | None:
    """The sample size at which a t-test would find this gain four times in five."""
    if len(gains) == 1 or not gains.mean():
        return None
    fewest = math.ceil(least * len(gains) / np.count_nonzero(gains))  # Ties are no evidence.
    sizes, margins = _detectable(alpha)
    found = margins * gains.std(ddof=1) <= abs(gains.mean())
    enough = sizes[found & (sizes > len(gains)) & (sizes >= fewest)]
    return int(enough[0]) if len(enough) else None


@cache
def _detectable(alpha: float) -> tuple[np.ndarray, np.ndarray]:
    """Sample sizes, and the least gain that each detects, in standard deviations."""
    from scipy.special import stdtrit

    sizes = np.arange(2, _MOST_NEEDED + 1)
    return sizes, (stdtrit(sizes - 1, 1 - alpha / 2) + stdtrit(sizes - 1, _POWER)) / np.sqrt(sizes)
