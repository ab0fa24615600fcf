"""The standard suite's files are sound, leave room, and still describe the present algorithms."""

import json
import math
import zlib
from functools import cache

import numpy as np
import pytest
from scipy.stats import kruskal

from shuntlab.framework import solve
from shuntlab.framework.harness import Record, Study
from shuntlab.framework.harness.store.records import thin
from shuntlab.framework.harness.study.loader import Loader
from shuntlab.framework.harness.suites.recording import read_recording, recorded_runs
from shuntlab.framework.harness.suites.upkeep import check_best_plans
from shuntlab.framework.harness.verification import Verification, same_course
from shuntlab.problems.suite import rule
from support import PROBLEMS, document

LOCAL_SEARCHES = ("sa", "tabu", "ils", "vns", "alns")
QUICK = (*LOCAL_SEARCHES, "ga+ls", "aco+ls", "sa-textbook", "tabu-textbook")
RECORDED = (*QUICK, "ga-textbook", "random")
SUITE = Loader(Study(suite="standard")).suite
every_problem = pytest.mark.parametrize("problem", PROBLEMS)


@cache
def subjects(problem):
    return Loader(Study(suite="standard", problems=[problem])).suite_subjects("test")


@cache
def recording(problem):
    return read_recording(SUITE.runs_path(problem))


def runs(subject, label):
    return list(recorded_runs(recording(subject.problem.name), label, subject, 10))


def values(subject, label):
    return [record.value for _, record in runs(subject, label)]


def test_every_best_known_plan_passes_the_checker():
    outcome = Verification()
    check_best_plans(SUITE, outcome)
    assert (outcome.checked, outcome.differences, outcome.skipped) == (120, [], [])


@every_problem
def test_the_files_are_what_the_rule_draws(problem):
    for role in ("test", "tuning"):
        drawn = json.loads(json.dumps(list(rule.draw(problem, role))))
        assert [document(path) for path in SUITE.instances(problem, role)] == drawn


@every_problem
def test_the_suite_leaves_room(problem):
    assert tuple(recording(problem).algorithms) == RECORDED
    for subject in subjects(problem):
        least = min(value for label in RECORDED for value in values(subject, label))
        assert subject.best_known <= least < subject.first_value
    for label in RECORDED:
        solved = [np.median(values(each, label)) <= each.best_known for each in subjects(problem)]
        assert sum(solved) <= 2, label


def test_the_local_searches_differ_on_four_instances_in_five():
    every = (subject for problem in PROBLEMS for subject in subjects(problem))
    tests = [kruskal(*(values(subject, name) for name in LOCAL_SEARCHES)) for subject in every]
    assert np.mean([test.pvalue < 0.01 for test in tests]) >= 0.8


def test_the_data_stays_small():
    files = (path for path in SUITE.path.rglob("*") if path.is_file())
    assert sum(len(zlib.compress(path.read_bytes(), 1)) for path in files) < 10**7


@every_problem
@pytest.mark.parametrize("label", RECORDED)
def test_the_present_code_repeats_the_recorded_runs(problem, label):
    """If this fails after a change to a search, record the suite anew: see docs/suites.md.

    Each algorithm repeats a whole run on one problem, and the beginning of one on the others.
    """
    number, turn = PROBLEMS.index(problem), RECORDED.index(label)
    subject = subjects(problem)[turn % 3]
    setup, then = runs(subject, label)[0]
    whole = number == (turn % len(PROBLEMS) if label in QUICK else len(PROBLEMS) - 1)
    share = 1 if whole else 0.15 if label in QUICK else 0.01
    steps = then.trace[then.trace[:, 0] <= share * subject.evaluations]
    if not (whole or len(steps)):
        steps = then.trace[:1] if label in QUICK else pytest.skip("it has no plan so early")
    result = solve(
        subject.problem,
        setup.algorithm_name,
        seed=setup.seed,
        evaluations=subject.evaluations,
        target=None if whole else steps[-1, 2],
        without=subject.without,
        parameters={"local_search": True} if label.endswith("+ls") else {},
    )
    assert result.parameters == setup.parameters
    now = thin(result.trace)
    if whole:
        assert same_course(Record(result.objective, trace=now), then)
    else:
        assert now[-1, 0] == steps[-1, 0]
        assert math.isclose(now[-1, 2], steps[-1, 2])
