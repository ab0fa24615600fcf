"""The wagon-flow formats, checker, printed plan and picture."""

import copy
import pickle

import pytest

from shuntlab.framework import InputError, check, load, solve
from shuntlab.framework.files.figures import render
from shuntlab.problems.wagon_flow.problem import WagonFlow
from support import GENERIC


def inbound(name, arrival, hump, cars, **more):
    return {"id": name, "arrival": arrival, "inspect": 5, "hump": hump, "cars": cars, **more}


def outbound(name, departure, destinations, max_cars, marshal=10):
    return {
        "id": name,
        "departure": departure,
        "marshal": marshal,
        "inspect": 10,
        "destinations": destinations,
        "max_cars": max_cars,
    }


def row(source, to, destination, cars):
    return {"from": source, "to": to, "destination": destination, "cars": cars}


# D1 is over the hump at 110, just as C1's forming starts; D2 follows at 125.
YARD = {
    "problem": "wagon-flow",
    "stage": [100, 200],
    "stock": {"A": 2},
    "inbound": [
        inbound("D1", 90, 10, {"A": 5, "B": 3}, weight=2),
        inbound("D2", 100, 15, {"A": 4, "B": 6}),
    ],
    "outbound": [outbound("C1", 130, ["A"], 8), outbound("C2", 180, ["A", "B"], 9)],
}
PLAN = {
    "hump_order": ["D1", "D2"],
    "allocation": [row("stock", "C1", "A", 2), row("D1", "C1", "A", 5), row("D2", "C2", "B", 6)],
}


def changed(path, value):
    yard = place = copy.deepcopy(YARD)
    for step in path[:-1]:
        place = place[step]
    place[path[-1]] = value
    return yard


def with_row(*fields):
    return PLAN | {"allocation": [*PLAN["allocation"], row(*fields)]}


def broken(yard, plan):
    return [(violation.rule, violation.where) for violation in check(load(yard), plan).violations]


def test_dwell_runs_from_arrival_to_departure_or_to_the_end_of_the_stage():
    verdict = check(load(YARD), PLAN)
    departed, staying = 2 * 30 + 2 * 5 * 40 + 6 * 80, 2 * 3 * 110 + 4 * 100
    assert verdict.feasible and verdict.objective == departed + staying
    assert verdict.parts == {
        "dwell_of_departed": departed,
        "dwell_of_staying": staying,
        "cars_departed": 13,
        "cars_staying": 7,
    }


@pytest.mark.parametrize(
    ("plan", "rule", "where"),
    [
        (PLAN | {"hump_order": ["D1"]}, "hump_order", "D2"),
        (PLAN | {"hump_order": ["D1", "D2", "D1"]}, "hump_order", "D1"),
        (PLAN | {"hump_order": ["D1", "D2", "stock"]}, "hump_order", "stock"),
        (PLAN | {"hump_order": ["D2", "D1"]}, "connection", "D1 to C1"),
        (with_row("D2", "C1", "A", 1), "connection", "D2 to C1"),
        (with_row("D1", "C2", "A", 1), "supply", "D1"),
        (with_row("stock", "C2", "B", 1), "supply", "stock"),
        (with_row("D1", "C1", "B", 1), "destination", "C1"),
        (with_row("D2", "C2", "A", 4), "max_cars", "C2"),
        (with_row("D9", "C2", "A", 1), "allocation", "allocation[3]"),
        (with_row("D2", "C9", "A", 1), "allocation", "allocation[3]"),
        (with_row("D2", "C2", "A", -1), "allocation", "allocation[3]"),
        (with_row("D2", "C2", "A", 0.5), "allocation", "allocation[3]"),
    ],
)
def test_each_rule_is_broken_alone_and_the_plan_can_still_be_printed(plan, rule, where):
    assert broken(YARD, plan) == [(rule, where)]
    assert len(load(YARD).describe(plan)) == 3


def test_a_row_of_no_cars_breaks_nothing():
    assert broken(YARD, with_row("D2", "C1", "B", 0)) == []


@pytest.mark.parametrize(("hump", "connects"), [(10 + 5e-7, True), (10 + 2e-6, False)])
def test_times_within_a_millionth_are_equal_for_checker_and_scorer(hump, connects):
    yard = changed(("inbound", 0, "hump"), hump)
    assert (broken(yard, PLAN) == []) == connects
    assert (row("D1", "C1", "A", 5) in solve(yard, "fifo").plan["allocation"]) == connects


def test_a_long_forming_moves_the_train_before_it_forward():
    yard = changed(("outbound", 1, "marshal"), 51)
    assert ("connection", "D1 to C1") in broken(yard, PLAN)


def test_trains_that_depart_together_are_formed_as_listed():
    yard = YARD | {"outbound": [outbound("C2", 130, ["A"], 9), outbound("C1", 130, ["A"], 9)]}
    for train, faults in (("C1", []), ("C2", [("connection", "D1 to C2")])):
        assert broken(yard, PLAN | {"allocation": [row("D1", train, "A", 1)]}) == faults


