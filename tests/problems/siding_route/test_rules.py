"""The siding-route problem: rules, input, deltas and methods."""

import numpy as np
import pytest
from hypothesis import given, settings

from oracles.siding_route import instances, optimum
from shuntlab.framework import InputError, NotApplicableError, check, generate, load, solve
from shuntlab.framework.testkit.operators import exercise
from shuntlab.problems.siding_route.search.moves import MOVES


def yard(*tasks, **more):
    layout = [
        ["S", "t", 5],
        ["t", "a", 1],
        ["t", "b", 2],
        ["S", "c", 7],
        ["c", "d", 0],
        ["a", "t", 9],
    ]
    listed = [
        dict(zip(("do", "site", "to"), task.split(), strict=False), wagons=1) for task in tasks
    ]
    return {"problem": "siding-route", "station": "S", "layout": layout, "tasks": listed} | more


MIXED = yard("transfer a b", "place c", "take d", placing_together=True)


def test_a_run_takes_the_shortest_path():
    assert check(MIXED, {"route": list("SdabcS")}).objective == 7 + 13 + 3 + 14 + 7


@pytest.mark.parametrize(
    ("route", "rule"),
    [
        ("ddabcS", "ends"),
        ("Sdabcd", "ends"),
        ("SabcS", "visit"),
        ("SddabcS", "visit"),
        ("SdSabcS", "visit"),
        ("SdxabcS", "visit"),
        ("SdcbaS", "precedence"),
        ("SabdcS", "placing_together"),
    ],
)
def test_each_rule_can_be_broken_alone(route, rule):
    assert {v.rule for v in check(MIXED, {"route": list(route)}).violations} == {rule}


@pytest.mark.parametrize(
    ("instance", "message"),
    [
        (yard("transfer a b", "transfer b c", "transfer c a"), r"cycle: (. -> ){3}."),
        (yard("transfer a a"), "cycle: a -> a"),
        (yard("place S"), r"tasks\[0\].site: 'S' is the station"),
        (yard("place a", "transfer a bb"), r"tasks\[1\].to: unknown place 'bb'; choose from S, t"),
        (yard("transfer a"), r"tasks\[0\]: a transfer"),
        (yard("take a", station="X"), "station: unknown place"),
        (yard("take a", layout=[["S", "t", 1], ["a", "b", 1]]), "no track joins"),
        (yard("take a", layout=None), 'either "layout" or "times"'),
        (
            yard("take a", layout=None, times={"places": ["S", "a"], "minutes": [[0, 1], [1]]}),
            r"times.minutes\[1\]: has 1 entries",
        ),
        (
            yard("take a", layout=None, times={"places": ["S", "S"], "minutes": [[0, 1], [1, 0]]}),
            "'S' is repeated",
        ),
    ],
)
def test_contradictions_are_refused_by_name(instance, message):
    with pytest.raises(InputError, match=message):
        load(instance)


def test_the_diagonal_is_ignored():
    times = {"places": ["S", "a"], "minutes": [[-1, 2], [3, None]]}
    assert solve(yard("take a", layout=None, times=times), evaluations=1).objective == 5


def test_the_bundled_layout_has_the_papers_matrix():
    assert np.array_equal(*(load(f"guo-lei-2014{form}").round.minutes for form in ("", "-layout")))


@pytest.mark.parametrize("move", MOVES, ids=lambda move: move.name)
@settings(max_examples=12)
@given(instances(most=12))
def test_every_delta_is_the_difference_of_two_full_scores(move, instance):
    problem = load(instance)
    assert exercise(move, problem) or problem.encoding.size < 7 or problem.round.precedences


@given(instances(most=5))
def test_exact_agrees_with_enumeration(instance):
    problem = load(instance)
    result = solve(problem, "exact", parameters={"workers": 1})
    assert result.objective == pytest.approx(optimum(problem))
    assert result.optimal


def test_exact_without_time_gives_a_plan_and_a_bound():
    result = solve(generate("siding-route", size=120, seed=1), "exact", seconds=0.01)
    assert (result.feasible, result.optimal) == (True, False)
    assert 0 < result.bound < result.objective


def test_the_papers_method_on_its_example():
    results = [solve("guo-lei-2014-together", "paper", seed=seed) for seed in range(6)]
    assert {
        (r.details["relaxation"], r.details["circles"][1], r.feasible, r.optimal) for r in results
    } == {(368, 188, True, False)}


@pytest.mark.parametrize("together", [False, True])
@pytest.mark.parametrize(
    "pattern",
    [
        "place",
        "take",
        "place take",
        "place transfer",
        "take transfer",
        "place take transfer",
        "transfer",
    ],
)
def test_the_papers_method_covers_each_operating_pattern(pattern, together):
    instance = generate("siding-route", size=25, seed=4, placing_together=together)
    instance["tasks"] = [task for task in instance["tasks"] if task["do"] in pattern]
    assert solve(instance, "paper").feasible


def test_the_papers_method_says_what_it_does_not_cover():
    with pytest.raises(NotApplicableError, match="b does both"):
        solve(yard("transfer a b", "transfer b c"), "paper")


@pytest.mark.parametrize(("shape", "branches"), [("radial", 16), ("branch", 1), ("mixed", 2)])
def test_the_generator_makes_each_shape(shape, branches):
    instance = generate("siding-route", size=16, seed=1, shape=shape)
    assert sum(section[0] == "v0" for section in instance["layout"]) == branches
    assert load(instance).encoding.size == 16
