"""What is particular to the population methods. The suite for all algorithms covers the rest."""

import itertools
import math

import numpy as np
import pytest

from shuntlab.framework import Encoding, InputError, Problem, Run, generate, load, solve
from shuntlab.framework.algorithms.population.ant_colony import AntColony, MaxMinAntSystem
from shuntlab.framework.bridges.pymoo import PymooProblem
from shuntlab.operators import Assignment, Permutation, RealVector
from support import outside_data

ON_KEYS = ("brkga", "de", "pso", "cmaes")
METHODS = ("ga", "ga-deap", "ga-textbook", "aco", *ON_KEYS)


class Logged(Problem):
    """Scores by a function, and notes each genome that is scored."""

    def __init__(self, encoding, function):
        self.encoding, self.function, self.scored = encoding, function, []

    def objective(self, genome):
        self.scored.append(genome.tolist())
        return self.function(genome)

    def decode(self, genome):
        return {"genes": genome.tolist()}

    def encode(self, plan):
        return np.array(plan["genes"])


def misfit(genome):
    return float(abs(genome - np.arange(len(genome))).sum() + 1)


@pytest.mark.parametrize("name", METHODS)
def test_the_objectives_unit_changes_nothing(name):
    problems = [
        Logged(Assignment([8] * 8), lambda genome, unit=unit: unit * misfit(genome))
        for unit in (1, 2.0**-45, 2.0**45)
    ]
    for problem in problems:
        solve(problem, name, seed=1, evaluations=500)
    assert problems[0].scored[:500] == problems[1].scored[:500] == problems[2].scored[:500]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", METHODS)
def test_the_violation_leads_the_way_among_infinite_objectives(name):
    def score(genome):
        return (math.inf, float(genome.sum() - 2)) if genome.sum() > 2 else (misfit(genome), 0.0)

    problem = Logged(Assignment([4] * 10), score)
    assert solve(problem, name, seed=1, evaluations=8000, target=50).feasible


@pytest.mark.parametrize("name", METHODS)
def test_the_search_begins_at_the_starting_plan(name):
    problem, start = Logged(Assignment([50] * 12), misfit), [*range(11), 30]
    solve(problem, name, seed=1, evaluations=3, start={"genes": start})
    # Once for the run to keep it, and once more in the first generation.
    without = Logged(Assignment([50] * 12), misfit)
    solve(without, "random", seed=1, evaluations=3, start={"genes": start})
    assert problem.scored.count(start) > without.scored.count(start)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("genes", [1, pytest.param(3000, marks=pytest.mark.full)])
@pytest.mark.parametrize("name", ["ga-textbook", *ON_KEYS])
def test_the_whole_budget_is_spent_on_one_gene_and_on_many(name, genes):
    budget = 600 if genes == 1 else 130
    parameters = {"restart_after": 2} if name in ON_KEYS else {}
    result = solve(
        Logged(Assignment([3] * genes), sum), name, evaluations=budget, parameters=parameters
    )
    assert (result.evaluations, result.stopped_by) == (budget, "evaluations")
    assert genes > 1 or result.objective == 0


class OneWay(Encoding):
    """Bits that can be read from keys, but not written as keys."""

    size = 6

    @staticmethod
    def sample(data, rng, genome):
        genome[:] = [rng.integers(2) for _ in genome]

    def fault(self, genome):
        return None if set(genome) <= {0, 1} else "not bits"

    def from_keys(self, keys):
        return (keys > 0.5).astype(np.int64)


@pytest.mark.parametrize("name", ON_KEYS)
def test_an_encoding_needs_no_to_keys(name):
    assert solve(Logged(OneWay(), sum), name, evaluations=1000, target=0).objective == 0


@pytest.mark.parametrize(
    ("name", "genes", "parameters", "seconds", "cause"),
    [
        *((name, 400, {"population": 10**5}, None, "memory") for name in ("ga", "de", "cmaes")),
        *((name, 3, {"population": 20_000}, None, "memory") for name in ("ga-textbook", "brkga")),
        ("pso", 400, {"population": 1000}, None, "memory"),
        ("ga-deap", 3, {"population": 30_000, "tournament": 1000}, None, "memory"),
        ("cmaes", 6000, {"diagonal_above": 6000}, None, "memory"),
        ("ga", 3, {"population": 20_000}, 1, "the time limit"),
    ],
)
def test_a_generation_that_cannot_fit_is_refused_before_any_score(
    name, genes, parameters, seconds, cause
):
    problem = Logged(Assignment([3] * genes), sum)
    with pytest.raises(InputError, match=cause):
        solve(problem, name, evaluations=9, seconds=seconds, parameters=parameters)
    assert problem.scored == []


