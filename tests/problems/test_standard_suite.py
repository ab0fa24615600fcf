"""The standard suite's files are sound, and what is said of its recorded runs is true."""

import json
import zlib
from functools import cache

import numpy as np
import pytest
from scipy.stats import kruskal, wilcoxon

from shuntlab.framework import load
from shuntlab.framework.files.parameter_files import read_parameters
from shuntlab.framework.harness import Study
from shuntlab.framework.harness.study.loader import Loader
from shuntlab.framework.harness.suites.folder import with_suite_notes
from shuntlab.framework.harness.suites.recording import read_recording, recorded_runs
from shuntlab.problems.suite import rule
from shuntlab.tuning import TuningStudy
from support import PROBLEMS, document, shuntlab

LOCAL_SEARCHES = ("sa", "tabu", "ils", "vns", "alns")
TEXTBOOK = ("sa-textbook", "tabu-textbook", "ga-textbook")
RECORDED = (*LOCAL_SEARCHES, "ga+ls", "aco+ls", *TEXTBOOK, "random")
SUITE, SECOND = (Loader(Study(suite=f"standard@{n}")).suite for n in (1, 2))
every_problem = pytest.mark.parametrize("problem", PROBLEMS)


@cache
def subjects(problem):
    return Loader(Study(suite="standard@1", problems=[problem])).suite_subjects("test")


@cache
def recording(problem):
    return read_recording(SUITE.runs_path(problem))


def runs(subject, label):
    return list(recorded_runs(recording(subject.problem.name), label, subject, 10))


def values(subject, label):
    return [record.value for _, record in runs(subject, label)]


@pytest.mark.full
def test_verify_checks_every_best_known_plan_and_says_why_it_repeats_no_run():
    status, out, _ = shuntlab("verify", "standard@1")
    assert (status, "120 plans checked, 0 runs repeated, 0 differences" in out) == (0, True)
    assert out.count("frozen as the record of commit a9924b1") == 1


@pytest.mark.full
def test_the_caveat_is_true_of_the_recorded_runs():
    def tries(label, role):
        return [
            sum(n["tries"] for name, n in record.operators.items() if name.startswith(role))
            for problem in PROBLEMS
            for subject in subjects(problem)
            for _, record in runs(subject, label)
        ]

    assert tries("ga+ls", "crossover/") == [0] * 600
    assert min(tries("ga-textbook", "crossover/")) > 0
    assert np.mean(tries("aco+ls", "ant/")) == pytest.approx(4, abs=0.1)


@pytest.mark.full
@every_problem
@pytest.mark.parametrize("suite", [SUITE, SECOND], ids=["1", "2"])
def test_the_files_are_what_the_rule_draws(problem, suite):
    for role in ("test", "tuning"):
        drawn = json.loads(json.dumps(list(rule.draw(problem, role, suite.definition.version))))
        assert [document(path) for path in suite.instances(problem, role)] == drawn


def test_the_name_means_version_2_and_older_labels_keep_their_contents():
    assert Loader(Study(suite="standard")).suite.path == SECOND.path
    first, second = (
        {path.stem for path in suite.instances("shuttle")} for suite in (SUITE, SECOND)
    )
    assert (len(first), len(second), first & second) == (20, 20, set())
    assert load("standard/shuttle-test-01").source == load("standard@1/shuttle-test-01").source


def test_the_tuning_study_of_version_2_has_its_rivals():
    def labels(entries):
        return [e if isinstance(e, str) else e.get("label", e["name"]) for e in entries]

    tuned = TuningStudy.load(SECOND.tuning_path).algorithms
    assert labels(tuned) == labels(SECOND.definition.algorithms)


@pytest.mark.full
def test_version_2_is_sound():
    assert shuntlab("verify", "standard@2", "--sample", 0)[0] == 0
    for problem in PROBLEMS:
        for label, rival in read_recording(SECOND.runs_path(problem)).algorithms.items():
            tuned = read_parameters(SECOND.tuned_path).setting_for(
                rival.name, label, False, problem
            )
            assert tuned.parameters.items() <= rival.parameters.items()
        for path in SECOND.instances(problem, "test"):
            best = document(SECOND.best_folder(problem) / path.name)
            assert best["effort"] >= 20 * SECOND.definition.evaluations[problem]


@every_problem
def test_in_version_2_the_methods_do_what_they_are_named_for_and_beat_a_descent(problem):
    rivals = read_recording(SECOND.runs_path(problem)).algorithms

    def every_run(label):
        return [run for own in rivals[label].runs.values() for run in own]

    for label, role, least in (
        ("ga+ls", "crossover/", 200),
        ("aco+ls", "ant/", 150),
        ("alns", "repair/", 2000),
    ):
        for run in every_run(label):
            assert sum(n[0] for name, n in run.operators.items() if name.startswith(role)) >= least
    assert min(run.details["iterations"] for run in every_run("tabu-textbook")) >= 1000
    sa, descent = (
        [np.mean([run.objective for run in own]) for _, own in sorted(rivals[label].runs.items())]
        for label in ("sa", "descent")
    )
    assert wilcoxon(sa, descent, alternative="less").pvalue < 0.01


@pytest.mark.full
@every_problem
def test_the_suite_leaves_room(problem):
    assert tuple(recording(problem).algorithms) == RECORDED
    for subject in subjects(problem):
        least = min(value for label in RECORDED for value in values(subject, label))
        assert subject.best_known <= least < subject.first_value
    for label in RECORDED:
        solved = [np.median(values(each, label)) <= each.best_known for each in subjects(problem)]
        assert sum(solved) <= 2, label


@pytest.mark.full
def test_the_local_searches_differ_on_four_instances_in_five():
    every = (subject for problem in PROBLEMS for subject in subjects(problem))
    tests = [kruskal(*(values(subject, name) for name in LOCAL_SEARCHES)) for subject in every]
    assert np.mean([test.pvalue < 0.01 for test in tests]) >= 0.8


def test_the_data_stays_small():
    files = (path for path in SUITE.path.parent.glob("standard*/**/*") if path.is_file())
    assert sum(len(zlib.compress(path.read_bytes(), 1)) for path in files) < 10**7


def test_a_store_from_before_the_freeze_learns_of_it_and_of_the_caveat():
    manifest = with_suite_notes({"suite": "standard, version 1"})
    assert manifest["frozen"] == dict.fromkeys(PROBLEMS, "commit a9924b1")
    assert "ga+ls makes no crossover" in manifest["caveat"]
    assert with_suite_notes({"suite": "standard, version 9"}).keys() == {"suite"}
