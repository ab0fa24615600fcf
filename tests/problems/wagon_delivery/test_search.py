"""The wagon-delivery encoding, scorer, operators and methods, against the checker and an oracle."""

import math
import pickle
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oracles.wagon_delivery import best_plan, scaled, tiny_instance
from shuntlab.framework import InputError, check, generate, load, solve
from shuntlab.problems.wagon_delivery import generator
from shuntlab.problems.wagon_delivery.exact.bounds import counting_bound
from shuntlab.problems.wagon_delivery.search.encoding import (
    AT_ONCE,
    OPENS,
    PACE_AT,
    PACES,
    SHIFT_AT,
)
from support import CASES, GENERIC, answers

seeds = st.integers(0, 10**6)
PAPERS = ("paper", "paper-ga", "paper-tabu")
UNITS = (1, 0.1, 1 / 3)
ALONE = {"workers": 1}


@cache
def solved(seed):
    """A tiny problem, in whole or broken minutes, with the oracle's optimum and plan."""
    document, unit = tiny_instance(seed), UNITS[seed % len(UNITS)]
    optimum, plan = best_plan(document)
    for batch in plan["batches"] if plan else ():
        batch["start"] *= unit
    return load(scaled(document, unit)), optimum * unit, plan


def some_problem(seed):
    if seed % 2:
        return load(scaled(tiny_instance(seed), UNITS[seed % len(UNITS)]))
    return load(generate("wagon-delivery", size=1 + seed % 13, seed=seed, slack=seed % 700))


# In the last two, a batch must start before the group that it transfers is ready.
@pytest.mark.parametrize(
    "seed",
    [277, 343, *range(10), *(pytest.param(n, marks=pytest.mark.full) for n in range(10, 45))],
)
def test_exact_agrees_with_enumeration(seed):
    problem, optimum, _ = solved(seed)
    result = solve(problem, "exact", parameters=ALONE)
    assert result.proven_infeasible == math.isinf(optimum)
    if not result.proven_infeasible:
        assert result.optimal
        assert result.objective == pytest.approx(optimum)
        assert counting_bound(problem.ops) <= optimum + 1e-6


def test_the_encoding_expresses_every_optimal_plan():
    cases = [case for case in map(solved, range(45)) if case[2]]
    assert len(cases) > 30
    for problem, optimum, plan in cases:
        assert problem.objective(problem.encode(plan)) == pytest.approx((optimum, 0))


def test_a_start_between_at_once_and_free_of_waiting_can_be_the_only_optimum():
    # The first batch must wait for "late" until 50. Each minute that it starts earlier is lost,
    # but "slow" has to be placed by 30 to be home in time.
    document = {
        "problem": "wagon-delivery",
        "station": "s",
        "layout": [["s", "a", 20]],
        "period": [0, 200],
        "traction": 9,
        "minutes": {"select": 0, "split": 0, "collect": 0, "position": 0, "cross": 0},
        "branches": [{"id": "b", "sites": [{"id": "a", "capacity": 9}]}],
        "groups": [
            {"id": "late", "wagons": 1, "path": ["a", "s"], "ready": 50, "due": 70},
            {"id": "slow", "wagons": 1, "path": ["s", "a", "s"], "handling": [100], "due": 150},
        ],
    }
    for algorithm in ("sa", "exact"):
        result = solve(document, algorithm, evaluations=20_000)
        assert (result.objective, result.plan["batches"][0]["start"]) == (100, 10)


@given(seeds)
def test_scorer_and_checker_agree_on_random_genomes(seed):
    problem, rng = some_problem(seed), np.random.default_rng(seed)
    size = problem.encoding.size
    near = problem.encode(solve(problem, "sa", evaluations=500).plan)
    for _ in range(10):
        far = problem.encoding.from_keys(rng.random(size))
        for genome in (far, near):
            timing = (rng.integers(PACES, size=size) << PACE_AT) | OPENS
            timing += rng.integers(-9, 9, size=size) << SHIFT_AT
            varied = genome ^ np.where(rng.random(size) < 0.15, timing, 0)
            objective, violation = problem.objective(varied)
            verdict = problem.check(problem.decode(varied))
            assert verdict.feasible == (violation == 0)
            assert {v.rule for v in verdict.violations} <= {"capacity", "due", "period", "window"}
            assert not verdict.feasible or verdict.objective == pytest.approx(objective)


