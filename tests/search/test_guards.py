"""No public call lets a bad argument reach a kernel, which checks no index."""

import numpy as np
import pytest

from shuntlab.framework import PluginError, copy_genome, generate, kernel, load, solve
from support import PROBLEMS, in_full
from toys import CompiledPath, Path

both_sides = pytest.mark.parametrize("problem", [Path, CompiledPath])


def within(problem, action):
    """Do something with a run, and pass on what it raises as it is."""
    raised = []

    def search(run):
        try:
            action(run)
        except Exception as error:
            raised.append(error)

    solve(problem, search, evaluations=1000)
    if raised:
        raise raised[0]


@kernel
def jump(walk, genome):
    walk.jump(genome)


def ant_cells(run, genome):
    run.ant()[1](genome, np.zeros(2 * len(genome) + 16, np.int64))


def attributes(run, genome):
    run.attributes()(run.initial(), genome, *np.zeros((2, len(genome) + 1), np.int64))


WAYS_IN = {
    "jump": lambda run, genome: run.walk().jump(genome),
    "jump in a kernel": lambda run, genome: jump(run.walk(), genome),
    "walk": lambda run, genome: run.walk(start=genome),
    "evaluate": lambda run, genome: run.evaluate(genome),
    "evaluate_all": lambda run, genome: run.evaluate_all([run.initial(), genome]),
    "mutation": lambda run, genome: run.mutation()(genome),
    "unchecked mutation": lambda run, genome: run.mutation(check=False)(genome),
    "crossover": lambda run, genome: run.crossover()(run.initial(), genome),
    "cells": ant_cells,
    "attributes": attributes,
    "space.evaluate": lambda run, genome: run.space().evaluate(genome),
    "space.cross": lambda run, genome: run.space().cross(genome, run.initial()),
    "space.mutate": lambda run, genome: run.space().mutate(genome),
    "space.distance": lambda run, genome: run.space().distance(run.initial(), genome),
    "space.step": lambda run, genome: run.space().step(run.initial(), genome),
    "space.to_keys": lambda run, genome: run.space().to_keys(genome),
    "to_keys": lambda run, genome: run.encoding.to_keys(genome),
    "distance": lambda run, genome: run.encoding.distance(genome, run.initial()),
}


@pytest.mark.parametrize("name", [PROBLEMS[0], *map(in_full, PROBLEMS[1:])])
def test_every_way_in_refuses_an_invalid_genome_and_says_why(name):
    problem = load(generate(name, size=8, seed=1))
    size = problem.encoding.size
    ways = WAYS_IN | {
        "objective": lambda run, genome: problem.objective(genome),
        "decode": lambda run, genome: problem.decode(genome),
    }
    for way in ways.values():
        for value in (10**9, -(10**9)):
            with pytest.raises(ValueError, match=r"not a valid \w+ genome: \w+"):
                within(problem, lambda run, way=way, v=value: way(run, np.full(size, v)))
        with pytest.raises(ValueError, match=r"genes|one genome"):
            within(problem, lambda run, way=way: way(run, np.zeros(size + 1, np.int64)))


@both_sides
@pytest.mark.parametrize("way", ["jump", "jump in a kernel", "space.evaluate", "evaluate"])
@pytest.mark.parametrize("genome", [np.arange(9) + 0.5, np.full(9, np.nan)], ids=["half", "nan"])
def test_genes_are_never_rounded_in_silence(problem, way, genome):
    with pytest.raises(ValueError, match=r"type|NaN"):
        within(problem(), lambda run: WAYS_IN[way](run, genome))


@both_sides
def test_a_refused_jump_leaves_the_walk_and_the_budget_as_they_were(problem):
    def search(run):
        walk = run.walk()
        before = walk.genome.tolist(), walk.cost, run.evaluations
        with pytest.raises(ValueError, match="each of 0 to 8 once"):
            walk.jump([0] * 9)
        assert (walk.genome.tolist(), walk.cost, run.evaluations) == before

    within(problem(), search)


@both_sides
@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda run: run.walk().propose(99), "no operator of that index"),
        (lambda run: run.walk().propose(-1), "no operator of that index"),
        (lambda run: run.walk().propose("swop"), "swop"),
        (lambda run: run.walk().propose_neighbour("swap", 36), "below walk.neighbours"),
        (lambda run: run.walk(["swap", "swop"]), "did you mean 'swap'"),
        (lambda run: copy_genome(np.arange(1000), run.initial()), "as long as the source"),
        (lambda run: run.walk().restore(), "nothing has been saved"),
        (lambda run: run.walk(slots=1).save(1), "no such slot"),
        (lambda run: run.walk().destroy(2), 'run.walk\\(destroy="auto"\\)'),
        (lambda run: run.walk(destroy="auto").repair(), "call walk.destroy before"),
        (lambda run: run.builder().extend(0), "index of an option"),
        (lambda run: run.builder().restore(3), "nothing has been saved"),
        (lambda run: run.builder().bound(), "no bound for partial solutions"),
        (lambda run: run.space().from_keys([0.5] * 8), "one key for each gene"),
        (lambda run: run.space().from_keys([np.nan] * 9), "finite"),
    ],
)
def test_a_bad_index_or_name_is_refused(problem, action, message):
    with pytest.raises(Exception, match=message):
        within(problem(), action)


def test_a_plan_from_a_genome_that_was_scribbled_on_is_not_returned():
    def search(run):
        walk = run.walk(start=np.arange(9))
        walk.genome[:] = 0
        while walk.running():
            walk.propose()

    with pytest.raises(PluginError, match=r"writing into the read-only walk\.genome"):
        solve(CompiledPath(), search, evaluations=100)
