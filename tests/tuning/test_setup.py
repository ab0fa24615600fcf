"""What a tuning study settles before any run: its instances, scores and search space."""

import pytest

from shuntlab.framework import Algorithm, InputError, Operators, generate, load
from shuntlab.framework.harness import Bench, Record, choose_operators, configure
from shuntlab.tuning import TuningStudy
from shuntlab.tuning.scoring import Scale
from shuntlab.tuning.search import declarations
from shuntlab.tuning.search.sampling import Sampler
from shuntlab.tuning.study import split_instances
from support import (
    PROBLEMS,
    build_space,
    small_cases,
)


def split(**fields):
    study = TuningStudy(algorithms=["sa"], evaluations=1, **fields)
    return split_instances(study, Bench(study))


def test_an_operator_that_the_study_leaves_out_is_no_choice():
    def choices(*without):
        parts = split(instances=["guo-lei-2014"], without=list(without))
        return declarations.build_space("sa", parts.training).dimensions["moves"].span.choices

    assert set(choices()) - set(choices("swap", "moves/insert", "mutation/slide")) == {
        "swap",
        "insert",
    }


def test_a_share_is_held_out_and_an_instance_in_both_sets_is_refused():
    parts = split(instances=[{"generate": "shuttle", "sizes": [5, 6, 7, 8, 9, 10]}])
    assert (len(parts.training), len(parts.test)) == (4, 2)
    instance = generate("shuttle", size=5)
    with pytest.raises(InputError, match="'copy' is also a training instance"):
        split(instances=[instance], test_instances=[instance | {"name": "copy"}])


def test_scores_share_a_scale_and_no_plan_is_worst():
    def score(objective, reference, feasible=True):
        return Scale(reference).score(Record(objective=objective, feasible=feasible))

    assert score(110, 100) == pytest.approx(score(110_000, 100_000))
    assert 0 == score(0, 0) < score(1, 0) < score(1e12, 0) < score(0, 0, feasible=False)


def test_the_space_follows_the_declarations():
    problems = [load("guo-lei-2014")]
    space = build_space(
        {"name": "ga", "parameters": {"crossover": ["order", "partially-mapped"]}}, problems
    )
    sampler = Sampler(TuningStudy(instances=problems, algorithms=["ga"], evaluations=1), space, [])
    drawn = [space.setting(sampler.draw(number)).values for number in range(8)]
    assert {("patience" in values, values["local_search"]) for values in drawn} == {
        (True, True),
        (False, False),
    }
    assert {values["crossover"] for values in drawn} == {"order", "partially-mapped"}
    assert (
        "patience"
        not in build_space(
            {"name": "ga", "parameters": {"local_search": False}}, problems
        ).dimensions
    )


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_role_of_operators_is_tuned_among_choices_that_fit(name):
    class Rebuilder(Algorithm):
        moves = Operators("moves", default="generic")
        destroy, repair = Operators("destroy"), Operators("repair")
        construction = Operators("construction")

    problem, mixes = load(small_cases(name)[0]), ("auto,-replan", "generic")
    spans = {name: each.span for name, each in build_space(Rebuilder, [problem]).dimensions.items()}
    assert spans["moves"].choices[:2] == ("generic", "auto")
    assert {"destroy", "repair"} <= spans.keys()
    for key, span in spans.items():
        for choice in span.choices:
            assert configure(Rebuilder, problem, {key: choice}).parameters[key] == choice
    listed = build_space({"name": "sa", "parameters": {"moves": mixes}}, [problem])
    assert listed.dimensions["moves"].span.choices == mixes


@pytest.mark.parametrize(
    ("name", "role", "mix"),
    [("sa", "moves", "auto"), ("alns", "destroy", "random:3,segment"), ("alns", "repair", "auto")],
)
def test_the_weights_of_a_mix_are_tuned(name, role, mix):
    problem = load("guo-lei-2014")
    space = build_space({"name": name, "parameters": {role: {"weights": mix}}}, [problem])
    sampler = Sampler(TuningStudy(instances=[problem], algorithms=[name], evaluations=1), space, [])
    texts = {space.setting(sampler.draw(number)).values[role] for number in range(3)}
    assert len(texts) == 3
    usual = {operator.name: weight for operator, weight in choose_operators(problem, role, mix)}
    for text in texts:
        drawn = {each.name: weight for each, weight in choose_operators(problem, role, text)}
        assert drawn.keys() == usual.keys()
        assert all(0.1 <= drawn[key] / usual[key] <= 10 for key in usual)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("random", "no parameter to tune"),
        ({"name": "sa", "parameters": {"reheat": 1}}, "did you mean"),
        (
            {"name": "sa", "parameters": {"reheats": {"low": 3, "high": 1}}},
            "low must not be above high",
        ),
        ({"name": "sa", "parameters": {"cooling": {"low": 0, "high": 1}}}, "no number"),
        ({"name": "sa", "parameters": {"moves": ["swap", "nope"]}}, "unknown move"),
        ({"name": "ga", "parameters": {"moves": ["swap", "nope"]}}, "unknown move"),
        ({"name": "alns", "parameters": {"destroy": "auto,-nope"}}, "unknown destroy"),
        ({"name": "sa", "parameters": {"moves": {"weights": "swap"}}}, "moves: weights need a mix"),
        ({"name": "sa", "parameters": {"moves": {"weights": "swap,nope"}}}, "unknown move"),
        ({"name": "sa", "parameters": {"reheats": {"weights": "auto"}}}, "has no weights"),
        ({"one_of": ["sa"]}, "one_of"),
        ({"one_of": ["sa", "tabo"]}, r"one_of\[1\].*did you mean"),
    ],
)
def test_a_wrong_space_is_refused(entry, message):
    with pytest.raises(InputError, match=message):
        build_space(entry, [load("guo-lei-2014")])