@pytest.mark.full
def test_replicas_with_large_tables_are_refused_and_small_ones_are_not():
    many = {"evaluations": 300, "parameters": {"replicas": 256}}
    with pytest.raises(InputError, match=r"replicas: over \d+ of these walks"):
        solve(generate("shuttle", size=300), "tempering", **many | {"evaluations": 10**5})
    result = solve(Logged(Assignment([3] * 4), sum), "tempering", **many | {"evaluations": 3000})
    assert len(result.details["temperatures"]) == 256


class Counted(OneWay):
    made = 0

    def from_keys(self, keys):
        self.made += 1
        return super().from_keys(keys)


@pytest.mark.parametrize("name", ["brkga", "de", "pso"])
def test_keys_are_not_decoded_beyond_the_end_of_the_run(name):
    problem = Logged(Counted(), sum)
    solve(problem, name, evaluations=5, parameters={"population": 150})
    assert problem.encoding.made == 4  # The start has no keys, and takes one evaluation.


def test_no_more_genomes_are_drawn_once_the_time_is_up(monkeypatch):
    monkeypatch.setattr(Run, "seconds_left", 0.0)
    drawn = []
    solve(Logged(Assignment([50] * 9), sum), lambda run: drawn.extend(map(tuple, run.sample(5000))))
    assert len(drawn) == 5000 > 10 * len(set(drawn))


def test_cmaes_takes_its_largest_step_size_on_one_gene():
    problem = Logged(RealVector([(0, 10)]), lambda genome: abs(genome[0] - 7))
    assert solve(problem, "cmaes", evaluations=200, parameters={"sigma": 1}).objective < 0.05


def inside(problem, look):
    """What a function of the run returns."""
    seen = []
    solve(problem, lambda run: seen.append(look(run)), seed=1, evaluations=10**5)
    return seen[0]


def test_trails_follow_the_published_update_and_limits():
    """Against the formulas as printed, with trails in the units of 1 / length."""
    minutes = np.random.default_rng(1).integers(1, 99, (10, 10))

    def arcs(order):
        return tuple(zip(*itertools.pairwise([9, *order, 9]), strict=True))

    def follow(run):
        settings = AntColony(ant="tour", ants=3, evaporation=0.3, leader_share=0, restart_after=999)
        colony = MaxMinAntSystem(run, settings, run.starts()).setup(PymooProblem(run), seed=1)
        trails, best, root = None, math.inf, 0.05 ** (1 / 9)
        for _ in range(30):
            colony.next()
            winner = min(colony.off, key=lambda ant: ant.f)
            best = min(best, winner.f)
            most = 1 / (0.3 * best)
            trails = 0.7 * (np.full((10, 10), most) if trails is None else trails)
            trails[arcs(winner.X)] += 1 / winner.f
            trails = trails.clip(most * (1 - root) / ((10 / 2 - 1) * root), most)
            assert colony.trails * most == pytest.approx(trails)
        return colony.trails.min(), colony.floor

    lowest, floor = inside(Logged(Permutation(9), lambda g: float(minutes[arcs(g)].sum())), follow)
    assert lowest == floor


def test_a_tour_is_closed_and_its_trails_may_go_both_ways():
    def look(run):
        found, used = {}, np.zeros(22, np.int64)
        for name in ("tour", "two-way-tour"):
            build, cells, _ = run.ant(name)
            found[name] = {divmod(cell, 4) for cell in used[: cells(np.array([2, 0, 1]), used)]}
        weights, genome, built = np.full((4, 4), 1e-30), np.zeros(3, np.int64), set()
        weights[tuple(zip(*found["tour"], strict=True))] = 1
        for _ in range(40):
            build(weights, run.stream, genome)
            built.add(tuple(genome))
        return found, built

    found, built = inside(Logged(Permutation(3), sum), look)
    assert found["tour"] == {(3, 2), (2, 0), (0, 1), (1, 3)}
    assert found["two-way-tour"] == found["tour"] | {(2, 3), (0, 2), (1, 0), (3, 1)}
    assert built == {(2, 0, 1)}


@pytest.mark.full
def test_ants_alone_come_within_two_percent_on_berlin52():
    problem = load(outside_data("tsplib", "berlin52.tsp"))
    assert solve(problem, "aco", seed=1, evaluations=20_000, target=7692).stopped_by == "target"
