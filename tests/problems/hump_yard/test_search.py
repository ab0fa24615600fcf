"""Genomes, the dispatcher's rule and `exact`, against the checker and enumeration."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from oracles import hump_yard as oracle
from shuntlab.framework import generate, load, solve
from shuntlab.problems.hump_yard.exact import method
from shuntlab.problems.hump_yard.exact.bound import unlimited_dwell
from shuntlab.problems.hump_yard.model import RESOURCES
from support import answers, outside_data, random_genome, small_cases

ALONE = {"workers": 1}


@settings(max_examples=60)
@given(
    st.integers(0, 10**6), st.integers(0, 6), st.integers(0, 4), st.sampled_from([1, 0.1, 1 / 7])
)
def test_every_genome_is_feasible_and_encoding_its_plan_loses_nothing(
    seed, inbound, outbound, unit
):
    problem = load(oracle.rescaled(oracle.random_stage(seed, inbound, outbound, 24), unit))
    plan = problem.decode(random_genome(problem, seed))
    verdict, again = problem.check(plan), problem.check(problem.decode(problem.encode(plan)))
    assert (verdict.feasible, again.feasible) == (True, True)
    assert unlimited_dwell(problem.stage) - 1e-9 <= again.objective <= verdict.objective + 1e-9


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(n, marks=pytest.mark.full) for n in range(6, 20))]
)
def test_exact_agrees_with_enumeration_in_any_unit(seed):
    stage = oracle.random_stage(seed, 2, 2, minutes=7, longest=2, most_cars=1)
    unit = (1, 0.1, math.e, math.pi * 10**4)[seed % 4]
    result = solve(oracle.rescaled(stage, unit), "exact", parameters=ALONE)
    assert result.optimal
    assert result.objective == pytest.approx(oracle.optimum(stage) * unit)


def test_a_model_that_is_too_large_is_restricted_and_proves_nothing(monkeypatch):
    stage = generate("hump-yard", size=7, seed=3, load=2)
    build = method.Formulation.build
    monkeypatch.setattr(
        method.Formulation, "build", lambda self, test: self.restricted and build(self, test)
    )
    result = solve(stage, "exact", parameters=ALONE)
    assert (result.optimal, "too large" in result.details["model"]) == (False, True)
    assert result.bound < result.objective < solve(stage, "fifo").objective


@pytest.mark.parametrize("seed", range(3))
def test_fifo_keeps_both_orders(seed):
    stage = generate("hump-yard", size=15, seed=seed, load=1.5)
    result = solve(stage, "fifo")
    assert result.feasible and result.plan == solve(stage, "paper").plan
    for kind, due, done in (
        ("inbound", "arrival", "hump_at"),
        ("outbound", "departure", "form_at"),
    ):
        timetable = {train["id"]: train[due] for train in stage[kind]}
        order = [
            timetable[entry["id"]] for entry in sorted(result.plan[kind], key=lambda e: e[done])
        ]
        assert len(order) > 7 and order == sorted(order)


def test_annealing_finds_the_optimum_of_every_small_case():
    for path in small_cases("hump-yard"):
        optimum = answers(path)["optimum"]
        assert solve(path, evaluations=100_000, target=optimum).objective == pytest.approx(optimum)


def test_the_stand_in_fills_the_papers_yard():
    problem = load("guo-2016-yard-stand-in")
    limits = [getattr(problem.stage.yard, name) for name in RESOURCES if name != "arrival_crews"]
    assert limits == [18, 2, 1, 30, 1, 14, 2]
    parts = solve(problem, evaluations=20_000).parts
    assert min(parts[f"minutes_full_{name}"] for name in RESOURCES) > 0


def test_real_traffic_is_improved():
    paths = sorted(outside_data("cases", "public").glob("ras2013-*1day-yard.json"))
    assert paths
    for path in paths:
        assert solve(path, evaluations=10_000).objective < solve(path, "fifo").objective
