"""Products, real vectors and ranges: encodings with which a short problem gets every algorithm."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from shuntlab.framework import (
    Encoding,
    Floats,
    InputError,
    Move,
    NotApplicableError,
    Problem,
    Scorer,
    Struct,
    kernel,
    solve,
)
from shuntlab.framework.registry.mixes import choose_operators
from shuntlab.framework.testkit import check_problem
from shuntlab.operators import Assignment, Permutation, Product, RealVector
from shuntlab.operators.assignment import REASSIGN
from support import EVERY_ALGORITHM, in_full
from toys import Path

MINUTES = np.array([[4.0, 6], [7, 3], [2, 5], [8, 8], [3, 1]])


class Jobs(Struct):
    minutes: Floats


@kernel
def total_finish(data, genome):
    first = second = total = 0.0
    for job in genome[:5]:
        if genome[5 + job]:
            second += data.minutes[job, 1]
        else:
            first += data.minutes[job, 0]
        total += (1 + job) * (second if genome[5 + job] else first)
    return total


class Engines(Problem):
    """An order of jobs, and an engine for each."""

    encoding = Product(order=Permutation(5, [(3, 0)]), engine=Assignment([2] * 5))

    def objective(self, genome):
        return total_finish.py_func(Jobs(minutes=MINUTES), genome)

    def decode(self, genome):
        return dict(zip(("order", "engine"), self.encoding.split(genome), strict=True))


class CompiledEngines(Engines):
    def scorer(self):
        return Scorer(total_finish, Jobs(minutes=MINUTES))


@pytest.fixture(scope="module")
def optimum():
    orders = [o for o in itertools.permutations(range(5)) if o.index(3) < o.index(0)]
    genomes = itertools.product(orders, itertools.product((0, 1), repeat=5))
    return min(Engines().objective(np.array(order + engine)) for order, engine in genomes)


@pytest.mark.parametrize("name", EVERY_ALGORITHM)
def test_every_algorithm_solves_a_product_compiled(name, optimum):
    result = solve(CompiledEngines(), name, seed=1, evaluations=6000, target=optimum)
    assert result.fallback == ""
    assert result.objective == optimum or (name == "random" and result.objective > optimum)


@pytest.mark.parametrize("name", ["tabu", *map(in_full, ["alns", "grasp", "relinking"])])
def test_a_product_searches_alike_in_plain_python(name):
    plain, compiled = (solve(p(), name, evaluations=700) for p in (Engines, CompiledEngines))
    assert (plain.plan, plain.operators) == (compiled.plan, compiled.operators)


def test_a_part_keeps_its_own_operators_and_their_weights():
    mix = {move.name: w for move, w in choose_operators(Engines(), "moves", "auto,-order.*")}
    assert mix == pytest.approx({"engine.reassign": 10 / 3, "engine.swap": 5 / 3}, rel=1e-3)

    def search(run):
        walk = run.walk("engine.*")
        order = walk.genome[:5].tolist()
        assert walk.neighbours("engine.reassign") == 5
        while walk.running():
            walk.propose()
            walk.accept()
            assert walk.genome[:5].tolist() == order

    assert set(solve(Engines(), search, evaluations=50).operators) == set(mix)


class Bits(Encoding):
    """A user's encoding, all in plain Python, with genes of another type."""

    dtype = np.int8
    size = 3

    @staticmethod
    def sample(data, rng, genome):
        genome[:] = [rng.integers(2) for _ in genome]

    def fault(self, genome):
        return None if set(genome.tolist()) <= {0, 1} else "a gene is no bit"


def pick_bit(data, genome, rng, move):
    move[0] = rng.integers(3)
    return 1


def flip_bit(data, genome, move):
    genome[move[0]] ^= 1


class Mixed(Problem):
    encoding = Product(Product(a=Permutation(3), b=Bits()), RealVector([(-1, 3)] * 2))

    def operators(self):
        return [Move("flip", pick_bit, flip_bit, encoding=Bits)]

    def objective(self, genome):
        return float(np.abs(genome - [2, 0, 1, 1, 0, 1, 0.25, 3]).sum())

    def decode(self, genome):
        return {"genes": genome.tolist()}


