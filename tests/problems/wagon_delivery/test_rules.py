"""The wagon-delivery checker and instance model: each rule and each input error alone."""

import copy

import pytest

from shuntlab.framework import InputError, check, generate, load
from shuntlab.framework.files.figures import render


def station(**changes):
    return {
        "problem": "wagon-delivery",
        "station": "s",
        "layout": [["s", "a", 4], ["a", "b", 2], ["s", "c", 3]],
        "period": [10, 200],
        "traction": 9,
        "minutes": {"select": 3, "split": 2, "collect": 2, "position": 1, "cross": 2},
        "windows": [[10, 20], [50, 70], [100, 150]],
        "branches": [
            {
                "id": "east",
                "crosses_main": True,
                "sites": [{"id": "a", "capacity": 9}, {"id": "b", "capacity": 9}],
            },
            {"id": "west", "sites": [{"id": "c", "capacity": 5}]},
        ],
        "groups": [
            {"id": "g", "wagons": 4, "path": ["s", "a", "s"], "handling": [20]},
            {"id": "h", "wagons": 5, "path": ["b", "c"]},
        ],
    } | changes


def changed(*path, to):
    document = part = station()
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = to
    return document


def plan(*batches):
    """From (start, "+ga -hb"): deliver g at a, then fetch h at b."""
    verbs = {"+": "deliver", "-": "fetch"}
    return {
        "batches": [
            {
                "start": start,
                "ops": [{"do": verbs[do], "group": g, "site": site} for do, g, site in ops.split()],
            }
            for start, ops in batches
        ]
    }


GOOD = plan((10, "+ga -ga -hb"), (60, "+hc"))


def test_the_objective_splits_into_work_and_the_two_kinds_of_waiting():
    # Delivered at 20, handled at 40, back at the main line at 52; the second batch takes 10.
    verdict = check(station(windows=[[14, 20], [55, 70]]), plan((10, "+ga -ga -hb"), (60, "+hc")))
    assert verdict.feasible
    assert verdict.objective == 49 + 10
    assert verdict.parts == {
        "running_and_handling": 26 + 10,
        "waiting_for_goods": 20,
        "waiting_for_main_line": 1 + 2,
        "batches": 2,
    }


@pytest.mark.parametrize(
    ("rule", "document", "broken"),
    [
        ("empty", station(), plan((10, "+ga -ga -hb"), (60, "+hc"), (90, ""))),
        ("unknown", station(), plan((10, "+ga -ga -hb"), (60, "+hc +xc"))),
        ("unknown", station(), plan((10, "+ga -ga -hb"), (60, "+hc +gz"))),
        ("once", station(), plan((10, "+ga -ga -hb"))),
        ("once", station(), plan((10, "+ga -ga -hb"), (60, "+hc"), (100, "-ga"))),
        ("precedence", station(), plan((10, "+hc"), (100, "+ga -ga -hb"))),
        ("branch", station(windows=None), plan((100, "+ga -ga -hb +hc"))),
        ("visit", station(), plan((10, "+ga -hb -ga"), (60, "+hc"))),
        ("overlap", station(), plan((9, "+ga -ga -hb"), (60, "+hc"))),
        ("overlap", station(), plan((10, "+ga -ga -hb"), (55, "+hc"))),
        ("ready", changed("groups", 0, "ready", to=11), GOOD),
        ("window", station(windows=[[10, 20]]), GOOD),
        ("window", station(windows=[]), GOOD),
        ("traction", station(traction=8), GOOD),
        ("capacity", changed("branches", 1, "sites", 0, "capacity", to=4), GOOD),
        ("due", changed("groups", 0, "due", to=55), GOOD),
        ("period", station(period=[10, 69]), GOOD),
    ],
)
def test_each_rule_can_be_broken_alone(rule, document, broken):
    assert check(station(), GOOD).feasible
    assert {violation.rule for violation in check(document, broken).violations} == {rule}


