"""The track-assignment destroys, repairs and construction, and what their work is charged."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oracles.track_assignment import random_stage, stage
from shuntlab.framework import generate, kernel, load, solve

REPAIRS = ("greedy", "regret", "noisy")


@given(st.integers(0, 10**6), st.sampled_from([(7, 3), (40, 5), (90, 2)]))
def test_a_repair_moves_only_removed_cuts_and_leaves_the_deltas_right(seed, shape):
    def search(run):
        walk = run.walk(destroy="auto,generic", start=run.sample(1)[0])
        for _ in range(12):
            removed = set(walk.removed[: walk.destroy(1 + run.rng.integers(12))].tolist())
            walk.repair()
            assert set(np.flatnonzero(walk.preview() != walk.genome).tolist()) <= removed
            if run.rng.integers(2):
                walk.accept()
            for _ in range(3):
                walk.propose()
            walk.accept()

    solve(random_stage(seed, *shape), search, seed=seed, check_deltas=True)


def rebuilt(instance, start, repair, tries):
    """The objective and violation of each of so many repairs of all cuts."""
    found = []

    def search(run):
        walk = run.walk(destroy="segment", repair=repair, start=start)
        for _ in range(tries):
            walk.destroy(len(start))
            walk.repair()
            found.append(run.problem.objective(walk.preview())[:2])

    solve(instance, search)
    return found


@pytest.mark.parametrize("repair", REPAIRS)
def test_a_repair_parts_two_trains_that_make_a_track_dirty(repair):
    instance = stage([("A1", "B2", 1, 5), ("A1", "B1", 1, 5), ("A2", "B2", 1, 5)], [50, 50])
    assert min(rebuilt(instance, [0, 0, 0], repair, 10)) == (2, 0)


def test_regret_gives_the_only_long_track_to_the_train_that_needs_it():
    # The short train likes the long track best too, for its room.
    instance = stage([("A1", "B1", 1, 2), ("A1", "B2", 1, 10)], [10, 3])
    assert set(rebuilt(instance, [0, 1], "regret", 30)) == {(2, 0)}
    assert any(violation > 0 for _, violation in rebuilt(instance, [0, 1], "greedy", 30))


def test_each_destroy_selects_what_its_name_says():
    problem = load(generate("track-assignment", size=2000, seed=1, pinned=10))
    train, genome = problem.stage.train, problem.start(np.random.default_rng(0))
    dirty = {track for track in set(genome) if (np.diff(train[genome == track]) < 0).any()}
    assert problem.objective(genome)[1] == 0 < len(dirty) < len(set(genome))

    def search(run):
        walk = run.walk(destroy="auto", start=genome)

        def selections(name):
            return [walk.removed[: walk.destroy(12, name)].copy() for _ in range(60)]

        found = {name: selections(name) for name in ("random", "related", "worst", "rivals")}
        spread = {name: np.mean([np.ptp(cuts) for cuts in found[name]]) for name in found}
        assert 2 * max(spread["related"], spread["rivals"]) < spread["random"]
        assert all(genome[cuts[0]] in dirty for cuts in found["worst"])
        for cuts in (*found["related"], *found["rivals"]):
            assert set(cuts) == {cut for cut in problem.stage.free if train[cut] in train[cuts]}

    solve(problem, search)


def test_greed_builds_better_plans_than_chance():
    def search(run):
        builder = run.builder()

        def cost(genome):
            return sum(run.evaluate(genome))

        means = [np.mean([cost(builder.construct(greed)) for _ in range(10)]) for greed in (1, 0)]
        assert means[0] < min(means[1], 1.05 * cost(run.initial()))

    solve(generate("track-assignment", size=200, seed=1, pinned=5), search)


@pytest.mark.parametrize(("move", "fewest", "most"), [("shift", 1, 1), ("eject", 4, 60)])
def test_a_move_that_places_trains_is_charged_for_it(move, fewest, most):
    instance = generate("track-assignment", size=200, seed=1)
    result = solve(instance, "sa", evaluations=5000, parameters={"moves": move})
    assert fewest <= round(result.evaluations / result.operators[move]["tries"]) <= most


@kernel
def descend_in_turn(walks):
    while walks[0].running():
        for walk in walks:
            if walk.propose() <= walk.cost:
                walk.accept()


def test_a_kernel_can_hold_several_walks_and_generic_moves_keep_their_lists():
    def search(run):
        walks = (run.walk(), run.walk("generic", start=run.sample(1)[0]))
        assert walks[1].neighbours("reassign") == 50 * (len(run.problem.instance.tracks) - 1)
        assert walks[1].neighbours("swap") == 50 * 49 // 2
        descend_in_turn(walks)
        for walk in walks:
            assert walk.objective == run.problem.objective(walk.genome)[0]

    instance = generate("track-assignment", size=50, seed=1)
    assert not solve(instance, search, evaluations=5000, check_deltas=True).fallback
