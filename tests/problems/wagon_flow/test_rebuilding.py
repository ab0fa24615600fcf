"""Wagon-flow's repairs and construction, against a linear programme and enumeration."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from oracles.wagon_flow import connections, least_dwell, optimum, yards
from shuntlab.framework import load, solve
from support import repaired


@settings(max_examples=25)
@given(yards(8), st.integers(0, 100))
def test_while_no_train_is_full_a_train_goes_back_to_its_best_turn(yard, seed):
    """Places then have no price, so the estimate is exact."""
    yard = yard | {"outbound": [train | {"max_cars": 10**6} for train in yard["outbound"]]}
    problem, rng = load(yard), np.random.default_rng(seed)
    genome = rng.permutation(problem.encoding.size)
    position = int(rng.integers(len(genome)))
    rest = np.delete(genome, position)
    orders = (np.insert(rest, turn, genome[position]) for turn in range(len(genome)))
    plans = (problem.decode(order)["hump_order"] for order in orders)
    least = min(least_dwell(yard, connections(yard, plan)) for plan in plans)
    found = problem.objective(repaired(problem, "greedy", genome, [position], seed))
    assert found == pytest.approx(least)


def test_a_train_whose_cars_find_no_room_gives_way():
    def arriving(name, weight, destination):
        times = {"arrival": 0, "inspect": 0, "hump": 10}
        return {"id": name, **times, "weight": weight, "cars": {destination: 5}}

    def leaving(name, destination):
        times = {"departure": 10, "marshal": 0, "inspect": 0}
        return {"id": name, **times, "destinations": [destination], "max_cars": 5}

    # The stock fills the train for A, so the heavier D1 gains less by going first than D2.
    problem = load(
        {
            "problem": "wagon-flow",
            "stage": [0, 100],
            "stock": {"A": 20},
            "inbound": [arriving("D1", 1.5, "A"), arriving("D2", 1, "B")],
            "outbound": [leaving("C1", "A"), leaving("C2", "B")],
        }
    )
    assert problem.start(None).tolist() == [0, 1]
    assert repaired(problem, "greedy", np.array([0, 1]), [0]).tolist() == [1, 0]


@settings(max_examples=15)
@given(yards(4))
def test_the_construction_can_make_an_optimal_order(yard):
    def complete(run, builder, depth):
        builder.save(depth)
        if not (count := builder.options()):
            run.evaluate(builder.genome)
        for option in range(count):
            builder.restore(depth)
            builder.options()
            builder.extend(option)
            complete(run, builder, depth + 1)

    result = solve(yard, lambda run: complete(run, run.builder(slots=6), 0))
    assert result.objective == pytest.approx(optimum(yard))
