"""Wagon-delivery's repairs, construction, keys and generic moves, against independent answers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shuntlab.framework import generate, load, solve
from shuntlab.problems.wagon_delivery.search import insertion
from shuntlab.problems.wagon_delivery.search.encoding import (
    OPENS,
    OPERATION,
    PACE_AT,
    PACES,
    SHIFT_AT,
)
from support import repaired

seeds = st.integers(0, 10**6)


def some_problem(seed, size=9):
    return load(generate("wagon-delivery", size=1 + seed % size, seed=seed, slack=seed % 700))


def random_genome(problem, rng):
    return problem.encoding.from_keys(rng.random(problem.encoding.size))


@settings(max_examples=25)
@given(seeds)
def test_the_prices_of_an_operation_differ_as_full_scores_do(seed):
    problem, rng = some_problem(seed), np.random.default_rng(seed)
    genome = random_genome(problem, rng) if seed % 2 else problem.start(rng)
    removed = rng.permutation(len(genome))[: 1 + seed % 4]

    def search(run):
        probe = run.walk()._probe
        differences, option, count = [], 0, 1
        while option < count:
            data, made = insertion.new_inserter(problem.scorer().data), genome.copy()
            probe.rng.state = seed
            *others, last = sorted(insertion.take_out(data, genome, removed, probe.rng, made))
            for op in others:
                insertion.put_in(data, made, op, seed % len(insertion.price(data, made, op, probe)))
            costs = insertion.price(data, made, last, probe).copy()
            insertion.put_in(data, made, last, option)
            minutes, violation = problem.objective(made)
            differences.append(minutes + data.weight * violation - costs[option])
            option, count = option + 1, len(costs)
        assert differences == pytest.approx(differences[:1] * count)

    solve(problem, search)


def test_a_trip_for_one_group_is_saved_where_another_batch_can_take_it():
    problem = load(
        {
            "problem": "wagon-delivery",
            "station": "s",
            "layout": [["s", "a", 10], ["a", "b", 1]],
            "period": [0, 200],
            "traction": 9,
            "minutes": dict.fromkeys(("select", "split", "collect", "position", "cross"), 0),
            "branches": [{"id": "x", "sites": [{"id": n, "capacity": 9} for n in "ab"]}],
            "groups": [{"id": n, "wagons": 1, "path": ["s", n]} for n in "ab"],
        }
    )
    apart = np.arange(2) + OPENS
    assert problem.objective(apart) == (42, 0)
    assert problem.objective(repaired(problem, "regret", apart, [1])) == (22, 0)


def test_a_builder_may_go_back_to_any_partial_plan():
    def search(run):
        run.evaluate(run.initial())
        builder = run.builder()
        for _ in range(7):
            builder.extend(builder.options() - 1)
        builder.save()
        costs = builder.costs[: builder.options()].tolist()
        assert run.evaluate(builder.construct(1.0))[0] < 1.2 * run.evaluate(run.initial())[0]
        builder.restore()
        assert builder.costs[: builder.options()].tolist() == costs

    solve("guo-li-2022-stand-in", search)


@given(seeds)
def test_keys_give_back_every_part_of_a_gene(seed):
    problem, rng = some_problem(seed, 200 if seed % 10 == 0 else 9), np.random.default_rng(seed)
    encoding, longest = problem.encoding, problem.encoding.longest_shift
    genome = random_genome(problem, rng) & OPERATION
    genome += rng.integers(2 * PACES, size=len(genome)) * OPENS
    genome += rng.choice([0, 1, -1, longest, -longest, longest // 3], len(genome)) << SHIFT_AT
    assert encoding.from_keys(encoding.to_keys(genome)).tolist() == genome.tolist()


def test_the_distance_counts_pairs_out_of_order_and_changed_timings():
    problem, rng = some_problem(8), np.random.default_rng(0)
    one, other = random_genome(problem, rng), random_genome(problem, rng)
    first, second = np.argsort(one & OPERATION), np.argsort(other & OPERATION)
    pairs = ((first[:, None] < first) & (second[:, None] > second)).sum()
    assert problem.encoding.distance(one, other) == pairs + (one[first] != other[second]).sum()


@pytest.mark.parametrize("move", ["insert", "swap", "opening"])
def test_a_generic_move_lists_every_valid_change_of_its_kind(move):
    problem = some_problem(4)
    genome = problem.start(None)
    order, size, listed = genome & OPERATION, len(genome), set()

    def search(run):
        walk = run.walk(move)
        for index in range(walk.neighbours(0)):
            if walk.propose_neighbour(0, index) < np.inf:
                made = walk.preview()
                listed.add(tuple(made & OPERATION if move == "insert" else made))

    def changed(position, gene, genes=genome):
        return np.where(np.arange(size) == position, gene, genes)

    solve(problem, search, check_deltas=True)
    pairs = [(a, b) for a in range(size) for b in range(size) if a != b]
    openings = [0, *(OPENS + (pace << PACE_AT) for pace in range(PACES))]
    expected = {
        "insert": [np.insert(np.delete(order, a), b, order[a]) for a, b in pairs],
        "swap": [
            genome - order + changed(a, order[b], changed(b, order[a], order)) for a, b in pairs
        ],
        "opening": [changed(a, order[a] + bits) for a in range(size) for bits in openings],
    }[move]
    valid = {tuple(genes) for genes in expected if not problem.encoding.fault(genes)}
    assert listed == valid - {tuple(genome)}
