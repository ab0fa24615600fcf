"""A run that calls itself repeatable is so, whichever generator its search draws from."""

import random
import threading
from types import SimpleNamespace

import numpy as np
import pytest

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
        lambda: random.Random().random(),
        lambda: np.random.default_rng().random(),
        lambda: np.random.RandomState().rand(),
        lambda: numbas_own(),
        lambda: numbas_python(),
    ],
)
def test_the_seed_decides_every_generator(draw):
    seen = []
    results = [solve(CompiledPath(), drawing(draw, seen), seed=seed) for seed in (1, 1, 2)]
    assert seen[0] == seen[1] != seen[2]
    assert all(result.repeatable for result in results)


def test_generators_are_unseeded_again_after_a_run():
    drawn = set()
    for _ in range(2):
        solve(CompiledPath(), evaluations=1)
        drawn |= {np.random.default_rng().random(), random.Random().random(), numbas_own()}
    assert len(drawn) == 6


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
