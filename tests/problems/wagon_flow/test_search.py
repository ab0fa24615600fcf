"""The wagon-flow scorer, operators and methods, against a linear programme and enumeration."""

import runpy
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from oracles.wagon_flow import connections, least_dwell, optimum, rescaled, yards
from shuntlab.framework import Random, load, solve
from shuntlab.problems.wagon_flow.exact import method as exact
from shuntlab.problems.wagon_flow.exact import scope
from shuntlab.problems.wagon_flow.problem import WagonFlow
from shuntlab.problems.wagon_flow.search.moves import OPERATORS, cross_periods
from shuntlab.problems.wagon_flow.search.screening import (
    ALWAYS_TRIED,
    screen_exchange,
    screen_swaps,
)
from support import ROOT, answers, document, outside_data, small_cases

SEEDS = st.integers(0, 2**32)
ONE_WORKER = {"workers": 1}


def close_to(value):
    return pytest.approx(value, rel=1e-9, abs=1e-6)


@settings(max_examples=100)
@given(yards(14), SEEDS)
def test_scorer_checker_and_linear_programme_agree_on_any_order(yard, seed):
    problem = load(yard)
    genome = np.random.default_rng(seed).permutation(problem.encoding.size)
    plan = problem.decode(genome)
    verdict = problem.check(plan)
    assert verdict.feasible
    assert verdict.objective == close_to(problem.objective(genome))
    assert verdict.objective == close_to(least_dwell(yard, connections(yard, plan["hump_order"])))
    assert problem.encode(plan).tolist() == genome.tolist()


def test_a_heavy_car_gives_up_its_seat_to_cars_that_have_no_other_train():
    def train(name, departure, destinations):
        times = {"departure": departure, "marshal": 0, "inspect": 0}
        return {"id": name, **times, "destinations": destinations, "max_cars": 1}

    heavy = {"id": "D", "arrival": 0, "inspect": 0, "hump": 1, "weight": 1.5, "cars": {"A": 1}}
    yard = {
        "problem": "wagon-flow",
        "stage": [0, 100],
        "stock": {"B": 1},
        "inbound": [heavy],
        "outbound": [train("C1", 10, ["A", "B"]), train("C2", 20, ["A"])],
    }
    assert solve(yard, "fifo").objective == 10 + 1.5 * 20


@settings(max_examples=60)
@given(yards(25), SEEDS)
def test_a_repaired_flow_is_as_good_as_a_fresh_one(yard, seed):
    problem, rng = load(yard), np.random.default_rng(seed)
    scorer, genome = problem.scorer(), problem.start(rng)
    scorer.follow(scorer.data, genome)
    for _ in range(60):
        candidate = genome.copy()
        low, high = sorted(rng.integers(len(genome) + 1, size=2))
        rng.shuffle(candidate[low:high])
        fresh = problem.objective(candidate)
        assert scorer.score(scorer.data, candidate) == close_to(fresh)
        assert scorer.rescore(scorer.data, genome, candidate) == close_to(fresh)
        if rng.random() < 0.5:
            genome = candidate
            scorer.follow(scorer.data, genome)


def test_no_path_is_searched_when_no_train_changes_its_reach():
    yard = WagonFlow.generate(6, 1)
    for train in yard["inbound"]:
        train |= {"arrival": 400, "hump": 1}
    scorer, genome = load(yard).scorer(), np.arange(6)
    scorer.follow(scorer.data, genome)
    searches = scorer.data.flow.search
    scorer.rescore(scorer.data, genome, genome[::-1].copy())
    assert scorer.data.flow.search == searches > 0


@pytest.mark.parametrize("moves", ["advance", "defer", "trade,match", "two-trades", "shift,tidy"])
@settings(max_examples=8)
@given(yard=yards(15))
def test_moves_keep_a_permutation_and_are_scored_right(moves, yard):
    assert solve(yard, evaluations=150, parameters={"moves": moves}, check_deltas=True).feasible