@given(seeds)
def test_deltas_equal_full_scoring(seed):
    moves = "relocate,dissolve,split,reschedule,reorder,retime,paper"
    settings = {"moves": moves, "start_temperature": 30, "end_ratio": 1, "reheats": 0}
    result = solve(
        some_problem(seed), "sa", evaluations=200, parameters=settings, check_deltas=True
    )
    assert result.evaluations == 200


@pytest.mark.parametrize("crossover", ["stretch", "alternate"])
def test_crossovers_give_valid_genomes_and_keep_what_the_parents_share(crossover):
    def search(run):
        firsts, seconds, cross = run.sample(50), run.sample(50), run.crossover(crossover)
        children = cross(firsts, seconds)
        assert not any(run.encoding.fault(child) for child in children)
        assert (children != firsts).any()
        assert (cross(firsts, firsts) == firsts).all()
        run.evaluate_all(children)

    assert solve(some_problem(12), search).evaluations == 50


def test_a_batch_may_have_to_end_in_a_later_window():
    path = CASES / "wagon-delivery-2.json"
    problem, optimum = load(path), answers(path)["optimum"]
    genome = problem.encode(solve(problem, "sa", evaluations=20_000).plan)
    assert problem.objective(genome) == (optimum, 0)
    at_once = genome % (2 * OPENS) + (AT_ONCE << PACE_AT)
    assert problem.objective(at_once)[0] > optimum


def test_a_plan_without_every_operation_cannot_be_a_start():
    with pytest.raises(InputError, match="0 times instead of once"):
        solve("guo-li-2022-stand-in", "sa", start={"batches": []})


@pytest.mark.parametrize("method", PAPERS)
def test_the_papers_methods_divide_batches_only_where_they_must(method):
    document = scaled(tiny_instance(0), 1) | {
        "period": [0, 500],
        "windows": None,
        "groups": [{"id": "g", "wagons": 1, "path": ["s", "a", "s"], "handling": [100]}],
    }
    paper, annealed = (solve(document, name, evaluations=500) for name in (method, "sa"))
    assert (paper.parts["batches"], paper.parts["waiting_for_goods"]) == (1, 100)
    assert (annealed.parts["batches"], annealed.parts["waiting_for_goods"]) == (2, 0)
    assert paper.evaluations == 500


def test_the_papers_methods_reach_the_optimum_of_the_stand_in():
    exact = solve("guo-li-2022-stand-in", "exact", parameters=ALONE)
    assert exact.optimal
    for method in PAPERS:
        result = solve("guo-li-2022-stand-in", method, evaluations=50_000, target=exact.objective)
        assert result.trace[0].objective > result.objective == exact.objective


@pytest.mark.parametrize("algorithm", [*GENERIC, *PAPERS, "exact"])
def test_one_operation_that_takes_no_time_is_solved(algorithm):
    document = {
        "problem": "wagon-delivery",
        "station": 0,
        "layout": [[0, 1, 0]],
        "period": [5, 5],
        "traction": 1,
        "minutes": dict.fromkeys(("select", "split", "collect", "position", "cross"), 0),
        "windows": [[5, 5]],
        "branches": [{"id": 1, "crosses_main": True, "sites": [{"id": 1, "capacity": 1}]}],
        "groups": [{"id": 1, "wagons": 1, "path": [0, 1]}],
    }
    result = solve(pickle.loads(pickle.dumps(load(document))), algorithm, evaluations=300)
    assert (result.feasible, result.objective) == (True, 0)


@given(seeds, st.integers(1, 60), st.sampled_from([0, 120]), st.integers(0, 9))
def test_a_generated_instance_allows_the_plan_that_it_was_made_around(seed, size, slack, branches):
    made, some_plan = [], generator._some_plan
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(generator, "_some_plan", lambda s: made.extend(some_plan(s)) or made)
        document = generate("wagon-delivery", size=size, seed=seed, slack=slack, branches=branches)
    batches = [
        {"start": trip.start, "ops": [dict(a.step) for a in trip.activities if a.step]}
        for trip in made
    ]
    assert len(document["groups"]) == size
    assert check(document, {"batches": batches}).feasible
