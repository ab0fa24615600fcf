"""The p-values of rank tests, counted over the ways in which the ranks could have fallen.

Textbook approximations find winners in small samples with ties, so they serve only where counting
would take too long. Ranks are mean ranks, and are doubled here to make them whole.
"""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

_MOST_ADDITIONS = 4 * 10**8
_MOST_ARRANGEMENTS = 100_000
_MOST_SHUFFLED_RANKS = 1000
_SHUFFLES = 19_999


def _doubled(ranks: Sequence[float]) -> list[int]:
    return [round(2 * rank) for rank in ranks]


def _two_sided(below: float, above: float) -> float:
    return float(min(1.0, 2 * below, 2 * above))


def rank_sum_p(first: Sequence[float], second: Sequence[float]) -> float:
    """Mann and Whitney's p, over all ways to split the ranks into samples of these sizes."""
    sample, pool = _doubled(min(first, second, key=len)), _doubled([*first, *second])
    # The largest tie is counted by formula, so "nearly every run hits" is exact at any size.
    commonest, tied = Counter(sorted(pool)).most_common(1)[0]
    others = tuple(sorted(rank for rank in pool if rank != commonest))
    most = min(len(sample), len(others))
    if len(others) * most * sum(others[-most:]) > _MOST_ADDITIONS:
        from scipy.stats import mannwhitneyu

        return float(mannwhitneyu(first, second, method="asymptotic").pvalue)
    below = above = 0.0
    splits = math.comb(len(pool), len(sample))
    for taken, counts in enumerate(_subset_sums(others, most)):
        share = math.comb(tied, len(sample) - taken) / splits
        rest = sum(sample) - commonest * (len(sample) - taken)
        below += share * counts[: max(0, rest + 1)].sum()
        above += share * counts[max(0, rest) :].sum()
    return _two_sided(below, above)


@lru_cache(8)
def _subset_sums(ascending: tuple[int, ...], most: int) -> np.ndarray:
    """How many subsets there are of each size (row) and sum (column)."""
    counts = np.zeros((most + 1, sum(ascending[-most:]) + 1))
    counts[0, 0] = 1
    for done, rank in enumerate(ascending):
        sizes = min(done + 1, most)
        sums = sum(ascending[done - sizes + 1 : done]) + 1
        counts[1 : sizes + 1, rank : rank + sums] += counts[:sizes, :sums].copy()
    return counts


def signed_rank_p(signed_ranks: Sequence[float]) -> float:
    """Wilcoxon's p, over all ways to give the ranks their signs."""
    ranks = _doubled(signed_ranks)
    if len(ranks) ** 3 > _MOST_ADDITIONS:
        from scipy.stats import wilcoxon

        return float(wilcoxon(signed_ranks, method="asymptotic").pvalue)
    chances = np.zeros(sum(map(abs, ranks)) + 1)
    chances[0], reach = 1, 1
    for rank in sorted(map(abs, ranks)):
        chances[:reach] /= 2
        chances[rank : rank + reach] += chances[:reach].copy()
        reach += rank
    observed = sum(rank for rank in ranks if rank > 0)
    return _two_sided(chances[: observed + 1].sum(), chances[observed:].sum())


def friedman_p(table: Sequence[Sequence[float]]) -> tuple[float, str]:
    """Friedman's p, over all ways to order each row of ranks, and how it was found."""
    rows = [_doubled(row) for row in table if len(set(row)) > 1]
    observed = int((np.sum(rows, axis=0) ** 2).sum())
    if (chances := _column_sums(rows)) is not None:
        p = sum(chance for sums, chance in chances.items() if sum(s * s for s in sums) >= observed)
        return min(1.0, p), "exact"
    if np.size(rows) > _MOST_SHUFFLED_RANKS:
        from scipy.stats import friedmanchisquare

        return float(friedmanchisquare(*np.transpose(rows)).pvalue), "chi-squared approximation"
    rng = np.random.default_rng(0)
    totals = sum(rng.permuted(np.tile(row, (_SHUFFLES, 1)), axis=1) for row in sorted(rows))
    as_extreme = int((np.square(totals).sum(axis=1) >= observed).sum())
    return (as_extreme + 1) / (_SHUFFLES + 1), f"from {_SHUFFLES:,} random permutations"


def _column_sums(rows: Sequence[Sequence[int]]) -> dict[tuple[int, ...], float] | None:
    """The chance of each sorted tuple of rank sums; `None` if there are too many to count."""
    chances, work = {tuple(sorted(rows[0])): 1.0}, 0
    for row in rows[1:]:
        if (work := work + len(chances) * math.factorial(len(row))) > _MOST_ARRANGEMENTS:
            return None
        orders, before, chances = set(itertools.permutations(row)), chances, {}
        for (sums, chance), order in itertools.product(before.items(), orders):
            after = tuple(sorted(map(int.__add__, sums, order)))
            chances[after] = chances.get(after, 0.0) + chance / len(orders)
    return chances
