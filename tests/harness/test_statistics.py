"""The statistics, against values worked out by hand or by enumeration."""

import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from shuntlab.framework.harness.analysis.statistics import (
    friedman,
    holm,
    mann_whitney,
    rank_algorithms,
    relative_difference,
    wilcoxon,
)
from shuntlab.framework.harness.reports.charts import cliques

INF = math.inf
samples = st.lists(st.sampled_from([1.0, 2.0, 3.0, 4.5, 7.0, 9.0, INF]), min_size=1, max_size=5)


def wins(first, second):
    return sum((a < b) + (a == b) / 2 for a in first for b in second)


@given(samples, samples)
def test_mann_whitney_matches_enumeration_with_ties_and_failures(first, second):
    pool, observed = first + second, wins(first, second)
    splits = [
        wins([pool[i] for i in chosen], [v for i, v in enumerate(pool) if i not in chosen])
        for chosen in itertools.combinations(range(len(pool)), len(first))
    ]
    tail = min(sum(w <= observed for w in splits), sum(w >= observed for w in splits)) / len(splits)
    test = mann_whitney(first, second)
    assert (test.p, test.effect) == pytest.approx(
        (min(1, 2 * tail), observed / len(first) / len(second))
    )


def test_mann_whitney_on_larger_samples_with_ties():
    # U = 25 of 100, and two groups of 15 and 5 ties: variance 100/12 * (21 - 3480/380).
    z = (50 - 25 - 0.5) / math.sqrt(100 / 12 * (21 - 3480 / 380))
    test = mann_whitney([1] * 10, [1] * 5 + [INF] * 5)
    assert (test.p, test.effect) == pytest.approx((math.erfc(z / math.sqrt(2)), 0.75))


@pytest.mark.parametrize(
    ("first", "second", "verdict"),
    [
        ([5, 5, 5], [5, 5, 5], "identical results"),
        ([INF] * 9, [INF] * 9, "identical results"),
        ([1, 1, 1], [2, 2, 2], "too few runs to tell"),
        ([1], [2], "too few runs to tell"),
        ([1, 3, 5, 7], [2, 4, 6, 8], "no significant difference"),
        ([INF] * 5, [10**9] * 5, "b is better"),
    ],
)
def test_ties_and_tiny_samples_give_a_plain_sentence(first, second, verdict):
    test = mann_whitney(first, second)
    assert test.verdict("a", "b", test.p, 0.05, "runs") == verdict


def test_a_sample_that_cannot_survive_the_correction_is_too_small():
    test = mann_whitney([1, 2, 3, 4], [5, 6, 7, 8])
    assert test.verdict("a", "b", test.p, 0.05, "runs") == "a is better"
    assert test.verdict("a", "b", 3 * test.p, 0.05, "runs", 3) == "too few runs to tell"


def test_holm():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.9, 0.8]) == [1, 1]
    assert holm([]) == []


def test_wilcoxon():
    # Ranks 1 to 7 with only rank 2 positive: 3 of 128 sign patterns have a sum of at most 2.
    test = wilcoxon([-1, 2, -3, -4, -5, -6, -7, 0])
    assert (test.p, test.effect, test.first_better) == (pytest.approx(6 / 128), 24 / 28, True)
    assert wilcoxon([0, 0]).identical


def test_friedman():
    # Rank sums 5, 8 and 11: 12 / (4 * 3 * 4) * 210 - 48 = 4.5, and so p = exp(-4.5 / 2).
    p, sentence = friedman([[1, 2, 3], [1, 2, 3], [1, 3, 2], [2, 1, 3]], 0.05)
    assert p == pytest.approx(math.exp(-2.25))
    assert "no significant difference" in sentence
    assert friedman([[2, 2, 2]] * 5, 0.05)[0] is None
    assert friedman([[1, 2]] * 9, 0.05)[0] is None


def test_ranks_share_ties_and_put_failures_last():
    assert rank_algorithms([(INF, 0), (3, -100), (3, -100), (3, -60), (1, -100)]) == [
        5,
        2.5,
        2.5,
        4,
        1,
    ]


def test_relative_differences_ignore_scale():
    assert relative_difference(10, 30) == relative_difference(1000, 3000) == -0.5
    assert [relative_difference(*pair) for pair in ((0, 0), (INF, 5), (INF, INF))] == [0, 1, 0]


def test_cliques_are_the_longest_runs_without_a_difference():
    assert cliques("abcd", {frozenset("ac"), frozenset("ad")}) == [(0, 1), (1, 3)]
