"""`exact` on times and costs that are not round, or are tiny or huge, against enumeration."""

import math
import random
from itertools import pairwise, permutations

import pytest

from oracles import shuttle
from oracles import track_assignment as tracks
from oracles import wagon_delivery as delivery
from oracles import wagon_flow as flow
from shuntlab.framework import load, solve
from shuntlab.framework.bridges.cpsat import integer_scale

# Times closer than 1e-6 are equal, so schedules cannot shrink as far as costs can.
TIME_UNITS = (math.pi / 10**4, math.e, math.pi * 10**6)


def assert_proves(document, optimum):
    alone = {} if document["problem"] == "shuttle" else {"workers": 1}
    result = solve(document, "exact", parameters=alone, seconds=100)
    assert result.optimal, (result.objective, result.bound, optimum)
    assert result.objective == pytest.approx(optimum, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([0, 3, 1e9], (1, True)),
        ([0.1 + 0.2, 7.5], (10, True)),
        ([1 / 60], (60, True)),
        ([1e-12, 2e-12], (10**6, False)),
        ([1 + 1e-10], (10**6, False)),
    ],
)
def test_only_rounding_noise_counts_as_whole(values, expected):
    assert integer_scale(values) == expected


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("unit", [1e-12, 1, 1e8])
def test_siding_route(unit, seed):
    rng, places = random.Random(seed), range(7)
    minutes = [[(1 + rng.random() / 1000**seed) * unit for _ in places] for _ in places]
    tasks = [{"do": "place" if site % 2 else "take", "site": site} for site in places[1:]]
    document = {
        "problem": "siding-route",
        "station": 0,
        "times": {"places": list(places), "minutes": minutes},
        "tasks": [t | {"wagons": 1} for t in (*tasks, {"do": "transfer", "site": 2, "to": 1})],
    }
    routes = (
        (0, *order, 0) for order in permutations(places[1:]) if order.index(2) < order.index(1)
    )
    assert_proves(document, min(sum(minutes[a][b] for a, b in pairwise(r)) for r in routes))


def test_a_prohibitive_run_in_the_first_route_hides_no_small_difference():
    rng, places = random.Random(5), range(6)
    minutes = [[rng.random() / 1000 for _ in places] for _ in places]
    for place in places[:-1]:
        minutes[place][place + 1] = 0
    minutes[5][0] = 10**9
    document = {
        "problem": "siding-route",
        "station": 0,
        "times": {"places": list(places), "minutes": minutes},
        "tasks": [{"do": "take", "site": site, "wagons": 1} for site in places[1:]],
    }
    routes = ((0, *order, 0) for order in permutations(places[1:]))
    assert solve(document, "sa", evaluations=1).objective == 10**9
    assert_proves(document, min(sum(minutes[a][b] for a, b in pairwise(r)) for r in routes))


@pytest.mark.parametrize("seed", range(6))
def test_shuttle(seed):
    document = shuttle.tiny_instance(seed, 1 + seed % 2)
    optimum = shuttle.enumerated_optimum(document)
    for unit in TIME_UNITS:
        assert_proves(shuttle.scaled(document, unit), optimum * unit)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("weight", [math.pi / 10**8, math.sqrt(2), math.pi * 10**8])
def test_track_assignment(weight, seed):
    document = tracks.random_stage(seed, cuts=6, tracks=2) | {"dirty_weight": weight}
    if (optimum := tracks.optimum(document)) is not None:
        assert_proves(document, optimum)


@pytest.mark.parametrize("seed", range(4))
def test_wagon_flow(seed):
    rng, yard = random.Random(seed), flow.random_yard(seed, 5)
    for train in yard["inbound"]:
        train["hump"] *= 1 + rng.random() / 10
        train["weight"] = rng.random()
    yard["stock"] = {}
    optimum = flow.optimum(yard)
    for unit, weight in zip(TIME_UNITS, (1e8, 1e-12, 1), strict=True):
        inbound = [train | {"weight": train["weight"] * weight} for train in yard["inbound"]]
        assert_proves(flow.rescaled(yard | {"inbound": inbound}, 1 / unit), optimum * unit * weight)


@pytest.mark.parametrize("seed", [0, 1, 2, 9])
def test_wagon_delivery(seed):
    document = delivery.tiny_instance(seed)
    if (optimum := delivery.best_plan(document)[0]) < math.inf:
        for unit in TIME_UNITS:
            assert_proves(delivery.scaled(document, unit), optimum * unit)


@pytest.mark.parametrize("seed", [0, 2, 5, 15])
def test_wagon_delivery_with_runs_on_no_grid(seed):
    """While runs shrink by a little, the optimum falls along a line, which round times fix."""

    def shortened(by):
        document, rng = delivery.tiny_instance(seed), random.Random(seed)
        for row in document["times"]["minutes"]:
            row[:] = [time - by * rng.randint(1, 9) * (time > 0) for time in row]
        return document

    if (optimum := delivery.best_plan(shortened(0))[0]) < math.inf:
        slope = (
            solve(shortened(0.005), "exact", parameters={"workers": 1}).objective - optimum
        ) / 0.005
        for by in (math.pi / 10**3, math.e / 10**6):
            assert not load(shortened(by)).on_grid
            assert_proves(shortened(by), optimum + slope * by)
