"""The generic encodings and their operators."""

import itertools
from dataclasses import replace
from typing import Annotated

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shuntlab.framework import (
    Construction,
    Floats,
    InputError,
    Ints,
    NotApplicableError,
    PluginError,
    Problem,
    Random,
    Struct,
    solve,
)
from shuntlab.framework.testkit import ContractError, check_operator
from shuntlab.framework.testkit.operators import exercise
from shuntlab.operators import (
    Assignment,
    Permutation,
    Product,
    assignment,
    permutation,
    with_scratch,
)


class Flat(Problem):
    def __init__(self, encoding):
        self.encoding = encoding

    def objective(self, genome):
        return 0

    def decode(self, genome):
        return {"genes": genome.tolist()}


@st.composite
def precedences(draw):
    order = draw(st.permutations(range(draw(st.integers(1, 9)))))
    pairs = list(itertools.combinations(order, 2))
    return len(order), draw(st.lists(st.sampled_from(pairs), max_size=12)) if pairs else []


def keeps(genome, size, pairs):
    order = genome.tolist()
    return sorted(order) == list(range(size)) and all(
        order.index(a) < order.index(b) for a, b in pairs
    )


@given(precedences(), st.randoms())
def test_fault_and_repair_agree_with_the_pairs_as_given(case, rng):
    size, pairs = case
    encoding, genome = Permutation(size, pairs), np.array(rng.sample(range(size), size))
    assert (encoding.fault(genome) is None) == keeps(genome, size, pairs)
    assert keeps(encoding.repaired(genome), size, pairs)
    assert not keeps(genome, size, pairs) or np.array_equal(encoding.repaired(genome), genome)


@pytest.mark.parametrize("operator", permutation.OPERATORS, ids=lambda operator: operator.name)
@settings(max_examples=10)
@given(precedences())
def test_permutation_operators_keep_the_precedences(operator, case):
    changes = exercise(operator, Flat(Permutation(*case)))
    assert changes or case[0] < 7 or case[1]


@pytest.mark.parametrize("operator", assignment.OPERATORS, ids=lambda operator: operator.name)
@settings(max_examples=6)
@given(st.lists(st.sets(st.integers(0, 6), min_size=1), min_size=1, max_size=6))
def test_assignment_operators_stay_in_the_domains(operator, domains):
    assert exercise(operator, Flat(Assignment([*domains, *[3] * 8])))


@pytest.mark.parametrize("move", ["swap", "insert", "2-opt", "segment-exchange"])
def test_each_move_alone_reaches_every_allowed_order(move):
    pairs, seen = [(0, 1), (2, 3)], set()

    def wander(run):
        walk = run.walk(move)
        while walk.running():
            walk.propose()
            walk.accept()
            seen.add(tuple(walk.genome))

    solve(Flat(Permutation(5, pairs)), wander, evaluations=4000)
    assert seen == {
        order for order in itertools.permutations(range(5)) if keeps(np.array(order), 5, pairs)
    }


@given(st.permutations(range(7)), st.permutations(range(7)))
def test_a_permutations_attributes_are_the_neighbours_that_differ(before, after):
    def links(order):
        return {min(pair) * 9 + max(pair) for pair in itertools.pairwise([7, *order, 8])}

    encoding, (dropped, added) = Permutation(7), np.zeros((2, 8), np.int64)
    count = encoding.attributes(encoding.data(), np.array(before), np.array(after), dropped, added)
    assert set(dropped[:count]) == links(before) - links(after)
    assert set(added[:count]) == links(after) - links(before)


def test_partially_mapped_crossover_keeps_positions_that_the_parents_share():
    first, second = np.array([0, 1, 2, 3, 4, 5]), np.array([5, 1, 0, 3, 2, 4])
    child, rng = np.zeros(6, np.int64), Random(state=1)
    for _ in range(50):
        permutation.PARTIALLY_MAPPED.cross(Permutation(6).data(), first, second, rng, child)
        assert (child[1], child[3]) == (1, 3)


def test_keys_reach_the_ends_of_each_domain():
    assert Assignment([[2, 9], 3]).from_keys(np.array([0.0, 1.0])).tolist() == [2, 2]


def test_contradictory_encodings_are_refused():
    with pytest.raises(InputError, match="cycle"):
        Permutation(3, [(0, 1), (1, 0)])
    with pytest.raises(InputError, match="at least one value"):
        Assignment([2, []])


