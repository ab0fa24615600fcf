"""Studies of weighted sums, of fronts and of variants, against enumeration."""

import hashlib
import itertools
import json
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
import tomli_w
from crates import NAMES, PLUGIN, crate, crate_study, every_plan
from hypothesis import given
from hypothesis import strategies as st

from shuntlab.framework import InputError, register
from shuntlab.framework.harness import (
    Record,
    ReferenceBox,
    Study,
    compare,
    export_iohprofiler,
    open_results,
    report,
    verify,
)
from shuntlab.framework.harness.reports.fronts import attained
from shuntlab.framework.harness.study.design import Design
from support import ROOT, csv_rows, in_full, shuntlab, stored_runs

pytestmark = pytest.mark.usefixtures("shared_worker")
SIGNS = np.array([1, -1, 1, 1, 1])


def nondominated(points):
    """Of points in which less is better."""
    points = np.unique(points, axis=0)
    return np.array([p for p in points if (points <= p).all(axis=1).sum() == 1])


def volume(points, reference):
    """By counting the cells between all coordinates. Less is better."""
    axes = np.vstack([np.minimum(points, reference), reference]).T
    cells = itertools.product(*(itertools.pairwise(np.unique(axis)) for axis in axes))
    sides = (np.transpose(cell) for cell in cells)
    return sum((high - low).prod() for low, high in sides if (points <= low).all(axis=1).any())


def sql(folder, statement):
    with closing(sqlite3.connect(folder / "runs.sqlite")) as store, store:
        return store.execute(statement).fetchall()


@pytest.fixture(scope="module")
def done(tmp_path_factory, shared_worker):
    """A study of two objectives with its report. The third instance has no feasible plan."""
    folder = tmp_path_factory.mktemp("fronts")
    given = {"instance": crate(2), "reference_point": {"profit": 0, "cost": 300}}
    study = crate_study(folder, instances=[crate(1), given, crate(3, least=9)])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("shuntlab.framework.harness.comparison.MOST_FIGURES", 1)
        return study, compare(study, folder / "out")


def test_the_indicators_follow_from_the_two_csv_files(done):
    results = done[1]
    points = csv_rows(results.folder / "fronts.csv")
    rows = [row for row in csv_rows(results.folder / "runs.csv") if row["feasible"] == "True"]
    assert len(rows) == 16

    def read(row, prefix):
        return np.array([float(row[f"{prefix}_{name}"]) for name in NAMES[:2]]) * SIGNS[:2]

    for row in rows:
        same = [point for point in points if point["instance"] == row["instance"]]
        run = [p for p in same if (p["algorithm"], p["seed"]) == (row["algorithm"], row["seed"])]
        own, found = (np.array([read(p, "objective") for p in each]) for each in (run, same))
        exact = nondominated(every_plan(int(row["instance"][-1]))[:, :2] * SIGNS[:2])
        ideal, reference = read(row, "ideal"), read(row, "reference")
        derived = found.max(axis=0) + 0.1 * np.ptp(found, axis=0)
        assert ideal.tolist() == exact.min(axis=0).tolist()
        assert reference == pytest.approx(derived if row["instance"] == "crate-1" else [300, 0])
        behind = (own[:, None] - exact) / (reference - ideal)
        expected = {
            "points": len(own),
            "hypervolume": volume(own, reference),
            "objective": 1 - volume(own, reference) / volume(exact, reference),
            "igd_plus": np.linalg.norm(np.maximum(behind, 0), axis=2).min(axis=0).mean(),
            "epsilon": behind.max(axis=2).min(axis=0).max(),
        }
        assert {key: float(row[key]) for key in expected} == pytest.approx(expected)
        assert (float(row["objective"]) == 0) == (row["algorithm"] == "every")


