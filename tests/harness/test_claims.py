"""Verdicts on claims, and how a family decides them."""

from math import inf

import pytest
from scipy.stats import binomtest

from shuntlab.framework.harness import NO_EVIDENCE
from shuntlab.framework.harness.claims import Claim, judge_by_rule, judge_each, judge_lower, tally

LOW, HIGH = list(range(10, 20)), list(range(11, 21))


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"a": LOW, "b": HIGH}, True),
        ({"a": HIGH, "b": LOW}, False),
        ({"a": LOW, "b": LOW}, NO_EVIDENCE),
        ({"a": [0.3] * 10, "b": [0.1 + 0.2] * 10}, NO_EVIDENCE),
        ({"a": LOW[:5], "b": HIGH[:5]}, NO_EVIDENCE),
        ({"a": LOW[:6], "b": HIGH[:6]}, True),
        ({"a": LOW[:6], "b": HIGH[:6], "c": HIGH[:6]}, NO_EVIDENCE),
        ({"a": LOW, "b": HIGH, "c": LOW}, NO_EVIDENCE),
        ({"a": HIGH, "b": [inf] * 10, "c": LOW}, False),
        ({"a": LOW, "b": [inf] * 10}, True),
        ({"a": [inf] * 10, "b": [inf] * 10}, NO_EVIDENCE),
        ({"a": [], "b": []}, NO_EVIDENCE),
    ],
)
def test_a_win_needs_significance_against_every_rival(values, expected):
    assert judge_lower(values)[0] is expected


def test_samples_must_pair_up():
    with pytest.raises(ValueError, match="one value for every instance"):
        judge_lower({"a": LOW, "b": HIGH[1:]})


@pytest.mark.parametrize(
    ("true", "false", "undecided", "each", "most"),
    [
        (6, 0, 4, True, True),
        (5, 0, 5, NO_EVIDENCE, NO_EVIDENCE),
        (9, 1, 0, False, True),
        (8, 2, 0, False, NO_EVIDENCE),
        (1, 9, 0, False, False),
    ],
)
def test_a_statement_about_each_instance_or_most(true, false, undecided, each, most):
    outcomes = [True] * true + [False] * false + [None] * undecided
    assert judge_each(outcomes, most=False)[0] is each
    holds, evidence = judge_each(outcomes, most=True)
    assert holds is most
    assert f"p = {binomtest(true, true + false).pvalue:.2g}" in evidence


@pytest.mark.parametrize(
    ("second", "verdict"),
    [
        (True, "supported by the stand-in"),
        (NO_EVIDENCE, "depends on the stand-ins' rule"),
        (False, "depends on the stand-ins' rule"),
    ],
)
def test_support_must_survive_every_rule(second, verdict):
    holds, evidence = judge_by_rule({"long cuts": (True, "a."), "short cuts": (second, "b.")})
    assert Claim("1", "", holds, "", True).verdict == verdict
    assert evidence.startswith("With long cuts, supported by the stand-in: a. With short cuts, ")


def test_a_stand_in_never_refutes():
    claims = [Claim("1", "", holds, "", True) for holds in (True, False, False, NO_EVIDENCE, None)]
    assert tally(claims) == (
        "1 supported, 2 not supported, 1 with no evidence either way, 1 cannot be tested"
    )
    assert tally([Claim("1", "", False, "", False)] * 2) == "2 do not hold"
