"""Siding-route's repairs and constructions, and beam search, against enumeration."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from oracles.siding_route import feasible_routes, instances, optimum, verdict_on
from shuntlab.framework import NotApplicableError, generate, load, solve
from shuntlab.framework.testkit import check_operator
from shuntlab.problems.siding_route.search.arcs import arc_minutes
from support import repaired

CONSTRUCTIONS = ("nearest", "reduced")


@settings(max_examples=30)
@given(instances(most=9), st.integers(0, 100))
def test_one_site_goes_back_where_the_checker_finds_it_cheapest(instance, seed):
    problem = load(instance)
    route = problem.start(None).tolist()
    position = seed % len(route)
    site, rest = route[position], route[:position] + route[position + 1 :]
    verdicts = [verdict_on(problem, [*rest[:g], site, *rest[g:]]) for g in range(len(route))]
    least = min(verdict.objective for verdict in verdicts if verdict.feasible)
    for name in ("greedy", "regret"):
        genome = repaired(problem, name, np.array(route), [position], seed)
        assert problem.objective(genome) == pytest.approx((least, 0))


def test_a_precedence_holds_by_way_of_a_site_that_is_out_too():
    # Each site would rather come before the one that it must follow.
    minutes = [[1 if to == (at - 1) % 7 else 9 for to in range(7)] for at in range(7)]
    document = {
        "problem": "siding-route",
        "station": 0,
        "times": {"places": list(range(7)), "minutes": minutes},
        "tasks": [{"do": "transfer", "site": s, "to": s + 1, "wagons": 1} for s in range(1, 6)],
    }
    problem, only = load(document), np.arange(6)
    for seed in range(10):
        assert repaired(problem, "noisy", only, [0, 1, 2, 4], seed).tolist() == only.tolist()


@settings(max_examples=15)
@given(instances(most=5), st.sampled_from(CONSTRUCTIONS))
def test_a_construction_makes_just_the_feasible_routes_under_true_bounds_and_keys(instance, name):
    problem, made, states = load(instance), {}, {}

    def complete(builder, route):
        builder.save(len(route))
        state = (frozenset(route), route[-1:])
        assert states.setdefault(builder.key(), state) == state
        bound, lengths = builder.bound(), []
        if not (count := builder.options()):
            made[route] = bound
            return bound
        for option in range(count):
            builder.restore(len(route))
            builder.options()
            builder.extend(option)
            lengths.append(complete(builder, (*route, int(builder.genome[len(route)]))))
        assert bound <= min(lengths) + 1e-9
        return min(lengths)

    def search(run):
        run.evaluate(run.initial())
        complete(run.builder(name, slots=6), ())

    solve(problem, search)
    assert made == pytest.approx(feasible_routes(problem))
    assert len(states) == len(set(states.values()))


def test_the_first_reduced_bound_is_that_of_the_assignment_relaxation():
    problem = load(generate("siding-route", size=70, seed=2))
    arcs = arc_minutes(problem.round.minutes, problem.encoding)

    def search(run):
        run.evaluate(run.initial())
        assert run.builder("reduced").bound() == arcs[linear_sum_assignment(arcs)].sum()

    solve(problem, search)
    # So many sites need several words of bits, and hashed keys.
    check_operator(replace(problem.operators()[-1], name="copy"), [problem])


@settings(max_examples=25)
@given(instances(most=6), st.sampled_from(CONSTRUCTIONS), st.sampled_from([None, "random"]))
def test_a_beam_that_grows_wide_enough_finds_the_optimum_and_ends(instance, name, start):
    problem = load(instance)
    result = solve(problem, "beam", parameters={"construction": name}, start=start)
    assert result.objective == pytest.approx(optimum(problem))
    assert result.evaluations < problem.effort


def test_a_beam_of_width_one_is_the_nearest_neighbour_rule():
    minutes = np.random.default_rng(1).random((31, 31))
    document = {
        "problem": "siding-route",
        "station": 0,
        "times": {"places": list(range(31)), "minutes": minutes.tolist()},
        "tasks": [{"do": "take", "site": site, "wagons": 1} for site in range(1, 31)],
    }
    route = [0]
    while left := set(range(31)) - set(route):
        route.append(min(left, key=minutes[route[-1]].__getitem__))
    length = pytest.approx(sum(minutes[run] for run in pairwise([*route, 0])))
    assert solve(document, "sa", evaluations=1).objective == length
    narrow = {"construction": "nearest", "growth": 100}
    result = solve(document, "beam", parameters=narrow, start="random", evaluations=10**4)
    assert result.trace[1].objective == length


def test_a_beam_narrows_to_finish_within_the_budget():
    problem, settings = load(generate("siding-route", size=70, seed=2)), {"growth": 100}
    result = solve(problem, "beam", parameters=settings, start="random", evaluations=20_000)
    assert result.details["width"] == 100
    assert 15_000 < result.trace[-1].evaluations <= result.evaluations < 20_000


def test_beam_says_where_there_is_no_bound():
    with pytest.raises(NotApplicableError, match="bound"):
        solve("guo-2016-stand-in", "beam")
