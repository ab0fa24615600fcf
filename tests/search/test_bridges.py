"""pymoo's and DEAP's own algorithms and operators, through the bridges."""

import importlib
import itertools
import pickle

import numpy as np
import pytest
from deap import algorithms, tools
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pattern import PatternSearch
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.mixed import MixedVariableGA
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling, PermutationRandomSampling
from pymoo.optimize import minimize

from shuntlab.framework import PluginError, Problem, generate, load, solve
from shuntlab.framework.bridges.deap import deap_toolbox, until_spent
from shuntlab.framework.bridges.pymoo import (
    PymooProblem,
    PymooRepair,
    RunTermination,
    pymoo_operators,
)
from shuntlab.operators import Assignment, Permutation, Product, RealVector

PAPER = "guo-lei-2014"
PYMOO = """
    brkga.BRKGA cmaes.CMAES cmaes.SimpleCMAES cmaes.BIPOPCMAES de.DE direct.DIRECT es.ES g3pcx.G3PCX
    ga.GA ga_niching.NicheGA isres.ISRES nelder.NelderMead nrbo.NRBO pattern.PatternSearch pso.PSO
    pso_ep.EPPSO random_search.RandomSearch sres.SRES optuna.Optuna
"""


class Gaps(Problem):
    """Domains with holes, and the least objective at `shift`."""

    encoding = Assignment([[1, 4, 9], 6, [3, 7], [2], 10])

    def __init__(self, shift=0.0):
        self.shift = shift

    def objective(self, genome):
        return float(abs(genome - [4, 5, 3, 2, 6]).sum()) + self.shift

    def decode(self, genome):
        return {"genes": genome.tolist()}


def outcome(problem, search, evaluations):
    """The result, and what the search returned, which it can only do if it is not cut off."""
    kept = []
    result = solve(problem, lambda run: kept.append(search(run)), seed=1, evaluations=evaluations)
    assert (result.evaluations, len(kept)) == (evaluations, 1)
    return result, kept[0]


@pytest.mark.filterwarnings("ignore:function values with index")
@pytest.mark.parametrize("seeded", [pytest.param(True, marks=pytest.mark.full), False])
@pytest.mark.parametrize("name", PYMOO.split())
def test_every_pymoo_algorithm_returns_its_best_and_repeats_itself_or_says_not(name, seeded):
    module, cls = name.split(".")
    algorithm = getattr(importlib.import_module(f"pymoo.algorithms.soo.nonconvex.{module}"), cls)
    scored = []

    def search(run):
        problem = PymooProblem(run, keys=True)
        problem.callback = lambda x, _: scored[-1].append(repr(x[-1]))
        scored.append([])
        if seeded:
            return minimize(problem, algorithm(), RunTermination(run), seed=run.rng)
        return minimize(problem, algorithm(), ("n_gen", 10**6))

    repeatable = seeded and module not in ("direct", "isres", "pattern", "sres", "optuna")
    for _ in range(2):
        result, found = outcome(PAPER, search, 5 if cls == "Optuna" else 111)
        assert result.repeatable == repeatable
        assert found.F.min() == result.objective or not repeatable
    assert scored[0] == scored[1] or not repeatable


def test_cmaes_repeats_itself_with_seed_0_and_by_ask_and_tell():
    def with_zero(run):
        return minimize(PymooProblem(run, keys=True), CMAES(), seed=0).pop.get("X")

    def by_hand(run):
        problem = PymooProblem(run, keys=True)
        algorithm = CMAES().setup(problem, seed=run.rng)
        while run.running():
            algorithm.tell(algorithm.evaluator.eval(problem, algorithm.ask()))
        return algorithm.pop.get("X")

    for search in (with_zero, by_hand):
        assert np.array_equal(outcome(PAPER, search, 55)[1], outcome(PAPER, search, 55)[1])


@pytest.mark.parametrize("budget", [1, 30, 47])
@pytest.mark.parametrize("keys", [False, True])
def test_pymoos_result_is_the_runs_wherever_the_budget_ends(keys, budget):
    def search(run):
        problem = PymooProblem(run, keys=keys)
        found = minimize(problem, GA(30, **{} if keys else pymoo_operators(run)), save_history=True)
        return problem.genomes(found.X), found.algorithm.evaluator.n_eval

    result, (genome, counted) = outcome(PAPER, search, budget)
    assert (load(PAPER).decode(genome), counted) == (result.plan, budget)


