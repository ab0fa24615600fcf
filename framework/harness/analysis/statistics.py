"""Significance tests on plain numbers. Smaller is better, and infinity is a run without a plan."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..store.rounding import without_noise
from .permutations import friedman_p, rank_sum_p, signed_rank_p


@dataclass(frozen=True)
class RankTest:
    """A two-sided test of a first sample against a second.

    `p` is its p-value, and `identical` says that the samples do not differ at all.
    """

    p: float
    effect: float
    """The rank-biserial correlation if the samples are paired, and otherwise A12."""
    first_better: bool
    """Which way the samples differ, whether or not that is significant."""
    least_p: float
    """The smallest p that samples of this size could give."""
    identical: bool

    def verdict(self, first: str, second: str, alpha: float, unit: str) -> str:
        """The finding in words, given the samples' names and what they count, such as "runs"."""
        if self.identical:
            return "identical results"
        if self.p <= alpha:
            return f"{first if self.first_better else second} is better"
        if self.least_p > alpha:
            return f"too few {unit} to tell"
        return "no significant difference"


def _ranks(values: Sequence[float]) -> np.ndarray:
    """Mean ranks from 1, with infinities tied last."""
    _, group, sizes = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(sizes) - (sizes - 1) / 2)[group])


def mann_whitney(first: Sequence[float], second: Sequence[float]) -> RankTest:
    """For independent samples. The effect is A12: the chance that a first run beats a second."""
    ranks = _ranks([*first, *second]).tolist()
    return _mann_whitney(tuple(sorted(ranks[: len(first)])), tuple(sorted(ranks[len(first) :])))


@lru_cache(4096)
def _mann_whitney(first: tuple[float, ...], second: tuple[float, ...]) -> RankTest:
    m, n = len(first), len(second)
    a12 = 1 - (sum(first) - m * (m + 1) / 2) / (m * n)
    splits, distinct = math.comb(m + n, m), len({*first, *second})
    p = 1.0 if distinct == 1 else rank_sum_p(first, second)
    return RankTest(p, a12, a12 > 0.5, 2 / splits, distinct == 1 or first == second)


def wilcoxon(differences: Sequence[float]) -> RankTest:
    """Signed ranks of first less second. The effect is the rank-biserial correlation: +1 if the
    first wins every pair that is no tie, and -1 if it loses every one.
    """
    signed = np.array([without_noise(difference) for difference in differences if difference])
    if not len(signed):
        return RankTest(1.0, 0.0, False, 1.0, True)
    ranks = _ranks(np.abs(signed).tolist())
    effect = float(-(np.sign(signed) * ranks).sum() / ranks.sum())
    p = signed_rank_p((np.sign(signed) * ranks).tolist())
    return RankTest(p, effect, effect > 0, 2.0 ** (1 - len(signed)), False)


def relative_difference(first: float, second: float) -> float:
    """A difference from -1 to 1 that does not depend on the instance's scale."""
    if first == second:
        return 0.0
    if math.isinf(first) or math.isinf(second):
        return 1.0 if first > second else -1.0
    return (first - second) / (abs(first) + abs(second))


def mean_interval(
    values: Sequence[float], alpha: float
) -> tuple[float, float | None, float | None]:
    """The mean, and the ends of its confidence interval by Student's t. One value has none."""
    from scipy.special import stdtrit

    mean, count = float(np.mean(values)), len(values)
    if count < 2:
        return mean, None, None
    margin = float(stdtrit(count - 1, 1 - alpha / 2) * np.std(values, ddof=1) / math.sqrt(count))
    return mean, mean - margin, mean + margin


def across_clusters(
    clusters: Iterable[Sequence[float]], alpha: float
) -> tuple[float | None, float | None, float]:
    """A confidence interval for the mean of the clusters' means, and the p-value of its being 0.

    This is Ibragimov and Müller's method: Student's t on one mean from each cluster. Values within
    a cluster may be correlated in any way, and up to an `alpha` of 0.08 spreads may differ.
    """
    from scipy.special import stdtr

    means = [float(np.mean(cluster)) for cluster in clusters]
    mean, low, high = mean_interval(means, alpha)
    if low is None or not mean:
        return low, high, 1.0
    error = np.std(means, ddof=1) / math.sqrt(len(means))
    return low, high, float(2 * stdtr(len(means) - 1, -abs(mean) / error)) if error else 0.0


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction, in the order given."""
    order = np.argsort(p_values, kind="stable")
    scaled = np.array(p_values)[order] * np.arange(len(order), 0, -1)
    return list(np.minimum(1.0, np.maximum.accumulate(scaled))[np.argsort(order)].tolist())


def corrected(family: Sequence[RankTest]) -> list[RankTest]:
    """The tests with Holm's correction for there being several."""
    return [
        replace(test, p=p, least_p=test.least_p * len(family))
        for test, p in zip(family, holm([test.p for test in family]), strict=True)
    ]


def paired_tests(pairs: Iterable[tuple[Sequence[float], Sequence[float]]]) -> list[RankTest]:
    """Wilcoxon's test of each of the `pairs`, with Holm's correction for their number.

    A pair is two samples, with a value for each instance in the same order. Lower is better.

    >>> (test,) = paired_tests([([1, 2, 3, 4, 5, 6], [2, 4, 6, 8, 10, 12])])
    >>> test.verdict("mine", "theirs", 0.05, "instances")
    'mine is better'
    """
    return corrected([wilcoxon([a - b for a, b in zip(*pair, strict=True)]) for pair in pairs])


def rank_algorithms(standings: Sequence[tuple[float, float]]) -> list[float]:
    """Mean ranks from 1 of anything that can be ordered."""
    distinct = sorted(set(standings))
    return list(_ranks([distinct.index(standing) for standing in standings]).tolist())


def friedman(ranks: Sequence[Sequence[float]], alpha: float) -> tuple[float | None, str]:
    """The p-value of a table with a row of ranks for each instance, and a sentence about it."""
    instances, algorithms = len(ranks), len(ranks[0]) if ranks else 0
    if instances < 3 or algorithms < 3:
        return None, "Friedman's test needs at least three instances and three algorithms."
    if all(len(set(row)) == 1 for row in ranks):
        return None, "All algorithms tie on every instance, so there is nothing to test."
    p, method = friedman_p(ranks)
    finding = "the algorithms differ" if p <= alpha else "no significant difference"
    if p > alpha and math.factorial(algorithms) ** (instances - 1) < 1 / alpha:
        finding = "too few instances to tell"
    return p, f"Friedman's test on {instances} instances: p = {p:.3g} ({method}): {finding}."
