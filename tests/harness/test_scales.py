"""Objectives near 1e-12 or 1e15 are compared as those near 1 are."""

import pytest

from shuntlab.framework import Algorithm, Integer, Problem
from shuntlab.framework.harness import Record, compare
from shuntlab.framework.interfaces.table import format_cell
from shuntlab.operators import Permutation
from shuntlab.tuning import tune

pytestmark = pytest.mark.usefixtures("shared_worker")
EXTREMES = [(5e-12, 1e-12), (-1e15, 1), (0, 1e-20), (0, 1e20)]


def study(base, step, **fields):
    class Steps(Problem):
        encoding = Permutation(10)

        def __init__(self, number):
            self.label, self.base, self.step = f"steps {number}", base, step

        def objective(self, genome):
            return self.base + self.step * float(genome[0])

        def decode(self, genome):
            return {"first": int(genome[0])}

    return {"instances": [Steps(1), Steps(2)], "evaluations": 1} | fields


def fixed():
    class Fixed(Algorithm):
        first = Integer(5, tune=(0, 9))

        def search(self, run):
            run.evaluate_all([[(self.first + place) % 10 for place in range(10)]])

    return Fixed


@pytest.mark.parametrize(("base", "step"), [*EXTREMES, (5, 1), (1e12, 1), (1e15, 1)])
def test_one_step_decides_a_comparison(tmp_path, base, step):
    grid = {"name": fixed(), "parameters": {"first": [1, 0]}}
    results = compare(study(base, step, algorithms=[grid], seeds=4), tmp_path, report=False)
    assert set(results.pairwise.verdict) == {"Fixed (first=0) is better"}
    assert list(results.summary.success_percent) == [0, 100] * 2
    assert list(results.ranks.mean_rank) == [1, 2]
    shown = [format_cell(row[3]) for row in results.summary_table().rows[:2]]
    assert list(map(float, shown)) == pytest.approx([base + step, base], rel=1e-15, abs=0)


@pytest.mark.parametrize(("base", "step"), EXTREMES)
@pytest.mark.full
def test_tuning_goes_the_same_way(tmp_path, base, step):
    fields = study(
        base, step, algorithms=[fixed()], trials=13, sampler="random", seeds=3, test_seeds=1
    )
    fields["best_known"] = {f"steps {number}": base for number in (1, 2)}
    tuned = tune(fields, tmp_path, report=False)
    trials = tuned.trials
    assert tuned.parameters["Fixed"]["first"] == trials.param_first.min() < 5
    complete = trials[trials.state == "complete"]
    assert list(complete.score.rank()) == list(complete.param_first.rank())
    assert "pruned" in set(trials.state)
    assert tuned.outcomes["Fixed"].gain.mean > 0


@pytest.mark.parametrize("scale", [1e-12, 1, 1e9])
def test_rounding_errors_alone_are_no_difference(scale):
    first, second = (scale * 0.1 + scale * 0.2) * (1 + 4e-16), scale * 0.3
    assert first != second
    assert Record(first, feasible=True).value == Record(second, feasible=True).value
