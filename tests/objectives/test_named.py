"""Named objectives of a user's problem: sums, fronts, constraints, and variants."""

import itertools
import math
import warnings

import numpy as np
import pytest

from shuntlab.framework import (
    Algorithm,
    InputError,
    NotApplicableError,
    Objectives,
    PluginError,
    Problem,
    Rule,
    Scorer,
    ScoringError,
    Struct,
    Term,
    Verdict,
    check,
    kernel,
    solve,
)
from shuntlab.framework.testkit import check_problem
from toys import Shelf, every_shelf, exact_front, points_of, shelf_values

BOTH = ["cost", "profit"]


def enumerate_all(run):
    run.evaluate_all(list(itertools.product((0, 1), repeat=8)))


class CompiledShelf(Shelf):
    def scorer(self):
        return Scorer.named(shelf_values, self.items)


class CheckedShelf(CompiledShelf):
    def check(self, plan):
        taken = self.items.table[:, plan["take"]].sum(axis=1)
        assert taken[2] <= 20
        return Verdict(None, objectives={"cost": taken[0], "profit": taken[1]})


FORMS = [Shelf, CompiledShelf]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("choice", [{"cost": 0.5, "profit": 2}, "cost = 0.5,profit=2"])
def test_weights_give_the_optimum_of_their_sum(form, choice):
    result = solve(form(), "sa", objectives=choice, evaluations=2000, seed=1)
    assert result.objective == min(0.5 * cost - 2 * profit for cost, profit in every_shelf())
    assert result.objective == 0.5 * result.objectives["cost"] - 2 * result.objectives["profit"]
    assert (result.weights, result.front) == ({"cost": 0.5, "profit": 2}, None)
    assert bool(result.fallback) == (form is Shelf)


@pytest.mark.parametrize("form", FORMS)
def test_the_first_objective_is_the_default_and_another_may_be_maximised(form):
    assert solve(form(), enumerate_all).objective == 0
    result = solve(form(), enumerate_all, objectives="profit")
    assert result.objectives["profit"] == -result.objective == max(p for _, p in every_shelf())


@pytest.mark.parametrize("form", [*FORMS, CheckedShelf])
def test_the_front_is_what_no_scored_genome_dominates(form):
    result = solve(form(), enumerate_all, objectives=BOTH)
    assert points_of(result) == exact_front() and len(result.front) > 5
    assert (result.feasible, result.plan, result.objective, result.trace) == (True, None, None, ())
    assert result.to_dict()["front"][0] == {
        "objectives": {"cost": 0, "profit": 0},
        "plan": {"take": []},
    }


def test_a_broken_constraint_is_named():
    result = solve(Shelf(), lambda run: run.evaluate([1] * 8), objectives=BOTH)
    assert (result.feasible, result.front) == (False, [])
    assert [violation.rule for violation in result.violations] == ["weight"]


def test_check_weighs_the_named_values():
    verdict = check(CheckedShelf(), {"take": [1]}, {"cost": 2, "profit": 1})
    cost, profit, _ = Shelf().items.table[:, 1]
    assert verdict.objective == 2 * cost - profit
    assert check(CheckedShelf(), {"take": [1]}).objective == cost


def test_a_checker_that_disputes_any_named_value_is_heard():
    class Wrong(CheckedShelf):
        def check(self, plan):
            values = super().check(plan).objectives
            return Verdict(None, objectives={name: value + 1 for name, value in values.items()})

    # The two errors cancel in the sum.
    with pytest.raises(ScoringError, match=r"cost as .* but the checker as"):
        solve(Wrong(), enumerate_all, objectives=BOTH)


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        (["cost", "proft"], "did you mean 'profit'"),
        ({"cost": -1}, "from 0"),
        ({"cost": math.nan}, "from 0"),
        ({"cost": None}, "from 0"),
        ({"cost": True}, "from 0"),
        ("cost=x", "from 0"),
        ({"cost": 0}, "above 0"),
        ([], "above 0"),
        (["cost", "cost"], "twice"),
        ("cost=1,profit", "each a weight"),
        ("weight", "unknown objective"),
        (3, "names in a list"),
        (BOTH, "sa makes no front"),
    ],
)
def test_a_faulty_choice_is_explained(choice, cause):
    with pytest.raises(InputError, match=f"objectives: .*{cause}"):
        solve(Shelf(), "sa", objectives=choice)


def test_an_objective_that_forgets_a_name_is_told_so():
    class Forgetful(Shelf):
        def objective(self, genome):
            return {"cost": 1}

    with pytest.raises(PluginError, match="keys cost, profit, weight"):
        solve(Forgetful(), evaluations=5)


def test_an_earlier_problem_may_use_the_new_names_for_itself():
    class Earlier(Shelf):
        objectives, view = ("mine",), 3

        def objective(self, genome):
            return genome.sum()

    assert solve(Earlier(), enumerate_all).objective == 0


