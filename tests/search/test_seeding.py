"""A run that calls itself repeatable is so, whichever generator its search draws from."""

import random
import threading
from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.random import default_rng as new_generator

from shuntlab.framework import Algorithm, kernel, register, solve
from toys import CompiledPath


@kernel
def numbas_own():
    return np.random.random()


@kernel
def numbas_python():
    return random.random()


def drawing(draw, seen):
    def search(run):
        seen.append(draw())
        run.walk()

    return search


@pytest.mark.parametrize(
    "draw",
    [
        lambda: random.random(),
        lambda: np.random.random(),
        lambda: numbas_own(),
        lambda: numbas_python(),
    ],
)
def test_the_seed_decides_the_global_generators(draw):
    seen = []
    results = [solve(CompiledPath(), drawing(draw, seen), seed=seed) for seed in (1, 1, 2)]
    assert seen[0] == seen[1] != seen[2]
    assert all(result.repeatable for result in results)


def test_the_global_generators_go_on_after_a_run_as_if_there_had_been_none():
    random.seed(3), np.random.seed(3)
    solve(CompiledPath(), drawing(lambda: (random.random(), np.random.rand()), []))
    expected = random.Random(3).random(), np.random.RandomState(3).rand()
    assert (random.random(), np.random.rand()) == expected


def from_a_late_import(run):
    from random import Random

    return Random().random()


def from_a_library(run):
    from scipy.stats import qmc

    return qmc.Halton(1).random()


def by_default(run, seed=None):
    return np.random.default_rng(seed).random()


@dataclass
class Noise:
    rng: object = field(default_factory=np.random.default_rng)


@pytest.mark.parametrize(
    ("draw", "repeatable"),
    [
        (lambda run: np.random.default_rng(7).random(), True),
        (lambda run: np.random.default_rng(run.rng.integers(99)).random(), True),
        (lambda run: random.Random(int(run.rng)).random(), True),
        (lambda run: random.Random().random(), False),
        (lambda run: np.random.RandomState(None).rand(), False),
        (lambda run: np.random.Generator(np.random.PCG64()).random(), False),
        (lambda run: (np.random.seed(), np.random.rand()), False),
        (lambda run: new_generator().random(), False),
        (lambda run: Noise().rng.random(), False),
        (by_default, False),
        (from_a_late_import, False),
        (from_a_library, False),
    ],
)
def test_a_generator_that_may_have_no_seed_marks_the_run(draw, repeatable):
    seen = []

    def search(run):
        seen.append(str(draw(run)))
        run.walk()

    marks = [solve(CompiledPath(), search).repeatable for _ in range(2)]
    assert marks == [repeatable] * 2 == [seen[0] == seen[1]] * 2


def test_a_generator_from_before_the_run_marks_it():
    older = np.random.default_rng(5)

    def search(run):
        run.evaluate(older.permutation(9))

    assert not solve(CompiledPath(), search, evaluations=5).repeatable


@pytest.mark.parametrize(
    ("hide", "find"),
    [
        (lambda rng: SimpleNamespace(rng=rng), lambda held: held.rng),
        (lambda rng: {"streams": [rng]}, lambda held: held["streams"][0]),
    ],
)
def test_a_generator_deep_inside_the_problem_marks_the_run(hide, find):
    problem = CompiledPath()
    problem.held = hide(np.random.default_rng(5))
    assert solve(problem, evaluations=5).repeatable
    problem.start = lambda _: find(problem.held).permutation(9)
    assert not solve(problem, evaluations=5).repeatable


def test_an_older_generator_of_an_algorithm_that_is_given_by_name_marks_the_run():
    class Keeper(Algorithm):
        name = "keeper"
        rng = np.random.default_rng(5)

        def search(self, run):
            run.evaluate(self.rng.permutation(9))

    register(Keeper)
    assert not solve(CompiledPath(), "keeper", evaluations=5).repeatable


def test_scoring_from_another_thread_marks_the_run():
    def search(run):
        thread = threading.Thread(target=run.evaluate, args=(np.arange(9),))
        thread.start()
        thread.join()

    assert not solve(CompiledPath(), search, evaluations=5).repeatable


def test_runs_that_share_the_global_generators_across_threads_are_marked():
    meeting, results = threading.Barrier(2, timeout=100), []

    def search(run):
        meeting.wait()
        run.evaluate(np.random.permutation(9))
        meeting.wait()

    threads = [
        threading.Thread(target=lambda: results.append(solve(CompiledPath(), search)))
        for _ in range(2)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert [result.repeatable for result in results] == [False, False]
