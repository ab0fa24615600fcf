"""Small instances whose exact fronts are known."""

import pytest

from shuntlab.framework import load
from support import CASES, PROBLEMS, document


def known_fronts(name):
    for path in sorted((CASES / "fronts").glob(f"{name}-*.front.json")):
        yield load(path.with_name(path.name.replace(".front", ""))), document(path)


@pytest.mark.parametrize("name", sorted({*PROBLEMS} - {"wagon-flow"}))
def test_the_checker_agrees_with_every_plan(name):
    points = [(problem, point) for problem, known in known_fronts(name) for point in known["front"]]
    assert len(points) >= 8
    for problem, point in points:
        verdict = problem.check(point["plan"])
        assert verdict.feasible and verdict.objectives == pytest.approx(point["objectives"])
