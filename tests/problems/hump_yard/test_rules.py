"""The hump-yard formats, checker, printed plan and picture."""

import copy
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from oracles import hump_yard as oracle
from oracles import wagon_flow as flow
from shuntlab.framework import InputError, check, load
from shuntlab.framework.files.figures import render


def row(source, to, destination, cars):
    return {"from": source, "to": to, "destination": destination, "cars": cars}


# Two trains pass each operation side by side, so every resource is needed twice, and no more.
TWO = dict.fromkeys((*oracle.LIMITS, *oracle.MACHINES), 2)
STAGE = {
    "problem": "hump-yard",
    "stage": [100, 200],
    "stock": {"A": 2},
    "inbound": [
        {"id": "D1", "arrival": 90, "inspect": 10, "hump": 10, "weight": 2, "cars": {"A": 3}},
        {"id": "D2", "arrival": 90, "inspect": 10, "hump": 10, "cars": {"B": 4}},
    ],
    "outbound": [
        {"id": name, "departure": 150, "marshal": 10, "inspect": 10, "max_cars": 5}
        | {"destinations": [destination]}
        for name, destination in (("C1", "A"), ("C2", "B"))
    ],
    "yard": TWO | {"approach": 5, "classification_tracks": 2, "track_cars": 5},
}
PLAN = {
    "inbound": [{"id": name, "inspect_at": 90, "hump_at": 105} for name in ("D1", "D2")],
    "outbound": [{"id": name, "form_at": 115, "inspect_at": 125} for name in ("C1", "C2")],
    "allocation": [row("stock", "C1", "A", 2), row("D1", "C1", "A", 3), row("D2", "C2", "B", 4)],
}
EMPTY = {"inbound": [], "outbound": [], "allocation": []}


def edited(document, *path, to):
    result = place = copy.deepcopy(document)
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = to
    return result


def broken(stage, plan):
    return {violation.rule for violation in check(stage, plan).violations}


def test_the_dwell_and_each_resources_use():
    verdict = check(STAGE, PLAN)
    assert (verdict.feasible, verdict.objective) == (True, 2 * 50 + 3 * 2 * 60 + 4 * 60)
    full = {"receiving_tracks": 15, "arrival_crews": 0, "hump_engines": 15, "humps": 10}
    full |= {"classification_tracks": 20, "pullout_engines": 10}
    full |= {"departure_tracks": 25, "departure_crews": 10}
    assert {name: verdict.parts[f"minutes_full_{name}"] for name in full} == full
    assert {verdict.parts[f"peak_{name}"] for name in full} == {2}


@pytest.mark.parametrize(
    ("resource", "train", "moment"),
    [
        ("receiving_tracks", "D2", 90),
        ("arrival_crews", "D2", 90),
        ("hump_engines", "D2", 100),
        ("humps", "D2", 105),
        ("classification_tracks", "D2", 105),
        ("pullout_engines", "C2", 115),
        ("departure_tracks", "C2", 125),
        ("departure_crews", "C2", 125),
    ],
)
def test_each_resource_alone_is_named_with_its_time_and_train(resource, train, moment):
    (violation,) = check(edited(STAGE, "yard", resource, to=1), PLAN).violations
    assert (violation.rule, violation.where) == (resource, train)
    assert f"at {moment}" in violation.message


@pytest.mark.parametrize(
    ("path", "value", "rule"),
    [
        (("inbound", 0, "inspect_at"), 89, "inbound_sequence"),
        (("inbound", 0, "inspect_at"), 91, "inbound_sequence"),
        (("inbound", 0, "hump_at"), 106, "connection"),
        (("outbound", 0, "form_at"), 114, "connection"),
        (("outbound", 0, "inspect_at"), 124, "outbound_sequence"),
        (("outbound", 0, "inspect_at"), 141, "outbound_sequence"),
        (("inbound",), PLAN["inbound"][:1], "connection"),
        (("outbound",), PLAN["outbound"][:1], "connection"),
        (("inbound",), [*PLAN["inbound"], PLAN["inbound"][0]], "trains"),
        (("outbound",), [*PLAN["outbound"], PLAN["outbound"][0] | {"id": "D1"}], "trains"),
        (("allocation", 2, "cars"), 5, "supply"),
        (("allocation", 2, "cars"), 1.5, "allocation"),
        (("allocation", 2), row("D9", "C2", "B", 0), "allocation"),
        (("allocation", 0), row("stock", "C2", "A", 1), "destination"),
    ],
)
def test_each_rule_of_the_plan_alone(path, value, rule):
    assert broken(STAGE, edited(PLAN, *path, to=value)) == {rule}


