"""Small instances whose exact fronts are known."""

import pytest

from shuntlab.framework import generate, load, solve
from support import CASES, PROBLEMS, document

WITH_FRONTS = [name for name in PROBLEMS if name != "wagon-flow"]


def known_fronts(name):
    for path in sorted((CASES / "fronts").glob(f"{name}-*.front.json")):
        yield load(path.with_name(path.name.replace(".front", ""))), document(path)


@pytest.mark.parametrize("name", WITH_FRONTS)
def test_the_checker_agrees_with_every_plan(name):
    points = [(problem, point) for problem, known in known_fronts(name) for point in known["front"]]
    assert len(points) >= 8
    for problem, point in points:
        verdict = problem.check(point["plan"])
        assert verdict.feasible and verdict.objectives == pytest.approx(point["objectives"])


@pytest.mark.parametrize("name", WITH_FRONTS)
def test_the_encoding_keeps_every_point(name):
    for problem, known in known_fronts(name):
        for point in known["front"]:
            again = problem.decode(problem.encode(point["plan"]))
            assert problem.check(again).objectives == pytest.approx(point["objectives"])


def share_found(names, algorithm, evaluations):
    found = []
    for problem, known in (each for name in names for each in known_fronts(name)):
        front = solve(
            problem, algorithm, objectives=known["objectives"], evaluations=evaluations, seed=1
        ).front
        points = [point.objectives for point in front]
        found += [pytest.approx(point["objectives"]) in points for point in known["front"]]
    return sum(found) / len(found)


def test_a_route_s_whole_front_is_found():
    assert share_found(["siding-route"], "pls", 200_000) == 1


@pytest.mark.full
@pytest.mark.parametrize(
    ("algorithm", "evaluations", "share"),
    [("pls", 200_000, 0.95), ("nsga2", 20_000, 0.8), ("nsga2-deap", 20_000, 0.8)],
)
def test_most_points_are_found(algorithm, evaluations, share):
    assert share_found(WITH_FRONTS, algorithm, evaluations) >= share


def test_a_route_has_moves_for_another_objective():
    def best(moves):
        options = {"objectives": "wagon_minutes", "parameters": {"moves": moves}}
        return solve(problem, "sa", evaluations=100_000, seed=1, **options)

    problem = load(generate("siding-route", size=60, seed=2))
    assert best("auto").objective < 0.9 * best("near-exchange:8,near-2-opt").objective