def test_products_nest_and_mix_the_types_of_their_genes():
    result = solve(Mixed(), "sa", evaluations=3000)
    assert result.plan["genes"] == pytest.approx([2, 0, 1, 1, 0, 1, 0.25, 3], abs=0.02)
    assert result.operators["0.b.flip"]["tries"] > 0
    inner, reals = Mixed.encoding.split(result.plan["genes"])
    assert (inner.dtype, reals.dtype) == (np.int64, np.float64)
    assert Mixed.encoding.join(inner, reals).tolist() == result.plan["genes"]


@pytest.mark.parametrize(
    ("genome", "cause"),
    [
        ([2, 0, 0, 1, 0, 1, 0, 0], "part a: .* each of 0 to 2 once"),
        ([2, 0, 1.5, 1, 0, 1, 0, 0], "part 0: the genes must be of type int64"),
        ([2, 0, 1, 257, 0, 1, 0, 0], "part b: the genes must be of type int8"),
        ([2, 0, 1e300, 1, 0, 1, 0, 0], "part 0: the genes must be of type int64"),
        ([2, 0, 1, 1, 0, 1, 0, 4], "part 1: .*gene 1 is 4.0, not from -1 to 3"),
    ],
)
def test_a_product_names_the_part_at_fault(genome, cause):
    def search(run):
        with pytest.raises(ValueError, match=cause):
            run.walk().jump(genome)

    solve(Mixed(), search)


def test_each_part_mends_its_own_genes():
    encoding = Product(Permutation(3), RealVector([(-1, 3)] * 2))
    assert encoding.nearest([2, 0, 1, -7, 0.5]).tolist() == [2, 0, 1, -1, 0.5]
    assert encoding.fault(encoding.nearest([1, 1, 1, 0, 0])) is None
    assert np.array(encoding.gene_bounds()).tolist() == [[0, 0, 0, -1, -1], [2, 2, 2, 3, 3]]


def test_a_subclass_with_keys_of_its_own_inherits_no_inverse():
    class Descending(Permutation):
        def from_keys(self, keys):
            return np.argsort(-keys)

    def search(run):
        space = run.space()
        assert space.from_keys([0.1, 0.9, 0.5]).tolist() == [1, 2, 0]
        with pytest.raises(NotApplicableError, match="cannot turn a genome into keys"):
            space.to_keys([0, 1, 2])

    problem = Path()
    problem.encoding = Descending(3)
    solve(problem, search)


class Charges(Engines):
    """Only the engines cost anything, so reassigning has a simple delta."""

    def objective(self, genome):
        return MINUTES[np.arange(5), genome[5:]].sum()

    def operators(self):
        def delta(_, genome, move):
            return MINUTES[move[1], move[2]] - MINUTES[move[1], genome[5 + move[1]]]

        return [self.encoding.carry("engine", replace(REASSIGN, delta=delta))]


def test_a_problem_adds_a_delta_to_the_move_of_a_part():
    result = solve(Charges(), evaluations=500, check_deltas=True)
    assert result.objective == MINUTES.min(axis=1).sum()


class Bowl(Problem):
    """Its least value is 0, on one bound. One gene has no choice."""

    encoding = RealVector([(-5, 5), (0, 1e-6), (2, 2), (100, 300)])

    def objective(self, genome):
        return float((((genome - [1.5, 3e-7, 2, 300]) / [10, 1e-6, 1, 200]) ** 2).sum())

    def decode(self, genome):
        return {"x": genome.tolist()}


@pytest.mark.parametrize("name", [name for name in EVERY_ALGORITHM if name != "random"])
def test_every_algorithm_descends_a_real_vector(name):
    # The best of as many random points is about 0.005.
    assert solve(Bowl(), name, seed=1, evaluations=4000, target=1e-3).stopped_by == "target"


@pytest.mark.parametrize("problem", [in_full(CompiledEngines), Bowl])
def test_the_encodings_and_their_operators_keep_the_contract(problem):
    check_problem(problem())


