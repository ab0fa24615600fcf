"""Mistakes in a user's problem or algorithm are not passed over, and get the right blame."""

import numpy as np
import pytest

from shuntlab.framework import (
    Crossover,
    Floats,
    InputError,
    Move,
    PluginError,
    Repair,
    Scorer,
    ScoringError,
    Struct,
    kernel,
    load,
    solve,
)
from toys import CompiledPath, Path, length

STATION = load("guo-lei-2014")


class Fee:
    def objective(self, genome):
        return length(genome) + 1000


class RareBonus(CompiledPath):
    def objective(self, genome):
        return length(genome) - 500 * (genome[0] > genome[1])


def with_fee_on_the_object():
    problem = CompiledPath()
    problem.objective = Fee().objective
    return problem


@pytest.mark.parametrize(
    "make", [type("Mixed", (Fee, CompiledPath), {}), RareBonus, with_fee_on_the_object]
)
def test_an_objective_that_the_inherited_scorer_would_hide_is_refused(make):
    with pytest.raises(ScoringError, match=r"objective gives .* inherited scorer"):
        solve(make(), lambda run: pytest.fail("the search began"))


def test_an_objective_that_agrees_with_the_inherited_scorer_is_no_mistake():
    class Twin(CompiledPath):
        def objective(self, genome):
            return length(genome)

    assert (
        solve(Twin(), "random", evaluations=9).plan == solve(Path(), "random", evaluations=9).plan
    )


def test_a_plain_problem_uses_an_objective_on_the_object():
    problem = Path()
    problem.objective = Fee().objective
    assert solve(problem, "random", evaluations=5).objective > 1000


def test_a_method_that_only_offers_plans_does_not_hide_a_changed_scorer():
    class Dearer(type(STATION)):
        def scorer(self):
            return Scorer(lambda data, genome: STATION.objective(genome)[0] + 1, None)

    with pytest.raises(ScoringError, match="but the checker gives"):
        solve(Dearer.from_dict(STATION.source["document"]), "paper")


@pytest.mark.parametrize(
    ("score", "words"),
    [
        (lambda genome: (1.0, 0.0, 0.0, 2.0), "Add up several constraints"),
        (lambda genome: (), "must return a number"),
        (lambda genome: (1.0, -0.5), r"negative.*max\(0, g\(x\)\)"),
        (lambda genome: (1.0, np.nan), "violation is NaN"),
    ],
)
def test_a_score_of_the_wrong_form_gets_its_cure(score, words):
    with pytest.raises(PluginError, match=words):
        solve(Path(score), "random", evaluations=5)


def test_a_faulty_start_is_blamed_on_the_plan_or_the_problem():
    with pytest.raises(InputError, match=r"the starting plan: .*encode.*Permutation"):
        solve(Path(), start={"order": [0] * 9})
    with pytest.raises(PluginError, match=r"encode of the problem 'Path'.*KeyError"):
        solve(Path(), start={"tour": [0]})
    problem = Path()
    problem.start = lambda rng: np.arange(3)
    with pytest.raises(PluginError, match=r"^Path: the genome from start"):
        solve(problem)


def returns_a_repair(data, genome, removed, probe, candidate):
    return genome[::-1].copy()


@kernel
def returns_a_child(data, first, second, rng, child):
    return second


def returns_a_move(data, genome, move):
    return list(genome[::-1])


def returns_what_it_wrote(data, genome, move):
    genome[:2] = genome[1], genome[0]
    return genome.copy()


def uses_mine(run):
    role = run.problem.operators()[0].kind
    if role == "crossover":
        run.crossover("mine")(*run.sample(2))
    elif role == "move":
        run.mutation("mine")(run.initial())
    else:
        walk = run.walk(repair="mine")
        walk.destroy(2)
        walk.repair()


@pytest.mark.filterwarnings("ignore::shuntlab.framework.FallbackWarning")
@pytest.mark.parametrize(
    ("operator", "output"),
    [
        (Repair("mine", returns_a_repair), "candidate"),
        (Crossover("mine", returns_a_child), "child"),
        (Move("mine", lambda *_: 1, returns_a_move), "genome"),
        (Move("mine", lambda *_: 1, returns_what_it_wrote), None),
    ],
)
def test_an_operator_must_write_its_genome_and_not_just_return_it(operator, output):
    problem = CompiledPath()
    problem.operators = [operator].copy
    if output is None:
        assert solve(problem, uses_mine).operators["mutation/mine"]["tries"] == 1
    else:
        with pytest.raises(PluginError, match=f"returns_a_.* write it into `{output}`"):
            solve(problem, uses_mine)


@kernel
def sets_the_cost(walk):
    walk.cost = 5.0


def test_walks_spaces_and_builders_take_no_assignment():
    def search(run):
        walk = run.walk()
        for view in (walk, run.space(), run.builder(), walk.moves[0]):
            for name in ("heat", "cost", "objective", "weight", "evaluations"):
                with pytest.raises(AttributeError, match=f"{name} cannot be set"):
                    setattr(view, name, 5.0)
        with pytest.raises(PluginError, match="cost cannot be set"):
            sets_the_cost(walk)
        assert walk.cost == length(walk.genome)

    assert solve(CompiledPath(), search).evaluations == 1


class Trail(Struct):
    levels: Floats


@pytest.mark.filterwarnings("error")
def test_a_struct_says_when_it_copies_a_view():
    matrix = np.zeros((3, 4))
    for view in (matrix[:, 0], matrix.T, matrix[0, ::2]):
        with pytest.warns(UserWarning, match=r"Trail\.levels gets a copy"):
            Trail(levels=view)
    Trail(levels=matrix[1]).levels[2] = 7
    assert matrix[1, 2] == 7
