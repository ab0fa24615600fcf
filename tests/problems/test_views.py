"""The built-in problems' named objectives and views: the scorer's against the checker's."""

import random
from functools import cache
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shuntlab.framework import generate, load
from support import PROBLEMS, document, random_genome, small_cases

LISTS = ("tasks", "groups", "orders", "inbound", "outbound", "cuts")


@cache
def instances(name):
    """Shuffled, since a view numbers items as listed, and a search in an order of its own."""
    generated = [generate(name, size=size, seed=size) for size in (1, 7, 16, 30)]
    for instance in generated:
        for key in instance.keys() & LISTS:
            random.Random(1).shuffle(instance[key])
    problems = map(load, [*generated, *map(document, small_cases(name))])
    return [(problem, problem.scorer()) for problem in problems]


def arrays_of(view):
    return {name: np.array(getattr(view, name), float) for name in type(view).__annotations__}


@pytest.mark.parametrize("name", PROBLEMS)
@settings(max_examples=4)
@given(seed=st.integers(0, 2**32))
def test_the_scorer_and_the_checker_have_the_same_values_and_view(name, seed):
    feasible, rng = 0, np.random.default_rng(seed)
    for problem, scorer in instances(name):
        start = problem.start(rng)
        genome = random_genome(problem, seed) if start is None else start
        # One scorer serves all examples, as in a search, so that stale values would show.
        for _ in range(3):
            named = np.zeros(len(problem.objectives.names))
            score = scorer.values(scorer.data, genome, named)
            shown = arrays_of(scorer.view)
            assert np.ravel(score) == pytest.approx(np.ravel(problem.objective(genome)))
            assert all(np.isfinite(each).all() and (each >= 0).all() for each in shown.values())
            verdict = problem.check(plan := problem.decode(genome))
            if verdict.feasible:
                feasible += 1
                assert verdict.objectives == pytest.approx(
                    dict(zip(problem.objectives.names, named, strict=True))
                )
                for field, expected in arrays_of(problem.view(plan)).items():
                    assert shown[field] == pytest.approx(expected, abs=1e-6), field
            scorer.follow(scorer.data, genome)
            keys = problem.encoding.to_keys(genome)
            changed = rng.random(len(keys)) < rng.choice([1, 2 / len(keys)])
            genome = problem.encoding.from_keys(np.where(changed, rng.random(len(keys)), keys))
    assert feasible >= 3


@pytest.mark.parametrize(
    ("name", "key"),
    [
        *product(("wagon-flow", "hump-yard"), ("inbound", "outbound")),
        ("shuttle", "orders"),
        ("track-assignment", "cuts"),
    ],
)
def test_a_view_may_have_no_items(name, key):
    problem = load(generate(name, size=4, seed=1) | {key: []})
    scorer, genome = problem.scorer(), random_genome(problem, 1)
    scorer.values(scorer.data, genome, np.zeros(2))
    for field, expected in arrays_of(problem.view(problem.decode(genome))).items():
        assert arrays_of(scorer.view)[field] == pytest.approx(expected), field
