"""A solution's features are the attributes of tabu search, and penalties on them steer a walk."""

import pytest

from shuntlab.framework import NotApplicableError, Problem, generate, register, solve
from shuntlab.operators import RealVector
from support import PROBLEMS, ROOT, in_full
from toys import CompiledPath, Path


def listed(features):
    return set(features.listed[: features.list()].tolist())


@pytest.mark.parametrize("name", [in_full(n, unless=n == PROBLEMS[0]) for n in PROBLEMS])
def test_a_move_drops_and_adds_its_attributes(name):
    seen = []

    def search(run):
        walk = run.walk()
        features = run.features(walk)
        while walk.running():
            before, _, count = listed(features), walk.propose(), walk.attributes()
            dropped, added = (set(each[:count].tolist()) for each in (walk.dropped, walk.added))
            walk.accept()
            assert dropped <= before and added <= listed(features)
            seen.append(count)

    solve(generate(name, size=10, seed=1), search, evaluations=200)
    assert any(seen)


def test_the_costs_of_a_routes_features_add_up_to_its_minutes():
    def search(run):
        walk = run.walk()
        features = run.features(walk)
        assert features.has_costs and features.costs[: features.list()].sum() == walk.objective

    assert solve("guo-lei-2014", search, start="random").evaluations == 1


@pytest.mark.parametrize("problem", [Path, CompiledPath])
def test_penalties_count_in_one_walks_costs_and_in_no_result(problem):
    def search(run):
        walk, other = run.walk(repair="greedy"), run.walk()
        features, amounts = run.features(walk), {}
        for turn in range(60):
            feature = min(listed(features) - amounts.keys(), default=0)
            features.penalise(feature, amounts.setdefault(feature, 1000.0 + turn))
            amounts[feature] = features.penalty(feature)
            proposed = walk.propose() if turn % 3 else (walk.destroy(2), walk.repair())[1]
            walk.accept()
            surcharge = sum(amounts.get(each, 0) for each in listed(features))
            assert proposed == walk.cost == walk.objective + surcharge
            assert (walk.fitness(), other.cost) == (walk.objective, other.objective)

    assert solve(problem(), search, evaluations=10**5).objective < 450


def test_an_encoding_whose_attributes_are_no_features_says_so():
    class Dial(Problem):
        encoding = RealVector([(0, 1)])

        def objective(self, genome):
            return genome[0]

    with pytest.raises(NotApplicableError, match="RealVector has no kernel that lists"):
        solve(Dial(), lambda run: run.features(run.walk()).list())


@pytest.mark.parametrize(
    ("file", "name"), [("guided_local_search", "gls"), ("hybrid_genetic", "hgs")]
)
def test_the_examples_are_short_and_beat_a_descent(file, name):
    register(path := ROOT / "examples" / f"{file}.py")
    assert len(path.read_text("utf-8").splitlines()) <= 70
    station = generate("siding-route", size=30, seed=1, shape="meshed", placing_together=True)
    settings = {"evaluations": 40_000, "start": "random", "without": ["rebuild"]}
    ours, plain = (
        [solve(station, each, seed=seed, **settings) for seed in range(3)]
        for each in (name, "descent")
    )
    assert all(run.feasible and run.iterations > 20 and not run.fallback for run in ours)
    assert sum(run.objective for run in ours) < sum(run.objective for run in plain)
