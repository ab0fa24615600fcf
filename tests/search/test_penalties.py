"""Constraints work at the defaults, whatever the units of the objective and the violation."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shuntlab.framework import Problem, solve
from shuntlab.operators import Assignment, RealVector
from support import EVERY_ALGORITHM, in_full
from toys import Path, length

VALUE, TONNES = np.random.default_rng(0).integers(10, 90, (2, 12)).astype(float)


class Loading(Problem):
    encoding = Assignment([2] * 12)

    def __init__(self, money=1.0, mass=1.0):
        self.money, self.mass = money, mass

    def objective(self, genome):
        return -self.money * (VALUE @ genome), self.mass * max(0, TONNES @ genome - 200)

    def decode(self, genome):
        return {"take": genome.tolist()}


@pytest.mark.parametrize("name", EVERY_ALGORITHM)
@settings(max_examples=2)
@given(money=st.integers(-30, 30).filter(bool), mass=st.integers(-30, 30).filter(bool))
def test_scaling_by_powers_of_two_leaves_the_seeded_plan(name, money, mass):
    usual, scaled = (
        solve(Loading(*units), name, seed=2, evaluations=700)
        for units in ((1.0, 1.0), (2.0**money, 2.0**mass))
    )
    assert [step.evaluations for step in scaled.trace] == [step.evaluations for step in usual.trace]
    assert scaled.plan == usual.plan


def test_fitness_puts_feasible_first_and_then_the_least_violation():
    scores = [(-5.0, 0.0), (1e15, 0.0), (9.0, 1e-20), (1.0, 0.5), (2.0, 0.5), (math.inf, 0.5)]
    scores.append((-1e15, 0.6))
    problem, found = Path(lambda genome: scores[genome[0]]), []

    def search(run):
        space = run.space()
        found.extend(space.evaluate(np.roll(np.arange(9), -first)) for first in range(7))

    solve(problem, search)
    assert found == sorted(set(found))


@pytest.mark.parametrize("name", ["sa", "sa-textbook"])
def test_the_temperature_fits_the_objective_however_rules_are_broken(name):
    def late(genome):
        return length(genome), float(abs(genome - np.arange(9)).sum() > 20)

    free, bound = (solve(Path(score), name, evaluations=3000) for score in (length, late))
    assert 0.3 < bound.details["start_temperature"] / free.details["start_temperature"] < 3


def test_the_weight_is_steered_until_about_half_of_the_time_is_feasible():
    feasible = []

    def search(run):
        walk = run.walk()
        while walk.running():
            if walk.propose() < walk.cost - 20 * math.log(1 - walk.rng.random()):
                walk.accept()
            feasible.append(walk.violation == 0)

    solve(Loading(), search, evaluations=12_000)
    assert 0.4 < np.mean(feasible[3000:]) < 0.6


def test_a_weight_can_be_set_and_frozen_for_all_walks():
    def search(run):
        walk, other = (run.walk(start=[1] * 12) for _ in range(2))
        for frozen in (True, False):
            walk.set_penalty(0.25, frozen)
            assert other.cost == other.objective + 0.25 * other.violation
            for _ in range(400):
                walk.propose()
            assert (walk.penalty == 0.25) == frozen
        with pytest.raises(ValueError, match="above 0"):
            walk.set_penalty(0.0)

    assert solve(Loading(), search, evaluations=2000).evaluations == 802


def test_freezing_the_weight_again_and_again_keeps_it_above_nothing():
    def search(run):
        walk = run.walk(start=[0] * 12)
        walk.set_penalty(1.0)
        for _ in range(12):
            for _ in range(1000):
                walk.propose()
            walk.set_penalty(walk.penalty, True)
            walk.set_penalty(walk.penalty)
        assert walk.penalty == 1e-9

    assert solve(Loading(), search, evaluations=20_000).evaluations > 12_000


class OnACircle(Problem):
    encoding = RealVector([(-5, 5)] * 2)

    def objective(self, genome):
        return genome.sum(), abs(genome @ genome - 2)

    def decode(self, genome):
        return {"point": genome.tolist()}


@pytest.mark.parametrize("seed", [0, *map(in_full, (1, 2, 3))])
def test_annealing_meets_an_equality_on_real_genes_at_its_optimum(seed):
    result = solve(OnACircle(), seed=seed, evaluations=40_000)
    assert result.feasible and result.objective == pytest.approx(-2, abs=0.01)


def test_the_result_remarks_on_a_search_that_went_nowhere():
    hopeless = solve(Path(lambda genome: (length(genome), 5.0 + genome[0])), evaluations=300)
    assert "never came near a feasible plan: its least violation is 5," in hopeless.remarks[0]
    level = solve(Path(lambda genome: 7.0), "descent", evaluations=10_000)
    assert "last improved at evaluation 1, in its first hundredth" in level.remarks[0]
    assert solve(Path(), evaluations=300).remarks == ()
