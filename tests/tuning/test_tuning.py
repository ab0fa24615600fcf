"""Whole tuning studies: their verdicts, files and resuming."""

import errno
import json
import sqlite3
import tomllib
import warnings
from contextlib import closing

import optuna
import pytest
from optuna.storages.journal import JournalFileBackend

from shuntlab.framework import InputError, generate
from shuntlab.framework.harness import compare
from shuntlab.tuning import TuningStudy, tune
from shuntlab.tuning.evidence import least_instances
from shuntlab.tuning.journal import Journal
from support import (
    ROOT,
    csv_rows,
    shuntlab,
    start_shuntlab,
    stored_runs,
    wait_until,
)

# The module's shared study leaves its own copy of the plugin registered.
pytestmark = [
    pytest.mark.filterwarnings("ignore:the algorithm 'feverish'"),
    pytest.mark.usefixtures("shared_worker", "few_figures"),
]

# Far too hot to settle: the deliberately bad defaults. With `rebuild`, heat would do little harm.
PLUGIN = """
import time
from shuntlab.framework import Real
from shuntlab.framework.algorithms.annealing import Annealing
class Feverish(Annealing):
    name = "feverish"
    start_acceptance = Real(0.99, maximum=0.99, tune=(0.001, 0.99), log=True)
    end_ratio = Real(1.0, tune=(0.01, 1.0), log=True)
    def search(self, run):
        time.sleep(0.002)
        super().search(run)
"""
STUDY = """
plugins = ["feverish.py"]
instances = [{{ generate = "siding-route", sizes = [40], seeds = [1, 2, 3, 4] }}]
test_instances = [{{ generate = "siding-route", sizes = [40], seeds = [5, 6, 7, 8, 9, 10] }}]
finalists = 2
test_seeds = 1
ablation = false
evaluations = 3000
trials = {trials}
[[algorithms]]
name = "feverish"
parameters = {{ moves = "near-exchange,slide", reheats = {{ low = 0, high = 2 }} }}
"""


def write_study(folder, trials=17, edit=("", "")):
    (folder / "feverish.py").write_text(PLUGIN)
    (folder / "study.toml").write_text(STUDY.format(trials=trials).replace(*edit))
    return folder / "study.toml"


def files(folder):
    return (folder / "tuned.toml").read_text(), csv_rows(folder / "trials.csv")


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tuned")
    thorough = ("test_seeds = 1\nablation = false", "test_seeds = 4")
    return tune(write_study(folder, edit=thorough), folder)


def test_bad_defaults_are_beaten_on_held_out_instances(tuned):
    outcome = tuned.outcomes["feverish"]
    assert outcome.helped
    assert (outcome.p, outcome.gain.instances) == (2 / 2**6, 6)
    assert 0 < outcome.gain.low < outcome.gain.mean < outcome.gain.high
    assert outcome.tuned_score < outcome.default_score / 2
    assert outcome.ablation[0].parameter in ("start_acceptance", "end_ratio")
    page = (tuned.folder / "report.html").read_text()
    assert ("tuning helped" in page, "Ablation" in page, "PED-ANOVA" in page) == (True, True, False)


def test_the_defaults_come_first_and_hopeless_trials_are_pruned(tuned):
    trials = tuned.trials
    assert list(trials.trial) == list(range(17))
    assert trials.param_start_acceptance[0] == 0.99
    assert set(trials.param_moves) == {"near-exchange,slide"}
    assert set(trials.param_reheats[1:]) <= {0, 1, 2}
    assert 0 < trials[trials.state == "pruned"].runs.max() < trials.runs[0] == 8
    assert trials[trials.winner].final_score.item() == trials.final_score.min()


def test_the_journal_is_optunas_own(tuned):
    storage = optuna.storages.JournalStorage(JournalFileBackend(str(tuned.folder / "journal.log")))
    study = optuna.load_study(study_name="feverish", storage=storage)
    assert [trial.value for trial in study.trials] == list(tuned.trials.score)


