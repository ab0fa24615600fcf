"""Files that a release has written open whole in every later one. Never regenerate them."""

import shutil
import warnings

import pytest

from shuntlab.framework import check
from shuntlab.framework.harness import report, verify
from shuntlab.tuning import TuningStudy, tune
from support import CASES, ROOT, csv_rows, document, shuntlab

every_version = pytest.mark.parametrize(
    "written", sorted((ROOT / "tests" / "formats").iterdir()), ids=lambda path: path.name
)


@every_version
def test_a_store_opens_whole(written, tmp_path):
    shutil.copy(written / "runs.sqlite", tmp_path)
    report(tmp_path, figures=0)
    for now, then in zip(
        csv_rows(tmp_path / "runs.csv"), csv_rows(written / "runs.csv"), strict=True
    ):
        assert then.items() <= now.items()
    outcome = verify(tmp_path, sample=0)
    assert (outcome.checked, outcome.differences) == (6, [])


@every_version
def test_a_journal_is_resumed(written, tmp_path):
    shutil.copy(written / "journal.log", tmp_path)
    longer = TuningStudy.load(written / "tune.toml").model_copy(update={"trials": 4})
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the code of")
        trials = tune(longer, tmp_path, report=False).trials
    scores = [float(row["score"]) for row in csv_rows(written / "trials.csv")]
    assert (len(trials), list(trials.score[:3])) == (4, scores)


def test_a_journal_is_resumed_without_the_operators_that_have_come_since(tmp_path):
    written = ROOT / "tests" / "formats" / "1" / "before-replan"
    shutil.copy(written / "journal.log", tmp_path)
    longer = TuningStudy.load(written / "tune.toml").model_copy(update={"trials": 7})
    with pytest.warns(UserWarning, match="the code of"):
        trials = tune(longer, tmp_path, report=False).trials
    scores = [float(row["score"]) for row in csv_rows(written / "trials.csv")]
    assert (len(trials), list(trials.score[:4])) == (7, scores)
    assert "replan" not in (tmp_path / "journal.log").read_text()


@every_version
def test_a_result_and_a_parameter_file_are_read(written):
    instance, result = CASES / "siding-route-1.json", written / "result.json"
    assert check(instance, result).objective == document(result)["objective"]
    options = ("--plugin", written / "sampler.py", "--parameters", written / "tuned.toml")
    assert shuntlab("solve", instance, "--start", result, *options)[0] == 0