def conveyor(size):
    """A hump without a pause, on which each train is just in time for an outbound train."""
    times = {"inspect": 0, "marshal": 0, "destinations": ["A"], "max_cars": 1}
    return {
        "problem": "wagon-flow",
        "stage": [0, 10 * size + 100],
        "inbound": [
            {"id": f"D{n}", "arrival": 10 * n, "inspect": 0, "hump": 10, "cars": {"A": 1}}
            for n in range(size)
        ],
        "outbound": [{"id": f"C{n}", "departure": 10 * n + 10, **times} for n in range(size)],
    }


@pytest.mark.parametrize("delayed", [2, ALWAYS_TRIED, 2 * ALWAYS_TRIED, 5 * ALWAYS_TRIED])
def test_a_move_is_tried_less_often_the_more_trains_it_delays(delayed):
    scorer, genome, rng = load(conveyor(40)).scorer(), np.arange(40), Random(state=1)
    scorer.follow(scorer.data, genome)
    # Humping a train before it is due delays all from the one that it overtakes, but not itself.
    turn = 39 - delayed
    swap, exchange = np.array([turn, turn + 1]), np.array([turn, turn + 1, turn + 2])
    swaps = [screen_swaps(scorer.data, genome, rng, swap, 2) > 0 for _ in range(4000)]
    exchanges = [screen_exchange(scorer.data, genome, rng, exchange) > 0 for _ in range(4000)]
    chance = min(1, (ALWAYS_TRIED / delayed) ** 2)
    assert [np.mean(swaps), np.mean(exchanges)] == pytest.approx([chance, chance], abs=0.02)


def test_a_move_that_closes_a_pause_is_always_tried():
    scorer, rng = load(conveyor(40)).scorer(), Random(state=1)
    genome = np.array([1, 0, *range(2, 40)])
    scorer.follow(scorer.data, genome)
    assert all(screen_swaps(scorer.data, genome, rng, np.array([0, 1]), 2) for _ in range(200))


@pytest.mark.parametrize("move", OPERATORS[:6], ids=lambda move: move.name)
def test_a_move_takes_about_as_many_searches_on_a_stage_ten_times_as_long(move):
    def searches(size):
        problem, rng = load(WagonFlow.generate(size, 1)), Random(state=1)
        scorer, genome, words = problem.scorer(), problem.start(None), np.zeros(4, np.int64)
        scorer.follow(scorer.data, genome)
        before, tried = scorer.data.flow.search, 0
        while tried < 500:
            if move.propose(scorer.data, genome, rng, words):
                candidate = genome.copy()
                move.apply(scorer.data, candidate, words)
                scorer.rescore(scorer.data, genome, candidate)
                tried += 1
        return scorer.data.flow.search - before

    assert searches(280) < 2.5 * searches(28)


@given(yards(15), SEEDS)
def test_ants_and_children_never_leave_a_pause_that_a_later_train_fits(yard, seed):
    problem, rng = load(yard), np.random.default_rng(seed)
    size, data, stream = problem.encoding.size, problem.scorer().data, Random(state=seed)
    built, child = np.zeros((2, size), np.int64)

    def build(run):
        ant, _, heuristic = run.ant("dispatch")
        ant(heuristic, stream, built)

    solve(problem, build)
    cross_periods(data, rng.permutation(size), rng.permutation(size), stream, child)
    for genome in (built, child):
        trains = [yard["inbound"][train] for train in problem.encoding.require(genome)]
        now = yard["stage"][0]
        for position, train in enumerate(trains):
            starts = [max(now, t["arrival"] + t["inspect"]) for t in trains[position:]]
            ends = [start + t["hump"] for start, t in zip(starts, trains[position:], strict=True)]
            assert starts[0] <= min(ends)
            now = starts[0] + train["hump"]


@settings(max_examples=60)
@given(yards(6))
def test_exact_proves_the_optimum_of_enumeration(yard):
    result = solve(yard, "exact", parameters=ONE_WORKER)
    assert result.optimal and result.objective == close_to(optimum(yard))


