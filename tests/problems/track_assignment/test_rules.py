"""The track-assignment rules, formats, generator, printed plan and picture."""

import pickle

import pytest
from matplotlib.figure import Figure

from oracles.track_assignment import plan, stage
from shuntlab.framework import InputError, check, generate, load, solve

ONE_TRAIN = [("A1", "B1", 1, 10), ("A1", "B1", 2, 10), ("A2", "B1", 3, 10)]


def broken(instance, *tracks):
    return [(found.rule, found.where) for found in check(instance, plan(*tracks)).violations]


def test_a_track_may_be_full_but_not_overfull():
    assert broken(stage(ONE_TRAIN, [30]), 1, 1, 1) == []
    assert broken(stage(ONE_TRAIN, [29]), 1, 1, 1) == [("capacity", "track 1")]


def test_a_pulled_out_train_frees_its_track_and_a_staying_one_does_not():
    cuts = [("A1", "B1", 1, 10), ("A2", "B2", 1, 10)]
    assert broken(stage(cuts, [10], "A1 B1 A2 B2"), 1, 1) == []
    assert broken(stage(cuts, [10], "A1 A2 B2", staying=["B1"]), 1, 1) == [("capacity", "track 1")]


def test_destinations_rise_along_a_track():
    cuts = [("A1", "B1", 2, 1), ("A1", "B1", 1, 1)]
    assert broken(stage(cuts), 1, 1) == [("block_sequence", "train B1, track 1")]
    assert broken(stage(cuts), 1, 2) == []
    assert broken(stage(cuts, block_sequence=False), 1, 1) == []


def test_cuts_roll_in_the_order_of_their_trains_not_of_the_list():
    assert broken(stage([("A2", "B1", 2, 1), ("A1", "B1", 1, 1)]), 1, 1) == []


@pytest.mark.parametrize("fields", [{}, {"sequence": "A1 A2", "staying": ["B1"]}])
def test_parts_are_coupled_whole(fields):
    assert broken(stage(ONE_TRAIN, **fields), 1, 2, 1) == [("block_sequence", "train B1")]
    assert broken(stage(ONE_TRAIN, **fields), 2, 1, 1) == []


def test_parts_may_share_a_destination_at_their_ends_only():
    cuts = [("A1", "B1", destination, 1) for destination in (1, 1, 2, 2)]
    assert broken(stage(cuts, [9, 9, 9]), 1, 2, 2, 3) == []
    assert broken(stage(cuts), 1, 2, 1, 2) == [("block_sequence", "train B1")]


def test_a_pin_holds():
    assert broken(stage([("A1", "B1", 1, 1, 2)]), 1) == [("pinned", "cut 1")]


def test_a_train_is_spread_no_further_than_allowed():
    instance = stage(ONE_TRAIN, max_tracks_per_train=1)
    assert broken(instance, 1, 1, 2) == [("max_tracks_per_train", "train B1")]


@pytest.mark.parametrize(
    ("tracks", "cut"), [((1, 1), "cut 3"), ((1, 1, 9), "cut 3"), ((1, 1, 1, 1), "cut 4")]
)
def test_every_cut_and_no_other_has_a_known_track(tracks, cut):
    problem = load(stage(ONE_TRAIN))
    assert broken(problem, *tracks) == [("assignment", cut)]
    assert check(problem, plan(*tracks)).objective is None
    problem.describe(plan(*tracks))
    with pytest.raises(InputError, match=cut):
        problem.encode(plan(*tracks))


@pytest.mark.parametrize("malformed", [{}, {"assignment": [1]}, {"assignment": {"1": None}}])
def test_a_malformed_plan_is_an_input_error(malformed):
    with pytest.raises(InputError, match="assignment"):
        check(stage(ONE_TRAIN), malformed)


def four_kinds():
    early, late = ("A1", "B1", 1, 1), ("A1", "B2", 1, 1)
    cuts = [early, early, late, late, early, late, early, ("A2", "B2", 1, 1)]
    return stage(cuts, [9] * 4, "A1 B1 A2 B2", dirty_weight=0.25), plan(1, 2, 2, 3, 3, 3, 3, 1)


def test_the_objective_counts_a_dirty_track_once_and_reports_its_parts():
    verdict = check(*four_kinds())
    assert verdict.objective == 6.25
    assert verdict.parts == {
        "trains": 2,
        "couplings": 4,
        "dirty_tracks": 1,
        "track_kinds": {"1": "clean", "2": "temporary", "3": "dirty", "4": "empty"},
    }


def test_staying_trains_leave_in_their_listed_order():
    cuts = [("A1", "B1", 1, 1), ("A1", "B2", 1, 1)]
    assert check(stage(cuts, [9], "A1", staying=["B1", "B2"]), plan(1, 1)).objective == 2
    assert check(stage(cuts, [9], "A1", staying=["B2", "B1"]), plan(1, 1)).objective == 3


