"""Tuning for a front and for a weighted sum."""

import json

import numpy as np
import pytest
from crates import crate, crate_study

from shuntlab.framework import InputError, solve
from shuntlab.tuning import TuningStudy, tune
from shuntlab.tuning.irace import runner
from shuntlab.tuning.irace.export import export
from support import csv_rows, stored_runs

pytestmark = [
    pytest.mark.usefixtures("shared_worker"),
    pytest.mark.filterwarnings("ignore:The held-out instances are too few"),
]


@pytest.fixture
def study(tmp_path):
    return crate_study(
        tmp_path,
        instances=[crate(1), crate(2)],
        test_instances=[crate(seed) for seed in range(3, 9)],
        algorithms=["draw"],
        seeds=1,
        test_seeds=1,
        trials=6,
        batch=2,
        finalists=1,
    )


def test_more_samples_win_and_a_resumed_study_keeps_its_reference_points(study, tmp_path):
    whole = tune(study, tmp_path / "whole", report=False)
    assert whole.parameters["draw"]["count"] > 20 and whole.outcomes["draw"].helped
    assert whole.trials.score[0] == 0 > whole.trials.score.min()
    assert set(whole.held_out.runs.indicator) == {"hypervolume_gap"}
    tune(study | {"trials": 3}, tmp_path / "parts", report=False)
    (tmp_path / "parts" / "runs.sqlite").unlink()  # The journal alone must know the points.
    assert tune(study, tmp_path / "parts", report=False).trial_rows == whole.trial_rows
    for change, cause in (
        ({"objectives": ["cost", "bulk"]}, "the choice of objectives was"),
        ({"objectives": None}, "the choice of objectives was removed"),
        ({"front_size": 7}, "front_size was 1000 and is now 7"),
        ({"reference_point": [300, 0]}, "the reference_point of crate-1 was added"),
    ):
        with pytest.raises(InputError, match=f"cannot be resumed, since {cause}"):
            tune(study | change, tmp_path / "parts", report=False)


@pytest.mark.full
def test_the_report_states_the_points_of_training_and_of_the_test(study, tmp_path):
    tune(study | {"reference_point": [300, 0], "test_instances": [crate(3)]}, tmp_path)
    for folder, count in ((tmp_path, 2), (tmp_path / "held-out", 1)):
        rows = csv_rows(folder / "tables" / "reference-points.csv")
        assert [float(r["cost"]) for r in rows if r["point"] == "reference"] == [300] * count


def test_a_weighted_sum_is_tuned_and_tested_as_such(study, tmp_path):
    runs = tune(study | {"objectives": {"profit": 2}}, tmp_path, report=False).held_out.runs
    assert runs.objective.equals(-2 * runs.objective_profit)


def test_every_trial_is_scored_on_the_span_from_the_first_value(study, tmp_path):
    wide = [{"instance": crate(seed), "best_known": 1, "first_value": 1e9} for seed in (1, 2)]
    plain = {"objectives": None, "instances": wide, "trials": 3, "ablation": False}
    scores = tune(study | plain, tmp_path, report=False).trials.score
    assert len(scores) == 3 and scores.between(1e-9, 1e-4).all()


def test_an_instance_without_a_front_is_warned_of(study, tmp_path):
    with pytest.warns(UserWarning, match="no feasible plan on crate-2"):
        tuned = tune(study | {"instances": [crate(1), crate(2, least=9)]}, tmp_path, report=False)
    assert tuned.trials.score[0] == 100


def test_an_entry_that_makes_no_front_is_refused_before_any_run(study, tmp_path):
    with pytest.raises(InputError, match=r"algorithms\[1\]: objectives: sa makes no front"):
        tune(study | {"algorithms": ["draw", "sa"]}, tmp_path)
    assert stored_runs(tmp_path) == 0


@pytest.mark.parametrize("choice", [["cost", "profit"], {"cost": 1, "profit": 3}])
def test_iraces_runner_scores_the_chosen_objectives(study, tmp_path, capsys, choice):
    (folder,) = export(TuningStudy(**study | {"objectives": choice}), tmp_path, progress=False)
    assert runner.main(folder, ["1", "1", "5", "crate-1.json", "count=200"]) == 0
    known = json.loads((folder / "target.json").read_text())["instances"]["crate-1.json"]
    result = solve(crate(1), "draw", objectives=choice, seed=5, parameters={"count": 200})
    value = result.objective
    if result.front:
        ideal, corner = np.array([known["box"]["ideal"], known["box"]["reference"]])
        points = np.array([list(point.objectives.values()) for point in result.front])
        x, y = np.minimum(1, (points - ideal) / (corner - ideal)).T
        value = -np.diff(x, append=1) @ (1 - y)
    gap = (value - known["value"]) / abs(known["value"])
    assert value < 0 and float(capsys.readouterr().out) == pytest.approx(100 * gap / (1 + abs(gap)))