def digits(costs, **changes):
    """A construction in plain Python that gives each gene one of three values, at these costs."""

    def options(data, partial, probe, choices, prices):
        probe.charge(5)
        choices[:], prices[:] = range(3), costs
        return 3 * (partial.steps < len(partial.genome))

    def extend(data, partial, value):
        partial.genome[partial.steps] = value

    plain = Construction("digits", lambda _: (0, 0, 3), lambda *_: None, options, extend)
    trails = {
        "trails": assignment.VALUES.shape,
        "cell": lambda data, partial, value: 3 * partial.steps + value,
        "cells": assignment.VALUES.cells,
    }
    return replace(plain, encoding=Assignment, **trails | changes)


def built_by_ant(encoding, construction, name, weights):
    """A genome, the cells that it uses, and what building it was charged."""
    problem, found = Flat(encoding), []
    problem.operators = lambda: [construction]

    def build(run):
        ant, cells, _ = run.ant(name)
        genome, used = np.zeros(encoding.size, np.int64), np.zeros(2 * encoding.size + 16, np.int64)
        ant(np.array(weights, float), run.stream, genome)
        found.extend([genome.tolist(), used[: cells(genome, used)].tolist(), run.evaluations])

    solve(problem, build)
    return found


def test_a_construction_with_trails_is_an_ant_that_follows_them_free_of_charge():
    weights = [[0, 0, 1], [1, 0, 0]]
    found = built_by_ant(Assignment([3, 3]), digits([1, 2, 3]), "digits", weights)
    assert found == [[2, 0], [2, 3], 0]


def test_the_ant_of_a_parts_construction_is_carried_over_to_the_product():
    encoding, weights = Product(a=Assignment([3]), b=Assignment([3])), [[0, 1, 0], [0, 0, 1]]
    assert built_by_ant(encoding, digits([1, 2, 3]), "b.digits", weights) == [[1, 2], [1, 5], 0]


def test_an_ant_pays_for_the_genomes_that_its_construction_scores():
    encoding = Product(a=Assignment([[4]]), b=Assignment([3]))
    values = assignment.VALUES

    def cell(data, partial, option):
        return data.domains[0, option]

    scoring = replace(assignment.GENE_BY_GENE, trails=values.shape, cell=cell, cells=values.cells)
    weights = [[0, 0, 0, 0, 1], [0, 1, 0, 0, 0]]
    assert built_by_ant(encoding, scoring, "b.gene-by-gene", weights) == [[4, 1], [4, 6], 3]


@pytest.mark.parametrize(
    ("costs", "greed", "shares"),
    [
        ([1, 2, np.inf], 0, [1 / 3, 1 / 3, 1 / 3]),
        ([1, 2, np.inf], 2, [0.8, 0.2, 0]),
        ([-1, -3, 1], 1, [0.25, 0.75, 0]),
        ([0, 0, 1], 1, [0.5, 0.5, 0]),
    ],
)
def test_greed_weighs_an_ants_options_by_their_costs(costs, greed, shares):
    construction, size = digits(costs, greed=greed), 1500
    genome, _, _ = built_by_ant(Assignment([3] * size), construction, "digits", np.ones((size, 3)))
    assert np.bincount(genome, minlength=3) / size == pytest.approx(shares, abs=0.04)


def test_a_construction_with_faulty_trails_is_refused():
    with pytest.raises(PluginError, match="it needs trails, cell and cells"):
        digits([1, 2, 3], cells=None)
    with pytest.raises(ContractError, match=r"the ant digits.*within its trails"):
        check_operator(digits([1, 2, 3], cell=lambda *_: 6), [Flat(Assignment([3, 3]))])


def test_scratch_arrays_get_their_declared_shapes_unless_they_are_given():
    class Loads(Struct):
        cars: Annotated[Ints, "tracks", 2]
        minutes: Annotated[Floats, "trains"]

    class Marked(Loads):
        marks: Annotated[Ints, "tracks"]

    made = with_scratch(Marked, {"tracks": 3, "trains": 1}, marks=np.arange(2))
    assert (made.cars.tolist(), made.cars.dtype) == ([[0, 0]] * 3, np.int64)
    assert (made.minutes.shape, made.minutes.dtype, made.marks.tolist()) == ((1,), float, [0, 1])


def test_a_method_for_one_problem_declines_another():
    problem = Flat(Permutation(2))
    assert Flat.cast(problem) is problem
    with pytest.raises(NotApplicableError, match="it needs a Flat, not a Problem"):
        Flat.cast(Problem())
