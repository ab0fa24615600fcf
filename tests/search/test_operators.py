"""The generic encodings and their operators."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shuntlab.framework import InputError, Problem, Random, solve
from shuntlab.framework.testkit.operators import exercise
from shuntlab.operators import Assignment, Permutation, assignment, permutation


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
