"""The families of stand-ins: they keep what their papers state, and their constraints bind."""

from collections import Counter
from functools import partial
from itertools import combinations

import pytest

from shuntlab.framework import generate, load, solve
from shuntlab.framework.harness import Record
from shuntlab.problems.families import MEMBERS, Dice
from shuntlab.problems.track_assignment.reproduction import family as stages
from shuntlab.problems.track_assignment.reproduction.variations import totals
from shuntlab.problems.wagon_delivery.reproduction.family import FAMILY as DELIVERY
from shuntlab.problems.wagon_flow.reproduction.family import FAMILY as FLOW
from support import GENERIC, document

TRACK = stages.FAMILY
METAHEURISTICS = [name for name in GENERIC if name != "random"]
NUMBERS = range(1, MEMBERS + 1)


def each_family(*rows):
    return [pytest.param(*row, id=row[0].problem) for row in rows]


def member(family, number):
    name = f"{family.stem}-{number:02}"
    return document(type(load(name)).bundled()[name])


def optimum(instance):
    """An annealed start leaves only the proof to do."""
    start = solve(instance, "sa", seed=1, evaluations=50_000).plan
    result = solve(instance, "exact", start=start, seconds=600, parameters={"workers": 1})
    assert result.optimal
    return result.objective


@pytest.mark.parametrize("family", each_family([DELIVERY], [FLOW], [TRACK]))
def test_the_bundled_members_are_what_the_rule_draws(family):
    assert [member(family, n) for n in NUMBERS] == [family.draw(n) for n in NUMBERS]


@pytest.mark.full
@pytest.mark.parametrize(("family", "number"), each_family((DELIVERY, 7), (FLOW, 1), (TRACK, 7)))
def test_lifting_each_constraint_lowers_an_optimum(family, number):
    instance = member(family, number)
    best = optimum(instance)
    assert solve(instance, "sa", evaluations=1).objective > best
    for constraint, lift in family.lifts.items():
        result = solve(lift(instance), "sa", seed=1, evaluations=30_000, target=best - 1)
        assert result.feasible and result.objective < best, constraint


@pytest.mark.full
@pytest.mark.parametrize(
    ("draw", "algorithms"),
    [
        (partial(member, DELIVERY), ("paper", "paper-ga", "paper-tabu")),
        (partial(member, DELIVERY), METAHEURISTICS),
        (lambda seed: generate("shuttle", size=60, seed=seed), METAHEURISTICS),
        (partial(member, FLOW), METAHEURISTICS),
        (partial(member, TRACK), METAHEURISTICS),
    ],
    ids=["guo-li", "wagon-delivery", "shuttle", "wagon-flow", "track-assignment"],
)
def test_a_family_tells_every_two_algorithms_apart(draw, algorithms):
    problems = [load(draw(number)) for number in NUMBERS]
    # As its page advises: a stage's constructed plan is so good that ga and aco tie from there.
    start = "random" if problems[0].name == "track-assignment" else None
    run = partial(solve, seed=1, evaluations=5_000, start=start)
    outcomes = {name: [run(problem, name).objective for problem in problems] for name in algorithms}
    assert [(a, b) for a, b in combinations(algorithms, 2) if outcomes[a] == outcomes[b]] == []


def test_dirty_tracks_and_couplings_are_summed_apart_and_only_where_all_sides_have_a_plan():
    def run(dirty, couplings):
        parts = {"dirty_tracks": dirty, "couplings": couplings}
        return Record(objective=dirty + couplings, feasible=True, parts=parts)

    runs = {
        "8 long": [run(2, 5), run(3, 5)],
        "8 short": [run(2, 7), Record()],
        "9 long": [run(1, 4), run(1, 4)],
        "9 short": [run(1, 6), run(0, 8)],
    }
    sides = {side: [f"8 {side}", f"9 {side}"] for side in ("long", "short")}
    assert totals(runs, sides, "dirty_tracks") == {"long": [3, 1], "short": [3, 0]}
    assert totals(runs, sides, "couplings") == {"long": [9, 4], "short": [13, 8]}


def test_the_second_rule_for_stages_changes_only_the_cuts_sizes():
    usual, shorter = stages.draw_stage(Dice(1)), stages.draw_stage(Dice(1), stages.FEWER_CARS)
    assert {cut.pop("cars") for cut in usual["cuts"]} <= set(range(15, 31))
    assert {cut.pop("cars") for cut in shorter["cuts"]} <= set(range(10, 23))
    assert usual == shorter


@pytest.mark.full
def test_pinning_the_left_over_cuts_raises_an_optimum():
    stage = member(TRACK, 5)
    assert optimum(stages.with_left_overs_pinned(stage)) > optimum(stage)


@pytest.mark.parametrize("number", NUMBERS)
def test_a_station_keeps_what_guo_and_li_state(number):
    station = member(DELIVERY, number)
    assert station["period"] == [360, 600]
    assert len(station["branches"]) == 6
    assert sum(len(branch["sites"]) for branch in station["branches"]) == 15
    standing, bound_for = Counter(), {}
    for group in station["groups"]:
        source, target, *_ = group["path"]
        if source != "v0":
            standing[source] += group["wagons"]
        if target != "v0" and (source != "v0" or group.get("ready", 360) == 360):
            bound_for[source, target] = group["wagons"]
    assert standing == {"v1": 6, "v5": 6, "v6": 7, "v7": 8, "v11": 3, "v12": 8, "v14": 7, "v15": 4}
    assert bound_for == {("v5", "v3"): 6, ("v11", "v10"): 3, ("v0", "v2"): 5, ("v0", "v13"): 4}


@pytest.mark.parametrize("number", NUMBERS)
def test_a_stage_keeps_what_zhang_and_others_state(number):
    stage = member(TRACK, number)
    cuts = stage["cuts"]
    assert {cut["inbound"] for cut in cuts} == {f"A{n}" for n in range(13)}
    assert [cut["id"] for cut in cuts if cut["inbound"] == "A0"] == ["1", "2", "3"]
    assert {cut["outbound"] for cut in cuts} == {f"B{n}" for n in range(1, 18)}
    assert stage["staying"] == [f"B{n}" for n in range(13, 18)]
    assert {cuts[4]["outbound"], cuts[11]["outbound"]} <= set(stage["staying"])
    assert {cut["destination"] for cut in cuts} == set(range(1, 8))
    assert {cut["destination"] for cut in cuts if cut["outbound"] == "B1"} == {3, 4}
    assert [track["capacity"] for track in stage["tracks"]] == [100] * 10


@pytest.mark.parametrize("number", NUMBERS)
def test_each_engine_has_at_most_four_hours_of_work(number):
    stage = member(FLOW, number)
    assert stage["stage"] == [480, 720]
    assert sum(train["hump"] for train in stage["inbound"]) <= 240
    assert sum(train["marshal"] for train in stage["outbound"]) <= 240