def test_the_report_tests_the_indicator_and_states_its_points(done):
    results = done[1]
    assert list(results.pairwise.verdict[:2]) == ["every is better"] * 2
    assert list(results.league.algorithm) == ["every", "draw"]
    assert results.league.score[0] == pytest.approx(100 / 3)
    stated = csv_rows(results.folder / "tables" / "reference-points.csv")
    assert [row["source"] for row in stated] == ["from the runs"] * 3 + ["given"]
    assert (float(stated[3]["cost"]), float(stated[3]["profit"])) == (300, 0)
    page = (results.folder / "report.html").read_text()
    for words in ("cost, profit (maximised)", "moves when an algorithm", "No run found a feasible"):
        assert words in page
    figures = {path.stem for path in (results.folder / "figures").glob("*.png")}
    across = {"league", "features-crate", "critical-difference"}
    assert figures == across | {"fronts-crate-1", "attainment-crate-1"}
    best = results.best("crate-1")
    assert [list(point["objectives"].values()) for point in best.plan["front"]] == best.points
    with pytest.raises(InputError, match=r"fronts\.csv has their points"):
        export_iohprofiler(results, results.folder / "ioh")


def test_the_choice_is_part_of_a_runs_identity_and_its_measure_is_not(done, tmp_path):
    study, first = done[0] | {"instances": [crate(1)]}, done[1]
    shutil.copy(first.folder / "runs.sqlite", tmp_path)
    again = compare(
        study | {"indicator": "epsilon", "ideal_point": [0, 999]}, tmp_path, report=False
    )
    assert stored_runs(tmp_path) == 24 and again.runs.objective.equals(again.runs.epsilon)
    assert again.runs.objective[0] > 0 and set(again.runs.ideal_profit) == {999}
    small = compare(study, tmp_path, front_size=5, report=False)
    assert (stored_runs(tmp_path), small.runs.points.max()) == (32, 5)
    for count, choice in enumerate(({"cost": 1}, {"cost": 2}, None), 5):
        compare(study | {"objectives": choice}, tmp_path, report=False)
        assert stored_runs(tmp_path) == 8 * count
    assert not (tmp_path / "fronts.csv").exists()
    outcome = verify(tmp_path)
    assert (outcome.repeated, outcome.differences) == (8, [])


def test_a_run_without_a_choice_has_the_key_that_earlier_releases_gave_it():
    design = Design(Study(instances=["guo-lei-2014"], algorithms=["sa"], seeds=1, evaluations=9))
    (task,), ((version, _),) = design.tasks.values(), design.loader._algorithms.values()
    code = (task.instance_hash, design.subjects[0].code_version, "sa", version)
    setting = (*code, task.parameters, (9, None), "constructed", ())
    assert task.key == hashlib.sha256(repr((setting, task.seed)).encode()).hexdigest()[:32]


def test_verify_checks_every_plan_of_a_front(done, tmp_path):
    shutil.copy(done[1].folder / "runs.sqlite", tmp_path)
    register(*done[0]["plugins"])
    outcome = verify(tmp_path, sample=4)
    assert (outcome.checked, outcome.repeated) == (len(done[1].fronts) + 8, 4)
    assert outcome.differences == []
    one = f"WHERE key = '{done[1].best('crate-1').key}'"
    sql(tmp_path, f"UPDATE runs SET plan = json_remove(plan, '$.front[3].plan.take[0]') {one}")
    sql(tmp_path, f"UPDATE runs SET points = json_set(points, '$[0][0]', -1) {one}")
    points, plan = verify(tmp_path, sample=0).differences
    assert "not those of its plans" in points and "point 4: stored as" in plan