def test_traction_counts_on_leaving_the_station():
    groups = [{"id": name, "wagons": 5, "path": ["s", site]} for name, site in ("ga", "hb")]
    (violation,) = check(station(groups=groups), plan((10, "+ga +hb"))).violations
    assert (violation.rule, violation.where) == ("traction", "batch 1")
    assert "on leaving" in violation.message


def test_windows_that_touch_are_one():
    whole = check(station(windows=[[10, 20], [50, 70]]), GOOD)
    assert check(station(windows=[[53, 70], [10, 14], [14, 20], [50, 53]]), GOOD) == whole


@pytest.mark.parametrize(("early", "feasible"), [(0, True), (5e-7, True), (2e-6, False)])
def test_times_within_a_millionth_are_equal(early, feasible):
    assert check(changed("groups", 0, "due", to=56 - early), GOOD).feasible == feasible


def test_a_start_may_be_a_time_of_day_or_before_midnight():
    assert check(station(), plan(("0:10", "+ga -ga -hb"), ("1:00", "+hc"))).feasible
    assert not check(station(), plan((-5, "+ga -ga -hb"), (60, "+hc"))).feasible


@pytest.mark.parametrize(
    "malformed", [{}, {"batches": [{"ops": []}]}, plan(("soon", "")), plan((float("nan"), ""))]
)
def test_a_malformed_plan_is_an_input_error(malformed):
    with pytest.raises(InputError):
        check(station(), malformed)


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (changed("groups", 1, "path", to=["b", "z"]), r"groups\[1\].path\[1\].*'z'"),
        (changed("groups", 1, "path", to=["s", "s"]), "has no site"),
        (changed("groups", 0, "path", to=["a", "s", "b"]), "only be at an end"),
        (changed("groups", 0, "path", to=["a", "b", "a"]), "'a' is repeated"),
        (changed("groups", 0, "handling", to=[]), "one time for each inner site"),
        (changed("groups", 1, "due", to=90), "'h' does not end at the station"),
        (changed("groups", 1, "wagons", to=10), "'h' has 10 wagons, but traction is 9"),
        (changed("groups", 1, "id", to="g"), "'g' is repeated"),
        (changed("branches", 0, "sites", 1, "capacity", to=4), "5 wagons stand at 'b'"),
        (changed("branches", 1, "id", to="east"), "'east' is repeated"),
        (changed("branches", 1, "sites", 0, "id", to="a"), "'a' is repeated"),
        (changed("branches", 1, "sites", 0, "id", to="s"), "is the station"),
        (changed("branches", 1, "sites", 0, "id", to="z"), r"sites\[0\].id.*'z'"),
        (changed("layout", 2, to=["t", "c", 3]), "no track joins"),
        (station(period=[20, 10]), "period.*before it begins"),
        (station(windows=[[10, 20], [30, 25]]), r"windows\[1\].*before it begins"),
        (station(groups=[{"id": 1, "wagons": 1, "path": ["s", "a"]}] * 2001), "at most 2000"),
    ],
)
def test_contradictory_input_is_refused_by_name(document, words):
    with pytest.raises(InputError, match=words):
        load(copy.deepcopy(document))


@pytest.mark.parametrize("options", [{"size": 10**9}, {"size": 5, "due_share": 2}])
def test_the_generator_refuses_what_is_out_of_range(options):
    with pytest.raises(InputError):
        generate("wagon-delivery", **options)


def test_a_plan_is_printed_with_times_and_loads():
    batches, operations = load(station()).describe(GOOD)
    assert batches.rows[0] == (1, "east", "0:10", "0:56", 46, 26, 20, 0)
    assert operations.rows[2] == (1, "0:46", "b", "fetch", "h", 5, 9)


@pytest.mark.parametrize("drawn", [GOOD, plan(), plan((500, "+hc +xz"), (0, ""))])
def test_any_plan_can_be_drawn(drawn):
    problem = load(station())
    assert render(lambda figure: problem.plot(drawn, figure))["png"].startswith(b"\x89PNG")
