"""Published formats, which a problem's own `parse` and `parse_plan` read."""

import json
from pathlib import Path

import pytest

from shuntlab.framework import InputError, Problem, Verdict, check, generate, load, register
from shuntlab.framework.harness import Study
from shuntlab.framework.harness.study.loader import Loader
from shuntlab.operators import Permutation
from support import shuntlab


class Sorting(Problem):
    name = "sorting"
    suffixes = (".json", ".dat")

    def __init__(self, instance):
        self.encoding = Permutation(instance["wagons"])

    @classmethod
    def parse(cls, text):
        return cls(json.loads(text))

    def parse_plan(self, text):
        found = json.loads(text)
        return {"order": found if isinstance(found, list) else found["solution"]}

    def objective(self, genome):
        return float(genome[0])

    def decode(self, genome):
        return {"order": genome.tolist()}

    def check(self, plan):
        return Verdict(float(plan["order"][0]))


class Counting(Sorting):
    name = "counting"
    suffixes = (".dat",)

    @classmethod
    def parse(cls, text):
        return cls({"wagons": int(text)})


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    register(Sorting, Counting)


def saved(name, content):
    Path(name).write_text(json.dumps(content))
    return name


def test_json_goes_to_the_problem_that_claims_it_unless_it_names_one():
    assert load(saved("a.json", {"wagons": 3, "problem": "a title"})).encoding.size == 3
    assert load(saved("b.json", generate("shuttle", size=4))).name == "shuttle"


def test_a_shared_ending_goes_to_the_problem_that_reads_the_file():
    assert load(saved("a.dat", 4)).name == "counting"
    assert load(saved("b.dat", {"wagons": 4})).name == "sorting"


@pytest.mark.parametrize("plan", [[2, 0, 1], {"solution": [2, 0, 1]}, {"order": [2, 0, 1]}])
def test_a_plan_may_be_foreign_json_or_our_own(plan):
    assert check(Sorting({"wagons": 3}), saved("plan.json", plan)).objective == 2


def test_the_named_problem_gets_a_file_of_any_ending():
    yard, plan = saved("yard.tsp", 3), saved("plan.txt", [2, 0, 1])
    assert "Objective: 2" in shuntlab("check", yard, plan, "--problem", "counting")[1]
    solving = ("solve", yard, "-a", "random", "--evaluations", 30, "--json", "--problem")
    assert json.loads(shuntlab(*solving, "counting")[1])["problem"] == "counting"
    assert "did you mean 'counting'" in shuntlab(*solving, "countng")[2]
    entry = {"instance": "*.tsp", "problem": "counting"}
    study = Study(instances=[entry], algorithms=["sa"], evaluations=1)
    (subject,) = Loader(study).subjects(study.instances)
    assert subject.problem.source == {"problem": "counting", "text": "3"}


def test_the_named_problem_overrides_the_key_or_stands_in_for_it():
    stage = generate("wagon-flow", size=3)
    assert load(saved("a.json", stage), "hump-yard").name == "hump-yard"
    del stage["problem"]
    assert load(saved("b.json", stage), "wagon-flow").name == "wagon-flow"
    with pytest.raises(InputError, match="--problem"):
        load(stage)
