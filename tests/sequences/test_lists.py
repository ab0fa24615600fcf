"""The encoding of several lists, and its generic operators."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shuntlab.framework import InputError, Problem, Random, solve
from shuntlab.framework.testkit import check_problem
from shuntlab.operators import Assignment, Lists, Product
from shuntlab.operators.lists.breeding import cross
from shuntlab.operators.lists.moves import MOVES
from support import EVERY_ALGORITHM, in_full

MINUTES = [(4, 6), (7, 3), (2, 5), (8, 8), (30, 20)]


class Engines(Problem):
    """Two unlike engines, and the sum of finishing times. Leaving out job 0 or 4 costs 15."""

    encoding = Lists(5, 2, optional=[0, 4])

    def objective(self, genome):
        lists = Engines.encoding.split(genome[:7])
        ends = [np.cumsum([MINUTES[job][at] for job in jobs]) for at, jobs in enumerate(lists)]
        return sum(map(sum, ends)) + 15 * (5 - sum(map(len, lists)))

    def decode(self, genome):
        return {"lists": Engines.encoding.split(genome[:7])}


class Crewed(Engines):
    encoding = Product(jobs=Engines.encoding, crew=Assignment([3, 3]))

    def objective(self, genome):
        return super().objective(genome) + abs(genome[7:] - [2, 1]).sum()


def all_genomes(encoding):
    genes = [*range(encoding.items), *[-1] * (encoding.size - encoding.items)]
    return [np.array(each) for each in sorted(set(itertools.permutations(genes)))]


OPTIMUM = min(
    Engines().objective(g) for g in all_genomes(Engines.encoding) if not Engines.encoding.fault(g)
)


@st.composite
def two_genomes(draw):
    items, lists = draw(st.integers(1, 9)), draw(st.integers(1, 4))
    encoding = Lists(items, lists, optional=draw(st.sets(st.integers(0, items - 1))))
    keys = np.random.default_rng(draw(st.integers(0, 99))).random((2, encoding.size))
    return encoding, *map(encoding.from_keys, keys)


@given(two_genomes())
def test_lists_and_keys_give_the_genome_back(case):
    encoding, genome, _ = case
    assert encoding.split(encoding.join(encoding.split(genome))) == encoding.split(genome)
    assert encoding.from_keys(encoding.to_keys(genome)).tolist() == genome.tolist()
    assert encoding.fault(encoding.nearest(genome[::-1] * 0.7)) is None


@given(two_genomes())
def test_each_step_comes_closer_to_the_goal(case):
    encoding, genome, goal = case
    while left := encoding.distance(genome, goal):
        encoding.step_towards(encoding.data(), genome, goal, Random(state=int(left)))
        assert encoding.distance(genome, goal) < left
    assert genome.tolist() == goal.tolist()


@given(two_genomes(), st.integers(0, 99))
def test_a_child_is_valid_and_equal_parents_breed_true(case, seed):
    encoding, first, second = case
    child = np.zeros_like(first)
    cross(encoding.data(), first, second, Random(state=seed), child)
    assert encoding.fault(child) is None
    cross(encoding.data(), first, first, Random(state=seed), child)
    assert child.tolist() == first.tolist()


def test_a_child_takes_whole_lists():
    encoding, child, children = Lists(6, 3), np.zeros(8, int), set()
    first, second = encoding.join([[0, 1], [2, 3], [4, 5]]), encoding.join([[1, 0], [3, 2], [5, 4]])
    for seed in range(100):
        cross(encoding.data(), first, second, Random(state=seed), child)
        children.add(tuple(map(tuple, encoding.split(child))))
    assert children == {*itertools.product([(0, 1), (1, 0)], [(2, 3), (3, 2)], [(4, 5), (5, 4)])}


def test_the_kernel_accepts_just_the_valid_genomes():
    encoding = Lists(3, 2, optional=[1])
    valid = [g for g in all_genomes(encoding) if encoding.accepts(encoding.data(), g)]
    # Three items on two lists in 24 ways, and the two required ones in 6.
    assert (len(valid), {encoding.fault(genome) for genome in valid}) == (24 + 6, {None})
    assert encoding.fault(np.array([1, -1, 0, -1, 2])) == "item 2 may not be left out"


def neighbours(name, encoding, lists):
    move, genome = next(move for move in MOVES if move.name == name), encoding.join(lists)
    data, words, found = encoding.data(), np.zeros(4, int), set()
    for index in range(move.count(data, genome)):
        if move.neighbour(data, genome, index, words):
            move.apply(data, changed := genome.copy(), words)
            found.add("|".join("".join(map(str, items)) for items in encoding.split(changed)))
            assert encoding.fault(changed) is None
    return found


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("insert", "10|2 1|02 1|20 0|12 0|21 201| 021| 012| 1|2 301|2 031|2 013|2 01|32 01|23"),
        ("swap", "10|2 21|0 02|1 31|2"),
        ("2-opt", "10|2"),
        ("tail-exchange", "2|01 |201 02|1 0|21 012| 013|2 01|23"),
    ],
)
def test_the_neighbourhoods_are_whole(name, expected):
    assert neighbours(name, Lists(4, 2, optional=[0, 3]), [[0, 1], [2]]) == set(expected.split())


@pytest.mark.parametrize("arguments", [(0, 1, False), (3, 0, False), (3, 2, [3]), (2, 2, [True])])
def test_bad_sizes_are_refused(arguments):
    with pytest.raises(InputError):
        Lists(*arguments[:2], optional=arguments[2])


@pytest.mark.parametrize("problem", [Engines, in_full(Crewed)])
@pytest.mark.parametrize("name", [in_full(name, unless=name == "sa") for name in EVERY_ALGORITHM])
def test_every_algorithm_solves_lists_in_plain_python(problem, name):
    assert solve(problem(), name, seed=1, evaluations=20_000, target=OPTIMUM).objective == OPTIMUM


@pytest.mark.full
@pytest.mark.parametrize("problem", [Engines, Crewed])
def test_the_test_kit_passes(problem):
    check_problem(problem())
