"""What could make a league mislead: its scales, gaps in its runs, small samples and unpaid work."""

from collections import Counter

import numpy as np
import pytest

from shuntlab.framework import generate
from shuntlab.framework.harness import Record, Study, compare, report
from shuntlab.framework.harness.analysis.anytime import Anytime
from shuntlab.framework.harness.analysis.statistics import friedman
from shuntlab.framework.harness.study.design import Design
from support import csv_rows

GOOD, POOR = {1: 100, 50: 20}, {1: 100, 50: 60}


def scores(results):
    return dict(zip(results.league.algorithm, results.league.score, strict=True))


def test_runs_that_show_no_search_leave_the_first_value_alone(invented):
    exact = Record(0, True, 0, trace=np.array([[0, 1.0, 0]]))
    searches = {"good": {"a": [GOOD]}, "poor": {"a": [POOR]}}
    results = invented(searches | {"imported": {"a": [10] * 9}, "exact": {"a": [exact] * 9}})
    assert scores(results) == {"exact": 0, "imported": 10, "good": 20, "poor": 60}
    assert results._remarks == []


@pytest.mark.parametrize("weak", [100, 150])
def test_a_best_known_value_that_the_start_reaches_gives_way_to_the_studys(invented, weak):
    results = invented({"good": {"a": [GOOD]}, "poor": {"a": [POOR]}}, a=weak)
    assert scores(results) == {"good": 0, "poor": 50}
    assert list(results.league.area) == pytest.approx([0.5, 0.5 * np.log(2) / np.log(1000)])
    assert results.references["a"] == weak
    assert "On a, the first value already" in results.main_tables()[0].note


def test_a_scale_that_is_too_short_or_tells_no_runs_apart_is_remarked_on(invented):
    cells = {"a": [GOOD], "b": [{1: 50}, {1: 50}, {1: 70}]}
    short, flat = invented({"one": cells}, a=99, b=10)._remarks
    assert short.startswith("On a, the best known value is so weak")
    assert flat.startswith("On b, no run improves on the first value")


def test_a_rival_that_lacks_an_instance_is_named_and_narrows_the_league_alone(invented):
    names = [f"a{number}" for number in range(8)]
    whole = {"good": dict.fromkeys(names, (GOOD,)), "poor": dict.fromkeys(names, (POOR,))}
    results = invented(whole | {"imported": {"a0": [30]}})
    note = results._league.table().note
    assert "imported has no runs on a1 and 6 more" in note
    assert "only 1 of the 8 instances" in note
    assert results.across_rows[0]["verdict"] == "good is better"
    assert Anytime(results).instances == names
    assert results._league.compact_table("", names).rows[1] == ["a1", 20, 20, None, 60]


def test_each_instance_weighs_the_same_in_the_share_of_successes(invented):
    results = invented({"one": {"a": [GOOD] * 9, "b": [POOR]}}, a=20, b=20)
    assert results.league.success_percent[0] == 50


@pytest.mark.parametrize(
    ("runs", "rival", "mark", "tally"),
    [
        ([GOOD] * 3, [POOR] * 3, "?", "0/0/0/1"),
        ([GOOD] * 4, [POOR] * 4, "-", "0/0/1"),
        ([GOOD] * 4, [POOR, POOR, GOOD, GOOD], "≈", "0/1/0"),
        ([GOOD], [GOOD], "≈", "0/1/0"),
    ],
)
def test_too_few_runs_are_no_tie(invented, runs, rival, mark, tally):
    league = invented({"control": {"a": runs}, "rival": {"a": rival}})._league
    row, total = league.compact_table("", ["a"]).rows
    assert (row[-1].mark, total[-1]) == (mark, tally)
    assert ("too few runs" in league.control_table().columns) == (mark == "?")


def test_friedmans_test_says_when_no_outcome_could_be_significant():
    assert friedman([[1, 2, 3]] * 3, 0.05)[1].endswith("the algorithms differ.")
    assert friedman([[1, 2, 3]] * 3, 0.01)[1].endswith("too few instances to tell.")


@pytest.mark.usefixtures("shared_worker")
def test_scoring_beside_the_budget_is_shown_wherever_the_league_is(tmp_path):
    def peeking(run):
        (genome,) = run.sample(1)
        run.evaluate(genome)
        for _ in range(3):
            run.problem.check(run.problem.decode(genome))

    instances = [generate("siding-route", size=5, seed=seed) for seed in (1, 2)]
    study = {"instances": instances, "seeds": 1, "evaluations": 5}
    honest = compare(study | {"algorithms": ["random"]}, tmp_path, report=False, progress=False)
    assert "uncharged" not in honest.league
    with pytest.warns(UserWarning, match="peeking scored solutions beside the budget"):
        compare(study | {"algorithms": ["random", peeking]}, tmp_path, report=False, progress=False)
    results = report(tmp_path, figures=0)
    assert [row["uncharged"] for row in csv_rows(tmp_path / "runs.csv")] == ["0", "3"] * 2
    assert results.league.set_index("algorithm").uncharged.to_dict() == {"random": 0, "peeking": 3}
    assert results.records(results.instances[0], "peeking")[0].details == {}
    assert "uncharged" in (tmp_path / "tables" / "league.tex").read_text()
    for page in ("report.html", "tables/all.tex", "tables/league.tex"):
        assert "beside the budget" in (tmp_path / page).read_text()


@pytest.mark.usefixtures("shared_worker")
def test_an_ablation_pools_only_an_operator_that_is_the_same_on_each_problem(tmp_path):
    problems = ("siding-route", "track-assignment", "wagon-flow")
    study = {
        "instances": [generate(name, size=8, seed=1) for name in problems],
        "algorithms": [{"name": "sa", "parameters": {"moves": "swap,*i*d*,-slide"}}],
        "ablation": True,
    }
    results = compare(study | {"seeds": 1, "evaluations": 300}, tmp_path, report=False)
    # Two problems each have a rebuild and a tidy of their own, and one swaps tracks, not places.
    assert Counter(results.ablation.operator) >= Counter(rebuild=2, tidy=2, swap=3)
    pooled = results.ablation.query("problem == 'all'")
    assert list(pooled.operator) == ["swap (siding-route, wagon-flow)"]
    assert list(pooled.instances) == [2]
    assert [row[2] for row in results.operators_table().rows].count("swap") == 3


def design(algorithms, **fields):
    return Design(Study(instances=["guo-lei-2014"], algorithms=algorithms, evaluations=9, **fields))


def test_two_grids_of_one_algorithm_are_not_averaged():
    grids = [{"name": "ils", "parameters": {"kick": kicks}} for kicks in ([1, 2], [3, 4])]
    entries = design(grids).manifest["algorithms"]
    assert [entry["grid"] for entry in entries] == ["ils", "ils", "ils (grid 2)", "ils (grid 2)"]


@pytest.mark.parametrize(("label", "untuned"), [("sa", "cold"), ("cold", "sa")])
def test_a_variant_that_gets_no_tuned_values_is_named(tmp_path, label, untuned):
    path = tmp_path / "tuned.toml"
    path.write_text(f"algorithms = [{{ name = 'sa', label = '{label}' }}]")
    with pytest.warns(UserWarning, match=f"^{untuned} gets none of the tuned values of sa"):
        planned = design(["sa", {"name": "sa", "label": "cold"}, "tabu"], parameters=path)
    assert len(planned.manifest["remarks"]) == 1
