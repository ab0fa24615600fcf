"""A suite with several versions, and one whose rivals are tuned."""

import json
import shutil
import tomllib

import optuna
import pytest
from optuna.storages.journal import JournalFileBackend

from shuntlab.framework import InputError, generate, load, register, solve
from shuntlab.framework.harness import compare, open_results, record
from shuntlab.tuning import tune, tune_like_rivals
from support import csv_rows, document, in_full, shuntlab

pytestmark = [
    pytest.mark.usefixtures("shared_worker"),
    pytest.mark.filterwarnings("ignore:The held-out instances are too few"),
]

BUDGETS = {"siding-route": 400, "track-assignment": 200}
DEFINITION = """
name = "mine"
version = {version}
seeds = 1
algorithms = ["sa"]
evaluations = {{ siding-route = 400, track-assignment = 200 }}
"""
TUNING = """
suite = "mine@2"
runs = 14
seeds = 1
finalists = 1
budget_share = 0.25
test_seeds = 1
ablation = false
algorithms = [{ name = "sa", parameters = { moves = "auto", reheats = [1, 2] } }]
"""
PLUGIN = """
from pathlib import Path
from shuntlab.framework import Suite, hookimpl

@hookimpl
def shuntlab_suites():
    return [Suite(f"mine@{n}", Path(__file__).parent / f"v{n}") for n in (2, 1)]
"""
QUIET = {"report": False, "progress": False}
ILS = {"name": "ils", "parameters": {"moves": "auto"}}


def write_suite(folder, version):
    folder.mkdir()
    (folder / "suite.toml").write_text(DEFINITION.format(version=version))
    for problem in BUDGETS:
        for role, seeds in (("test", (1, 2)), ("tuning", (3, 4, 5))):
            (folder / problem / role).mkdir(parents=True)
            for seed in seeds:
                instance = generate(problem, size=28, seed=10 * version + seed)
                path = folder / problem / role / f"{problem[0]}{seed}v{version}.json"
                path.write_text(json.dumps(instance))
    return folder


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    first, second = (write_suite(folder / f"blank{n}", n) for n in (1, 2))
    (second / "tuning.toml").write_text(TUNING)
    tune_like_rivals({"suite": second}, folder / "tuning", **QUIET)
    shutil.copy(folder / "tuning" / "tuned.toml", second)
    for number, blank in enumerate((first, second), 1):
        record(blank, folder / f"recording{number}", progress=False)
    return folder


@pytest.fixture
def finish(made, tmp_path):
    """Offers both versions, the second without one problem's runs. Calling it adds those."""
    for number in (1, 2):
        shutil.copytree(made / f"recording{number}" / "suite", tmp_path / f"v{number}")
    (tmp_path / "offer.py").write_text(PLUGIN)
    register(tmp_path / "offer.py")
    runs = tmp_path / "v2" / "track-assignment" / "runs.json.xz"
    aside = runs.rename(tmp_path / "aside")
    return lambda: aside.rename(runs)


def version(suite, out, **fields):
    return int(compare({"suite": suite} | fields, out, **QUIET).manifest["suite"][-1])


def listed():
    lines = shuntlab("list", "suites")[1].splitlines()
    return next(line.split()[1] for line in lines if line.startswith("mine,"))


def test_a_name_means_the_newest_version_that_is_wholly_recorded(finish, tmp_path):
    assert (version("mine", tmp_path / "a"), listed()) == (1, "mine@1")
    with pytest.warns(UserWarning, match="version 2 has no recorded runs yet on track-assignment"):
        assert version("mine@2", tmp_path / "b") == 2
    finish()
    assert (version("mine", tmp_path / "c"), listed()) == (2, "mine@2")
    assert version("mine@1", tmp_path / "d") == 1
    (tmp_path / "v1" / "siding-route" / "frozen.txt").write_text("release 7")
    outputs = [shuntlab("verify", name, "--sample", 0)[1] for name in ("mine", "mine@1")]
    assert ["release 7" in out for out in outputs] == [False, True]
    with pytest.raises(InputError, match="suite: unknown suite 'mine@3'"):
        version("mine@3", tmp_path / "e")


