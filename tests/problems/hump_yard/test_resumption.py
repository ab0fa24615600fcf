"""Simulating a part of the stage, against simulating all of it."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from oracles import hump_yard as oracle
from shuntlab.framework import generate, load, solve
from shuntlab.problems.hump_yard.search.scoring import follow, score


def nearby(problem, genome, rng):
    """One or two genes changed, or trains moved, mostly a short way."""
    changed, encoding = genome.copy(), problem.encoding
    for part in rng.choice([0, 0, 1, 2, 3, 4], rng.integers(1, 3)):
        genes = encoding.split(changed)[part]
        at = rng.integers(len(genes))
        if part < 2:
            span = genes[at : at + rng.choice([2, 3, 12])]
            span[:] = np.roll(span, rng.choice([-1, 1]))
        else:
            most = encoding.split(encoding.gene_bounds()[1])[part][at]
            genes[at] = rng.choice([0, most, rng.integers(most + 1)])
    return changed


def assert_scores_are_those_in_full(stage, seed, steps=100):
    problem, rng = load(stage), np.random.default_rng(seed)
    data, unfollowed = problem.scorer().data, problem.scorer().data
    genome = problem.start(rng)
    follow(data, genome)
    for _ in range(steps):
        candidate = nearby(problem, genome, rng)
        assert score(data, candidate) == score(unfollowed, candidate)
        if rng.random() < 0.3:
            if rng.random() < 0.3:
                score(data, nearby(problem, genome, rng))
            follow(data, genome := candidate)
            for name in ("hump_at", "form_at", "waited", "booked_in", "humped"):
                found = getattr(data.followed, name)
                assert np.array_equal(found, getattr(unfollowed.trial.outcome, name))


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(0, 30), st.integers(0, 30), st.sampled_from([1, 1 / 7]))
def test_odd_stages_score_as_in_full(seed, inbound, outbound, unit):
    stage = oracle.random_stage(seed, inbound, outbound, 24 + 3 * inbound)
    assert_scores_are_those_in_full(oracle.rescaled(stage, unit), seed)


@settings(max_examples=20)
@given(
    st.integers(0, 10**6),
    st.fixed_dictionaries(
        {
            "load": st.sampled_from([0.5, 0.9, 1.5]),
            "room": st.sampled_from([1.1, 3]),
            "destinations": st.sampled_from([2, 8]),
            "receiving_tracks": st.sampled_from([2, 5, 99]),
            "classification_tracks": st.sampled_from([8, 14, 999]),
        }
        | dict.fromkeys(
            ("arrival_crews", "humps", "pullout_engines", "departure_crews"), st.integers(1, 2)
        )
    ),
)
def test_busy_stages_score_as_in_full(seed, options):
    assert_scores_are_those_in_full(generate("hump-yard", size=30, seed=seed, **options), seed)


def test_a_change_that_dies_away_is_simulated_only_near_its_place():
    problem = load(generate("hump-yard", size=60, seed=1, load=0.5, room=3))
    data, genome = problem.scorer().data, problem.start(np.random.default_rng(0))
    follow(data, genome)
    genome[[30, 31]] = 31, 30
    score(data, genome)
    points = data.checkpoints
    assert 20 < points.first * points.spacing < points.last * points.spacing < 50


def test_alns_keeps_up_with_annealing():
    problem = load(generate("hump-yard", size=40, seed=2))
    start = solve(problem, "fifo").objective
    sa, alns = (solve(problem, name, evaluations=20_000).objective for name in ("sa", "alns"))
    assert start - alns > 0.8 * (start - sa) > 0
