"""The shuttle problem: its input, its checker, and the scorer with its operators."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oracles.shuttle import enumerated_optimum, scaled, tiny_instance
from shuntlab.framework import InputError, check, generate, load, solve
from shuntlab.framework.files.figures import render
from shuntlab.framework.testkit import check_problem
from support import GENERIC, answers, document, small_cases


def order(origin, target, release, cars=1):
    return {"from": origin, "to": target, "release": release, "cars": cars}


YARD = {
    "problem": "shuttle",
    "stations": ["a", "b", "c"],
    "travel": [[0, 2, 9], [3, 0, 1], [4, 5, 0]],
    "capacity": 2,
    "locomotives": ["a", "a"],
    "orders": [order("a", "b", 4), order("a", "b", 1, 2), order("b", "c", 0)],
}
FIRST, SECOND = [("a", "b", 1, 2), ("b", "c", 3, 1)], [("a", "b", 4, 1)]


def plan_with(*duties):
    keys = ("from", "to", "depart", "cars")
    return {
        "locomotives": [
            {"trips": [dict(zip(keys, trip, strict=True)) for trip in duty]} for duty in duties
        ]
    }


def test_a_plan_is_worth_its_arrival_times():
    verdict = check(YARD, plan_with(FIRST, [*SECOND, ("b", "a", "0:06", 0)]))
    assert verdict.feasible
    assert verdict.objective == 2 * 3 + 4 + 6
    assert verdict.parts == {"mean_delivery_time": 2.5, "loaded_trips": 3, "empty_trips": 1}


@pytest.mark.parametrize(
    ("duties", "rule", "where"),
    [
        ((FIRST, SECOND, []), "locomotives", "plan"),
        ((FIRST, [*SECOND, ("b", "x", 6, 0)]), "station", "locomotive 2, trip 2"),
        ((FIRST, [*SECOND, ("b", "b", 6, 0)]), "ends", "locomotive 2, trip 2"),
        ((FIRST, [*SECOND, ("c", "a", 6, 0)]), "continuity", "locomotive 2, trip 2"),
        ((FIRST, [*SECOND, ("b", "a", 5.999, 0)]), "continuity", "locomotive 2, trip 2"),
        (
            (FIRST, [("a", "b", -1, 0), ("b", "a", 1, 0), *SECOND]),
            "continuity",
            "locomotive 2, trip 1",
        ),
        (([("a", "b", 4, 3), ("b", "c", 6, 1)], []), "capacity", "locomotive 1, trip 1"),
        ((FIRST, [("a", "b", 3.999, 1)]), "release", "locomotive 2, trip 1"),
        ((FIRST, []), "incomplete", "a to b"),
        ((FIRST, [("a", "b", 4, 2)]), "incomplete", "a to b"),
        ((FIRST, [*SECOND, ("b", "a", 6, 1)]), "incomplete", "b to a"),
    ],
)
def test_each_rule_is_broken_alone(duties, rule, where):
    violations = check(YARD, plan_with(*duties)).violations
    assert [(violation.rule, violation.where) for violation in violations] == [(rule, where)]


def test_cars_leave_oldest_first_over_all_locomotives():
    assert check(YARD, plan_with(SECOND, FIRST)).feasible
    (late,) = check(
        YARD, plan_with([("a", "b", 2, 2), ("b", "c", 4, 1)], [("a", "b", 1, 1)])
    ).violations
    assert (late.rule, late.where) == ("release", "locomotive 1, trip 1")


def test_times_within_a_millionth_are_equal():
    early = [("a", "b", 1 - 4e-7, 2), ("b", "c", 3 - 8e-7, 1)]
    assert check(YARD, plan_with(early, SECOND)).feasible


@pytest.mark.parametrize(
    "trip", [("a", "b", 1, -1), ("a", "b", 1, 1.5), ("a", "b", "soon", 1), ("a", "b", np.nan, 1)]
)
def test_a_malformed_plan_is_an_input_error(trip):
    with pytest.raises(InputError, match=r"locomotives\[0\].trips\[0\]"):
        check(YARD, plan_with([trip], []))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"stations": ["a"]}, "stations: .*at least 2"),
        ({"stations": ["a", "b", "a"]}, "stations: the station 'a' is repeated"),
        ({"stations": list(range(301))}, "stations: .*at most 300"),
        ({"locomotives": []}, "locomotives: .*at least 1"),
        ({"locomotives": ["a", "x"]}, r"locomotives\[1\]: unknown station 'x'"),
        ({"orders": [order("x", "b", 0)]}, r"orders\[0\].from: unknown station 'x'"),
        ({"orders": [order("a", "x", 0)]}, r"orders\[0\].to: unknown station 'x'"),
        ({"orders": [order("a", "a", 0)]}, r"orders\[0\]: .*same station"),
        ({"orders": [order("a", "b", -1)]}, r"orders\[0\].release"),
        ({"orders": [order("a", "b", 0, 10**6)]}, "orders: 1000000 cars are above the limit"),
        ({"orders": [order("a", "b", 0, 10**9)]}, r"orders\[0\].cars"),
        ({"capacity": 0}, "capacity"),
        ({"travel": -1}, "travel: .*greater than or equal to 0"),
        ({"travel": [[0, 1, 1]] * 2}, "travel: has 2 rows for 3 stations"),
        ({"travel": [[0, 1, 1], [1, 0], [1, 1, 0]]}, r"travel\[1\]: has 2 entries"),
        ({"travel": [[0, 1, 1], [1, 0, -1], [1, 1, 0]]}, r"travel\[1\]\[2\]"),
    ],
)
def test_contradictory_input_is_refused_by_name(change, message):
    with pytest.raises(InputError, match=message):
        load(YARD | change)


@pytest.mark.parametrize("options", [{"size": 10**9}, {"stations": 1}, {"load": 0}])
def test_the_generator_refuses_what_it_cannot_make(options):
    with pytest.raises(InputError, match=next(iter(options))):
        generate("shuttle", **{"size": 5} | options)


@pytest.mark.parametrize(
    ("change", "optimum"),
    [
        ({"orders": []}, 0),
        ({"orders": [order("c", "a", "0:01")]}, 7),
        ({"orders": [order("a", "b", 1), order("c", "b", 9, 0)], "capacity": 10**6}, 3),
        ({"travel": 0}, 6),
        (
            {"stations": [1, 2], "travel": 0.1, "locomotives": [2], "orders": [order(1, 2, 0, 3)]},
            0.8,
        ),
    ],
)
@pytest.mark.parametrize("algorithm", [*dict.fromkeys((*GENERIC, "alns", "grasp")), "exact"])
def test_degenerate_instances_are_solved(change, optimum, algorithm):
    result = solve(YARD | change, algorithm, evaluations=400)
    assert result.feasible
    assert result.objective == pytest.approx(optimum)


instances = st.builds(
    lambda factor, **options: load(scaled(generate("shuttle", **options), factor)),
    factor=st.sampled_from([1, 0.1, 2**0.5]),
    size=st.integers(1, 60),
    seed=st.integers(0, 999),
    stations=st.integers(2, 7),
    locomotives=st.integers(1, 4),
    capacity=st.integers(1, 9),
    load=st.sampled_from([0.1, 0.8, 5.0]),
)


@given(instances)
def test_scorer_and_checker_agree_on_genomes_from_every_source(problem):
    def search(run):
        parents = run.sample(6)
        keyed = problem.encoding.from_keys(run.rng.random(problem.encoding.size))
        children = run.crossover()(parents, np.array([keyed, *parents[:-1]]))
        for genome in (run.initial(), keyed, *parents, *children, *run.mutation()(children)):
            plan = problem.decode(genome)
            verdict = problem.check(plan)
            assert verdict.feasible
            assert verdict.objective == pytest.approx(run.evaluate(genome)[0])
            assert problem.objective(problem.encode(plan)) <= verdict.objective + 1e-6

    assert solve(problem, search, evaluations=100).evaluations == 20


@given(instances)
def test_rescoring_from_the_first_change_equals_full_scoring(problem):
    def roam(run):
        walk = run.walk()
        while run.running():
            if walk.propose() < 1.01 * walk.cost:
                walk.accept()

    assert solve(problem, roam, evaluations=400, check_deltas=True).feasible


@pytest.mark.full
def test_the_test_kit_passes():
    check_problem(generate("shuttle", size=20, seed=1, locomotives=3))


@pytest.mark.parametrize("locomotives", [1, 2])
def test_annealing_reaches_the_enumerated_optimum(locomotives):
    for seed in range(40):
        instance = tiny_instance(seed, locomotives)
        optimum = enumerated_optimum(instance)
        assert solve(instance, "sa", evaluations=50_000, target=optimum).objective == optimum


def test_a_chain_of_empty_trips_can_pass_waiting_cars():
    # Taking the car from a to c would cost 9 minutes; the five at c are reached in 3 without it.
    orders = [order("a", "c", 0), order("c", "a", 0, 5)]
    problem = load(YARD | {"locomotives": ["a"], "capacity": 5, "orders": orders})
    best = [("a", "b", 0, 0), ("b", "c", 2, 0), ("c", "a", 3, 5), ("a", "c", 7, 1)]
    assert problem.decode(problem.encode(plan_with(best))) == plan_with(best)
    assert solve(problem, "sa", evaluations=2000).plan == plan_with(best)


@pytest.mark.parametrize("path", small_cases("shuttle"), ids=lambda path: path.stem)
def test_any_sample_plan_can_start_a_search(path):
    problem = load(document(path))
    for sample in answers(path)["plans"]:
        objective = problem.objective(problem.encode(sample["plan"]))
        assert answers(path)["optimum"] <= objective <= sample.get("objective", np.inf)


def test_a_plan_for_another_fleet_cannot_start_a_search():
    with pytest.raises(InputError, match="lists 1, but the instance has 2"):
        load(YARD).encode(plan_with(FIRST))


def test_invalid_genomes_are_named():
    problem = load(YARD)
    genome = problem.start(None)
    assert "2 routes" in problem.encoding.fault(genome[::-1])
    genome[0] += 3
    assert problem.encoding.fault(genome) == "gene 0 is no step"


def test_a_used_problem_pickles():
    problem = load(YARD)
    before = solve(problem, "sa", evaluations=500)
    assert solve(pickle.loads(pickle.dumps(problem)), "sa", evaluations=500).plan == before.plan


def test_a_plan_is_printed_and_drawn_even_if_broken():
    problem, plan = load(YARD), plan_with([*FIRST, ("c", "x", 5, 0)], [])
    first, second = problem.describe(plan)
    assert first.rows[0] == (1, "a", "b", 1, 1, 3, 2)
    assert first.rows[2] == (3, "c", "x", 1, 5, None, 0)
    assert not second.rows
    assert render(lambda figure: problem.plot(plan, figure))["png"].startswith(b"\x89PNG")