def test_a_label_keeps_its_contents(finish, tmp_path):
    before = load("mine/s1v1").source
    second = tmp_path / "v2" / "siding-route" / "test"
    shutil.copy(second / "s2v2.json", second / "s1v1.json")
    finish()
    assert load("mine/s1v1").source == load("mine@1/s1v1").source == before
    assert load("mine/s1v2").source == load("mine@2/s1v2").source != before
    with pytest.raises(InputError, match="unknown instance 's1v2'"):
        load("mine@1/s1v2")


def test_a_folder_stays_on_the_version_that_it_was_begun_on(finish, made, tmp_path):
    version("mine", tmp_path / "out")
    finish()
    with pytest.warns(UserWarning, match="begun on mine, version 1, and stays on it"):
        assert version("mine", tmp_path / "out", algorithms=[ILS]) == 1
    out = shutil.copytree(made / "recording1", tmp_path / "recording")
    with pytest.warns(UserWarning, match="stays on it"):
        assert "version = 1" in (record("mine", out, progress=False) / "suite.toml").read_text()


@pytest.mark.parametrize("kept_in", ["released file", in_full("file"), in_full("database")])
def test_trials_stay_on_the_version_that_they_were_begun_on(finish, tmp_path, kept_in):
    study = {"suite": "mine", "problems": ["siding-route"], "algorithms": [ILS], "trials": 2}
    study |= {"seeds": 1, "test_seeds": 1, "finalists": 1, "ablation": False}
    if kept_in == "database":
        study["storage"] = f"sqlite:///{tmp_path / 'trials.db'}"
    tune(study, tmp_path / "out", **QUIET)
    if kept_in == "released file":
        file = JournalFileBackend(str(tmp_path / "out" / "journal.log"))
        trials = optuna.load_study(study_name="ils", storage=optuna.storages.JournalStorage(file))
        facts = trials.user_attrs["shuntlab"]
        del facts["suite_version"]
        trials.set_user_attr("shuntlab", facts)
    finish()
    with pytest.warns(UserWarning, match="stays on it"):
        tuned = tune(study | {"trials": 3}, tmp_path / "out", **QUIET)
    assert (len(tuned.trials), tuned.held_out.instances[0][-2:]) == (3, "v1")
    afresh = tune(study | {"name": "afresh"}, tmp_path / "new", **QUIET)
    assert afresh.held_out.instances[0][-2:] == "v2"


def tuned_values(folder):
    entries = tomllib.loads((folder / "tuned.toml").read_text())["algorithms"]
    return {entry["problem"]: entry["parameters"] for entry in entries}


def test_rivals_are_recorded_with_each_problems_values_and_keep_their_facts(made, tmp_path):
    suite, values = made / "recording2" / "suite", tuned_values(made / "tuning")
    assert values["siding-route"] != values["track-assignment"]
    results = compare({"suite": suite}, tmp_path, **QUIET)
    for problem, (label, _) in results.problems.items():
        (run,) = results.records(label)
        path = suite / problem / "test" / f"{label}.json"
        again = solve(path, parameters=values[problem], seed=run.seed, evaluations=BUDGETS[problem])
        assert (run.objective, run.details["iterations"]) == (again.objective, again.iterations)
        assert run.cpu_seconds is not None
        used = results.manifest["algorithms"][0]["parameters"][problem]
        assert values[problem].items() <= used.items()


