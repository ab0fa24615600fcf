"""What a referee asks of a league: clusters, descent, features, components, and fit for print."""

import re
import shutil
import subprocess
import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from shuntlab.framework import Algorithm, Flag, InputError, Integer, Problem, Table, generate, load
from shuntlab.framework.harness import Document, Record, Study, compare, report
from shuntlab.framework.harness.analysis.regions import regions, winners_table
from shuntlab.framework.harness.analysis.statistics import across_clusters
from shuntlab.framework.harness.reports.charts import styles, times_to_target
from shuntlab.framework.harness.reports.latex import as_latex
from shuntlab.framework.harness.study.design import Design
from shuntlab.framework.harness.study.features import instance_features
from shuntlab.framework.interfaces.table import Marked
from shuntlab.operators import Permutation
from support import ROOT, csv_rows

INSTANCES = [f"{problem}{number}" for problem in "abcdef" for number in range(10)]


def runs(scores):
    """One run on each instance, from 100 down to its score."""
    return {name: [{1: 100, 50: score}] for name, score in zip(INSTANCES, scores, strict=False)}


def test_the_interval_across_problems_covers_where_that_over_instances_does_not():
    rng, covered = np.random.default_rng(1), []
    for _ in range(1500):
        # Problems differ in their means, their spreads and their numbers of instances.
        clusters = [rng.normal(rng.normal(0, 3), 1 + n, 14 - 2 * n) for n in range(6)]
        intervals = (across_clusters(clusters, 0.05), across_clusters(np.hstack(clusters), 0.05))
        covered.append([low < 0 < high for low, high, _ in intervals])
    across, naive = np.mean(covered, axis=0)
    assert (0.935 < across < 0.97, naive < 0.75) == (True, True)


@pytest.mark.parametrize(
    ("gains", "reach"),
    [
        ([9, 11, 10, 12, 8, 10], "across problems"),
        ([40, 30, 2, 1, 0, -1], "on this mix of problems"),
    ],
)
def test_a_verdict_says_how_far_it_holds(invented, gains, reach):
    gains = np.repeat(gains, 10) + np.random.default_rng(1).normal(0, 0.3, 60)
    known = dict.fromkeys(INSTANCES, 0)
    results = invented({"descent": runs([60] * 60), "mine": runs(60 - gains)}, **known)
    (row,), by_problem = results._league.control_rows, -gains.reshape(6, 10)
    test = stats.ttest_1samp(by_problem.mean(axis=1), 0)
    across = [row[f"across_{key}"] for key in ("low", "high", "p_holm")]
    assert across == pytest.approx([*test.confidence_interval(), test.pvalue])
    assert row["verdict"] == f"mine is better {reach}"
    first, *_, last = ([row["low"], row["high"]] for row in results._league.within_rows)
    assert first == pytest.approx([*stats.ttest_1samp(by_problem[0], 0).confidence_interval()])
    assert last == pytest.approx(across[:2])
    assert list(results.league.minus_descent) == pytest.approx([-gains.mean(), 0])
    assert results.league.across_low[0] == pytest.approx(60 + across[0])


def test_the_league_has_the_median_of_the_iterations_that_are_counted(invented):
    counted = [Record(5, True, 100, details={"iterations": count}) for count in (10, 30, 900)]
    results = invented({"counts": {"a": counted}, "silent": {"a": [{1: 9}]}})
    assert [row["iterations"] for row in results._league.rows] == [30, None]
    assert not {"minus_descent", "across_low"} & {*results.league}


def test_a_planted_winner_is_found_in_each_range_of_a_feature(invented):
    results = invented({"small": runs([10] * 3 + [50] * 6), "large": runs([30] * 9)}, a0=0)
    for number, entry in enumerate(results.manifest["instances"]):
        entry["best_known"] = 0
        entry["features"] = {
            "size": number,
            "genes": 2 * number,
            "k": 1,
            "shape": "xyx"[number % 3],
        }
    assert [row[1:] for row in winners_table(regions(results._league)).rows] == [
        ("size", "0 to 2", 3, "small", 10, 20),
        ("size", "3 to 5", 3, "large", 30, 20),
        ("size", "6 to 8", 3, "large", 30, 20),
        ("shape", "x", 6, "large", 30, pytest.approx(20 / 3)),
        ("shape", "y", 3, "large", 30, pytest.approx(20 / 3)),
    ]


def test_figures_stress_the_studys_own_and_need_something_to_show(invented):
    cells = {"own": runs([10, 20]), "imported": {"a0": [5], "a1": [5]}}
    results = invented(cells, a0=0, a1=0)
    assert styles(results)["own"]["lw"] > 2 * styles(results)["imported"]["lw"]
    assert times_to_target(results) == {}
    assert times_to_target(invented(cells, a0=10, a1=0))[0]["own"].tolist() == [50, np.inf]