def test_a_weighted_sum_is_stated_and_meets_only_its_own_best_values(tmp_path):
    least = (every_plan(1)[:, :2] @ [1, -0.5]).min()
    (tmp_path / "rival.csv").write_text("instance,algorithm,objective\ncrate-1,rival,5\n")
    study = crate_study(tmp_path, plugins=["crates_plugin.py"], seeds=1)
    (tmp_path / "s.toml").write_text(tomli_w.dumps(study))
    options = ("--out", tmp_path, "--objectives", "cost=1,profit=0.5")
    status, out, _ = shuntlab("compare", tmp_path / "s.toml", *options)
    assert status == 0 and "1 * cost - 0.5 * profit" in " ".join(out.split())
    runs = open_results(tmp_path).runs
    assert runs.objective[1] == least < 0 and set(runs.weight_profit) == {0.5}
    assert runs.objective.equals(runs.objective_cost - 0.5 * runs.objective_profit)
    (folder, _) = export_iohprofiler(open_results(tmp_path), tmp_path / "ioh")
    assert "0.5 * profit" in next(folder.glob("*.json")).read_text()
    # The stored runs of the sum are below 0, but beat no value of the problem's own objective.
    study = crate_study(tmp_path, seeds=1, objectives=None, best_known={"crate-1": 0})
    assert compare(study, tmp_path, report=False).new_bests == []
    study |= {"objectives": {"cost": 1, "profit": 0.5}, "imported": [tmp_path / "rival.csv"]}
    with pytest.warns(UserWarning, match="best_known and imported are taken to be of the study's"):
        assert len(compare(study, tmp_path, report=False).new_bests) == 1
    assert json.loads((tmp_path / "new-best/crate-1.json").read_text())["weights"]["profit"] == 0.5