def test_a_newcomer_gets_the_tuning_of_the_rivals(finish, made, tmp_path):
    finish()
    path, out = tmp_path / "study.toml", tmp_path / "tuning"
    for problem in BUDGETS:
        path.write_text(
            f"suite = 'mine'\nproblems = ['{problem}']\nalgorithms = ['ils']\nseeds = 1"
        )
        held_out = tune_like_rivals(path, out, **QUIET)[problem].held_out
        assert held_out.instances == open_results(made / "tuning" / problem / "held-out").instances
        assert set(held_out.runs.evaluations) == {BUDGETS[problem]}
        assert 2 < sum(int(row["runs"]) for row in csv_rows(out / problem / "trials.csv")) <= 10
        assert f'"{problem[0]}' in (journal := (out / problem / "journal.log").read_text())
        assert f'v2":{BUDGETS[problem] // 4}' in journal.replace(" ", "")
    values = tuned_values(out)
    assert values.keys() == BUDGETS.keys()
    arguments = ("solve", "mine/t1v2", "--parameters", out / "tuned.toml", "--evaluations", 50)
    solved = json.loads(shuntlab(*arguments, "--json")[1])
    assert solved["algorithm"] == "ils"
    assert values["track-assignment"].items() <= solved["parameters"].items()


def test_an_entry_for_one_problem_comes_before_one_for_all(made, tmp_path):
    entries = [
        "{ name = 'ils', parameters = { kick = 2 } }",
        "{ name = 'ils', problem = 'track-assignment', parameters = { kick = 3 } }",
        "{ name = 'sa', problem = 'track-assignment', parameters = { reheats = 7 } }",
    ]
    (tmp_path / "p.toml").write_text(f"algorithms = [{', '.join(entries)}]")
    study = {"suite": made / "blank1", "algorithms": ["ils", "sa"], "recorded": False}
    with pytest.warns(UserWarning, match="none of the tuned values of sa on siding-route,"):
        results = compare(study, tmp_path, parameters=tmp_path / "p.toml", **QUIET)
    ils, sa = (entry["parameters"] for entry in results.manifest["algorithms"])
    assert [(ils[p]["kick"], sa[p]["reheats"]) for p in BUDGETS] == [(2, 3), (3, 7)]


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ("suite = 'mine@1'", "suite: the rivals of mine, version 1 were not tuned"),
        ("suite = 'mine@2'\nevaluations = 9", "evaluations: the rivals were tuned without it"),
        ("instances = ['guo-lei-2014']\nalgorithms = ['sa']\nevaluations = 9", "suite: name one"),
        ("suite = 'mine@2'\nalgorithms = ['sx']", "algorithms[0]: unknown algorithm 'sx'"),
    ],
)
def test_what_cannot_be_tuned_like_the_rivals_is_explained(finish, tmp_path, study, message):
    (path := tmp_path / "study.toml").write_text(study)
    status, _, error = shuntlab("tune", path, "--like-rivals", "--out", tmp_path / "out")
    assert (status, f"study.toml: {message}" in error) == (2, True), error


def test_references_are_shown_but_not_ranked(made, tmp_path):
    suite = shutil.copytree(made / "recording1" / "suite", tmp_path / "suite")
    for path in suite.glob("*/best/*.json"):
        best = document(path)
        best["first_value"] = best["objective"] + 8
        paper = best["objective"] + 2 if "siding" in str(path.parent.parent.name) else None
        references = {"paper": paper, "exact": best["objective"]}
        path.write_text(json.dumps(best | {"references": references, "effort": 10**9}))
    results = compare({"suite": suite, "algorithms": [ILS]}, tmp_path / "out", **QUIET)
    assert set(results.league.algorithm) == {"ils", "sa"}
    (table,) = (each for each in results.main_tables() if each.title.startswith("References"))
    assert list(map(list, table.rows)) == [["paper", 25, 100, 62.5], ["exact", 0, 0, 0]]
    anew = record(suite, shutil.copytree(made / "recording1", tmp_path / "anew"), progress=False)
    assert document(anew / "siding-route/best/s1v1.json")["references"].keys() == references.keys()
