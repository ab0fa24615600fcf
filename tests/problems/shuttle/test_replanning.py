"""The shuttle move that plans a period anew."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oracles.shuttle import enumerated_optimum, scaled, tiny_instance
from shuntlab.framework import Random, generate, load, solve
from shuntlab.problems.shuttle.search.encoding import write_routes
from shuntlab.problems.shuttle.search.replanning import operators
from shuntlab.problems.shuttle.search.replanning.beam import begin_search, go_on_searching
from shuntlab.problems.shuttle.search.replanning.loaded_trips import copy_plan
from shuntlab.problems.shuttle.search.replanning.period import cut_out, draw_takers, put_back
from shuntlab.problems.shuttle.search.replanning.pricing import begin_pricing, go_on_pricing
from shuntlab.problems.shuttle.search.replanning.replanner import new_replanner, replan
from shuntlab.problems.shuttle.search.scoring import follow
from support import in_full


def replanned(problem, genome, slices, work):
    """Each better plan that so many slices find, when each is taken up at once."""
    data, rng = problem.scorer().data, Random(state=1)
    follow(data, genome)
    replanner = new_replanner(problem.network)
    draft = replanner.period.draft
    for _ in range(slices):
        hauls = data.hauls[: data.haul_count]
        if replan(replanner, hauls, data.departures, rng, work):
            genome = np.zeros_like(genome)
            write_routes(problem.network, draft.hauls, draft.count, genome)
            follow(data, genome)
            yield genome


@pytest.mark.parametrize(("algorithm", "role"), [("sa", "moves"), in_full("alns", "repair")])
def test_replanning_alone_reaches_the_enumerated_optimum(algorithm, role):
    for seed in range(50):
        instance = tiny_instance(seed, 1 + seed % 2)
        # A trip of no time has no price, so the bound may hide a plan that needs one.
        instance["travel"] = [[minutes + 1 for minutes in row] for row in instance["travel"]]
        optimum = enumerated_optimum(instance)
        result = solve(
            instance, algorithm, evaluations=200_000, target=optimum, parameters={role: "replan"}
        )
        assert result.objective == optimum


@given(
    factor=st.sampled_from([1, 0.1, math.pi]),
    size=st.integers(1, 90),
    seed=st.integers(0, 999),
    stations=st.integers(2, 7),
    locomotives=st.integers(1, 4),
    capacity=st.integers(1, 9),
    load_=st.sampled_from([0.01, 0.8, 5.0]),
)
def test_new_plans_are_valid_genomes_that_the_checker_accepts(factor, load_, **options):
    problem = load(scaled(generate("shuttle", load=load_, **options), factor))
    for genome in replanned(problem, problem.start(None), 4, 1e7):
        assert problem.encoding.fault(genome) is None
        verdict = problem.check(problem.decode(genome))
        assert verdict.feasible
        assert verdict.objective == pytest.approx(problem.objective(genome))


def test_a_period_in_mid_plan_is_bounded_and_beaten_by_at_least_what_the_beam_says():
    for seed in range(6):
        problem = load(generate("shuttle", size=200, seed=seed, locomotives=1 + seed % 3))
        data, genome = problem.scorer().data, problem.start(None)
        follow(data, genome)
        replanner = new_replanner(problem.network)
        period, pricing = replanner.period, replanner.pricing
        copy_plan(period.draft, data.hauls[: data.haul_count], data.departures)
        draw_takers(period, Random(state=seed))
        assert cut_out(period, 15, 30) and not period.is_last
        begin_pricing(pricing, 0)
        while pricing.steps_left:
            go_on_pricing(pricing)
        begin_search(period.beam, 300, period.delay)
        while go_on_searching(period.beam):
            pass
        assert pricing.ascent.bound <= period.beam.ceiling < period.delay
        better = np.zeros_like(genome)
        put_back(period)
        write_routes(problem.network, period.draft.hauls, period.draft.count, better)
        gain = data.objective - problem.check(problem.decode(better)).objective
        assert gain >= period.delay - period.beam.ceiling - 1e-6


def test_rounds_go_through_a_plan_that_is_too_long_for_one_period():
    problem = load(generate("shuttle", size=1300, seed=1))
    start = problem.start(None)
    plans = [problem.decode(genome) for genome in (start, *replanned(problem, start, 5, 1e9))]
    values = [problem.check(plan).objective for plan in plans]
    assert len(values) > 3 and values == sorted(values, reverse=True)
    for begin, end in ((0, 30), (-30, None)):
        assert (
            plans[0]["locomotives"][0]["trips"][begin:end]
            != plans[-1]["locomotives"][0]["trips"][begin:end]
        )


def test_the_repair_reaches_the_end_of_a_plan_that_outlasts_a_period():
    problem = load(generate("shuttle", size=200, seed=1, load=0.05))

    def search(run):
        walk = run.walk(destroy="random", repair="replan")
        for _ in range(12):
            walk.destroy(20)
            if walk.repair() < walk.cost:
                walk.accept()

    def last_quarter(plan):
        trips = [trip for duty in plan["locomotives"] for trip in duty["trips"]]
        departures = sorted(trip["depart"] for trip in trips for _ in range(trip["cars"]))
        return sum(departures[150:])

    better = solve(problem, search, evaluations=10**7).plan
    assert last_quarter(better) < last_quarter(problem.decode(problem.start(None)))


def test_annealing_needs_it_to_reach_a_proven_optimum():
    problem = load(generate("shuttle", size=120, seed=1))
    proven = solve(problem, "exact")
    assert proven.optimal
    assert solve(problem, "sa", evaluations=180_000).objective == proven.objective
    without = solve(problem, "sa", evaluations=180_000, parameters={"moves": "auto,-replan"})
    assert without.objective > proven.objective


@pytest.mark.parametrize(
    "options",
    [
        {"size": 300, "stations": 300, "locomotives": 200},
        {"size": 6000, "capacity": 5000, "load": 1000},
    ],
)
def test_a_network_or_a_train_too_large_for_a_period_does_no_harm(options):
    problem = load(generate("shuttle", seed=1, **options))
    for algorithm, role in (("sa", "moves"), ("alns", "repair")):
        result = solve(problem, algorithm, evaluations=300, parameters={role: "replan"})
        assert result.objective <= problem.objective(problem.start(None))


@pytest.mark.parametrize(("algorithm", "role"), [("sa", "moves"), ("alns", "repair")])
def test_all_work_is_charged_and_ends_with_the_budget(algorithm, role, monkeypatch):
    problem, made = load(generate("shuttle", size=200, seed=1)), []

    def watched(network):
        made.append(new_replanner(network))
        return made[-1]

    monkeypatch.setattr(operators, "new_replanner", watched)
    solve(problem, algorithm, evaluations=20_000, parameters={role: "replan"})
    work = sum(replanner.done for replanner in made) / problem.network.evaluation_work
    assert work == pytest.approx(20_000, rel=0.1)


def test_only_the_operators_that_replan_build_a_replanner(monkeypatch):
    monkeypatch.delattr(operators, "new_replanner")
    instance = generate("shuttle", size=200, seed=1)
    assert solve(instance, "sa", evaluations=100, parameters={"moves": "auto,-replan"}).feasible