def test_each_walk_has_weights_of_its_own():
    def search(run):
        genome = np.array([1, 1, 0, 0, 0, 0, 0, 0])
        one, other = run.walk(start=genome), run.walk(start=genome)
        one.save()
        one.set_weights(np.array([2.0, 0.5]))
        cost, loss = run.archive().latest
        assert run.evaluate(genome) == (cost, loss, 0)
        assert (one.objective, other.objective) == (2 * cost + loss / 2, cost + loss)
        assert run.evaluations == 4
        with pytest.raises(IndexError):
            one.restore()
        for weights in ([1.0], [1.0, -1.0]):
            with pytest.raises(ValueError, match="weight"):
                one.set_weights(np.array(weights))

    solve(CompiledShelf(), search, objectives=BOTH)
    with pytest.raises(NotApplicableError, match="name two or more"):
        solve(CompiledShelf(), lambda run: run.archive())


def test_inner_runs_keep_the_weights_and_fill_the_archive():
    def nested(run):
        inner.append(solve(run.problem, enumerate_all))

    inner = []
    assert points_of(solve(CompiledShelf(), nested, objectives=BOTH)) == exact_front()
    assert solve(CompiledShelf(), nested, objectives="profit").objective == inner[1].objective < 0


def test_a_front_is_a_set_of_starts_and_is_never_lost():
    first = solve(CheckedShelf(), enumerate_all, objectives=BOTH)
    for start in (first, first.to_dict()):
        again = solve(CheckedShelf(), lambda run: None, objectives=BOTH, start=start)
        assert again.front == first.front
    with pytest.raises(InputError, match="it is a front"):
        check(CheckedShelf(), first)


# Variants


class Taken(Struct):
    flags: np.ndarray


class Viewed(Struct):
    items: Struct
    taken: Taken


@kernel
def viewed_values(data, genome, values):
    shelf_values(data.items, genome, values)
    for item in range(len(genome)):
        data.taken.flags[item] = genome[item]


class Base(CheckedShelf):
    name = "shelf"
    objectives = Objectives("cost", "profit", maximise=["profit"], constraints=["weight"])

    def scorer(self):
        data = Viewed(items=self.items, taken=Taken(flags=np.zeros(8)))
        return Scorer.named(viewed_values, data, view=data.taken)

    def view(self, plan):
        return Taken(flags=np.isin(range(8), plan["take"]).astype(float))


@kernel
def left_out(data, view):
    return 8 - view.flags.sum()


@kernel
def lacks_first(data, view):
    return 1 - view.flags[0]


class Variant(Base):
    name = "variant"
    missing = Term(left_out, weight=30)
    first = Rule(lacks_first)


def test_a_variant_adds_to_the_scorer_and_the_checker_and_stays_compiled():
    problem, table = Variant(), Shelf().items.table
    picks = (np.array((1, *rest)) for rest in itertools.product((0, 1), repeat=7))
    least = min(table[0] @ g + 30 * (8 - g.sum()) for g in picks if table[2] @ g <= 20)
    with warnings.catch_warnings(action="error"):
        result = solve(problem, "sa", evaluations=3000, seed=1)
    assert (result.objective, result.fallback) == (least, "")
    assert result.objectives["missing"] == 8 - len(result.plan["take"])
    assert [each.rule for each in problem.check({"take": [1]}).violations] == ["first"]
    assert Problem.objective(problem, [0] * 8)["first"] == 1
    front = solve(problem, enumerate_all, objectives=["missing", "cost"]).front
    assert len(front) > 2 and all(0 in point.plan["take"] for point in front)


def test_a_variant_of_a_variant_replaces_a_term():
    class Milder(Variant):
        missing = Term(left_out, weight=1)

    assert check(Milder(), {"take": [0]}).objective == Shelf().items.table[0, 0] + 7


def test_a_view_that_the_plan_does_not_bear_out_is_found():
    class Blind(Variant):
        def view(self, plan):
            return Taken(flags=np.ones(8))

        def check(self, plan):
            fits = self.items.table[2, plan["take"]].sum() <= 20
            return super().check(plan) if fits else Verdict(None, ["heavy"])

    with pytest.raises((ScoringError, AssertionError), match=r"missing|checker"):
        check_problem(Blind())


class Nothing(Algorithm):
    problem = "shelf"
    counts_evaluations = False

    def search(self, run):
        run.offer({"take": [0]})
        run.offer({"take": []})
        run.prove_bound(0)


def test_a_proof_counts_only_for_the_objective_that_it_knows():
    class Renamed(Base):
        name = "renamed"

    class Rechecked(Base):
        def check(self, plan):
            return super().check(plan)

    for problem, choice in ((Base(), None), (Renamed(), None), (Base(), {"cost": 1})):
        result = solve(problem, Nothing, objectives=choice)
        assert result.optimal and not result.remarks
    for problem, choice in ((Variant(), None), (Rechecked(), None), (Base(), "profit")):
        result = solve(problem, Nothing, objectives=choice)
        assert (result.feasible, result.optimal, result.bound) == (True, False, None)
        assert "heuristic" in result.remarks[-1]
