"""The statistics, against values worked out by hand or by enumeration."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from shuntlab.framework.harness.analysis.statistics import (
    corrected,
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


@pytest.mark.parametrize(("runs", "hits", "others"), [(10, 10, 6), (30, 29, 23), (1000, 990, 975)])
def test_hits_against_hits_is_fishers_exact_test(runs, hits, others):
    first, second = ([1] * count + [INF] * (runs - count) for count in (hits, others))
    fisher = stats.fisher_exact([[hits, runs - hits], [others, runs - others]])
    assert mann_whitney(first, second).p == pytest.approx(fisher.pvalue)
    assert runs > 10 or round(fisher.pvalue, 3) == 0.087


@pytest.mark.parametrize(("runs", "method"), [(30, "exact"), (300, "asymptotic")])
def test_mann_whitney_matches_scipy_without_ties(runs, method):
    first, second = np.random.default_rng(1).normal((0, 0.3), size=(runs, 2)).T
    expected = stats.mannwhitneyu(first, second, method=method).pvalue
    assert mann_whitney(first, second).p == pytest.approx(expected)


@given(
    st.lists(st.integers(-3, 3).filter(bool), min_size=1, max_size=9),
    st.sampled_from([1e-14, 1e15]),
)
def test_wilcoxon_matches_enumeration_with_ties_at_any_scale(differences, scale):
    ranks = stats.rankdata(np.abs(differences))
    sums = np.array(list(itertools.product((0, 1), repeat=len(ranks)))) @ ranks
    observed = ranks[np.array(differences) > 0].sum()
    tail = min((sums <= observed).mean(), (sums >= observed).mean())
    assert wilcoxon([scale * d for d in differences]).p == pytest.approx(min(1, 2 * tail))


@given(st.lists(st.lists(st.integers(1, 3), min_size=3, max_size=3), min_size=2, max_size=3))
def test_friedman_matches_enumeration_with_ties(values):
    table = stats.rankdata([[1, 2, 3], *values], axis=1)
    orders = np.array(list(itertools.product(*map(itertools.permutations, table))))
    spreads = (orders.sum(axis=1) ** 2).sum(axis=1)
    assert friedman(table.tolist(), 0.05)[0] == pytest.approx((spreads >= spreads[0]).mean())


@pytest.mark.parametrize(("instances", "method"), [(40, "permutations"), (200, "chi-squared")])
def test_friedman_on_large_tables_is_near_scipys(instances, method):
    values = np.random.default_rng(2).normal(size=(instances, 6))
    p, sentence = friedman(stats.rankdata(values, axis=1).tolist(), 0.05)
    assert p == pytest.approx(stats.friedmanchisquare(*values.T).pvalue, abs=0.02)
    assert method in sentence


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
    assert test.verdict("a", "b", 0.05, "runs") == verdict


def test_a_sample_that_cannot_survive_the_correction_is_too_small():
    test = mann_whitney([1, 2, 3, 4], [5, 6, 7, 8])
    assert test.verdict("a", "b", 0.05, "runs") == "a is better"
    assert corrected([test] * 3)[0].verdict("a", "b", 0.05, "runs") == "too few runs to tell"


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
    # Of the 6 ** 4 tables, only the 6 with four equal rows are as extreme.
    p, sentence = friedman([[1, 2, 3]] * 4, 0.05)
    assert (p, "the algorithms differ" in sentence) == (pytest.approx(6**-3), True)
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


@given(st.sets(st.sampled_from(list(itertools.combinations("abcde", 2)))))
def test_two_algorithms_share_a_bar_just_if_no_test_tells_them_apart(different):
    bars = cliques("abcde", set(map(frozenset, different)))
    joined = {("abcde"[a], "abcde"[b]) for bar in bars for a, b in itertools.combinations(bar, 2)}
    assert joined == set(itertools.combinations("abcde", 2)) - different
