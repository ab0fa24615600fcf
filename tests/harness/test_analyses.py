"""Scores, anytime measures and the tables of papers, against worked values and SciPy."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from shuntlab.framework import NotApplicableError, generate, solve
from shuntlab.framework.harness import compare, report
from shuntlab.framework.harness.analysis.anytime import Anytime
from shuntlab.framework.harness.analysis.scores import TARGETS, Course, Scale
from shuntlab.framework.harness.reports.latex import as_latex
from shuntlab.framework.harness.reports.markup import as_csv, as_markdown
from support import shuntlab

pytestmark = pytest.mark.usefixtures("shared_worker")
FAMILY = {
    "generate": "siding-route",
    "sizes": [30],
    "seeds": [1, 2, 3],
    "options": {"shape": "meshed"},
}
BUDGET = 600


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    grid = {"name": "ils", "parameters": {"kick": [1, 9], "moves": ["auto", "swap"]}}
    study = {"instances": [FAMILY], "algorithms": ["sa", "random", grid], "evaluations": BUDGET}
    folder = tmp_path_factory.mktemp("analyses")
    compare(study | {"seeds": 6, "ablation": ["sa"]}, folder, report=False, progress=False)
    return report(folder, figures=0)


def means(results, algorithm):
    return results.runs.query("algorithm == @algorithm").groupby("instance").score.mean()


@given(st.floats(1e-6, 1e6), st.integers(-(10**6), 10**6))
def test_a_score_depends_on_neither_the_unit_nor_a_constant(unit, constant):
    values = unit * (constant + np.array([38, 40, 45, 60, 90, math.inf]))
    scores = Scale(values[1], values[3]).scores(values)
    assert scores == pytest.approx([-10, 0, 25, 100, 100, 100], abs=1e-6)


def test_where_the_start_is_the_best_a_run_scores_all_or_nothing():
    assert Scale(5, 5).scores([5, 6, math.inf]).tolist() == [0, 100, 100]
    assert Scale(math.inf, math.inf).scores([math.inf]).tolist() == [100]


def test_area_and_targets_match_worked_values():
    course = Course(np.array([0.1, 0.5, 0.75]), np.array([100, 10, 0.0]))
    # A third of the height for a quarter of the budget, and all of it for another.
    assert course.area == pytest.approx(0.25 / 3 + 0.25)
    assert course.hits.tolist() == [0.5] * 5 + [0.75] * 10
    assert course.at(np.array([0.05, 0.5, 0.6, 1])).tolist() == [100, 10, 10, 0]
    assert Course(np.zeros(0), np.zeros(0)).area == 0


def test_anytime_measures_agree_with_a_count_over_every_evaluation(results):
    traces, anytime = results.traces, Anytime(results)
    curves = {}
    for (algorithm, instance, _), steps in traces.groupby(["algorithm", "instance", "repeat"]):
        curve = np.full(BUDGET + 1, 100.0)
        for count, score in zip(steps.evaluations, steps.score, strict=True):
            curve[count:] = score
        curves.setdefault(algorithm, {}).setdefault(instance, []).append(curve)
    met = {a: np.array([*curves[a].values()])[..., None] <= TARGETS + 1e-9 for a in curves}
    heights = (2 - np.log10(np.clip([*curves["sa"].values()], 0.1, 100))) / 3
    area = results.league.set_index("algorithm").area["sa"]
    assert area == pytest.approx(heights[..., :-1].mean())
    shares = np.arange(BUDGET + 1) / BUDGET
    assert anytime.targets_met("sa", shares) == pytest.approx(met["sa"].mean(axis=(0, 1, 3)))
    most = np.array([met[name].mean(axis=1) > 0.5 for name in anytime.algorithms])
    costs = np.where(most.any(axis=2), most.argmax(axis=2), np.inf).reshape(len(most), -1)
    costs = costs[:, np.isfinite(costs).any(axis=0)]
    assert np.array([*anytime.ratios().values()]) == pytest.approx(costs / costs.min(axis=0))


def test_differences_and_their_intervals_are_scipys(results):
    row = results.against_control.set_index("algorithm").loc["random"]
    rival, control = means(results, "random"), means(results, "sa")
    interval = stats.ttest_rel(rival, control).confidence_interval()
    assert [row.difference, row.low, row.high] == pytest.approx(
        [(rival - control).mean(), *interval]
    )
    assert (row.wins, row.ties, row.losses) == (0, 0, 3)
    assert results.league.algorithm.iloc[-1] == "random"


def test_the_compact_table_marks_the_best_and_the_significant(results):
    table = results._league.compact_table("", results.instances)
    last = table.columns.index("random")
    medians = results.summary.set_index(["instance", "algorithm"])["median"][results.instances[0]]
    least, worst = (f"{value:g}" for value in (medians.min(), medians["random"]))
    assert table.rows[-1][last] == "0/0/3"
    assert rf"\textbf{{{least}}}" in as_latex(table)
    assert rf"{worst}$^{{-}}$ \\" in as_latex(table)
    assert (f"**{least}**" in as_markdown(table), "*" in as_csv(table)) == (True, False)
    assert f"<b>{least}</b>" in (results.folder / "report.html").read_text()


def test_an_ablation_leaves_out_each_operator_in_turn(results):
    operators, table = results.operators, results.ablation.set_index("operator")
    whole = set(operators.query("algorithm == 'sa'").operator)
    assert set(table.index) == whole != set()
    for name in whole:
        label = f"sa without {name}"
        assert set(operators[operators.algorithm == label].operator) == whole - {name}
        change = (means(results, label) - means(results, "sa")).mean()
        tries = operators.query("algorithm == 'sa' and operator == @name").tries.mean()
        assert [table.change[name], table.tries[name]] == pytest.approx([change, tries])
    assert len(results.league) == 6
    assert (results.folder / "figures" / "ablation-sa.pdf").exists()


def test_a_grids_parameters_are_columns_and_get_a_figure(results):
    table = results.sensitivity.query("parameter == 'kick'").set_index("value")
    by_kick = results.runs.groupby("kick").score.mean()
    assert list(table.score) == pytest.approx(list(by_kick))
    assert list(table.change) == pytest.approx(list(by_kick - by_kick.mean()))
    assert (results.folder / "figures" / "sensitivity-ils.pdf").exists()


def test_operators_are_left_out_by_name_or_by_role():
    instance = generate("siding-route", size=12, seed=1)
    used = solve(instance, "alns", evaluations=900, without=["greedy", "destroy/worst"]).operators
    assert {"repair/regret", "destroy/random"} <= used.keys()
    assert not {"repair/greedy", "destroy/worst"} & used.keys()
    with pytest.raises(NotApplicableError, match="without swap, 'swap' leaves no move"):
        solve(instance, parameters={"moves": "swap"}, without=["swap"])
    status, _, errors = shuntlab("solve", "guo-lei-2014", "--without", "slid")
    assert (status, "without: unknown operator 'slid'" in errors) == (2, True)
