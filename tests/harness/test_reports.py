"""What a finished study gives: reports and verification."""

import re
import shutil
import sqlite3
import subprocess
from contextlib import closing

import pytest

from shuntlab.framework import InputError
from shuntlab.framework.harness import compare, open_results, report, verify
from support import csv_rows, shuntlab, small_cases

pytestmark = pytest.mark.usefixtures("shared_worker", "few_figures")

NAMES = ["<script>alert(1)</script>", "50%_a&b", "=1+1", "[x] $\\frac{ 货场 #~^|"]


@pytest.fixture(scope="module")
def odd_study(tmp_path_factory):
    """A study file with relative paths, odd names, best known values and an outside solver."""
    folder = tmp_path_factory.mktemp("odd")
    for path in small_cases("siding-route")[:3]:
        shutil.copy(path, folder)
    (folder / "best.csv").write_text(
        "file;best_known\nsiding-route-1.json;167\nother.json;5\n", "utf-16"
    )
    (folder / "other.csv").write_text(
        "instance,algorithm,objective\nsiding-route-1,X,170\nsiding-route-1,X,180\nsiding-route-1,X,\n"
    )
    labels = ", ".join(f"{{ name = 'random', label = '{name}' }}" for name in NAMES)
    (folder / "study.toml").write_text(
        "instances = ['*-[12].json',"
        f" {{ instance = 'siding-route-3.json', label = '{NAMES[2]}' }}]\n"
        f"algorithms = ['sa', {labels}]\nseeds = 3\nevaluations = 3000\n"
        "best_known = 'best.csv'\nimported = ['other.csv']\n",
        "utf-8",
    )
    assert shuntlab("compare", folder / "study.toml", "--out", folder / "out")[0] == 0
    return folder / "out"


def test_the_summary_of_imported_runs_matches_worked_values(odd_study):
    row = (
        open_results(odd_study)
        .summary.set_index(["instance", "algorithm"])
        .loc["siding-route-1", "X (imported)"]
    )
    figures = row[
        [
            "best",
            "mean",
            "deviation",
            "median",
            "gap_percent",
            "feasible_percent",
            "success_percent",
        ]
    ]
    assert list(figures) == pytest.approx([170, 175, 50**0.5, 180, 800 / 167, 200 / 3, 0])
    assert "3 runs are imported" in (odd_study / "report.html").read_text()


def test_names_stay_text(odd_study):
    page = (odd_study / "report.html").read_text()
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert not re.search(r"""(src|href)=["']?(https?:)?//""", page)
    for path in (odd_study / "runs.csv", odd_study / "tables" / "summary.csv"):
        cells = {cell for row in csv_rows(path) for cell in row.values()}
        assert {"'=1+1", "50%_a&b"} <= cells
        assert "=1+1" not in cells
    assert r"50\%\_a\&b" in (odd_study / "tables" / "summary.tex").read_text()
    assert r"\<script\>" in (odd_study / "tables" / "summary.md").read_text()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_tables_compile(odd_study, tmp_path):
    command = ["pdflatex", "-halt-on-error", "-output-directory", tmp_path, "all.tex"]
    done = subprocess.run(
        command, cwd=odd_study / "tables", capture_output=True, input=b"", check=False
    )
    assert done.returncode == 0, done.stdout[-600:]


def test_the_report_is_rebuilt_from_the_store_alone(odd_study, tmp_path):
    shutil.copy(odd_study / "runs.sqlite", tmp_path)
    report(tmp_path, figures=1)
    for name in ("runs.csv", "report.html", "tables/summary.tex"):
        assert (tmp_path / name).read_bytes() == (odd_study / name).read_bytes()
    assert (tmp_path / "figures" / "plan-siding-route-1.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("tampering", "finding"),
    [
        ("objective = objective - 1", "but the checker finds"),
        ("plan = replace(plan, '\"v2\", ', '')", "visited 0 times"),
        ("seed = seed + 1", "with another plan"),
    ],
)
def test_verify_finds_what_was_tampered_with(odd_study, tmp_path, tampering, finding):
    shutil.copy(odd_study / "runs.sqlite", tmp_path)
    with closing(sqlite3.connect(tmp_path / "runs.sqlite")) as store, store:
        store.execute(f"UPDATE runs SET {tampering}")
    status, out, _ = shuntlab("verify", tmp_path, "--sample", 4)
    assert status == 1
    assert finding in out


def test_verify_passes_a_sound_store(odd_study):
    outcome = verify(odd_study, sample=5)
    assert (outcome.checked, outcome.repeated, outcome.differences, outcome.skipped) == (
        18,
        5,
        [],
        [],
    )


def test_a_store_that_is_damaged_or_newer_is_refused_and_left_alone(odd_study, tmp_path):
    store = tmp_path / "runs.sqlite"
    shutil.copy(odd_study / "runs.sqlite", store)
    with closing(sqlite3.connect(store)) as connection:
        connection.execute("PRAGMA user_version = 99")
    for content, message in (
        (store.read_bytes(), "upgrade Shuntlab"),
        (b"junk" * 99, "cannot be used"),
    ):
        store.write_bytes(content)
        with pytest.raises(InputError, match=message):
            compare(odd_study.parent / "study.toml", tmp_path, report=False)
        assert store.read_bytes() == content