@pytest.mark.parametrize(
    ("path", "value", "rules"),
    [
        (("stage", 0), 101, {"inbound_sequence"}),
        (("yard", "approach"), 6, {"inbound_sequence"}),
        (("outbound", 0, "max_cars"), 4, {"max_cars"}),
        (("yard", "track_cars"), 4, {"classification_tracks"}),
        (("yard",), {}, {"humps", "hump_engines", "pullout_engines"}),
        (("yard",), dict.fromkeys(oracle.MACHINES, 2), set()),
    ],
)
def test_each_rule_of_the_stage_alone(path, value, rules):
    assert broken(edited(STAGE, *path, to=value), PLAN) == rules


def test_forming_may_not_start_before_the_stage():
    early = EMPTY | {"outbound": [{"id": "C1", "form_at": 99, "inspect_at": 125}]}
    assert broken(STAGE, early) == {"outbound_sequence"}


def test_the_empty_plan_is_feasible_and_all_cars_stay():
    verdict = check(STAGE | {"yard": dict.fromkeys(TWO, 1)}, EMPTY)
    assert (verdict.feasible, verdict.objective) == (True, 2 * 100 + 3 * 2 * 110 + 4 * 110)


def test_a_train_that_is_left_out_keeps_its_receiving_track():
    second = EMPTY | {"inbound": [{"id": "D2", "inspect_at": 150, "hump_at": 170}]}
    (violation,) = check(edited(STAGE, "yard", "receiving_tracks", to=1), second).violations
    assert "for ever" in violation.message


def test_work_that_takes_no_time_holds_nothing():
    stage = STAGE | {
        "inbound": [train | {"inspect": 0, "hump": 0} for train in STAGE["inbound"]],
        "outbound": [train | {"marshal": 0, "inspect": 0} for train in STAGE["outbound"]],
        "yard": dict.fromkeys(TWO, 1) | {"classification_tracks": 1, "track_cars": 2},
    }
    plan = PLAN | {
        "inbound": [{"id": name, "inspect_at": 150, "hump_at": 150} for name in ("D1", "D2")],
        "outbound": [{"id": name, "form_at": 150, "inspect_at": 150} for name in ("C1", "C2")],
    }
    assert broken(stage, plan) == set()


def test_repeated_rows_add_up_and_empty_ones_are_ignored():
    rows = [*PLAN["allocation"][:2], *[row("D2", "C2", "B", 2)] * 2, row("D2", "C1", "Z", 0)]
    assert check(STAGE, PLAN | {"allocation": rows}) == check(STAGE, PLAN)


def random_schedule(stage, rng):
    inbound, outbound = [], []
    for train in stage["inbound"]:
        start = train["arrival"] + rng.randint(0, 4)
        hump_at = start + train["inspect"] + rng.randint(0, 5)
        inbound += [{"id": train["id"], "inspect_at": start, "hump_at": hump_at}]
    for train in stage["outbound"]:
        start = train["departure"] - train["inspect"] - rng.randint(-1, 3)
        form_at = start - train["marshal"] - rng.randint(0, 2)
        outbound += [{"id": train["id"], "form_at": form_at, "inspect_at": start}]
    inbound, outbound = inbound[rng.randint(0, 1) :], outbound[rng.randint(0, 1) :]
    ends = {train["id"]: train["hump"] for train in stage["inbound"]}
    ends = {entry["id"]: entry["hump_at"] + ends[entry["id"]] for entry in inbound}
    rows = [
        row(train["id"], entry["id"], destination, rng.randint(0, cars))
        for train in stage["inbound"]
        for destination, cars in train["cars"].items()
        if (entry := rng.choice(outbound))["form_at"] >= ends.get(train["id"], 1000)
    ]
    return {"inbound": inbound, "outbound": outbound, "allocation": rows}


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.sampled_from([1, 0.1, 1 / 3]))
def test_the_checker_agrees_with_a_count_minute_by_minute(seed, unit):
    stage = oracle.random_stage(seed, 4, 3, minutes=16)
    plan = random_schedule(stage, random.Random(seed))
    expected = set(oracle.broken_by_trains(stage, plan))
    if oracle.tracks_used(stage, plan) > stage["yard"].get("classification_tracks", 1000):
        expected.add("classification_tracks")
    for entry in (*plan["inbound"], *plan["outbound"]):
        entry |= {key: value * unit for key, value in entry.items() if key != "id"}
    assert broken(oracle.rescaled(stage, unit), plan) - {"destination", "max_cars"} == expected


