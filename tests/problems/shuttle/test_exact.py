"""The shuttle problem's exact method."""

import math

import pytest

from oracles.shuttle import enumerated_optimum, scaled, tiny_instance
from shuntlab.framework import generate, load, solve
from shuntlab.problems.shuttle.bounds.lagrangian import whole_relaxation
from shuntlab.problems.shuttle.bounds.simple import capacity_bound, release_bound, time_grain
from shuntlab.problems.shuttle.bounds.subgradient import (
    begin_stage,
    new_ascent,
    raise_bound,
    settle,
)
from shuntlab.problems.shuttle.exact import method as exact
from shuntlab.problems.shuttle.exact.dynamic_programme import advance, found_hauls, new_sweep
from shuntlab.problems.shuttle.search.network import plan_of
from support import in_full

OPTIMA = {6: 36, 12: 108, 18: 228, 24: 360, 240: 29280}


@pytest.fixture(scope="module")
def enumerated():
    """Tiny instances with their optima, for one to three locomotives."""
    shapes = ((1, 6, 50), (2, 4, 70), (3, 3, 15))
    documents = [
        tiny_instance(s, fleet, most) for fleet, most, seeds in shapes for s in range(seeds)
    ]
    return [(document, enumerated_optimum(document)) for document in documents]


@pytest.mark.parametrize("factor", [in_full(1), 0.1, in_full(math.pi)])
def test_exact_proves_the_enumerated_optimum(enumerated, factor):
    for document, optimum in enumerated:
        result = solve(scaled(document, factor), "exact")
        assert result.optimal
        assert result.objective == pytest.approx(optimum * factor)


@pytest.mark.parametrize("width", [1, 2, 10_000])
def test_a_pass_alone_finds_the_optimum_or_drops_a_bound_below_it(enumerated, width):
    """With no first plan to fall back on, coarse ticks, and a pause after every branch."""
    for document, optimum in enumerated:
        problem = load(document)
        delay = optimum - release_bound(problem.network)
        relaxation = whole_relaxation(problem.network, 12.0, 1.5)
        ascent = new_ascent(relaxation)
        begin_stage(ascent, 50, 2)
        for _ in range(50):
            raise_bound(ascent, delay + 1)
        settle(ascent)
        assert ascent.bound <= delay + 1e-9
        sweep = new_sweep(relaxation, width, 1e6, 0.5)
        while not advance(sweep, 1):
            pass
        found = math.inf
        if sweep.found:
            verdict = problem.check(plan_of(problem.instance, problem.network, found_hauls(sweep)))
            assert verdict.feasible
            found = verdict.objective
        assert found == optimum or (width <= 2 and sweep.layers.least_dropped <= delay + 1e-9)


def test_the_capacity_bound_is_valid_and_meets_the_largest_published_case(enumerated):
    for document, optimum in enumerated:
        assert capacity_bound(load(document).network) <= optimum + 1e-9
    assert capacity_bound(load("three-stations-240").network) == OPTIMA[240]


@pytest.mark.parametrize(("factor", "grain"), [(1, 1), (5, 5), (0.1, 0.1), (math.pi, 0)])
def test_the_grain_divides_all_times(factor, grain):
    assert time_grain(load(scaled(generate("shuttle", size=20), factor)).network) == grain


@pytest.mark.parametrize("cars", OPTIMA)
def test_exact_proves_the_published_cases(cars):
    result = solve(f"three-stations-{cars}", "exact")
    assert (result.objective, result.optimal) == (OPTIMA[cars], True)


def test_exact_reports_its_details_even_if_the_first_bound_suffices():
    assert solve("three-stations-240", "exact").details == {"states": 0, "widest_pass": 0}


def test_exact_is_not_weakened_by_a_late_beginning():
    document = generate("shuttle", size=40, seed=3)
    early, late = (
        solve(
            document | {"orders": [o | {"release": o["release"] + by} for o in document["orders"]]},
            "exact",
        )
        for by in (100, 30_000_000)
    )
    assert late.optimal and late.objective - early.objective == 40 * (30_000_000 - 100)
    assert late.details["states"] <= 2 * early.details["states"]


def test_exact_without_room_for_a_proof_gives_a_plan_and_a_bound(monkeypatch):
    problem = load(generate("shuttle", size=70, seed=3, stations=7, locomotives=3))
    proven = solve(problem, "exact")
    monkeypatch.setattr(exact, "greatest_width", lambda _: 1)
    cramped = solve(problem, "exact")
    assert proven.optimal and cramped.feasible and not cramped.optimal
    assert 0.95 * proven.objective < cramped.bound <= proven.objective <= cramped.objective


@pytest.mark.parametrize("method", ["exact", "paper"])
def test_a_method_out_of_time_still_gives_a_plan(method):
    document = generate("shuttle", size=600, stations=3, locomotives=1) | {"travel": 20}
    result = solve(document, method, seconds=1e-6)
    assert result.feasible and not result.optimal
    assert result.stopped_by == "seconds"
