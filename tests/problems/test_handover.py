"""From a stage's plan to its track-assignment instance."""

import json
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from oracles import hump_yard as oracle
from shuntlab.framework import InputError, load, solve
from shuntlab.problems.handover import hand_over
from support import random_genome, shuntlab

STAGE = {
    "problem": "wagon-flow",
    "stage": [0, 100],
    "stock": {"far": 2},
    "inbound": [
        {"id": "D1", "arrival": 0, "inspect": 0, "hump": 10, "cars": {"near": 3, "far": 4}},
        {"id": "D2", "arrival": 30, "inspect": 0, "hump": 10, "cars": {"near": 5}},
    ],
    "outbound": [
        {"id": "C1", "departure": 30, "marshal": 10, "inspect": 0, "max_cars": 8}
        | {"destinations": ["near", "far"]}
    ],
}
PLAN = {
    "hump_order": ["D1", "D2"],
    "allocation": [
        {"from": source, "to": "C1", "destination": destination, "cars": cars}
        for source, destination, cars in (("stock", "far", 2), ("D1", "near", 3), ("D1", "far", 3))
    ],
}


def test_a_small_plan_gives_these_cuts():
    tracks = hand_over(STAGE, PLAN)
    # C1 is pulled out just as D2 starts to roll.
    assert tracks["sequence"] == ["stock", "D1", "C1", "D2"]
    assert [tuple(cut.values()) for cut in tracks["cuts"]] == [
        ("stock/1", "stock", "C1", 2, 2),
        ("D1/1", "D1", "C1", 1, 3),
        ("D1/2", "D1", "C1", 2, 3),
        ("D1/3", "D1", "staying far", 1, 1),
        ("D2/1", "D2", "staying near", 1, 5),
    ]
    assert [track["capacity"] for track in tracks["tracks"]] == [8, 8]


def test_cuts_are_split_to_fit_and_shared_ids_are_kept_apart():
    stage, plan = (json.loads(json.dumps(each).replace("C1", "D2")) for each in (STAGE, PLAN))
    tracks = hand_over(stage, plan, tracks=7, track_cars=2, block_sequence=False)
    assert tracks["sequence"] == ["inbound stock", "inbound D1", "outbound D2", "inbound D2"]
    assert [cut["cars"] for cut in tracks["cuts"]] == [2, 2, 1, 2, 1, 1, 2, 2, 1]
    assert (len(tracks["tracks"]), tracks["block_sequence"]) == (7, False)


@given(st.integers(0, 10**6))
def test_every_car_that_rolls_is_in_one_cut_for_its_own_train(seed):
    stage = oracle.random_stage(seed, 4, 3, minutes=20)
    problem = load(stage)
    plan = problem.decode(random_genome(problem, seed))
    tracks, expected, found = hand_over(problem, plan), Counter(), Counter()
    rolled = {entry["id"] for entry in plan["inbound"]}
    for train in (*stage["inbound"], {"id": "stock", "cars": stage["stock"]}):
        expected[train["id"], "staying"] = sum(train["cars"].values()) * (
            train["id"] in {*rolled, "stock"}
        )
    for row in plan["allocation"]:
        expected[row["from"], row["to"]] += row["cars"]
        expected[row["from"], "staying"] -= row["cars"]
    for cut in tracks["cuts"]:
        found[cut["inbound"], cut["outbound"].split()[0]] += cut["cars"]
    assert found == expected
    assert len(tracks["tracks"]) == stage["yard"].get(
        "classification_tracks", len(tracks["tracks"])
    )


def test_the_command_writes_an_instance_that_can_be_solved(tmp_path):
    stage, plan, out = (tmp_path / name for name in ("stage.json", "plan.json", "tracks.json"))
    stage.write_text(json.dumps(STAGE))
    plan.write_text(json.dumps({"plan": PLAN}))
    assert shuntlab("handover", stage, plan, "--tracks", 3, "--out", out)[0] == 0
    assert solve(out, "exact", parameters={"workers": 1}).objective == 4
    status, _, error = shuntlab("handover", stage, plan, "--out", plan)
    assert (status, "overwrite" in error, "plan" in json.loads(plan.read_text())) == (2, True, True)
    plan.write_text(json.dumps(PLAN | {"hump_order": ["D2", "D1"]}))
    status, _, error = shuntlab("handover", stage, plan)
    assert (status, "plan.json: the plan is infeasible: connection" in error) == (2, True)


@pytest.mark.parametrize(
    ("instance", "options", "message"),
    [
        ("guo-lei-2014", {}, "guo-lei-2014: problem: only wagon-flow and hump-yard"),
        (STAGE, {"track_cars": 0}, "track_cars"),
        (STAGE, {"tracks": 5000}, "5000 tracks are above the limit"),
    ],
)
def test_bad_input_is_named(instance, options, message):
    with pytest.raises(InputError, match=message):
        hand_over(instance, PLAN, **options)


@pytest.mark.parametrize(
    ("cars", "track_cars", "message"),
    [
        (1_000_000, 1, "2000002 cuts are above"),
        (9_000, 1, "while D1 is humped: 4014446 pairs of a cut and a track"),
    ],
)
def test_an_oversized_handover_is_refused_before_all_tracks_are_counted(cars, track_cars, message):
    inbound = [train | {"cars": {"near": cars}} for train in STAGE["inbound"]]
    with pytest.raises(InputError, match=message):
        hand_over(STAGE | {"inbound": inbound}, PLAN | {"allocation": []}, track_cars=track_cars)


def test_a_track_that_a_train_has_left_is_used_again():
    inbound = [STAGE["inbound"][0], STAGE["inbound"][1] | {"cars": {"near": 9}}]
    tracks = hand_over(STAGE | {"inbound": inbound}, PLAN, track_cars=3)
    # Four tracks before C1 leaves; after it, one far car and three tracks of near ones.
    assert len(tracks["tracks"]) == 4


def test_a_yard_without_limits_gets_tracks_enough_for_whole_cuts():
    inbound = [
        {"id": f"D{n}", "arrival": 40, "inspect": 0, "hump": 1, "cars": {"near": 30}}
        for n in range(3)
    ]
    outbound = [STAGE["outbound"][0] | {"max_cars": 50}]
    stage = STAGE | {"stock": {"far": 50}, "inbound": inbound, "outbound": outbound}
    tracks = hand_over(stage, solve(stage, "fifo"))
    # Ninety cars would fit on two tracks of fifty, but no two cuts of thirty share one.
    assert [track["capacity"] for track in tracks["tracks"]] == [50, 50, 50]
    assert solve(tracks, evaluations=200).feasible