def carried_over(yard, plan):
    """A wagon-flow plan with the times that its rules give. Trains formed too soon are empty."""
    trains, free, inbound, outbound = (
        {t["id"]: t for t in yard["inbound"]},
        yard["stage"][0],
        [],
        [],
    )
    for train in map(trains.get, plan["hump_order"]):
        start = max(free, train["arrival"] + train["inspect"])
        inbound.append({"id": train["id"], "inspect_at": train["arrival"], "hump_at": start})
        free = start + train["hump"]
    start = float("inf")
    for train in sorted(yard["outbound"], key=lambda train: train["departure"])[::-1]:
        inspect_at = train["departure"] - train["inspect"]
        start = min(start, inspect_at) - train["marshal"]
        if start > yard["stage"][0] - 1e-6:
            outbound.append({"id": train["id"], "form_at": start, "inspect_at": inspect_at})
    return {"inbound": inbound, "outbound": outbound, "allocation": plan["allocation"]}


@settings(max_examples=150)
@given(flow.yards(6), st.integers(0, 10**6))
def test_without_a_yard_every_wagon_flow_plan_carries_over(yard, seed):
    rng = random.Random(seed)
    order = rng.sample([train["id"] for train in yard["inbound"]], len(yard["inbound"]))
    sources = {"stock": yard.get("stock", {})} | {t["id"]: t["cars"] for t in yard["inbound"]}
    left, room = copy.deepcopy(sources), {t["id"]: t["max_cars"] for t in yard["outbound"]}
    serves, rows = {t["id"]: t["destinations"] for t in yard["outbound"]}, []
    for source, to in sorted(flow.connections(yard, order)):
        for destination in sorted(set(serves[to]) & set(left[source])):
            cars = rng.randint(0, min(room[to], left[source][destination]))
            room[to] -= cars
            left[source][destination] -= cars
            rows.append(row(source, to, destination, cars))
    plan = {"hump_order": order, "allocation": rows}
    there = check(yard, plan)
    here = check(yard | {"problem": "hump-yard"}, carried_over(yard, plan))
    assert (there.feasible, here.violations, here.objective) == (True, [], there.objective)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("yard", "humps"), 0, "yard.humps"),
        (("yard", "departure_crews"), 1.5, "yard.departure_crews"),
        (("yard", "approach"), -1, "yard.approach"),
        (("yard", "hump"), 1, "did you mean 'humps'"),
        (("yard", "track_cars"), None, "both classification_tracks and track_cars"),
        (("stock", "A"), 11, "stock: it needs 3 classification tracks, but the yard has 2"),
        (("inbound", 0, "arrival"), 201, "after the stage's end"),
    ],
)
def test_bad_input_is_named(path, value, message):
    with pytest.raises(InputError, match=message):
        load(edited(STAGE, *path, to=value))


def test_the_printed_plan_shows_times_trains_left_out_and_resources():
    plan = {key: entries[:-1] for key, entries in PLAN.items()}
    tables = {table.title: table for table in load(STAGE).describe(plan)}
    assert tables["Humping"].rows[0][:6] == ("D1", 2, "1:30", "1:30", "1:45", "1:55")
    assert list(tables["Trains left out"].rows) == [("D2", "not humped"), ("C2", "not formed")]
    assert ("humps", 2, 1, 0) in tables["Resources"].rows


@pytest.mark.parametrize(("plan", "yard"), [(PLAN, STAGE["yard"]), (EMPTY, {})])
def test_the_picture_has_each_machine_and_track_group(plan, yard):
    words = []

    def draw(figure):
        load(STAGE | {"yard": yard}).plot(plan, figure)
        words.extend(label.get_text() for label in figure.axes[0].get_yticklabels())
        words.extend(axes.get_title("left").split(":")[0] for axes in figure.axes[1:])

    render(draw, ["svg"])
    assert len(words) == 3 + 5 * (2 if yard else 1)
    assert words[-3:] == ["receiving tracks", "classification tracks", "departure tracks"]