def test_no_test_instance_runs_before_the_winner_is_chosen(tmp_path):
    log, chosen = tmp_path / "log", tmp_path / "tuned.toml"
    study = write_study(tmp_path, trials=3)
    seen = f"run.problem.label.split('-')[-1], os.path.exists({str(chosen)!r})"
    spy = f"with open({str(log)!r}, 'a') as log: print({seen}, file=log)"
    (tmp_path / "feverish.py").write_text("import os" + PLUGIN.replace("time.sleep(0.002)", spy))
    tune(study, tmp_path, report=False)
    assert set(log.read_text().splitlines()) == {f"{seed} {seed > 4}" for seed in range(1, 11)}


@pytest.mark.full
def test_a_killed_study_with_two_jobs_agrees_with_an_unbroken_one(tuned, tmp_path):
    study = write_study(tmp_path)
    with start_shuntlab("tune", study, "--out", tmp_path) as first:
        wait_until(lambda: stored_runs(tmp_path) >= 50)
        first.kill()
    assert not (tmp_path / "tuned.toml").exists()
    with (tmp_path / "journal.log").open("a") as journal:
        journal.write('{"op_code": 4, "wor')
    (tmp_path / "journal.log.lock").touch()
    query = "SELECT key, finished, seconds FROM runs"
    with closing(sqlite3.connect(tmp_path / "runs.sqlite")) as store:
        before = set(store.execute(query))
    tune(study, tmp_path, jobs=2, report=False)
    assert files(tmp_path) == files(tuned.folder)
    with closing(sqlite3.connect(tmp_path / "runs.sqlite")) as store:
        assert before < set(store.execute(query))


@pytest.mark.full
def test_raising_trials_extends_a_study_in_a_database_beside_the_study_file(tuned, tmp_path):
    storage = ("trials =", "storage = 'sqlite:///trials.db'\ntrials =")
    for trials in (7, 17):
        tune(write_study(tmp_path, trials, storage), tmp_path / "out", report=False)
    assert files(tmp_path / "out") == files(tuned.folder)
    assert (tmp_path / "trials.db").exists()
    assert not (tmp_path / "out" / "journal.log").exists()
    changed = TuningStudy.load(tmp_path / "study.toml").model_copy(update={"seed": 1})
    with pytest.raises(InputError, match="or give the study another name or storage"):
        tune(changed, tmp_path / "new")


def test_a_database_that_an_earlier_release_left_in_the_working_folder_is_found(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study").mkdir()
    (tmp_path / "runs.sqlite").touch()
    with closing(sqlite3.connect("trials.db")) as old:
        old.executescript("CREATE TABLE studies AS SELECT 'study/feverish' AS study_name")
    storage = ("trials =", "storage = 'sqlite:///trials.db'\ntrials =")
    study = TuningStudy.load(write_study(tmp_path / "study", edit=storage))
    with pytest.warns(UserWarning, match="Move that file to .*study.trials.db"):
        assert Journal(study, tmp_path).shown == "sqlite:///trials.db"
    assert Journal(study, tmp_path / "new").shown.endswith("study/trials.db")


def test_test_instances_may_be_added_and_too_few_are_announced_before_any_run(tmp_path):
    few = write_study(tmp_path, trials=1, edit=("7, 8, 9, 10", "7"))
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "The held-out")
        with pytest.raises(UserWarning, match=r"too few .*: 3\. .* at least 6 test_instances"):
            tune(few, tmp_path)
    assert stored_runs(tmp_path) == 0
    with pytest.warns(UserWarning, match="too few"):
        tune(few, tmp_path, report=False)
    more = tune(write_study(tmp_path, trials=1), tmp_path, report=False)
    assert more.outcomes["feverish"].gain.instances == 6


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("high = 2", "high = 3"), "the parameter reheats was 0 to 2 and is now 0 to 3"),
        (("1, 2, 3, 4", "1, 2, 3"), "the training instance siding-route-40-4 was removed"),
        (("3000", "4000"), "evaluations was 3000 and is now 4000"),
    ],
)
def test_resuming_a_changed_study_is_refused_with_the_difference(tuned, tmp_path, edit, message):
    with pytest.raises(InputError, match=message):
        tune(write_study(tmp_path, edit=edit), tuned.folder)