CUT = ("A1", "B1", 1, 10)


@pytest.mark.parametrize(
    ("instance", "message"),
    [
        (stage([("A9", "B1", 1, 1)]), r"cuts\[0\].inbound: unknown train 'A9'"),
        (stage([("A1", "B9", 1, 1)]), r"cuts\[0\].outbound: unknown train 'B9'"),
        (stage([(*CUT, 7)]), r"cuts\[0\].track: unknown track '7'"),
        (stage([CUT], sequence="B1 A1"), "would leave with 'B1' before it is humped"),
        (stage([CUT], sequence="B1", staying=["A1"]), "'A1' is staying"),
        (stage([CUT, ("B1", "B2", 1, 1)]), "'B1' is both inbound and outbound"),
        (stage([CUT], sequence="A1 B1 A1"), "sequence: the train 'A1' is repeated"),
        (stage([CUT], staying=["B1"]), "staying: the train 'B1' is repeated"),
        (stage([CUT], tracks=[{"id": 1, "capacity": 50}] * 2), "tracks: the id '1' is repeated"),
        (stage([CUT]) | {"cuts": stage([CUT])["cuts"] * 2}, "cuts: the id '1' is repeated"),
        (stage([CUT], [9, 9]), "10 cars, but the longest track holds 9"),
        (stage([(*CUT, 1)], [9, 50]), "10 cars, but its track '1' holds 9"),
        (stage([("A1", "B1", "far", 1)]), "destination"),
        (stage([("A1", "B1", 1, 10**9)]), "cars"),
        (stage([CUT], []), "tracks"),
        (stage([CUT], dirty_weight=-1), "dirty_weight"),
        (stage([CUT], max_tracks_per_train=0), "max_tracks_per_train"),
        (stage([CUT] * 2001, [50] * 2000), "above the limit of 4000000"),
    ],
)
def test_contradictory_input_is_refused_by_name(instance, message):
    with pytest.raises(InputError, match=message):
        load(instance)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"tracks": 1},
        {"slack": 0.0, "crowding": 3.0, "destinations": 7, "pinned": 9},
        {"max_tracks_per_train": 2, "tracks": 4},
    ],
)
@pytest.mark.parametrize("size", [1, 2, 11, 200])
def test_a_generated_stage_holds_its_planted_plan(size, options):
    instance, pinned = (
        generate("track-assignment", size=size, seed=3, **options | more)
        for more in ({}, {"pinned": size})
    )
    planted = {"assignment": {cut["id"]: cut["track"] for cut in pinned["cuts"]}}
    assert len(instance["cuts"]) == size
    assert check(instance, planted).feasible


@pytest.mark.parametrize(
    "options", [{"size": 10**9}, {"size": 9, "tracks": 10**9}, {"size": 9, "destinations": 0}]
)
def test_the_generator_refuses_what_it_cannot_make(options):
    with pytest.raises(InputError, match=r"limit|must be"):
        generate("track-assignment", **options)


def test_the_stand_in_keeps_what_the_paper_states():
    instance = load("zhang-2018-stand-in").instance
    assert {cut.inbound for cut in instance.cuts} == {f"A{n}" for n in range(13)}
    assert sum(cut.inbound == "A0" for cut in instance.cuts) == 3
    assert {cut.outbound for cut in instance.cuts} == {f"B{n}" for n in range(1, 18)}
    assert instance.staying == [f"B{n}" for n in range(13, 18)]
    assert {cut.destination for cut in instance.cuts} == set(range(1, 8))
    assert [track.capacity for track in instance.tracks] == [100] * 10


def test_a_pickled_problem_searches_alike():
    problem = load("zhang-2018-stand-in")
    copy = pickle.loads(pickle.dumps(problem))
    assert solve(copy, evaluations=300).plan == solve(problem, evaluations=300).plan


def test_the_printed_plan_gives_parts_in_coupling_order():
    tracks, trains = load(stage(ONE_TRAIN)).describe(plan(2, 1, 1))
    assert tracks.rows[0] == ("1", "clean", 20, 50, "B1 (2 3)")
    assert trains.rows == [("B1", 30, 1, "2 [1] + 1 [2 to 3]")]


def test_the_picture_marks_dirty_tracks_and_misplaced_cuts():
    instance, assignment = four_kinds()
    figure = Figure()
    load(instance).plot(assignment, figure)
    (axes,) = figure.axes
    bold = [text.get_text() for text in axes.get_yticklabels() if text.get_fontweight() == "bold"]
    assert bold == ["3 (dirty)"]
    assert len(axes.collections[-1].get_offsets()) == 2