def test_a_suite_gives_its_instances_but_not_its_values_or_runs():
    suite = ROOT / "tests" / "formats" / "2-released" / "suite"
    usual = Design(Study(suite=suite, algorithms=["sa"]))
    with pytest.warns(UserWarning, match="own objective, so they are left out"):
        chosen = Design(Study(suite=suite, algorithms=["sa"], objectives={"minutes": 2}))
    assert usual.recorded and all(each.best_known for each in usual.subjects)
    assert not chosen.recorded and len(chosen.subjects) == len(usual.subjects)
    assert {(s.best_known, s.first_value, s.bound) for s in chosen.subjects} == {(None,) * 3}


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"objectives": ["cost", "proft"]}, "objectives: .*did you mean 'profit'"),
        ({"objectives": {"cost": -1}}, "objectives: .*from 0"),
        ({"algorithms": ["draw", "sa"]}, r"algorithms\[1\]: objectives: sa makes no front"),
        ({"front_size": 1}, "front_size: .*whole number"),
        ({"indicator": "igd"}, "indicator: .*igd_plus"),
        ({"best_known": {"crate-1": 3}}, "best_known: .*do not rate a front"),
        ({"instances": [{"instance": "guo-lei-2014"}]}, "objectives: siding-route"),
        ({"instances": [{"instance": crate(1), "first_value": 0}]}, "first_value: .*not rate"),
        ({"imported": ["rival.csv"]}, "imported: .*do not rate a front"),
        ({"objectives": None, "reference_point": [1, 2]}, "reference_point: it is for a front"),
        ({"objectives": "cost", "front_size": 9}, "front_size: it is for a front"),
        ({"reference_point": {"cost": 1}}, "reference_point of crate-1: .*each of cost, profit"),
        ({"reference_point": {"cost": 1, "bulk": 1}}, "unknown objective 'bulk'"),
        ({"reference_point": [1, float("inf")]}, "finite number"),
        ({"reference_point": 1.1}, "finite number"),
        ({"reference_point": [9, 9], "ideal_point": [0, 0]}, "its profit must be above"),
    ],
)
def test_a_faulty_choice_is_refused_before_any_run(tmp_path, fields, cause):
    with pytest.raises(InputError, match=cause):
        compare(crate_study(tmp_path, **fields), tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("count", [in_full(3), in_full(4), 5])
def test_more_objectives_and_fronts_of_one_point(tmp_path, count):
    one = {"name": "draw", "parameters": {"count": 1}}
    instances = [crate(1), crate(4, least=8)]
    study = crate_study(tmp_path, objectives=NAMES[:count], instances=instances, seeds=2)
    results = compare(study | {"algorithms": [one, "every"]}, tmp_path, report=False)
    found = np.array(results.best("crate-1", "every").points) * SIGNS[:count]
    assert sorted(found.tolist()) == nondominated(every_plan(1)[:, :count] * SIGNS[:count]).tolist()
    assert list(results.runs.points) == [1, 1, len(found), len(found), 0, 0, 1, 1]
    assert list(results.runs.score[2:]) == [0, 0, 100, 100, 0, 0]
    assert all(0 < score < 100 for score in results.runs.score[:2])
    if count < 5:
        report(tmp_path, figures=count - 2)
        assert len(list(tmp_path.glob("figures/attainment-*.png"))) == count - 2


def test_a_reference_point_that_no_run_beats_is_remarked_on(tmp_path):
    with pytest.warns(UserWarning, match="tie at a hypervolume of 0"):
        results = compare(crate_study(tmp_path, reference_point=[0, 0]), tmp_path, report=False)
    assert set(results.runs.hypervolume) == {0} and set(results.runs.score) == {100}


clouds = st.lists(st.tuples(*[st.integers(-3, 3)] * 3), min_size=1, max_size=5)


@given(clouds, st.tuples(*[st.sampled_from([1.0, -1.0])] * 3))
def test_every_point_lies_in_the_box_and_its_share_is_its_volume(points, signs):
    box = ReferenceBox.around([Record(points=points)], signs)
    ideal, reference = np.multiply([box.ideal, box.reference], signs)
    inside = np.multiply(points, signs)
    assert (ideal == inside.min(axis=0)).all() and (inside < reference).all()
    assert box.share(points) * (reference - ideal).prod() == pytest.approx(
        volume(inside, reference)
    )


@given(clouds)
def test_a_surface_bounds_what_a_run_attains(points):
    least = [min((y for x, y, _ in points if x <= at), default=np.inf) for at in range(-4, 4)]
    assert attained(np.array(points)[:, :2], np.arange(-4, 4)).tolist() == least


@pytest.mark.parametrize("release", ["1-released", "2-released"])
def test_an_earlier_store_is_upgraded_only_for_a_choice(tmp_path, release):
    shutil.copy(ROOT / "tests" / "formats" / release / "runs.sqlite", tmp_path)
    before = open_results(tmp_path)
    for choice, version in ((None, 2), (["cost", "profit"], 3)):
        compare(crate_study(tmp_path, objectives=choice, seeds=1), tmp_path, report=False)
        assert sql(tmp_path, "PRAGMA user_version") == [(version,)]
    manifest = json.dumps(before.manifest).replace("'", "''")
    sql(tmp_path, f"UPDATE study SET manifest = '{manifest}'")
    assert (open_results(tmp_path).run_rows, stored_runs(tmp_path)) == (before.run_rows, 10)
    assert verify(tmp_path, sample=0).differences == []


# Variants


@pytest.mark.parametrize("home", ["file", "script"])
def test_a_variant_runs_on_workers_and_an_edit_to_its_term_retires_its_runs(tmp_path, home):
    def study(old="", new=""):
        described = crate_study(tmp_path, "fined", objectives=None, algorithms=["every"], seeds=1)
        described["plugins"][0].write_text(text := PLUGIN.replace(old, new))
        if home == "file":
            return Study(**described)
        exec(text, script := {"__name__": "__main__"})
        own = {"instances": [script["Fined"](crate(1))], "algorithms": [script["Every"]]}
        return Study(**described | own | {"plugins": []})

    plans = every_plan(1)
    results = compare(study(), tmp_path, report=False)
    (run,) = results.run_rows
    assert (
        "rules of crate alone, so here it is at best a heuristic" in results.main_tables()[0].note
    )
    assert (run["objective"], run["fallback"]) == ((plans[:, 0] + 6 * (8 - plans[:, 5])).min(), "")
    edits = [("", ""), ("(8 - view", "(9 - view"), ("each=3.0", "each=4.0"), ("ght=2", "ght=5")]
    keys = [key for edit in edits for key in Design(study(*edit)).tasks]
    assert len(set(keys)) == 4 and sql(tmp_path, "SELECT key FROM runs") == [(keys[0],)]