@pytest.mark.parametrize("bounds", [[], [(1, 0)], [(0, np.inf)], [(0, 1, 2)], [0, 1], [("a", 1)]])
def test_bad_bounds_are_refused(bounds):
    with pytest.raises(InputError, match="pair of finite bounds"):
        RealVector(bounds)


class Targets(Problem):
    """Its least value is 0, and each gene counts by the width of its domain."""

    def __init__(self, encoding, targets):
        self.encoding, self.targets = encoding, targets
        low, high = encoding.gene_bounds()
        self.widths = np.maximum(1, high - low)

    def objective(self, genome):
        return float((np.abs(genome - self.targets) / self.widths).sum())

    def decode(self, genome):
        return {"x": genome.tolist()}


SIGNED = Targets(Assignment([range(-5, 6), range(-2, -9, -3), [-7, 0, 4], 3]), [-4, -8, -7, 2])
WIDE = Targets(
    Assignment([range(-(10**9), 10**9), range(7, 10**12, 10**4), [-(10**6), 3, 10**9], [-1]]),
    [-123_456_789, 50_007, 3, -1],
)
SIGNED_PARTS = Targets(
    Product(SIGNED.encoding, WIDE.encoding, RealVector([(-1, 1)])),
    [*SIGNED.targets, *WIDE.targets, 0],
)


@pytest.mark.parametrize("name", EVERY_ALGORITHM)
def test_every_algorithm_takes_negative_and_wide_ranges(name):
    assert solve(SIGNED, name, seed=1, evaluations=3000, target=0).plan["x"] == SIGNED.targets
    assert solve(WIDE, name, seed=1, evaluations=3000, target=0.05).stopped_by == "target"


@pytest.mark.parametrize("problem", [SIGNED, WIDE, in_full(SIGNED_PARTS)])
def test_ranges_and_their_operators_keep_the_contract(problem):
    check_problem(problem)


def test_steps_find_one_value_among_billions():
    def descend(run):
        walk = run.walk()
        while walk.running():
            if walk.propose() < walk.cost:
                walk.accept()

    assert solve(WIDE, descend, seed=1, evaluations=20_000, target=0).plan["x"] == WIDE.targets
    assert WIDE.encoding.data().domains.size < 20


def test_a_step_lists_doubling_distances_within_the_domain():
    def search(run):
        walk = run.walk("step", start=[-20])
        for index in range(walk.neighbours("step")):
            if walk.propose_neighbour("step", index) < np.inf:
                found.append(walk.preview()[0])

    found = []
    solve(Targets(Assignment([range(-50, 61, 10)]), [0]), search)
    assert sorted(found) == [-40, -30, -10, 0, 20, 60]


def test_signed_genes_are_mended_to_the_closest_value():
    assert SIGNED.encoding.nearest([-9, -3.6, -3.5, -1]).tolist() == [-5, -5, -7, 0]
    assert WIDE.encoding.nearest([-2.6, 15_008, 1e300, 5]).tolist() == [-3, 20_007, 10**9, -1]
    assert WIDE.encoding.fault(np.array([0, 8, 3, -1])) == "gene 1 cannot be 8"
    # In the table by value, -8 and 6 would share a column.
    assert SIGNED.encoding.fault(np.array([0, 6, 0, 0])) == "gene 1 cannot be 6"


@pytest.mark.parametrize(
    ("domain", "cause"),
    [
        (range(3, -3), "gene 1 has none"),
        ([0.5, 1], "gene 1 needs whole numbers"),
        (range(-(10**10), 0), "gene 1 may have at most"),
        (range(10**30), "gene 1 may have at most"),
    ],
)
def test_bad_domains_are_refused(domain, cause):
    with pytest.raises(InputError, match=cause):
        Assignment([2, domain])


def test_a_product_of_nothing_or_of_a_list_is_refused():
    for parts in ((), ([Permutation(2)],)):
        with pytest.raises(InputError, match="a product needs encodings"):
            Product(*parts)
