"""The verdict on the held-out instances."""

from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest

from shuntlab.framework.harness import Record
from shuntlab.tuning.evidence import least_instances, measure_gain
from shuntlab.tuning.scoring import instance_scores

UNKNOWN = SimpleNamespace(best_known=None, first_value=None, has_front=False)


def gain_of(gains, comparisons=1):
    return measure_gain(gains, np.zeros(len(gains)), 0.05, comparisons)


def simulated_gain(rng, effects):
    """Each instance has its own size and its own effect, which its seeds share."""
    sizes = 10 ** rng.uniform(0, 6, (len(effects), 1))
    sides = (
        sizes * np.exp(sign * effects[:, None] / 2 + rng.normal(0, 0.01, (len(effects), 3)))
        for sign in (1, -1)
    )
    runs = [[[Record(value, True) for value in row] for row in side.tolist()] for side in sides]
    return measure_gain(*instance_scores([[UNKNOWN]] * len(effects), runs), 0.05)


@pytest.mark.parametrize(
    ("instances", "effects"),
    [
        (6, lambda rng, n: rng.normal(0, 0.05, n)),
        (10, lambda rng, n: 0.03 * rng.standard_t(3, n)),
        (8, lambda rng, n: rng.choice([-0.1, 0.1], n)),
    ],
    ids=["normal", "heavy tails", "two kinds of instance"],
)
def test_an_effect_that_varies_by_instance_around_no_gain_is_seldom_called_help(instances, effects):
    rng = np.random.default_rng(0)
    gains = [simulated_gain(rng, effects(rng, instances)) for _ in range(300)]
    assert np.mean([gain.decided and gain.mean > 0 for gain in gains]) <= 0.07


def test_the_interval_holds_the_true_gain_and_agrees_with_the_verdict():
    gains = [gain_of(row) for row in np.random.default_rng(0).normal(1, 1, (1000, 10))]
    assert 0.93 <= np.mean([gain.low <= 1 <= gain.high for gain in gains]) <= 0.97
    assert all(gain.decided == (gain.low > 0) == (gain.p <= 0.05) for gain in gains)
    assert 0.75 <= np.mean([gain.decided for gain in gains]) <= 0.85  # A t-test's power is 0.8.


def test_p_is_the_share_of_sign_changes_that_give_as_large_a_sum():
    gains = np.array([3, -1, 4, 1, -5, 9, 2, 0])
    sums = np.abs(np.array(list(product((1, -1), repeat=8))) @ gains)
    assert gain_of(gains * 0.1).p == np.mean(sums >= gains.sum())


@pytest.mark.parametrize(("comparisons", "least"), [(1, 6), (2, 7), (4, 8)])
def test_the_announced_number_of_instances_is_the_least_that_can_decide(comparisons, least):
    assert least_instances(0.05, comparisons) == least
    fewer, enough = (gain_of(np.ones(n), comparisons) for n in (least - 1, least))
    assert (fewer.decided, enough.decided) == (False, True)
    assert f"needs at least {least}" in fewer.doubt


def test_an_undecided_sample_says_how_many_instances_it_needs():
    spread = np.array([-1.0, 1.0] * 4)
    gain = gain_of(0.5 + spread / spread.std(ddof=1))
    assert gain.doubt == "cannot tell: a difference of this size needs about 34 instances"  # Cohen.
    assert "tie on all 8" in gain_of(np.zeros(8)).doubt


def test_many_instances_get_the_interval_of_a_t_test():
    gains = np.random.default_rng(0).normal(1, 1, 60)
    gain, margin = gain_of(gains), 2.001 * gains.std(ddof=1) / 60**0.5
    assert (gain.mean - gain.low, gain.high - gain.mean) == pytest.approx((margin,) * 2, rel=0.05)


def test_copies_of_an_instance_give_one_score():
    runs = [[[Record(value, True)] for value in side] for side in ([2, 2, 1], [1, 1, 2])]
    assert instance_scores([[UNKNOWN] * 2, [UNKNOWN]], runs) == [[50, 0], [0, 50]]