def test_a_broken_algorithm_stops_tuning_and_leaves_no_trial(tmp_path):
    study = write_study(tmp_path, trials=1)
    (tmp_path / "feverish.py").write_text(PLUGIN.replace("time.sleep(0.002)", "self.slak"))
    status, _, err = shuntlab("tune", study, "--out", tmp_path)
    assert (status, "slak" in err, (tmp_path / "tuned.toml").exists()) == (3, True, False)
    (tmp_path / "feverish.py").write_text(PLUGIN)
    mended = tune(study, tmp_path, report=False)
    assert (mended.trials.failed[0], "only for the defaults" in repr(mended)) == (0, True)
    (tmp_path / "feverish.py").write_text(PLUGIN.replace("Real(1.0,", "Real(0.5,"))
    with pytest.warns(UserWarning, match="has changed since its first trial"):
        assert tune(study, tmp_path, report=False).parameters["feverish"]["end_ratio"] == 0.5


def test_a_journal_that_fills_the_disk_is_named_and_keeps_whole_lines(tmp_path, monkeypatch):
    def half_a_line(*_):
        with (tmp_path / "journal.log").open("a") as journal:
            journal.write('{"op_code": 0, "wor')
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(JournalFileBackend, "append_logs", half_a_line)
    status, _, err = shuntlab("tune", write_study(tmp_path), "--out", tmp_path)
    assert (status, (tmp_path / "journal.log").read_text()) == (2, "")
    assert err.endswith("journal.log: cannot be written: No space left on device\n")


def test_solve_and_compare_take_the_tuned_parameters(tuned, tmp_path):
    file, plugin = tuned.folder / "tuned.toml", tuned.folder / "feverish.py"
    winner = tomllib.loads(file.read_text())["algorithms"][0]["parameters"]
    out = shuntlab(
        "solve",
        "guo-lei-2014",
        "--plugin",
        plugin,
        "--parameters",
        file,
        "--evaluations",
        9,
        "--json",
    )[1]
    assert json.loads(out)["parameters"] == winner == tuned.parameters["feverish"]
    fields = {
        "instances": ["guo-lei-2014"],
        "algorithms": ["feverish"],
        "seeds": 1,
        "evaluations": 9,
    }
    results = compare(fields, tmp_path, parameters=file, report=False)
    assert results.manifest["algorithms"][0]["parameters"]["siding-route"] == winner
    assert shuntlab("solve", "guo-lei-2014", "-a", "tabu", "--parameters", file)[0] == 2


@pytest.mark.parametrize("pruner", ["wilcoxon", pytest.param("none", marks=pytest.mark.full)])
def test_one_instance_warns_and_the_defaults_win_a_tie(tmp_path, pruner):
    study = TuningStudy(
        instances=[generate("siding-route", size=3)], algorithms=["sa", "tabu"], evaluations=200,
        trials=6, sampler="random", pruner=pruner, finalists=1, test_seeds=2,
    )  # fmt: skip
    with pytest.warns(UserWarning, match="only one instance"):
        result = tune(study, tmp_path, report=pruner == "none")
    assert [outcome.helped for outcome in result.outcomes.values()] == [False, False]
    assert "so they are kept" in result.outcomes["sa"].sentence
    with closing(sqlite3.connect(tmp_path / "runs.sqlite")) as store:
        assert not {seed for (seed,) in store.execute("SELECT seed FROM runs")} & set(
            result.held_out.runs.seed
        )


@pytest.mark.full
def test_the_example_study_runs(tmp_path):
    small = {"trials": 2, "evaluations": 150, "seeds": 1, "test_seeds": 1, "ablation": False}
    example = TuningStudy.load(ROOT / "examples" / "tune.toml")
    assert len(example.test_instances[0]["seeds"]) >= least_instances(example.alpha, 4)
    small["test_instances"] = [example.test_instances[0] | {"seeds": [6]}]
    example = example.model_copy(update=small)
    assert list(tune(example, tmp_path, report=False).outcomes) == ["sa", "tabu", "ga", "aco"]