@settings(max_examples=40)
@given(yards(6))
@pytest.mark.full
def test_stretches_and_thinned_ladders_lead_to_the_same_proof(yard):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in (("_STRETCH", 2), ("_FIRST_RUNGS", 1), ("_LEAST_DEPTH", 1)):
            patch.setattr(exact, name, value)
        patch.setattr(scope, "_MARGIN", 1)
        result = solve(yard, "exact", parameters=ONE_WORKER)
    assert result.optimal and result.objective == close_to(optimum(yard))


@pytest.mark.parametrize("divisor", [7, pytest.param(10, marks=pytest.mark.full)])
@pytest.mark.parametrize("case", small_cases("wagon-flow")[:3], ids=lambda path: path.stem)
def test_dividing_all_times_divides_the_optimum(case, divisor):
    result = solve(rescaled(document(case), divisor), "exact", parameters=ONE_WORKER)
    assert result.optimal and result.objective == close_to(answers(case)["optimum"] / divisor)


def test_exact_gives_a_plan_and_a_true_bound_without_a_model(monkeypatch):
    monkeypatch.setattr(exact, "_MOST_TERMS", 0)
    case = small_cases("wagon-flow")[0]
    result = solve(case, "exact")
    assert result.feasible and not result.optimal
    assert 0 < result.bound <= answers(case)["optimum"] <= result.objective


def test_fifo_humps_by_arrival_even_if_a_later_train_is_inspected_first():
    yard = WagonFlow.generate(4, 1)
    for train, arrival in zip(yard["inbound"], (490, 480, 490, 470), strict=True):
        train |= {"arrival": arrival, "inspect": 500 - arrival + (arrival == 470)}
    for name in ("fifo", "paper"):
        assert solve(yard, name).plan["hump_order"] == ["D4", "D2", "D1", "D3"]


def test_the_order_matters_on_the_bundled_stage():
    best = solve("guo-2016-stand-in", "exact", parameters=ONE_WORKER)
    assert best.optimal and best.objective < solve("guo-2016-stand-in", "fifo").objective
    assert solve("guo-2016-stand-in", "sa", evaluations=20_000).objective == best.objective


@pytest.mark.parametrize(("name", "dwell"), [("set3-1day", 386710), ("set5-1day", 498310)])
def test_fifo_gives_the_known_dwell_on_the_ras_cases_and_sa_beats_it(name, dwell):
    problem = load(outside_data("cases", "public", f"ras2013-{name}.json"))
    assert solve(problem, "fifo").objective == dwell
    assert solve(problem, "sa", evaluations=100_000).objective < dwell


@pytest.mark.parametrize("size", [1, 2, 30, 300])
@pytest.mark.parametrize("options", [{}, {"load": 10, "room": 0.1}, {"load": 0.1}])
def test_generated_stages_have_the_size_asked_for(size, options):
    result = solve(WagonFlow.generate(size, 3, **options), "fifo")
    assert result.feasible and len(result.plan["hump_order"]) == size


def test_or_tools_agrees_with_the_scorer_and_a_wrong_score_is_caught(monkeypatch):
    reference = runpy.run_path(str(ROOT / "benchmarks" / "flow_reference.py"))["or_tools_seconds"]
    problem = load(rescaled(WagonFlow.generate(30, 2, room=0.8), 10))
    orders = [problem.start(None), np.arange(30)]
    assert reference(problem, orders) > 0
    monkeypatch.setattr(problem, "objective", lambda genome: 1.0)
    with pytest.raises(RuntimeError, match="the scorer gives 1"):
        reference(problem, orders)


def test_exact_copes_with_numbers_near_their_limits():
    yard = rescaled(document(small_cases("wagon-flow")[0]), 7.3e-7)
    for train in yard["inbound"]:
        train["weight"] *= 1e8 / 3
        train["cars"] = {name: cars * 40_000 for name, cars in train["cars"].items()}
    for train in yard["outbound"]:
        train["max_cars"] *= 20_000
    result, problem = solve(yard, "exact", parameters=ONE_WORKER), load(yard)
    best = min(problem.objective(np.array(order)) for order in permutations(range(6)))
    assert result.objective == close_to(best) and result.bound == close_to(best)