def test_a_loop_that_never_asks_is_still_ended():
    def on_pymoo(run):
        problem = PymooProblem(run)
        while True:
            problem.evaluate(run.sample(50))

    def on_deap(run):
        toolbox = deap_toolbox(run)
        while True:
            toolbox.evaluate(toolbox.individual())

    assert [solve(PAPER, s, evaluations=75).evaluations for s in (on_pymoo, on_deap)] == [75, 75]


def stock_orders(run, **options):
    sampling, mutation = PermutationRandomSampling(), InversionMutation()
    algorithm = GA(20, sampling, crossover=OrderCrossover(), mutation=mutation, **options)
    return minimize(PymooProblem(run), algorithm, RunTermination(run), seed=run.rng)


def test_pymoos_operators_for_orders_work_with_the_repair_and_name_it_without():
    result, found = outcome(PAPER, lambda run: stock_orders(run, repair=PymooRepair()), 500)
    assert result.feasible and load(PAPER).decode(found.X) == result.plan
    with pytest.raises(PluginError, match=r"must come before.*repair=PymooRepair\(\)"):
        solve(PAPER, stock_orders, evaluations=500)


def test_pymoos_integer_operators_work_on_an_assignment():
    def search(run):
        rounded = {"eta": 3, "vtype": float, "repair": RoundingRepair()}
        operators = {"crossover": SBX(**rounded), "mutation": PM(**rounded)}
        algorithm = GA(10, IntegerRandomSampling(), repair=PymooRepair(), **operators)
        return minimize(PymooProblem(run), algorithm, RunTermination(run), seed=run.rng)

    assert outcome(Gaps(), search, 150)[1].X.tolist() == [4, 5, 3, 2, 6]


class Mixed(Problem):
    encoding = Product(Assignment([[1, 4, 9]]), Product(RealVector([(0, 2)]), Permutation(3)))

    def objective(self, genome):
        return float(abs(genome - [4, 0.7, 2, 0, 1]).sum())

    def decode(self, genome):
        return {"genes": genome.tolist()}


@pytest.mark.parametrize("algorithm", [MixedVariableGA, PSO])
def test_mixed_variables_and_swarms_work_with_the_repair(algorithm):
    def search(run):
        problem, engine = PymooProblem(run), algorithm(15, repair=PymooRepair())
        found = minimize(problem, engine, RunTermination(run), seed=run.rng)
        return problem.genomes(found.X), [type(each).__name__ for each in problem.vars.values()]

    result, (genome, kinds) = outcome(Mixed(), search, 400)
    assert genome.tolist() == result.plan["genes"] == pytest.approx([4, 0.7, 2, 0, 1], abs=0.1)
    assert kinds == ["Integer", "Real", "Integer", "Integer", "Integer"]


def test_an_algorithm_that_takes_no_repair_is_sent_to_keys():
    def search(run):
        minimize(PymooProblem(run), PatternSearch(repair=PymooRepair()), seed=1)

    with pytest.raises(PluginError, match=r"For stock operators, use PymooProblem\(run, keys=True"):
        solve(Gaps(), search, evaluations=50)


def test_pickling_an_algorithm_says_to_save_its_population_which_works():
    def search(run):
        found = minimize(PymooProblem(run), GA(10, **pymoo_operators(run)), seed=1)
        with pytest.raises(TypeError, match=r"holds the run.*save its population"):
            pickle.dumps(found.algorithm)
        return pickle.loads(pickle.dumps(found.pop)).get("F").min()

    result, least = outcome(Gaps(), search, 30)
    assert least == result.objective


def test_fractions_from_deap_are_rounded_by_the_repair_and_refused_without():
    def search(run, repair=True):
        toolbox = deap_toolbox(run, repair=repair)
        member = toolbox.individual()
        member[:] = [1, 2.6, 3, 2, 4]
        member[4] += 0.8
        toolbox.evaluate(member) if repair else toolbox.mutate(member)
        return list(member)

    assert outcome(Gaps(), search, 1)[1] == [1, 3, 3, 2, 5]
    with pytest.raises(PluginError, match=r"must be of type int64.*repair=True"):
        solve(Gaps(), lambda run: search(run, repair=False))


def test_an_evolution_strategy_of_deaps_keeps_each_clones_own_step_sizes():
    def search(run):
        toolbox, history = deap_toolbox(run, repair=True), tools.History()
        toolbox.register("mate", tools.cxESBlend, alpha=0.1)
        toolbox.register("mutate", tools.mutESLogNormal, c=1.0, indpb=0.5)
        toolbox.decorate("mate", history.decorator)
        founders = toolbox.population(n=10)
        for member in founders:
            member.strategy = [1.0] * 5
        history.update(founders)
        last, _ = until_spent(run, algorithms.eaSimple, founders[:], toolbox, cxpb=1, mutpb=1)
        return founders[0].strategy, last[0].strategy, history.genealogy_tree[11]

    first, last, parents = outcome(Mixed(), search, 50)[1]
    assert first == [1.0] * 5 != last
    assert len(parents) == 2


