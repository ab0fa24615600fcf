"""The shuttle's destroy, repair and construction, and what its encoding offers."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oracles.shuttle import enumerated_optimum, scaled, tiny_instance
from shuntlab.framework import Random, generate, kernel, load, solve
from shuntlab.problems.shuttle.search import insertion
from shuntlab.problems.shuttle.search.encoding import AT_ONCE, END, step_to
from support import in_full

instances = st.builds(
    lambda **options: load(generate("shuttle", **options)),
    size=st.integers(1, 40),
    seed=st.integers(0, 999),
    stations=st.integers(2, 5),
    locomotives=st.integers(1, 4),
    capacity=st.integers(1, 9),
    load=st.sampled_from([0.1, 0.8, 5.0]),
)


@pytest.fixture(scope="module")
def enumerated():
    tiny = [tiny_instance(seed, 1 + seed % 2) for seed in range(30)]
    return [(load(instance), enumerated_optimum(instance)) for instance in tiny]


@pytest.mark.parametrize(
    ("algorithm", "parameters"),
    [in_full("alns", {}), in_full("grasp", {}), ("sa", {"moves": "generic"})],
)
def test_a_random_start_leads_to_the_enumerated_optimum(algorithm, parameters, enumerated):
    for problem, optimum in enumerated:
        budget = {"evaluations": 50_000, "target": optimum}
        result = solve(problem, algorithm, start="random", parameters=parameters, **budget)
        assert result.objective == optimum


def total_wait(network, duties):
    """Of trips (lane, cars, ready) that each leave as soon as they can."""
    total = 0.0
    for station, duty in zip(network.homes, duties, strict=True):
        now = 0.0
        for lane, cars, ready in duty:
            origin, target = network.origin[lane], network.target[lane]
            now = max(now + network.quickest[station, origin], ready)
            total += cars * now
            station, now = target, now + network.travel[origin, target]
    return total


def duties_in(table):
    for depot in range(len(table.network.homes)):
        duty, trip = [], table.following[depot]
        while trip >= 0:
            duty.append((table.lane[trip], table.cars[trip], table.ready[trip]))
            trip = table.following[trip]
        yield duty


@given(instances, st.integers(0, 999))
def test_a_place_costs_what_it_adds_to_the_timetable(problem, seed):
    def search(run):
        genome, table = run.initial(), insertion.new_timetable(problem.encoding)
        removed = run.rng.permutation(np.flatnonzero(genome))[:5]
        made, probe = genome.copy(), run.walk()._probe
        for lot in insertion.take_out(table, genome, removed, Random(state=seed), made):
            before = total_wait(problem.network, duties_in(table))
            costs = insertion.price(table, made, lot, probe).copy()
            option = run.rng.integers(len(costs))
            insertion.put_in(table, made, lot, option)
            added = total_wait(problem.network, duties_in(table)) - before
            assert costs[option] == pytest.approx(added - table.cars[lot] * table.ready[lot])
        assert (
            sum(cars for duty in duties_in(table) for _, cars, _ in duty) == problem.instance.cars
        )
        assert problem.check(problem.decode(made)).feasible

    solve(problem, search, seed=seed)


def test_each_destroy_selects_what_its_name_says():
    # Five full trains each way, and a last car for which a locomotive waits long.
    orders = [{"from": a, "to": b, "release": 0, "cars": 20} for a, b in ("ab", "ba")]
    orders.append({"from": "a", "to": "b", "release": 10**6})
    yard = {"stations": ["a", "b"], "travel": 10, "capacity": 4, "locomotives": ["a"]}

    def search(run):
        walk = run.walk(destroy="auto")

        def selected(name, amount):
            return sorted(walk.removed[: walk.destroy(amount, name)].tolist())

        for _ in range(20):
            assert selected("worst", 1) == [10]
            assert selected("random", 30) == list(range(11))
            assert np.diff(selected("period", 4)).tolist() == [1, 1, 1]
            one, other = selected("related", 2)
            assert other - one <= 2 or other == 10

    solve({"problem": "shuttle", "orders": orders, **yard}, search)


def test_greed_builds_better_plans_than_chance():
    def search(run):
        builder = run.builder()
        means = [
            np.mean([run.evaluate(builder.construct(greed))[0] for _ in range(10)])
            for greed in (1.0, 0.5, 0.0)
        ]
        assert means[0] < means[1] < means[2]
        assert means[0] < 1.05 * run.evaluate(run.initial())[0]

    solve(generate("shuttle", size=120, seed=1), search)


@given(instances)
def test_keys_give_the_same_genome_back_and_steps_reach_their_goal(problem):
    def search(run):
        space, encoding = run.space(), problem.encoding
        # Every gene is in use in the last, so no route can grow until another has shrunk.
        genomes = [run.initial(), *run.sample(1), encoding.from_keys(run.rng.random(space.size))]
        genomes.append(encoding.from_keys(0.7 * run.rng.random(space.size) ** 2))
        for genome, goal in product(genomes, repeat=2):
            assert (space.from_keys(space.to_keys(goal)) == goal).all()
            walked, left = genome, space.distance(genome, goal)
            assert left == space.distance(goal, genome)
            while left > 0:
                walked, before = space.step(walked, goal), left
                left = space.distance(walked, goal)
                assert left < before
            assert (walked == goal).all()

    solve(problem, search)


def test_the_generic_moves_list_every_neighbour():
    problem = load(generate("shuttle", size=5, seed=1, stations=3))
    routes = [[step_to(station, AT_ONCE) for station in route] for route in ((0, 1, 2), (1,))]
    genes = [*routes[0], END, *routes[1], END]
    steps = [position for position, gene in enumerate(genes) if gene != END]
    plain = [step_to(station, AT_ONCE) for station in range(3)]
    stands = [
        plain[problem.network.homes[0]],
        *routes[0],
        plain[problem.network.homes[1]],
        *routes[1],
    ]

    def spliced(position, dropped, *new):
        return (*genes[:position], *new, *genes[position + dropped :])

    def swapped(one, other):
        return tuple(genes[{one: other, other: one}.get(at, at)] for at in range(len(genes)))

    expected = {
        "insert": {spliced(at, 0, new) for at in range(6) for new in plain if new != stands[at]},
        "remove": {spliced(at, 1) for at in steps},
        "redirect": {spliced(at, 1, new) for at in steps for new in plain},
        "swap": {swapped(*pair) for pair in product(steps, repeat=2)},
    }

    def search(run):
        walk = run.walk("generic", start=problem.encoding.joined(routes))
        for name, wanted in expected.items():
            found = {
                (*np.trim_zeros(walk.preview(), "b").tolist(),)
                for index in range(walk.neighbours(name))
                if walk.propose_neighbour(name, index) < np.inf
            }
            others = wanted - {tuple(genes)}
            assert found == {(*np.trim_zeros(list(genome), "b"),) for genome in others}

    solve(problem, search)


@kernel
def descend_in_turn(walks):
    while walks[0].running():
        for walk in walks:
            if walk.propose() <= walk.cost:
                walk.accept()


def test_a_kernel_can_hold_several_walks():
    def search(run):
        walks = (run.walk(), run.walk(start=run.sample(1)[0]))
        descend_in_turn(walks)
        assert [walk.objective for walk in walks] == [
            run.problem.objective(w.genome) for w in walks
        ]

    result = solve(
        generate("shuttle", size=50, seed=1), search, evaluations=5000, check_deltas=True
    )
    assert not result.fallback


@pytest.mark.parametrize("algorithm", ["sa", "alns"])
def test_the_unit_of_time_changes_no_plan(algorithm):
    instance = generate("shuttle", size=30, seed=1)
    plain = solve(instance, algorithm, evaluations=3000).objective
    for unit in (2.0**-10, 2.0**20):
        assert solve(scaled(instance, unit), algorithm, evaluations=3000).objective == plain * unit