class Sorting(Problem):
    def __init__(self, size):
        self.encoding, self.wanted = Permutation(size), np.arange(size)
        self.density, self.mask, self._hidden = np.float64(size / 10), 1 << 2000, 3

    def objective(self, genome):
        return abs(genome - self.wanted).sum()

    def decode(self, genome):
        return {"order": genome.tolist()}


class Guessing(Algorithm):
    guesses = Integer(1)
    peek = Flag(True)

    def search(self, run):
        run.evaluate_all(run.sample(self.guesses))
        if self.peek:
            run.evaluate(run.problem.wanted)
        run.note(made=self.guesses, history=[1, 2])


def test_features_come_from_the_generator_and_the_file():
    family = {"generate": "siding-route", "sizes": [9], "options": {"shape": "radial"}}
    planned = Design(Study(instances=[family], algorithms=["random"], evaluations=1))
    wanted = {"size": 9, "shape": "radial", "transfer_share": 0.4}
    assert wanted.items() <= planned.manifest["instances"][0]["features"].items()
    command = "shuntlab generate hump-yard --size 4 --seed 1 --set load=1.5"
    document = generate("hump-yard", size=4, seed=1, load=1.5, humps=2) | {"source": command}
    wanted = {"size": 4, "load": 1.5, "inbound": 4, "humps": 2}
    assert wanted.items() <= instance_features(load(document), {}).items()


@pytest.mark.usefixtures("shared_worker")
def test_components_are_switched_off_from_the_tuned_values(tmp_path):
    tuned = tmp_path / "tuned.toml"
    tuned.write_text("algorithms = [{ name = 'Guessing', parameters = { guesses = 7 } }]")
    study = {
        "instances": [{"instance": Sorting(n), "label": f"n{n}"} for n in range(9, 16)],
        "algorithms": [{"name": Guessing, "switch_off": {"peek": False, "guesses": 1}}],
    }
    study |= {"seeds": 1, "evaluations": 20, "parameters": tuned}
    compare(study, tmp_path, report=False, progress=False)
    results = report(tmp_path, figures=0)
    worth = results.components.set_index("component")
    blind = results.runs.query("algorithm == 'Guessing with peek=false'")
    assert (set(blind.guesses), len(results.league)) == ({7}, 1)
    assert list(worth.change) == pytest.approx([blind.score.mean(), 0])
    assert list(worth.verdict) == ["with it is better", "identical results"]
    assert (tmp_path / "figures" / "components-guessing.pdf").exists()
    row = csv_rows(tmp_path / "runs.csv")[0]
    assert {key: value for key, value in row.items() if re.match("instance_|noted_", key)} == {
        "instance_genes": "9",
        "instance_wanted": "9",
        "instance_density": "0.9",
        "noted_made": "7",
    }


def test_what_is_switched_off_is_checked_before_the_first_run():
    def design(**off):
        algorithms = [{"name": "descent", "switch_off": off}]
        return Design(Study(instances=["guo-lei-2014"], algorithms=algorithms, evaluations=9))

    with pytest.raises(InputError, match=r"algorithms\[0\]: switch_off: .*parameter 'restart'"):
        design(restart=False)
    with pytest.warns(UserWarning, match="patience=1 changes nothing in descent"):
        assert design(patience=1).manifest["ablations"] == []


CELLS = st.text("aW -_", max_size=90) | st.floats(-1e30, 1e30) | st.none()


@given(st.integers(1, 12).flatmap(lambda n: st.lists(st.tuples(*[CELLS] * n), max_size=3)))
def test_a_split_table_keeps_every_column(rows):
    columns = [f"c{number}x" for number in range(len(rows[0]) if rows else 2)]
    latex = as_latex(Table("", columns, rows + rows[:1]))
    assert {*re.findall(r"c\d+x", latex)} == {*columns}


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("size", ["10pt", "12pt"])
def test_tables_fit_an_a4_page(tmp_path, size):
    names = [*(f"rival-{n} (kick={n})" for n in range(14)), "one_long_label_that_has_no_spaces"]
    best = [Marked.of(-1234567.5, bold=True, mark="≈")] * len(names)
    document = Document("")
    document.export(Table("", ["instance", *names], [[i, *best] for i in INSTANCES]), "wide")
    prose = [["W" * 64, "0f" * 32, "Words & 5% more. " * 30, 1e90]] * 9
    document.export(Table("M" * 90, ["a", "b", "c", "d"], prose, "x" * 200), "prose")
    document.write(tmp_path)
    path = tmp_path / "tables" / "all.tex"
    path.write_text(path.read_text().replace("a4paper", f"a4paper,{size}"))
    for _ in range(2):  # A longtable learns its widths in the first pass.
        command = ["pdflatex", "-halt-on-error", "-draftmode", "all.tex"]
        done = subprocess.run(command, cwd=path.parent, capture_output=True, input=b"", check=True)
    assert b"Overfull" not in done.stdout
    assert (path.parent / "wide.tex").read_text().count(r"\textbf") == len(names) * len(INSTANCES)


def test_the_citation_names_this_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text()
