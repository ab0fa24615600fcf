"""The families of stand-ins: they keep what their papers state, and their constraints bind."""

from collections import Counter
from functools import partial
from statistics import fmean

import pytest

from shuntlab.framework import generate, load, solve
from shuntlab.problems.families import MEMBERS
from shuntlab.problems.track_assignment.reproduction import family as stages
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


@pytest.mark.parametrize(("family", "number"), each_family((DELIVERY, 7), (FLOW, 1), (TRACK, 7)))
def test_lifting_each_constraint_lowers_an_optimum(family, number):
    instance = member(family, number)
    best = optimum(instance)
    assert solve(instance, "sa", evaluations=1).objective > best
    for constraint, lift in family.lifts.items():
        result = solve(lift(instance), "sa", seed=1, evaluations=30_000, target=best - 1)
        assert result.feasible and result.objective < best, constraint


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
def test_the_algorithms_means_differ(draw, algorithms):
    """Over members on which all have a plan. With `random`, even an easy family would pass."""
    problems = [load(draw(number)) for number in (3, 5)]
    rows = [[solve(p, name, seed=1, evaluations=5_000) for name in algorithms] for p in problems]
    solved = [[run.objective for run in row] for row in rows if all(run.feasible for run in row)]
    assert len({*map(fmean, zip(*solved, strict=True))}) > 1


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
