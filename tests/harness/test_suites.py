"""A suite of one's own: recording it, comparing with it, tuning on it and verifying it."""

import errno
import json
import lzma
import shutil
from pathlib import Path

import pytest

from shuntlab.framework import InputError, check, generate, load, register, solve
from shuntlab.framework.harness import compare, open_results, record, report, verify
from shuntlab.tuning import tune
from support import csv_rows, document, shuntlab

pytestmark = pytest.mark.usefixtures("shared_worker")

DEFINITION = """
name = "mine"
version = 3
caveat = "Too <short>."
seeds = 3
without = ["slide"]
algorithms = ["sa", { name = "random", label = "floor", seeds = 2 }]
evaluations = { siding-route = 400, track-assignment = 150 }
"""
PLUGIN = """
from pathlib import Path
from shuntlab.framework import Suite, hookimpl

@hookimpl
def shuntlab_suites():
    return [Suite("mine", Path({folder!r}))]
"""


@pytest.fixture(scope="module")
def blank(tmp_path_factory):
    folder = tmp_path_factory.mktemp("blank")
    (folder / "suite.toml").write_text(DEFINITION)
    for problem in ("siding-route", "track-assignment"):
        for role, seeds in (("test", (1, 2)), ("tuning", (3, 4, 5))):
            (folder / problem / role).mkdir(parents=True)
            for seed in seeds:
                instance = json.dumps(generate(problem, size=28, seed=seed))
                (folder / problem / role / f"{problem[0]}{seed}.json").write_text(instance)
    return folder


@pytest.fixture(scope="module")
def suite(blank, tmp_path_factory):
    return record(blank, tmp_path_factory.mktemp("recording"), progress=False)


@pytest.fixture
def copy(suite, tmp_path):
    return shutil.copytree(suite, tmp_path / "copy")


def run(suite, out, **fields):
    return compare({"suite": suite} | fields, out, report=False, progress=False)


def edit_runs(suite, change):
    path = suite / "siding-route" / "runs.json.xz"
    recording = json.loads(lzma.decompress(path.read_bytes()))
    change(recording)
    path.write_bytes(lzma.compress(json.dumps(recording).encode()))


def test_a_study_of_one_algorithm_gets_the_recorded_runs_without_their_times(suite, tmp_path):
    results = run(suite, tmp_path, algorithms=["sa"])
    assert results.algorithms == ["sa", "sa (recorded)", "floor"]
    rows = csv_rows(tmp_path / "runs.csv")
    own, recorded = ([r for r in rows if r["algorithm"] == a] for a in results.algorithms[:2])
    shared = ("instance", "seed", "objective", "evaluations", "score", "area", "reheats")
    assert [[r[key] for key in shared] for r in own] == [[r[k] for k in shared] for r in recorded]
    assert {(r["status"], r["seconds"]) for r in recorded} == {("recorded", "")}
    assert [r["evaluations"] for r in own] == ["400"] * 6 + ["150"] * 6
    assert results.summary.query("algorithm != 'sa'").seconds_to_best.isna().all()
    assert "slide" not in set(results.operators.operator)
    assert "slide" in solve(suite / "siding-route/test/s1.json", evaluations=400).operators


def test_a_study_takes_some_problems_seeds_and_recorded_algorithms(suite, tmp_path):
    fields = {"problems": ["track-assignment"], "seeds": 1, "recorded": ["floor"]}
    runs = run(suite, tmp_path, algorithms=["tabu"], **fields).runs
    pairs = [(instance, name) for instance in ("t1", "t2") for name in ("tabu", "floor")]
    assert list(zip(runs.instance, runs.algorithm, strict=True)) == pairs


@pytest.mark.parametrize("own", [{"evaluations": 50}, {"start": "random"}, {"without": ["swap"]}])
def test_recorded_runs_are_left_out_where_they_do_not_compare(suite, tmp_path, own):
    with pytest.warns(UserWarning, match="recorded runs do not compare"):
        assert run(suite, tmp_path, algorithms=["tabu"], seeds=1, **own).algorithms == ["tabu"]


@pytest.mark.full
def test_the_report_needs_the_store_alone(copy, tmp_path):
    before = run(copy, tmp_path / "out", algorithms=["tabu"], control="sa").league
    shutil.rmtree(copy)
    assert report(tmp_path / "out", figures=1).league.equals(before)
    page = (tmp_path / "out" / "report.html").read_text()
    assert "the suite mine, version 3" in page
    assert "Against sa" in page
    assert "Too &lt;short&gt;." in page
    assert "nan" not in (tmp_path / "out" / "tables" / "summary.csv").read_text()


