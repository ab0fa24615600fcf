"""Instances and plans come back from a workbook, a CSV file and a folder as they went in."""

import json
import tempfile
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import Field

from shuntlab.framework import Problem, generate, load, read_plan, register, save
from shuntlab.framework.files import Amount, ById, Columns, Id, Instance, Model, Time, validate
from shuntlab.operators import Permutation
from support import PROBLEMS, answers, document, random_genome, small_cases

FORMS = ("a.xlsx", "a.csv", "a/")
AWKWARD = ["=1+", "'=", "-", "+", "@", "00", "1e", "1.", "1,", "6:0", "#N/A", 'a;"b', "货é", "a\nb"]
TIMES = {"arrival", "departure", "release", "depart", "start", "hump_at", "form_at", "inspect_at"}


def copies(instance, plan=None, forms=FORMS):
    with tempfile.TemporaryDirectory() as folder:
        for form in forms:
            save(instance, path := f"{folder}/{form}", plan=plan)
            yield load(path).source["document"] if plan is None else read_plan(path, instance)


def changed(value, names, shift, key=""):
    """The same document with other ids, and with most of its times a little later."""
    if isinstance(value, dict):
        keyed = key in ("cars", "stock", "assignment")
        return {names(k) if keyed else k: changed(v, names, shift, k) for k, v in value.items()}
    if isinstance(value, list):
        return [changed(part, names, shift, key) for part in value]
    if isinstance(value, str) and key not in ("problem", "do") and value != "stock":
        return names(value)
    return value + shift if key in TIMES else value


@pytest.mark.parametrize("name", PROBLEMS)
@settings(max_examples=5)
@given(data=st.data())
def test_instances_and_plans_come_back_unchanged(name, data):
    path = data.draw(st.sampled_from([p for p in small_cases(name) if answers(p)["plans"]]))
    start = data.draw(st.sampled_from(AWKWARD) | st.text("'=-,;|\"0aé", max_size=3))
    shift, seen = data.draw(st.sampled_from([0, 0.1, 1 / 3]) | st.floats(0, 1)), {}

    def names(old):
        return seen.setdefault(old, f"{start}{len(seen)}")

    problem = load(instance := changed(document(path), names, shift))
    for copy in copies(instance):
        assert validate(problem.model, copy) == validate(problem.model, instance)
    plans = [each["plan"] for each in answers(path)["plans"]]
    plan = changed(data.draw(st.sampled_from(plans)), names, shift)
    for first_day in (None, "2027-02-28"):
        problem.source["first_day"] = first_day
        assert [*copies(problem, plan)] == [plan] * 3


@pytest.mark.full
@pytest.mark.parametrize("name", PROBLEMS)
@given(size=st.integers(1, 25), seed=st.integers(0, 10**6))
def test_generated_instances_and_decoded_plans_come_back_unchanged(name, size, seed):
    problem = load(instance := generate(name, size=size, seed=seed))
    for copy in copies(instance):
        assert validate(problem.model, copy) == validate(problem.model, instance)
    plan = problem.decode(random_genome(problem, seed))
    assert [*copies(problem, plan)] == [plan] * 3


class Stop(Model):
    at: Id
    window: tuple[Time, Time] | None = None
    loads: ById[Amount] = Field(default_factory=dict)


class Round(Model):
    kind: Literal["day", "night"]
    stops: list[Stop]
    crews: list[list[Id]]
    limit: int | None = 3
    relief: "Round | None" = None


class Depot(Instance):
    rounds: list[Round]
    settings: list[float]
    costs: list[list[int]]
    reach: Annotated[ById[ById[Amount]], Columns("from")]
    closed: list[Id] | None = None
    opened: date | None = None
    anything: Any = None


class Own(Problem):
    name, model = "own", Depot

    def __init__(self, instance):
        self.encoding = Permutation(2)


def test_a_users_model_has_it_for_free():
    register(Own)
    stops = [{"at": "007", "window": ["6:05", "30:00"], "loads": {"coal": 0.1 + 0.2}}, {"at": "B"}]
    night = {"kind": "night", "stops": [], "crews": [], "limit": None}
    instance = {
        "problem": "own",
        "rounds": [{"kind": "day", "stops": stops, "crews": [["a"], [], ["b", "c"]]}, night],
        "settings": [1.5, -2],
        "costs": [[3, 1, 2], [], [1]],
        "reach": {"A": {"B": 2, "C": 3}, "B": {}},
        "closed": [],
        "opened": "2027-01-31",
        "anything": {"tags": ["7", 7, None, ""], "on": True},
    }
    instance["rounds"][0]["relief"] = night | {"stops": [{"at": "C"}]}
    assert [*copies(instance)] == [instance] * 3


def test_a_key_that_a_variant_adds_gets_a_column(tmp_path):
    base = type(load(instance := document(small_cases("shuttle")[0])))

    class Fined(base.model):
        problem: str
        fines: ById[Amount]

    register(type("Variant", (base,), {"name": "fined", "model": Fined}))
    instance |= {"problem": "fined", "fines": {"1": 2.5}}
    save(instance, f"{tmp_path}/a/")
    assert (tmp_path / "a" / "fines.csv").read_text() == "key,value\n1,2.5\n"
    assert load(tmp_path / "a").source["document"] == instance


WORDS = st.sampled_from(["a", "b c", "7", "id", "=x", "é"])
SINGLE = (
    WORDS
    | st.sampled_from(["", "empty", "null", "true", "[1]", None, True, False])
    | st.integers(-(10**18), 10**18)
    | st.floats(allow_nan=False, allow_infinity=False)
)
JSON = st.recursive(
    SINGLE, lambda part: st.lists(part, max_size=3) | st.dictionaries(WORDS, part), max_leaves=10
)


@settings(max_examples=100)
@given(plan=st.dictionaries(WORDS, JSON, min_size=1, max_size=3))
def test_any_plan_comes_back_without_a_model(plan):
    assert [*copies(Own(None), plan, FORMS[:2])] == [plan] * 2


def test_a_plan_without_a_model_has_one_value_to_a_cell(tmp_path):
    save(Own(None), f"{tmp_path}/", plan={"lists": [[3, 1], [], [2]], "take": ["a"]})
    assert Path(tmp_path, "lists.csv").read_text() == "row,1,2\n1,3,1\n2\n3,2\n"
    assert Path(tmp_path, "take.csv").read_text() == "value\na\n"


def test_a_plans_further_fields_are_kept():
    path = small_cases("wagon-flow")[1]
    plan = json.loads(json.dumps(answers(path)["plans"][0]["plan"])) | {"author": "Li"}
    plan["allocation"][0]["track"] = 4
    assert [*copies(load(path), plan)] == [plan] * 3