@pytest.mark.parametrize("batched", [True, False])
def test_deaps_loop_ends_with_true_fitnesses_after_the_budget_does(batched):
    def search(run):
        toolbox = deap_toolbox(run)
        if not batched:
            toolbox.register("map", map)
        return algorithms.eaSimple(toolbox.population(n=30), toolbox, 0.7, 0.3, 9, verbose=False)

    result, (population, logbook) = outcome(PAPER, search, 101)
    problem = load(PAPER)
    true = [(0, problem.check(problem.decode(member.genome)).objective) for member in population]
    assert [member.fitness.values for member in population] == true
    assert (min(true)[1], len(logbook)) == (result.objective, 10)


def test_deaps_operators_for_orders_work_with_the_repair_and_name_it_without():
    def search(run, repair=True):
        toolbox = deap_toolbox(run, repair=repair, fitness="cost")
        toolbox.register("mate", tools.cxOrdered)
        toolbox.register("mutate", tools.mutShuffleIndexes, indpb=0.1)
        costs = tools.MultiStatistics(cost=tools.Statistics(lambda member: member.fitness.values))
        costs.register("min", np.min)
        options = {"mu": 10, "lambda_": 20, "cxpb": 0.6, "mutpb": 0.4, "stats": costs}
        toolbox.register("select", tools.selBest)
        return until_spent(
            run, algorithms.eaMuPlusLambda, toolbox.population(10), toolbox, **options
        )

    result, (_, logbook) = outcome(PAPER, search, 205)
    assert logbook.select("gen") == logbook.chapters["cost"].select("gen") == list(range(11))
    assert logbook.chapters["cost"][-1]["min"] == result.objective
    with pytest.raises(PluginError, match=r"must come before.*repair=True"):
        solve(PAPER, lambda run: search(run, repair=False), evaluations=205)


@pytest.mark.parametrize("shift", [0, -5, -50])
def test_roulette_and_uniform_mutation_work_whatever_the_objectives_sign(shift):
    def search(run):
        toolbox = deap_toolbox(run, repair=True, fitness="merit")
        toolbox.register("select", tools.selRoulette)
        toolbox.register("mutate", tools.mutUniformInt, low=toolbox.low, up=toolbox.up, indpb=0.3)
        sample = toolbox.population(n=40)
        merits = [(run.problem.objective(m.genome), toolbox.evaluate(m)[0]) for m in sample]
        until_spent(run, algorithms.eaSimple, sample, toolbox, cxpb=0.5, mutpb=0.5)
        return sorted(set(merits))

    result, merits = outcome(Gaps(shift), search, 900)
    assert result.objective == shift
    assert all(better[1] > worse[1] > 0 for better, worse in itertools.pairwise(merits))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.floats(-20, 20), min_size=5, max_size=5))
def test_the_nearest_genome_is_that_of_enumeration(numbers):
    domains = itertools.product([1, 4, 9], range(6), [3, 7], [2], range(10))
    orders = itertools.permutations(range(5))
    for encoding, genomes in ((Gaps.encoding, domains), (Permutation(5), orders)):
        least = ((np.array(list(genomes)) - numbers) ** 2).sum(axis=1).min()
        assert (
            (encoding.require(encoding.nearest(numbers)) - numbers) ** 2
        ).sum() == pytest.approx(least)


def test_a_product_mends_each_part_and_joins_their_bounds():
    encoding = Product(Permutation(2, [(1, 0)]), Assignment([[2, 5]]), RealVector([(-1, 1)] * 2))
    assert np.array(encoding.gene_bounds()).tolist() == [[0, 0, 2, -1, -1], [1, 1, 5, 1, 1]]
    assert encoding.nearest([0, 1, 4, 0.3, 7]).tolist() == [1, 0, 5, 0.3, 1]


@pytest.mark.parametrize("problem", ["shuttle", "wagon-delivery"])
def test_any_encoding_with_keys_has_a_nearest_genome(problem):
    encoding = load(generate(problem, size=6, seed=1)).encoding
    low, high = encoding.gene_bounds()
    genome = encoding.nearest((low + 2 * high) / 3 + 0.1)
    assert encoding.fault(genome) is None
    assert np.array_equal(encoding.nearest(genome), genome)
    with pytest.raises(ValueError, match="finite numbers"):
        encoding.nearest(low * np.nan)