def test_a_plugin_offers_a_suite_and_its_instances_by_name(suite, tmp_path):
    (tmp_path / "offer.py").write_text(PLUGIN.format(folder=str(suite)))
    register(tmp_path / "offer.py")
    assert run("mine", tmp_path).algorithms == ["sa", "floor"]
    best = suite / "siding-route" / "best" / "s1.json"
    assert check("mine/s1", best).objective == document(best)["objective"]
    assert "mine" in shuntlab("list", "suites")[1]
    with pytest.raises(InputError, match="unknown instance 's9'"):
        load("mine/s9")


def test_a_plan_that_beats_the_best_known_is_announced_and_saved(copy, tmp_path):
    path = copy / "siding-route" / "best" / "s1.json"
    true = document(path)["objective"]
    path.write_text(json.dumps(document(path) | {"objective": true + 1}))
    study = "suite = 'copy'\nalgorithms = [{ name = 'sa', label = 'mine' }]\n"
    (tmp_path / "study.toml").write_text(study)
    results = compare(tmp_path / "study.toml", tmp_path / "out", report=False, progress=False)
    (sentence,) = results.new_bests
    assert f"on s1: mine found {true:g}, against {true + 1:g}" in sentence
    saved = tmp_path / "out" / "new-best"
    assert check(saved / "s1.instance.json", saved / "s1.json").objective == true
    assert results.runs.score.min() < 0


def test_recording_again_does_no_run_twice_and_leaves_the_source_alone(blank, suite):
    before = open_results(suite.parent).runs
    assert record(blank, suite.parent, progress=False) == suite
    assert open_results(suite.parent).runs.equals(before)
    assert not list(blank.rglob("*.xz"))


def files_of(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.fixture
def out(suite, tmp_path):
    """A folder in which `blank` was recorded, so that recording it again needs no run."""
    return shutil.copytree(suite.parent, tmp_path / "out")


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("suite.toml", "its suite.toml is not as record wrote it"),
        ("notes.txt", "its notes.txt is not as record wrote it"),
        ("siding-route/best/s1.json", "s1.json is not as record wrote it"),
    ],
)
def test_record_replaces_no_file_that_it_did_not_write(blank, out, file, message):
    (out / "suite" / file).write_text("by hand")
    before = files_of(out / "suite")
    with pytest.raises(InputError, match=message):
        record(blank, out, progress=False)
    assert files_of(out / "suite") == before


def test_record_refuses_the_place_of_another_suite_before_any_run(blank, copy, out, tmp_path):
    shutil.copytree(blank, tmp_path / "suite")
    with pytest.raises(InputError, match="record did not write it"):
        record(copy, tmp_path, progress=False)
    assert not (tmp_path / "runs.sqlite").exists()
    (copy / "suite.toml").write_text(DEFINITION.replace("mine", "other"))
    with pytest.raises(InputError, match="it holds the suite mine"):
        record(copy, out, progress=False)


def test_record_goes_on_in_a_folder_without_a_receipt_as_releases_left_it(blank, suite, out):
    (out / "suite" / ".recorded.json").unlink()
    assert files_of(record(blank, out, problems=["siding-route"], progress=False)) == files_of(
        suite
    )


def test_problems_that_are_recorded_in_turn_add_up(blank, suite, out):
    shutil.rmtree(out / "suite")
    for problem in ("track-assignment", "siding-route"):
        assert shuntlab("record", blank, "--out", out, "--problem", problem)[0] == 0
    assert files_of(out / "suite") == files_of(suite)


def test_a_best_plan_follows_a_renamed_instance_and_goes_with_a_deleted_one(copy, out):
    folder = copy / "siding-route"
    known = document(folder / "best/s1.json") | {"found_by": "hand", "first_value": 9999}
    (folder / "best/s1.json").write_text(json.dumps(known))
    (folder / "test/s1.json").rename(folder / "test/new.json")
    (folder / "test/s2.json").unlink()
    written = record(copy, out, progress=False) / "siding-route"
    assert [p.name for part in ("test", "best") for p in (written / part).iterdir()] == [
        "new.json"
    ] * 2
    assert document(written / "best/new.json") == known


@pytest.mark.parametrize("step", ["write_bytes", "rename"])
def test_a_failure_to_write_leaves_the_earlier_copy_whole(blank, out, monkeypatch, step):
    before, works = files_of(out / "suite"), getattr(Path, step)

    def fail(path, *arguments):
        if path.name == ".suite-draft" or "runs.json.xz" in path.name:
            raise OSError(errno.ENOSPC, "No space left on device")
        return works(path, *arguments)

    monkeypatch.setattr(Path, step, fail)
    with pytest.raises((InputError, OSError), match="No space left"):
        record(blank, out, progress=False)
    assert files_of(out / "suite") == before
    assert [path.name for path in out.iterdir() if path.is_dir()] == ["suite"]


