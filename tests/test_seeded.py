"""What each algorithm finds with one seed, so that no change alters a search unnoticed.

If a change is meant to, write the table anew with `python tests/test_seeded.py`.
"""

import json
from pathlib import Path

import pytest

from shuntlab.framework import generate, solve
from support import EVERY_ALGORITHM, PROBLEMS, pairs

TABLE = Path(__file__).with_name("seeded.json")
ALGORITHMS = (*EVERY_ALGORITHM, "ga+ls", "ga-deap+ls", "aco+ls")
CASES = [*pairs(PROBLEMS, ALGORITHMS), pytest.param("siding-route", "beam")]


def outcome(problem, label):
    """The objective, when it was found, and how many improvements led there."""
    name, _, local = label.partition("+")
    settings = {"local_search": True, "patience": 1} if local else {}
    instance = generate(problem, size=24, seed=4)
    result = solve(instance, name, seed=3, evaluations=1500, parameters=settings, start="random")
    assert (result.uncharged, result.repeatable) == (0, True)
    return [result.objective, result.trace[-1].evaluations, len(result.trace)]


@pytest.mark.parametrize(("problem", "label"), CASES)
def test_the_seed_gives_the_result_on_record(problem, label):
    expected = json.loads(TABLE.read_text("utf-8"))[f"{problem} {label}"]
    assert outcome(problem, label) == pytest.approx(expected, rel=1e-9)


if __name__ == "__main__":
    rows = (f'"{" ".join(case.values)}": {json.dumps(outcome(*case.values))}' for case in CASES)
    TABLE.write_text("{\n" + ",\n".join(rows) + "\n}\n", "utf-8")