def test_a_train_formed_before_the_stage_cannot_even_take_stock():
    yard = changed(("outbound", 0, "departure"), 119)
    assert ("connection", "stock to C1") in broken(yard, PLAN)
    assert all(entry["to"] != "C1" for entry in solve(yard, "fifo").plan["allocation"])


@pytest.mark.parametrize(
    "plan", [{}, PLAN | {"hump_order": "D1"}, with_row("D1", "C1", "A", "two"), {"allocation": []}]
)
def test_a_malformed_plan_is_an_input_error(plan):
    with pytest.raises(InputError):
        load(YARD).check(plan)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("stage",), [200, 100], "stage: it ends at 100"),
        (("inbound", 1, "id"), "D1", "inbound: the id 'D1' is repeated"),
        (("outbound", 1, "id"), "C1", "outbound: the id 'C1' is repeated"),
        (("inbound", 1, "id"), "stock", r"inbound\[1\].id: 'stock'"),
        (("inbound", 1, "arrival"), 201, r"inbound\[1\].arrival: D2 .* after the stage"),
        (("outbound", 0, "departure"), "3:21", r"outbound\[0\].departure: C1 .* after the stage"),
        (("inbound", 0, "weight"), -1, r"inbound\[0\].weight"),
        (("inbound", 0, "cars", "A"), 10**9, r"inbound\[0\].cars.A"),
        (("stock",), {f"d{n}": 1 for n in range(1000)}, "1002 destinations are above the limit"),
        (("inbound",), [inbound(n, 90, 1, {}) for n in range(2001)], "at most 2000"),
    ],
)
def test_contradictory_or_oversized_input_is_refused_by_name(path, value, message):
    with pytest.raises(InputError, match=message):
        load(changed(path, value))


def test_too_many_blocks_and_too_large_a_network_are_refused():
    cars = {f"d{n}": 1 for n in range(1000)}
    with pytest.raises(InputError, match="blocks of cars are above the limit"):
        load(YARD | {"inbound": [inbound(n, 90, 1, cars) for n in range(101)]})
    trains = {
        "inbound": [inbound(n, 90, 1, {"A": 1}, weight=n) for n in range(800)],
        "outbound": [outbound(n, 190, ["A"], 1, marshal=0) for n in range(800)],
    }
    with pytest.raises(InputError, match="nodes, above the limit"):
        load(YARD | trains)


@pytest.mark.parametrize(
    "options", [{"size": 10**9}, {"size": 0}, {"load": 0}, {"destinations": 10**9}]
)
def test_the_generator_refuses_options_out_of_range(options):
    with pytest.raises(InputError, match=next(iter(options))):
        WagonFlow.generate(**{"size": 5, "seed": 1} | options)


@pytest.mark.parametrize("algorithm", [*GENERIC, "fifo", "paper", "exact"])
@pytest.mark.parametrize(
    ("changes", "dwell"),
    [
        ({"inbound": []}, 2 * 30),
        ({"outbound": []}, 2 * 100 + 2 * 8 * 110 + 10 * 100),
        ({"inbound": [], "outbound": [], "stock": {}, "stage": [5, 5]}, 0),
        ({"inbound": [inbound(1, 99.5, 0, {7: 1})], "outbound": [outbound(1, 150, [7], 1)]}, 250.5),
    ],
)
def test_degenerate_stages_work_under_every_algorithm(algorithm, changes, dwell):
    result = solve(YARD | changes, algorithm, evaluations=300)
    assert result.feasible and result.objective == dwell


def test_a_run_starts_from_a_plans_hump_order():
    problem = pickle.loads(pickle.dumps(load(YARD)))
    assert problem.encode({"hump_order": ["D2", "D1"], "allocation": []}).tolist() == [1, 0]
    with pytest.raises(InputError, match="hump_order: D2: is humped 0 times"):
        problem.encode(PLAN | {"hump_order": ["D1"]})


def test_the_printed_plan_gives_times_loads_and_leftovers():
    humping, departures, staying = load(YARD).describe(PLAN)
    assert humping.rows[1] == ("D2", 1, "1:40", "1:50", "2:05", 10, 6)
    assert departures.rows[0] == ("C1", "1:50", "2:10", 7, 8, "A: 2 from stock, 5 from D1")
    assert staying.rows == [("A", 4), ("B", 3)]


@pytest.mark.parametrize(
    ("yard", "plan"),
    [
        (YARD, with_row("D9", "C1", "A", 1) | {"hump_order": ["D2", "D7"]}),
        (YARD | {"inbound": [], "outbound": []}, {"hump_order": [], "allocation": []}),
    ],
)
def test_broken_and_empty_plans_can_be_drawn(yard, plan):
    assert render(lambda figure: load(yard).plot(plan, figure))["png"].startswith(b"\x89PNG")