@pytest.mark.parametrize(
    ("twin", "message"),
    [
        ("test/again.json", "'again' and 's1' are the same instance"),
        ("tuning/leak.json", "'s1' and 'leak' are the same instance"),
        ("tuning/s1.json", "'s1' is both a test and a tuning instance"),
    ],
)
def test_a_suite_holds_an_instance_once(copy, tmp_path, twin, message):
    shutil.copy(copy / "siding-route/test/s1.json", copy / "siding-route" / twin)
    with pytest.raises(InputError, match=message):
        record(copy, tmp_path / "out", progress=False)


def test_verify_repeats_recorded_runs_and_checks_best_plans(suite, copy, tmp_path):
    status, out, _ = shuntlab("verify", suite, "--sample", 4)
    assert (status, "4 plans checked, 4 runs repeated, 0 differences" in out) == (0, True)

    def delay(recording):
        for runs in recording["algorithms"]["sa"]["runs"].values():
            for each in runs:
                each["waits"][-1] += 1

    edit_runs(copy, delay)
    path = copy / "track-assignment" / "best" / "t1.json"
    path.write_text(json.dumps(document(path) | {"objective": 1}))
    status, out, _ = shuntlab("verify", copy, "--sample", 100)
    assert (status, out.count("with another trace"), "best known value is 1" in out) == (1, 6, True)
    run(copy, tmp_path / "out", problems=["siding-route"])
    assert len(verify(tmp_path / "out", sample=100).differences) == 6


def test_frozen_runs_are_not_repeated_until_they_are_recorded_anew(copy, tmp_path):
    (copy / "siding-route" / "frozen.txt").write_text("release 7\n")
    status, out, _ = shuntlab("verify", copy, "--sample", 100)
    assert (status, "10 runs repeated" in out, "the record of release 7" in out) == (0, True, True)
    run(copy, tmp_path / "study", problems=["siding-route"])
    outcome = verify(tmp_path / "study")
    assert (outcome.repeated, len(outcome.skipped)) == (0, 1)
    anew = record(copy, tmp_path / "out", problems=["siding-route"], progress=False)
    assert not list(anew.rglob("frozen.txt"))


def test_tuning_takes_the_tuning_instances_and_never_reads_the_test_ones(copy, tmp_path):
    for path in copy.glob("*/test/*"):
        path.write_text("unreadable")
    entry = {"name": "ils", "parameters": {"moves": "auto"}}
    study = {"suite": copy, "algorithms": [entry], "trials": 2, "seeds": 1, "test_seeds": 1}
    with pytest.warns(UserWarning, match="by more problems or a larger test_share"):
        tuned = tune(study | {"ablation": False}, tmp_path / "out", report=False, progress=False)
    runs = tuned.held_out.runs
    assert set(runs.instance) < {"s3", "s4", "s5", "t3", "t4", "t5"}
    budgets = dict(zip(runs.problem, runs.evaluations, strict=True))
    assert budgets == {"siding-route": 400, "track-assignment": 150}
    assert "slide" not in set(tuned.held_out.operators.operator)
    with pytest.raises(InputError, match="test_instances: with a suite"):
        tune(study | {"test_instances": ["guo-lei-2014"]}, tmp_path / "other")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"suite": "standrad"}, "suite: unknown suite 'standrad'; did you mean 'standard'"),
        ({"problems": ["siding"]}, "problems: unknown problem 'siding'"),
        ({"instances": ["guo-lei-2014"]}, "either instances or a suite, not both"),
        ({"best_known": {"s1": 1}}, "best_known: a suite brings its own"),
        ({"recorded": ["tabu"]}, "recorded: unknown algorithm 'tabu'.*, version 3"),
        ({"recorded": False}, "algorithms: name at least one"),
        ({"control": "as"}, "control: unknown algorithm 'as'"),
        ({"ablation": ["sa"]}, "ablation: unknown algorithm 'sa'"),
        ({"without": ["slid"]}, "without: unknown operator 'slid'; did you mean 'slide'"),
    ],
)
def test_a_faulty_study_is_explained(suite, tmp_path, fields, message):
    with pytest.raises(InputError, match=message):
        compare({"suite": suite} | fields, tmp_path)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("siding-route/test/s1.json", b"generated", b"edited", r"s1.json: the instance s1 has"),
        ("suite.toml", b"= 400", b"= 500", "runs.json.xz: its runs are not for s1"),
        ("suite.toml", b'["slide"]', b"[]", "runs.json.xz: its runs are not for s1"),
        ("suite.toml", b"slide", b"slid", "suite.toml: without: unknown operator 'slid'"),
        ("suite.toml", b"version = 3", b"", "suite.toml: .*version"),
        ("siding-route/runs.json.xz", b"7zXZ", b"junk", "runs.json.xz: cannot be read"),
    ],
)
def test_a_suite_that_was_changed_is_refused(copy, tmp_path, file, old, new, message):
    (copy / file).write_bytes((copy / file).read_bytes().replace(old, new))
    with pytest.raises(InputError, match=message):
        run(copy, tmp_path)
