"""Files that a release has written open whole in every later one. Never regenerate them."""

import shutil
import tomllib
import warnings
from pathlib import Path

import pytest

from shuntlab.framework import check, solve
from shuntlab.framework.harness import compare, open_results, report, verify
from shuntlab.framework.harness.store.database import open_store
from shuntlab.tuning import TuningStudy, tune
from shuntlab.tuning.irace import runner
from support import CASES, FIRST_PROBLEMS, ROOT, csv_rows, document, shuntlab, stored_runs

pytestmark = pytest.mark.usefixtures("shared_worker")
RELEASED = ROOT / "tests" / "formats" / "1-released"
SECOND = RELEASED.with_name("2-released")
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
def test_a_store_is_read_unchanged_and_keeps_its_runs_when_it_is_upgraded(written, tmp_path):
    store = Path(shutil.copy(written / "runs.sqlite", tmp_path))
    before = open_results(tmp_path)
    assert store.read_bytes() == (written / "runs.sqlite").read_bytes()
    study = {"instances": ["guo-lei-2014"], "algorithms": ["sa"], "seeds": 1, "evaluations": 99}
    added = compare(study | {"start": "random"}, tmp_path, report=False)
    assert (list(added.runs.start), added.operators.tries.sum() > 0) == (["random"], True)
    assert (stored_runs(tmp_path), verify(tmp_path, sample=0).checked) == (7, 7)
    assert set(before.runs.start) == {"constructed"}
    with open_store(tmp_path, write=True) as upgraded:
        upgraded.save_manifest(before.manifest)
    assert open_results(tmp_path).run_rows == before.run_rows


@pytest.mark.parametrize("writable", [True, False])
def test_a_killed_store_with_a_write_ahead_log_opens_whole(tmp_path, monkeypatch, writable):
    shutil.copytree(RELEASED / "killed", tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr("os.access", lambda *_: writable)  # Permissions do not bind the superuser.
    assert len(open_results(tmp_path).run_rows) == 3
    left = {"runs.sqlite"} if writable else {"runs.sqlite", "runs.sqlite-wal"}
    assert {path.name for path in tmp_path.iterdir()} == left
    assert len(open_results(tmp_path).run_rows) == 3


@pytest.mark.parametrize("problem", FIRST_PROBLEMS)
def test_an_instance_is_read_and_its_result_scores_the_same(problem):
    instance, result = (RELEASED / "instances" / f"{problem}{end}.json" for end in ("", ".result"))
    assert check(instance, result).objective == pytest.approx(document(result)["objective"])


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


def test_a_recorded_suite_opens_whole(tmp_path):
    compare({"suite": SECOND / "suite"}, tmp_path, report=False)
    then = csv_rows(SECOND / "suite-runs.csv")
    for now, row in zip(csv_rows(tmp_path / "runs.csv"), then, strict=True):
        assert row.items() <= now.items()
    status, out, _ = shuntlab("verify", SECOND / "suite", "--sample", 0)
    assert (status, "2 plans checked" in out) == (0, True)


def test_an_irace_target_still_answers(tmp_path, capsys):
    """Its `target-runner` is not kept, since it names a Python. It calls this module's `main`."""
    folder = shutil.copytree(SECOND / "irace", tmp_path / "irace")
    setting = ["moves=swap", "cooling=linear", "reheats=1"]
    assert runner.main(folder, ["1", "1", "5", "siding-route-1.json", *setting]) == 0
    parameters = dict(word.split("=") for word in setting)
    found = solve(CASES / "siding-route-1.json", seed=5, evaluations=100, parameters=parameters)
    assert float(capsys.readouterr().out) == pytest.approx(100 * (1 - 217 / found.objective))
    assert runner.main(folder, ["--parameters", *setting]) == 0
    (entry,) = tomllib.loads(capsys.readouterr().out)["algorithms"]
    assert entry["parameters"] == found.parameters
