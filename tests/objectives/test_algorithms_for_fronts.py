"""The algorithms for fronts, and the bridges, against enumeration."""

import pickle

import numpy as np
import pytest
from deap import algorithms
from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.optimize import minimize

from shuntlab.framework import NotApplicableError, Scorer, check, generate, load, register, solve
from shuntlab.framework.bridges.deap import deap_toolbox, until_spent
from shuntlab.framework.bridges.pymoo import PymooProblem, RunTermination, pymoo_operators
from shuntlab.framework.testkit import check_algorithm, check_problem
from support import FOR_FRONTS, PROBLEMS, ROOT, in_full, outside_data, pairs
from toys import Shelf, exact_front, points_of, shelf_values

BOTH = ["cost", "profit"]


class CompiledShelf(Shelf):
    def scorer(self):
        return Scorer.named(shelf_values, self.items)


@pytest.mark.parametrize("name", FOR_FRONTS)
def test_each_finds_the_exact_front_of_a_small_problem(name):
    settings = {} if name in ("pls", "sweep") else {"population": 20}
    budget = 1000 if settings else 5000
    result = solve(CompiledShelf(), name, objectives=BOTH, evaluations=budget, parameters=settings)
    assert points_of(result) == exact_front()
    assert result.evaluations <= budget and result.iterations > 5
    assert (result.repeatable, result.uncharged, result.fallback) == (True, 0, "")
    if settings:
        assert sum(row["tries"] for op, row in result.operators.items() if "crossover" in op) > 100
    with pytest.raises(NotApplicableError, match="name two or more of cost, profit"):
        solve(Shelf(), name)


@pytest.mark.parametrize("name", [in_full(name, unless=name == "pls") for name in FOR_FRONTS])
def test_each_keeps_the_contract_in_plain_python(name):
    check_algorithm(name, [Shelf(), CompiledShelf()])


@pytest.mark.parametrize(("problem", "name"), pairs(PROBLEMS, FOR_FRONTS))
@pytest.mark.full
def test_each_keeps_the_contract_on_every_problem(problem, name):
    instance = load(generate(problem, size=9, seed=1))
    if problem == "wagon-flow":
        with pytest.raises(NotApplicableError, match="no two"):
            solve(instance, name)
    else:
        check_algorithm(name, [instance])


def test_a_sweep_takes_any_algorithm_with_its_parameters():
    settings = {"algorithm": "descent restarts=true patience=2", "sums": 4}
    result = solve(CompiledShelf(), "sweep", objectives=BOTH, evaluations=4000, parameters=settings)
    assert (points_of(result), result.iterations) == (exact_front(), 4)


def test_a_front_is_thinned_to_its_size_and_ends_when_it_stalls():
    result = solve(CompiledShelf(), "pls", objectives=BOTH, evaluations=5000, front_size=5)
    kept, exact = points_of(result), exact_front()
    assert len(kept) == 5 < len(exact) and (kept[0], kept[-1]) == (exact[0], exact[-1])
    seen = []
    result = solve(CompiledShelf(), "pls", objectives=BOTH, stall=500, callback=seen.append)
    assert result.stopped_by == "stall" and seen[-1].diagnostics["points"] > 0


def test_pymoo_s_own_loop_gets_all_objectives():
    def search(run):
        engine = SPEA2(20, **pymoo_operators(run))
        ending = RunTermination(run, patience=15)
        found.append(minimize(PymooProblem(run), engine, ending, seed=run.rng).F)

    found = []
    result = solve(CompiledShelf(), search, objectives=BOTH, evaluations=10**5)
    assert len({(cost, -loss) for cost, loss in found[0]} & set(exact_front())) > 5
    assert result.evaluations < 1000


def test_deap_s_own_loop_gets_all_objectives_and_keeps_the_constraint():
    def search(run):
        toolbox, options = deap_toolbox(run), {"mu": 40, "lambda_": 40, "cxpb": 0.3, "mutpb": 0.7}
        loop = algorithms.eaMuPlusLambda
        last.extend(until_spent(run, loop, toolbox.population(40), toolbox, **options)[0])

    last = []
    solve(CompiledShelf(), search, objectives=BOTH, evaluations=1010)
    values = [member.fitness.values for member in pickle.loads(pickle.dumps(last))]
    assert {(cost, -loss) for cost, loss in values} == set(exact_front())


@pytest.mark.full
def test_the_knapsack_example_finds_the_published_front():
    path = outside_data("classics", "knapsack-fronts", "2D_100_1.in")
    register(ROOT / "examples" / "knapsack.py")
    problem, exact = load(path), np.array(path.read_text().split()[304:], int).reshape(-1, 2)
    result = solve(problem, "pls", objectives=problem.profits, evaluations=2 * 10**6)
    found = np.array(points_of(result))
    assert all((exact >= point).all(axis=1).any() for point in found)
    assert len({*map(tuple, found)} & {*map(tuple, exact)}) > len(exact) / 2
    assert not check(problem, {"take": [0, 0]}).feasible
    check_problem(problem)
