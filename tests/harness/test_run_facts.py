"""What a study records and says of its runs: their start, operators, fallback and applicability."""

import warnings
from dataclasses import replace

import pytest

from shuntlab.framework import FallbackWarning, InputError, generate, solve
from shuntlab.framework.harness import Study, compare, verify
from shuntlab.framework.harness.execution.executors import execute
from shuntlab.framework.harness.study.design import Design
from shuntlab.tuning import tune
from support import csv_rows, shuntlab, stored_runs

pytestmark = pytest.mark.usefixtures("shared_worker")

PLUGIN = """
from shuntlab.framework import Algorithm, Integer, NotApplicableError, Struct, kernel
class Box(Struct):
    items: list
@kernel
def count(box): return len(box.items)
class Uncompiled(Algorithm):
    spare = Integer(1, tune=(1, 9))
    def search(self, run): run.evaluate_all(run.sample(count(Box(items=[1]))))
class Choosy(Uncompiled):
    def search(self, run):
        if run.encoding.size > 10: raise NotApplicableError("it needs at most 10 sites")
        run.evaluate_all(run.sample(9))
"""


@pytest.fixture
def study(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    return {
        "plugins": [tmp_path / "mine.py"],
        "instances": [{"generate": "siding-route", "sizes": [8, 20, 30]}],
        "algorithms": ["sa"],
        "seeds": 2,
        "evaluations": 60,
    }


def test_a_random_start_is_another_run_and_is_stored_with_the_operators_counts(study, tmp_path):
    constructed = compare(study, tmp_path, report=False).runs
    results = compare(study | {"start": "random"}, tmp_path, report=False)
    assert stored_runs(tmp_path) == 12
    assert results.runs.objective.iloc[-1] > constructed.objective.iloc[-1]
    assert {row["start"] for row in csv_rows(tmp_path / "runs.csv")} == {"random"}
    record = results.records("siding-route-30-1")[0]
    instance = generate("siding-route", size=30, seed=1)
    alone = solve(instance, seed=record.seed, evaluations=60, start="random").to_dict()
    assert [getattr(record, name) for name in ("objective", "operators", "start")] == [
        alone[name] for name in ("objective", "operators", "start")
    ]
    tries = sum(int(row["tries"]) for row in csv_rows(tmp_path / "operators.csv"))
    assert tries == sum(row[2] for row in results.operators_table().rows) > 0
    outcome = verify(tmp_path)
    assert (outcome.repeated, outcome.differences) == (6, [])


@pytest.mark.full
def test_tuning_starts_at_random_throughout_and_is_not_resumed_from_elsewhere(study, tmp_path):
    study |= {"trials": 2, "test_seeds": 1}
    at_random = tune(study | {"start": "random"}, tmp_path / "a", report=False)
    assert set(at_random.held_out.runs.start) == {"random"}
    assert at_random.trials.score[0] != tune(study, tmp_path / "b", report=False).trials.score[0]
    with pytest.raises(InputError, match="start was random and is now constructed"):
        tune(study, tmp_path / "a")


@pytest.mark.parametrize("command", [compare, tune])
def test_a_fallback_is_said_once_and_recorded_for_each_run(study, tmp_path, command):
    study |= {"algorithms": ["Uncompiled"]} | ({"trials": 2} if command is tune else {})
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        warnings.filterwarnings("ignore", "The held-out instances are too few")
        outcome = command(study, tmp_path, report=False)
    assert [warning.category for warning in said] == [FallbackWarning]
    assert "Uncompiled on siding-route" in str(said[0].message)
    assert all(
        "Box.items" in reason for reason in getattr(outcome, "held_out", outcome).runs.fallback
    )


def test_an_algorithm_that_does_not_apply_is_named_and_meets_no_test_there(study, tmp_path):
    message = "Choosy does not apply to siding-route-20-1 and 1 more: it needs at most 10 sites"
    with pytest.warns(UserWarning, match=message):
        results = compare(study | {"algorithms": ["sa", "Choosy"]}, tmp_path, report=False)
    assert list(results.pairwise.instance) == ["siding-route-8-1"]
    assert list(results.across.p) == [1]  # Three lost instances would give 0.25.
    assert shuntlab("report", tmp_path, "--figures", 0)[0] == 0
    assert message in (tmp_path / "report.html").read_text()
    with pytest.raises(InputError, match=r"Choosy on siding-route-.0-1: not applicable: it needs"):
        tune(study | {"algorithms": ["Choosy"]}, tmp_path / "tuning")


def test_a_parameter_that_has_no_effect_anywhere_in_its_grid_is_named(study):
    def plan(**parameters):
        Design(Study(**study | {"algorithms": [{"name": "ga", "parameters": parameters}]}))

    with pytest.warns(UserWarning, match="patience has no effect unless local_search is true"):
        plan(patience=[5, 9], local_search=False)
    with warnings.catch_warnings(action="error"):
        plan(patience=5, local_search=[False, True])


def test_a_worker_with_other_code_fails_its_run_and_says_so(study, standing_worker):
    task = next(iter(Design(Study(**study)).tasks.values()))
    assert task.sources
    ((_, record),) = execute(standing_worker, [replace(task, sources=dict.fromkeys(task.sources))])
    assert "differs from the study's" in record.failure
