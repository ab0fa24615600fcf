"""The three-station paper's dynamic programme."""

import pytest

from oracles.shuttle import enumerated_optimum, scaled
from shuntlab.framework import NotApplicableError, generate, solve
from shuntlab.problems.shuttle import paper
from shuntlab.problems.shuttle.reproduction.general_claims import drawn_instance
from shuntlab.problems.shuttle.reproduction.state_graph import merged_costs, state_graph


@pytest.mark.parametrize(
    ("cars", "optimum", "states"), [(6, 36, 38), (12, 108, 387), (18, 228, 2293), (24, 360, 2848)]
)
def test_paper_reaches_the_optimum_but_never_claims_it(cars, optimum, states):
    name = f"three-stations-{cars}"
    plain, bounded = solve(name, "paper"), solve(name, "paper", parameters={"bound": True})
    assert (plain.objective, plain.optimal, plain.bound) == (optimum, False, None)
    assert plain.details["finished"]
    assert plain.details["most_live_states"] < plain.details["states"] == states
    assert bounded.objective == optimum and bounded.details["states"] < states


def test_only_the_reading_over_the_whole_station_misses_the_optimum():
    name = "three-stations-counter-example"
    assert solve(name, "paper").objective == solve(name, "exact").objective == 48
    assert solve(name, "paper", parameters={"rules": "station"}).objective == 52


def test_the_drawn_graph_has_the_counted_states_and_the_start():
    costs, steps = state_graph(6)
    assert len(costs) == 1 + 38
    assert {node for step in steps for node in step} == costs.keys()
    assert min(cost for node, cost in costs.items() if node[2:] == (2, 2, 2)) == 36


def test_no_way_to_the_state_of_figure_2_costs_22():
    # Both cars leave station 1 at time 3 and arrive at 5; two others arrive back at 7.
    assert merged_costs(12) == merged_costs(24) == [2 * 5 + 2 * 7]
    assert merged_costs(12, station=2) == [3 + 2 * 5 + 7, 2 * 5 + 2 * 7]


@pytest.mark.parametrize("bound", [False, True])
def test_paper_finds_the_optimum_with_unequal_travel_times(bound):
    for seed in range(12):
        document = drawn_instance(seed)
        document["orders"] = document["orders"][:5]
        result = solve(document, "paper", parameters={"bound": bound})
        assert result.objective == enumerated_optimum(document)


def test_paper_gives_the_same_with_decimal_times():
    for seed in range(8):
        document = generate("shuttle", size=9, seed=seed, stations=3, locomotives=1)
        whole, tenths = (solve(scaled(document, factor), "paper") for factor in (1, 0.1))
        assert whole.feasible and tenths.feasible
        assert tenths.objective == pytest.approx(whole.objective / 10)


def test_paper_out_of_memory_says_so_and_finishes_a_plan(monkeypatch):
    monkeypatch.setattr(paper, "MOST_LIVE_STATES", 100)
    result = solve("three-stations-240", "paper")
    assert result.feasible and not result.details["finished"]


@pytest.mark.parametrize(
    ("options", "needs"),
    [
        ({"stations": 4, "locomotives": 1}, "three stations"),
        ({"stations": 3, "locomotives": 2}, "one locomotive"),
    ],
)
def test_paper_names_the_assumption_that_fails(options, needs):
    with pytest.raises(NotApplicableError, match=needs):
        solve(generate("shuttle", size=5, **options), "paper")
