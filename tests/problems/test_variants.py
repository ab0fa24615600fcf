"""Variants and copies of the built-in problems, written as a user would."""

import itertools
import json
import math
import shutil

import numpy as np
import pytest
from ortools.sat.python import cp_model

from shuntlab.framework import (
    InputError,
    NotApplicableError,
    Rule,
    Term,
    generate,
    kernel,
    load,
    register,
    solve,
)
from shuntlab.framework.registry.registry import registry
from shuntlab.framework.testkit import check_problem
from shuntlab.problems.hump_yard.exact.formulation import Formulation
from shuntlab.problems.hump_yard.model import YardPlan
from support import (
    CASES,
    EVERY_ALGORITHM,
    PROBLEMS,
    ROOT,
    document,
    in_full,
    run_python,
    shuntlab,
)

FINED = ROOT / "examples" / "variant.py"
TIMED, BARRED = (ROOT / "tests/problems/variants" / n for n in ("latest.py", "barred.py"))


@pytest.mark.parametrize("path", [FINED, TIMED, BARRED])
def test_a_variant_is_short(path):
    assert len(path.read_text("utf-8").splitlines()) <= 25


def compiled_best(problem, evaluations):
    result = solve(problem, "sa", seed=1, evaluations=evaluations)
    assert (result.feasible, result.fallback) == (True, "")
    return result


# A fine for cancelled trains


def least_with_fines(instance):
    """By the exact method's model, in which any train may be formed, and then saves its fine."""
    problem = load(instance)
    site, fine = problem.layout.site, problem.instance.fine
    site.outbound.soonest[:] = site.start
    nothing = YardPlan(inbound=[], outbound=[], allocation=[])
    model = Formulation(problem.instance, problem.layout, nothing, None)
    model.build(lambda _: True)
    for forming in model.formings.values():
        model.model.cp.proto.objective.vars.append(forming.happens.value.index)
        model.model.cp.proto.objective.coeffs.append(-round(fine * model.scale))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    assert solver.solve(model.model.cp) == cp_model.OPTIMAL
    return problem.check(model.plan(solver))


def fined(instance):
    register(FINED)
    return instance | {"problem": "fined-yard", "fine": 3000}


@pytest.mark.parametrize("number", [in_full(n, unless=n == 10) for n in (*range(1, 13), 19)])
def test_fines_reach_the_optimum(number):
    problem = load(instance := fined(document(CASES / f"hump-yard-{number}.json")))
    result, least = compiled_best(problem, 60_000), least_with_fines(instance)
    again = problem.check(problem.decode(problem.encode(result.plan)))
    assert result.objective == least.objective == again.objective
    view = problem.view(result.plan)
    assert result.objectives["fines"] == 3000 * (~view.formed).sum()
    if number in (10, 11):
        assert (view.formed & (view.cars == 0)).any()


@pytest.mark.full
def test_a_variant_passes_the_test_kit():
    check_problem(fined(generate("hump-yard", size=8, seed=2)))


@pytest.mark.full
def test_fines_in_a_larger_yard():
    instance = fined(generate("hump-yard", size=8, seed=2, load=1.3))
    assert compiled_best(instance, 100_000).objective == least_with_fines(instance).objective


def test_a_variant_works_with_every_command(tmp_path):
    instance, result, picture = (tmp_path / name for name in ("a.json", "b.json", "c.png"))

    def run(*arguments):
        status, out, errors = shuntlab(*arguments, "--plugin", FINED)
        assert (status, errors) == (0, "")
        return out

    instance.write_text(run("generate", "fined-yard", "--size", 6))
    out = run("solve", instance, "--evaluations", 500, "--out", result, "--plot", picture)
    assert "fines" in out and "Departures" in out and picture.stat().st_size
    assert "fines" in run("check", instance, result)
    schema = json.loads(run("schema", "fined-yard"))["properties"]
    assert schema["problem"]["const"] == "fined-yard" and "fine" in schema
    with pytest.raises(InputError, match="fine: should be greater"):
        load(document(instance) | {"fine": -1})


# A latest time for each site


def timed(size, seed):
    """The times are those of a poor route, with some slack."""
    register(TIMED)
    plain = load(instance := generate("siding-route", size=size, seed=seed))
    poor = solve(plain, "sa", objectives="wagon_minutes", evaluations=40 * size, seed=seed).plan
    latest = dict(zip(plain.sites, (plain.view(poor).arrival + 40).tolist(), strict=True))
    return load(instance | {"problem": "timed-route", "latest": latest}), plain


def quickest_in_time(problem):
    """Dynamic programming over the sets of visited sites."""
    minutes, count = problem.round.minutes.tolist(), len(problem.sites)
    latest = [problem.instance.latest[site] for site in problem.sites]
    ahead = [{a for a, b in problem.encoding.precedences.tolist() if b == s} for s in range(count)]
    states = {(frozenset(), count): 0.0}
    for _ in range(count):
        earlier, states = states, {}
        for (visited, here), now in earlier.items():
            left = set(range(count)) - visited
            # Run times are shortest paths, so a site that is out of reach now stays so.
            if all(now + minutes[here][site] <= latest[site] for site in left):
                for site in (site for site in left if ahead[site] <= visited):
                    key = visited | {site}, site
                    states[key] = min(states.get(key, math.inf), now + minutes[here][site])
    return min(now + minutes[here][-1] for (_, here), now in states.items())


