"""Significance tests on plain numbers. Smaller is better, and infinity is a run without a plan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import stats

# With ties, SciPy's default is a normal approximation, which finds winners in tiny samples.
_MOST_EXACT_SPLITS = 1000


@dataclass(frozen=True)
class Test:
    """A two-sided test of a first sample against a second."""

    p: float
    effect: float
    first_better: bool
    least_p: float
    """The smallest p that samples of this size could give."""
    identical: bool

    def verdict(
        self, first: str, second: str, adjusted: float, alpha: float, unit: str, family: int = 1
    ) -> str:
        """`adjusted` is the p-value after Holm's correction over a family of that many tests."""
        if self.identical:
            return "identical results"
        if adjusted <= alpha:
            return f"{first if self.first_better else second} is better"
        if self.least_p * family > alpha:
            return f"too few {unit} to tell"
        return "no significant difference"


def _ranks(values: Sequence[float]) -> np.ndarray:
    """Mean ranks from 1, with infinities tied last."""
    _, group, sizes = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(sizes) - (sizes - 1) / 2)[group])


def mann_whitney(first: Sequence[float], second: Sequence[float]) -> Test:
    """The effect is Vargha and Delaney's A12: the chance that a first run beats a second one."""
    ranks = _ranks([*first, *second]).tolist()
    return _mann_whitney(tuple(sorted(ranks[: len(first)])), tuple(sorted(ranks[len(first) :])))


@lru_cache(4096)
def _mann_whitney(first: tuple[float, ...], second: tuple[float, ...]) -> Test:
    m, n = len(first), len(second)
    a12 = 1 - (sum(first) - m * (m + 1) / 2) / (m * n)
    splits, distinct = math.comb(m + n, m), len({*first, *second})
    if distinct == 1:
        p = 1.0
    elif min(m, n) == 1:
        # SciPy's permutation test needs two runs a side; one run's rank is as likely as any.
        ranks, single = np.array(first + second), (first if m == 1 else second)[0]
        p = min(1.0, 2 * min((ranks <= single).mean(), (ranks >= single).mean()))
    else:
        enumerated = distinct < m + n and splits <= _MOST_EXACT_SPLITS
        method = stats.PermutationMethod() if enumerated else "auto"
        p = stats.mannwhitneyu(first, second, method=method).pvalue
    return Test(float(p), a12, a12 > 0.5, 2 / splits, distinct == 1 or first == second)


def wilcoxon(differences: Sequence[float]) -> Test:
    """Signed ranks of first less second. The effect is the rank-biserial correlation: +1 if the
    first wins every pair that is no tie, and -1 if it loses every one.
    """
    signed = np.round(differences, 12)
    signed = signed[signed != 0]
    if not len(signed):
        return Test(1.0, 0.0, False, 1.0, True)
    ranks = _ranks(np.abs(signed).tolist())
    effect = float(-(np.sign(signed) * ranks).sum() / ranks.sum())
    p = float(stats.wilcoxon(signed).pvalue) if len(signed) > 1 else 1.0
    return Test(p, effect, effect > 0, 2.0 ** (1 - len(signed)), False)


def relative_difference(first: float, second: float) -> float:
    """A difference from -1 to 1 that does not depend on the instance's scale."""
    if first == second:
        return 0.0
    if math.isinf(first) or math.isinf(second):
        return 1.0 if first > second else -1.0
    return (first - second) / (abs(first) + abs(second))


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction, in the order given."""
    order = np.argsort(p_values, kind="stable")
    scaled = np.array(p_values)[order] * np.arange(len(order), 0, -1)
    return list(np.minimum(1.0, np.maximum.accumulate(scaled))[np.argsort(order)].tolist())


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
    statistic, p = stats.friedmanchisquare(*np.transpose(ranks))
    finding = "the algorithms differ" if p <= alpha else "no significant difference"
    sentence = (
        f"Friedman's test on {instances} instances: chi-squared {statistic:.4g} with"
        f" {algorithms - 1} degrees of freedom, p = {p:.3g}: {finding}."
    )
    return float(p), sentence + " With so few instances, p is rough." * (instances < 10)
