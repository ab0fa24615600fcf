"""Walks, spaces and builders, against enumeration and SciPy."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from shuntlab.framework import InputError, Random, generate, kernel, load, solve
from shuntlab.framework.registry.mixes import choose_operators
from shuntlab.framework.search.lottery import draw, lottery
from shuntlab.operators import Assignment, Permutation
from shuntlab.operators.permutation import SWAP
from support import PROBLEMS, in_full
from toys import CompiledPath, Path, length

both_sides = pytest.mark.parametrize("problem", [Path, CompiledPath])


def on(encoding):
    problem = Path(lambda genome: 0.0)
    problem.encoding = encoding
    return problem


def neighbourhood(problem, move, start):
    found = []

    def search(run):
        walk = run.walk(move, start=start)
        for index in range(walk.neighbours(move)):
            if walk.propose_neighbour(move, index) < np.inf:
                found.append(tuple(walk.preview().tolist()))

    solve(problem, search, evaluations=10**6)
    return found


def by_hand(move, order):
    ends = range(len(order) + 1)
    if move == "swap":
        for i, j in itertools.combinations(range(len(order)), 2):
            yield (*order[:i], order[j], *order[i + 1 : j], order[i], *order[j + 1 :])
    elif move == "2-opt":
        yield from (
            order[:i] + order[i:j][::-1] + order[j:] for i, j in itertools.combinations(ends, 2)
        )
    else:
        for i, j, k in itertools.combinations(ends, 3):
            if move == "segment-exchange" or 1 in (j - i, k - j):
                yield order[:i] + order[j:k] + order[i:j] + order[k:]


@pytest.mark.parametrize("move", ["swap", "insert", "2-opt", "segment-exchange"])
@pytest.mark.parametrize("pairs", [[], [(3, 5), (0, 4), (1, 2)]])
def test_a_generic_move_lists_its_whole_neighbourhood(move, pairs):
    start = (3, 0, 1, 5, 4, 2)
    allowed = {o for o in by_hand(move, start) if all(o.index(a) < o.index(b) for a, b in pairs)}
    assert set(neighbourhood(on(Permutation(6, pairs)), move, start)) == allowed - {start}


def test_reassigning_lists_every_other_value_once():
    found = neighbourhood(on(Assignment([3, [4], [2, 7]])), "reassign", (1, 4, 7))
    assert sorted(found) == [(0, 4, 7), (1, 4, 2), (2, 4, 7)]


@both_sides
def test_each_move_is_counted_as_the_algorithm_saw_it(problem):
    kept = {}

    def search(run):
        walk = run.walk("swap,insert:3")
        lowest = walk.cost
        while walk.running():
            cost = walk.propose("swap") if run.evaluations % 5 == 0 else walk.propose()
            counts = kept.setdefault(walk.moves[walk.drawn].name, np.zeros(4, int))
            takes = cost < walk.cost + 10
            counts += [1, takes, cost < walk.cost, cost < lowest]
            lowest = min(lowest, cost)
            if takes:
                walk.accept()

    result = solve(problem(), search, evaluations=600)
    assert {name: list(counts.values()) for name, counts in result.operators.items()} == {
        name: counts.tolist() for name, counts in kept.items()
    }
    assert kept["swap"][0] == pytest.approx(600 * (0.2 + 0.8 / 4), rel=0.2)


def test_mixes_leave_moves_out_and_name_the_encodings_own():
    def names(problem, text):
        return [move.name for move, _ in choose_operators(problem, "moves", text)]

    shuttle, route = (load(generate(name, size=60, seed=1)) for name in ("shuttle", "siding-route"))
    assert names(shuttle, "auto,-replan") == [n for n in names(shuttle, "auto") if n != "replan"]
    assert "replan" in names(shuttle, "auto")
    assert names(route, "auto,-replan") == names(route, "auto")
    assert set(names(route, "generic")) == {"swap", "insert", "2-opt", "segment-exchange"}
    for text, message in (("auto,-replna", "replna"), ("swap,-swap", "leaves no move")):
        with pytest.raises(InputError, match=message):
            names(route, text)


@both_sides
def test_saving_and_restoring_is_free_and_exact(problem):
    def search(run):
        walk = run.walk(slots=2)
        walk.save(1)
        before = walk.genome.tolist(), walk.cost
        for _ in range(5):
            walk.propose()
            walk.accept()
        walk.restore(1)
        assert (walk.genome.tolist(), walk.cost, run.evaluations) == (*before, 6)
        assert walk.propose() == length(walk.preview())

    solve(problem(), search)


def test_the_costs_of_several_walks_can_be_compared():
    def search(run):
        busy, idle = (run.walk(start=np.arange(9)) for _ in range(2))
        first = idle.cost
        while busy.running():
            busy.propose()
            assert busy.cost == idle.cost
        assert idle.cost > first

    solve(Path(lambda genome: (length(genome), 1.0)), search, evaluations=500)


@kernel
def take_turns(walks):
    while walks[0].running():
        for walk in walks:
            if walk.propose() <= walk.cost:
                walk.accept()


@pytest.mark.parametrize("name", ["plain", PROBLEMS[0], *map(in_full, PROBLEMS[1:])])
@pytest.mark.parametrize("container", [tuple, list])
def test_a_kernel_takes_several_walks_with_different_moves(name, container):
    problem = Path() if name == "plain" else generate(name, size=10, seed=1)

    def search(run):
        take_turns(container(run.walk(moves) for moves in ("auto", "generic", "auto")))

    assert solve(problem, search, evaluations=500, check_deltas=True).evaluations == 500


def test_what_a_repair_scores_is_charged_and_greedy_finds_the_best_place():
    problem = Path()

    def search(run):
        walk = run.walk(destroy="random", repair="greedy")
        for _ in range(10):
            assert walk.destroy(1) == 1
            item, rest = walk.genome[walk.removed[0]], np.delete(walk.genome, walk.removed[0])
            assert walk.repair() == min(length(np.insert(rest, at, item)) for at in range(9))
        assert run.evaluations == len(problem.scores) == 1 + 10 * (9 + 1)

    counts = solve(problem, search).operators
    assert (counts["destroy/random"]["tries"], counts["repair/greedy"]["tries"]) == (10, 10)


def test_a_move_pays_for_its_own_work():
    def first_pair(data, genome, rng, move):
        return SWAP.neighbour(data, genome, 0, move)

    problem = Path()
    problem.operators = lambda: [replace(SWAP, propose=first_pair, work=lambda _: 2.5)]
    result = solve(problem, "ils", evaluations=701, parameters={"moves": "swap"})
    assert result.operators["swap"]["tries"] == 200


def test_greed_decides_how_good_a_construction_is():
    means = []

    def search(run):
        builder = run.builder()
        means.extend(
            np.mean([length(builder.construct(greed)) for _ in range(30)]) for greed in (0, 0.6, 1)
        )

    solve(CompiledPath(), search, evaluations=10**6)
    assert means[0] > means[1] > means[2]


@given(one=st.permutations(range(7)), other=st.permutations(range(7)))
def test_steps_follow_kendalls_distance_to_the_goal(one, other):
    tau = stats.kendalltau(np.argsort(one), np.argsort(other)).statistic

    def search(run):
        space, genome = run.space(), one
        left = space.distance(one, other)
        assert left == run.encoding.distance(other, one) == round(21 * (1 - tau) / 2)
        while left:
            genome = space.step(genome, other)
            before, left = left, space.distance(genome, other)
            assert left < before
        assert list(genome) == other == space.from_keys(space.to_keys(other)).tolist()

    solve(on(Permutation(7)), search)


def test_normal_draws_are_normal_and_the_same_on_both_sides():
    @kernel
    def draw(rng, values):
        for index in range(len(values)):
            values[index] = rng.normal()

    compiled, rng = np.zeros(20_000), Random(state=3)
    draw(Random(state=3), compiled)
    assert stats.kstest(compiled, "norm").pvalue > 0.05
    assert [Random.normal.py_func(rng) for _ in range(50)] == compiled[:50].tolist()


def test_any_run_can_begin_at_random():
    problem = load(generate("siding-route", size=40, seed=1))
    built, *drawn = (
        solve(problem, seed=seed, evaluations=1, start=start).objective
        for seed, start in ((1, None), (1, "random"), (2, "random"))
    )
    assert built < min(drawn) < max(drawn)


@pytest.mark.parametrize("weights", [(1, 1, 1), (1000, 1, 3), (1e-9, 3e-12, 1e-9), (1e9, 1, 1)])
def test_operators_are_drawn_by_their_weights_however_unequal(weights):
    drum, rng, draws = lottery([(None, weight) for weight in weights]), Random(state=1), 60_000
    counts = np.bincount([draw(drum, rng) for _ in range(draws)], minlength=3)
    expected = draws * np.array(weights) / sum(weights)
    assert (abs(counts - expected) <= 4 * np.sqrt(expected)).all()


@kernel
def read_the_budget(view):
    return view.progress(), view.evaluations, view.budget(), view.rng.integers(-7, -6)


def test_the_run_and_its_views_tell_the_budget_alike():
    def search(run):
        run.evaluate_all(run.sample(9))
        walk = run.walk()
        told = [read_the_budget(walk), *map(read_the_budget.py_func, (run, walk, run.space()))]
        assert told == [(0.25, 10, 40, -7)] * 4
        assert run.progress == 0.25

    assert solve(CompiledPath(), search, evaluations=40).evaluations == 10


@pytest.mark.parametrize(("name", "maker"), [("aco", "ant/"), ("ga", "crossover/")])
def test_makers_get_credit_for_what_local_search_makes_of_their_genomes(name, maker):
    station = generate("siding-route", size=40, seed=1)
    settings = {"local_search": True, "patience": 0.5}
    result = solve(station, name, evaluations=15_000, parameters=settings, start="random")
    (counts,) = (counts for label, counts in result.operators.items() if label.startswith(maker))
    assert counts["tries"] >= counts["accepted"] > counts["tries"] / 20


def test_ants_are_built_only_while_the_time_lasts():
    station = generate("siding-route", size=300, seed=1)
    result = solve(station, "aco", seconds=0.01, parameters={"ants": 100_000})
    assert result.feasible and result.stopped_by == "seconds"
    assert sum(counts["tries"] for counts in result.operators.values()) < 20_000
    with pytest.raises(InputError, match="aco: ants: at most"):
        solve(generate("siding-route", size=1100, seed=1), "aco", parameters={"ants": 100_000})