@pytest.mark.parametrize("size", [9, in_full(24)])
def test_latest_times_reach_the_optimum(size):
    problem, plain = timed(size, seed=2)
    free = compiled_best(plain, 50_000)
    assert [each.rule for each in problem.check(free.plan).violations] == ["late"]
    assert compiled_best(problem, 5000 * size).objective == quickest_in_time(problem)


# Barred tracks


def barred(instance, table):
    register(BARRED)
    return load(instance | {"problem": "barred-tracks", "barred": table})


def test_barred_tracks_reach_the_optimum():
    plain = load(instance := generate("track-assignment", size=9, seed=3, tracks=3, slack=2.0))
    cuts, tracks = ([each["id"] for each in instance[key]] for key in ("cuts", "tracks"))
    table = np.arange(9)[:, None] % 3 == range(3)
    options = [np.array(tracks)[~row].tolist() for row in table]
    plans = (dict(zip(cuts, each, strict=True)) for each in itertools.product(*options))
    verdicts = (plain.check({"assignment": plan}) for plan in plans)
    least = min(verdict.objective for verdict in verdicts if verdict.feasible)
    assert compiled_best(barred(instance, table.tolist()), 5000).objective == least
    assert compiled_best(plain, 5000).objective < least


@pytest.mark.full
def test_tracks_that_are_barred_to_all_are_as_good_as_gone():
    instance = generate("track-assignment", size=60, seed=1, tracks=7, slack=1.5)
    proof = solve(instance | {"tracks": instance["tracks"][3:]}, "exact", parameters={"workers": 1})
    problem = barred(instance, [[True] * 3 + [False] * 4] * 60)
    assert proof.optimal and compiled_best(instance, 50_000).objective < proof.objective
    assert compiled_best(problem, 200_000).objective == proof.objective


# Methods that were made for the problem's own objective


@kernel
def one(data, view):
    return 1.0


def variant(plain, kind):
    return type("Variant", (type(plain),), {"name": "variant", "added": kind(one)})(plain.instance)


def own_methods(name):
    return [entry.name for entry in registry().entries("algorithm") if entry.problem == name]


def works_or_declines(problem, method, objectives, **budget):
    try:
        result = solve(problem, method, objectives=objectives, seed=1, **budget)
    except NotApplicableError as error:
        assert method == "beam" and "needs a bound" in str(error)
        return None
    assert (result.optimal, result.bound, result.proven_infeasible) == (False, None, False)
    if result.feasible and objectives:
        total = sum(weight * result.objectives[key] for key, weight in objectives.items())
        assert result.objective == pytest.approx(total)
    return result


@pytest.mark.parametrize("name", [in_full(name, unless=name == "hump-yard") for name in PROBLEMS])
def test_a_problem_s_own_methods_become_heuristics(name):
    plain = load("three-stations-6" if name == "shuttle" else generate(name, size=6, seed=1))
    dearer, impossible = variant(plain, Term), variant(plain, Rule)
    weights = {key: 0.5 + n for n, key in enumerate(plain.objectives.names)}
    for method in own_methods(name):
        options = {
            "evaluations": 2000,
            "parameters": {"workers": 1} if method == "exact" and name != "shuttle" else {},
        }
        usual = solve(plain, method, seed=1, **options)
        for problem, objectives in ((plain, weights), (dearer, None), (impossible, None)):
            result = works_or_declines(problem, method, objectives, **options)
            assert "heuristic" in result.remarks[-1]
            assert result.feasible == (problem is not impossible)
            if problem is dearer and usual.optimal:
                assert result.objective == pytest.approx(usual.objective + 1)


@pytest.mark.full
@pytest.mark.parametrize("name", PROBLEMS)
def test_every_generic_algorithm_takes_weights_and_rules(name):
    problem = load(generate(name, size=10, seed=1))
    weights = {key: 0.5 + n for n, key in enumerate(problem.objectives.names)}
    for method in (*EVERY_ALGORITHM, "beam"):
        result = works_or_declines(problem, method, weights, evaluations=400)
        assert result is None or result.plan
        result = works_or_declines(variant(problem, Rule), method, None, evaluations=400)
        assert result is None or (result.plan and not result.feasible)


# Copies


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_copied_folder_is_a_problem_of_another_name(name, tmp_path, monkeypatch):
    package = f"my_{name.replace('-', '_')}"
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "problems" / package[3:], tmp_path / package, ignore=ignored)
    for path in (tmp_path / package).rglob("*.py"):
        path.write_text(path.read_text("utf-8").replace(f'"{name}"', '"mine"'), "utf-8")
    hooks = "shuntlab_algorithms, shuntlab_problems"
    (tmp_path / "mine.py").write_text(f"from {package}.plugin import {hooks}")
    monkeypatch.syspath_prepend(tmp_path)
    register(tmp_path / "mine.py")
    mine, original = (load(generate(each, size=6, seed=1)) for each in ("mine", name))
    assert type(mine).__module__ == f"{package}.problem" and mine.name == "mine"
    assert own_methods("mine") == own_methods(name)
    plan = original.decode(original.start(np.random.default_rng(0)))
    assert mine.check(plan) == original.check(plan)


def test_a_plugin_imports_no_problem():
    code = "import sys, shuntlab.problems.hump_yard.plugin; print('numba' in sys.modules)"
    assert run_python("-c", code).stdout == "False\n"
