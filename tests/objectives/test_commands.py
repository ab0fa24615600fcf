"""Fronts and weighted sums on the command line."""

import itertools
import json
from pathlib import Path

import pytest

from shuntlab.framework import check, load, read_plan, register, solve
from shuntlab.framework.harness import compare
from support import ROOT, shuntlab

ROUTE, BOTH = "guo-lei-2014", "minutes,wagon_minutes"


@pytest.fixture
def front(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    asked = ("--objectives", BOTH, "--evaluations", 20_000, "--out", "front.json")
    status, out, _ = shuntlab("solve", ROUTE, *asked)
    assert status == 0 and "pls on" in out and "wagon_minutes" in out
    return json.loads(Path("front.json").read_text())["front"]


def test_a_front_is_saved_checked_and_picked_from(front):
    values = [tuple(point["objectives"].values()) for point in front]
    assert values[0][0] == 372 and len(values) > 2
    assert all(a[0] < b[0] and a[1] > b[1] for a, b in itertools.pairwise(values))
    assert shuntlab("check", ROUTE, "front.json")[:2] == (
        0,
        f"Feasible: {len(front)} of {len(front)} plans.\n",
    )
    status, out, _ = shuntlab("pick", ROUTE, "front.json", 2, "--out", "plan.csv")
    assert status == 0 and f"minutes: {values[1][0]:g}" in out
    assert read_plan("plan.csv", load(ROUTE)) == front[1]["plan"]
    status, out, _ = shuntlab(
        "check", ROUTE, "plan.csv", "--objectives", "wagon_minutes=2", "--json"
    )
    assert json.loads(out)["objective"] == 2 * values[1][1]


def test_a_broken_plan_of_a_front_is_named(front):
    front[1]["plan"]["route"].pop(2)
    Path("front.json").write_text(json.dumps({"stopped_by": "", "front": front}))
    status, out, _ = shuntlab("check", ROUTE, "front.json")
    assert status == 1 and "Point 2: visit" in out
    assert shuntlab("pick", ROUTE, "front.json", 2, "--out", "plan.json")[0] == 1
    assert not Path("plan.json").exists()


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"pick {ROUTE} front.json 99", "front.json: its points end"),
        (f"pick {ROUTE} front.json 1 --out front.json", "overwrite"),
        (f"solve {ROUTE} --objectives {BOTH} --out front.xlsx", "saved as JSON"),
        (f"solve {ROUTE} --objectives {BOTH} -a tabu", "tabu makes no front"),
        (f"solve {ROUTE} --objectives {BOTH} --target 3", "target"),
        (f"solve {ROUTE} --objectives minutes=-1", "from 0"),
        (f"solve {ROUTE} --objectives hours", "choose from minutes, wagon_minutes"),
    ],
)
def test_mistakes_are_explained(front, command, cause):
    status, _, errors = shuntlab(*command.split())
    assert status == 2 and cause in errors


def test_the_example_algorithm_is_short_compiled_and_finds_the_front(front):
    path = ROOT / "examples" / "pareto_annealing.py"
    register(path)
    result = solve(ROUTE, "pareto-annealing", objectives=BOTH, evaluations=50_000)
    assert [point.objectives for point in result.front] == [point["objectives"] for point in front]
    assert all(check(ROUTE, point).feasible for point in result.front) and not result.fallback
    for short in (path, path.with_name("knapsack.py")):
        assert len(short.read_text().splitlines()) <= 50


@pytest.mark.usefixtures("shared_worker")
@pytest.mark.parametrize("outer", ["sweep", "hybrid"])
def test_a_study_notices_an_edit_to_an_algorithm_that_another_runs(outer, tmp_path):
    head = "from shuntlab.framework import *\nclass {0}(Algorithm):\n name = '{0}'\n"
    hybrid, inner = tmp_path / "hybrid.py", tmp_path / "inner.py"
    hybrid.write_text(head.format("hybrid") + " def search(_, run): solve(run.problem, 'inner')")
    study = {"instances": [ROUTE], "plugins": [hybrid, inner], "evaluations": 100, "seeds": 1}
    study["algorithms"] = [outer]
    if outer == "sweep":
        study["algorithms"] = [{"name": outer, "parameters": {"algorithm": "inner", "sums": 1}}]
        study["objectives"] = BOTH
    for count in (2, 5):
        inner.write_text(
            head.format("inner") + f" def search(_, run): run.evaluate_all(run.sample({count}))"
        )
        assert compare(study, tmp_path / "out", report=False).runs.evaluations.tolist() == [count]
