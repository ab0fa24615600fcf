"""The test kit, on plugins with planted faults."""

import os
from dataclasses import replace

import numba
import numpy as np
import pytest

from shuntlab.framework import (
    Construction,
    Crossover,
    Destroy,
    Move,
    Problem,
    Repair,
    Scorer,
    Verdict,
    Violation,
    solve,
)
from shuntlab.framework.testkit import ContractError, check_algorithm, check_operator, check_problem
from shuntlab.operators import Permutation
from shuntlab.operators.permutation import SWAP


def unseeded(run):
    while run.running():
        run.evaluate(run.sample(9)[os.urandom(1)[0] % 9])


def scores_on_the_side(run):
    while run.running():
        run.evaluate(min(run.sample(5), key=run.problem.objective))


def jumps_anywhere(run):
    walk = run.walk()
    walk.jump(np.zeros_like(walk.genome))


@numba.njit
def _descend(walk):
    while walk.running():
        if walk.propose() < walk.cost:
            walk.accept()


@pytest.mark.parametrize(
    ("search", "advice"),
    [
        (unseeded, "Draw only from run.rng"),
        (scores_on_the_side, "Score only through the run"),
        (jumps_anywhere, "not a valid Permutation genome"),
        (lambda run: None, "scored nothing"),
        (lambda run: _descend(run.walk()), "use @kernel in place of @njit"),
        (lambda run: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_a_faulty_algorithm_is_caught(search, advice):
    with pytest.raises(ContractError, match=advice):
        check_algorithm(search, ["guo-lei-2014"])


def one_point(data, first, second, rng, child):
    child[:] = [*first[:5], *second[5:]]


def anywhere(data, genome, rng, move):
    move[0], move[1] = rng.integers(len(genome)), rng.integers(len(genome))
    return 2


def hasty(data, genome, rng, move):
    genome[:] = genome[::-1].copy()
    return 2


@pytest.mark.parametrize(
    ("operator", "advice"),
    [
        (Crossover("cut", one_point, encoding=Permutation), "each of 0 to 9 once"),
        (replace(SWAP, name="blind", propose=anywhere), "must come before"),
        (replace(SWAP, name="hasty", propose=hasty), "propose must not change the genome"),
        (replace(SWAP, name="mute", propose=lambda *_: None), "must return how many"),
        (replace(SWAP, name="idle", propose=lambda *_: 0), "never changed a genome"),
        (
            replace(SWAP, name="free", delta=lambda *_: 0.0),
            r"delta of the move 'free' must be score\(after\)",
        ),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_a_faulty_operator_is_caught(operator, advice):
    with pytest.raises(ContractError, match=advice):
        check_operator(operator, ["guo-lei-2014"])


class Sound(Problem):
    encoding = Permutation(6)

    def objective(self, genome):
        return float(genome @ np.arange(6))

    def decode(self, genome):
        return {"order": genome.tolist()}

    def check(self, plan):
        return Verdict(sum(place * item for place, item in enumerate(plan["order"])))


class Backwards(Sound):
    def decode(self, genome):
        return {"order": genome.tolist()[::-1]}


class ForgetsARule(Sound):
    def check(self, plan):
        broken = [Violation("first", "order", "begins with 0")] * (plan["order"][0] == 0)
        return replace(super().check(plan), violations=broken)


class Drifts(Sound):
    calls = 0

    def objective(self, genome):
        self.calls += 1
        return self.calls


class Scribbles(Sound):
    def objective(self, genome):
        genome.sort()
        return 0


class StaleShortcut(Sound):
    def scorer(self):
        return Scorer(Sound.objective, self, rescore=lambda data, genome, _: data.objective(genome))


class LosesThePlan(Sound):
    def encode(self, plan):
        return np.arange(6)


class WrongDelta(Sound):
    def operators(self):
        return [Move("swap", anywhere, SWAP.apply.py_func, delta=lambda *_: -1.0)]


def test_a_sound_problem_passes():
    assert check_problem(Sound()) is None


@pytest.mark.parametrize(
    ("problem", "advice"),
    [
        (Backwards, "the scorer gives .*, but the checker gives"),
        (ForgetsARule, "the checker finds first: order"),
        (Drifts, "one genome got two scores"),
        (Scribbles, "the objective changes the genome"),
        (StaleShortcut, "rescore must equal score"),
        (LosesThePlan, "must be at least as good"),
        (WrongDelta, "delta of the move 'swap'"),
    ],
)
def test_a_faulty_problem_is_caught(problem, advice):
    with pytest.raises(ContractError, match=advice):
        check_problem(problem())


def chooses(*positions):
    def select(data, genome, amount, probe, removed):
        removed[: len(positions)] = positions
        return len(positions)

    return select


def scribbles(data, genome, amount, probe, removed):
    genome[:] = genome[::-1].copy()
    return 0


def forgets(data, genome, removed, probe, candidate):
    candidate[removed] = 0


def begin(data, partial, rng):
    partial.genome[:] = np.arange(6)


def options(data, partial, probe, choices, costs):
    count = 6 - partial.steps
    choices[:count] = np.arange(partial.steps, 6)
    costs[:count] = partial.steps * partial.genome[partial.steps :]
    return count


def extend(data, partial, position):
    partial.genome[[partial.steps, position]] = partial.genome[[position, partial.steps]]


BUILD = Construction(
    "build",
    lambda _: (0, 0, 6),
    begin,
    options,
    extend,
    bound=lambda _, partial: float(partial.genome[: partial.steps] @ np.arange(partial.steps)),
    key=lambda _, partial: int((2 ** partial.genome[: partial.steps]).sum()),
)


@pytest.mark.parametrize(
    ("operator", "advice"),
    [
        (Destroy("twice", chooses(1, 1)), "must select different positions"),
        (Destroy("beyond", chooses(6)), "must select different positions"),
        (Destroy("nothing", chooses()), "never changed a genome"),
        (Destroy("scribbles", scribbles), "must not change the walk's genome"),
        (Repair("forgets", forgets), "the repair 'forgets' gives an invalid genome"),
        (replace(SWAP, name="wild", neighbour=lambda *_: 2**20), "neighbour must return how many"),
        (replace(BUILD, name="hasty", options=lambda *_: 0, begin=lambda *_: None), "invalid"),
        (replace(BUILD, name="flat", bound=lambda *_: 0.0), "an option promised the bound"),
        (
            replace(BUILD, name="high", bound=lambda *given: 1 + BUILD.bound(*given)),
            "but a completion scores",
        ),
        (replace(BUILD, name="vague", key=lambda _, partial: partial.steps), "with one key"),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_a_faulty_destroy_repair_or_construction_is_caught(operator, advice):
    with pytest.raises(ContractError, match=advice):
        check_operator(operator, [Sound()])


def test_a_sound_construction_passes_and_leads_beam_search_to_the_optimum():
    check_operator(BUILD, [Sound()])
    problem = Sound()
    problem.operators = lambda: [BUILD]
    assert solve(problem, "beam").objective == np.arange(6) @ np.arange(6)[::-1]
