"""The papers' reproductions. They come late in the suite, when every problem is compiled."""

import re
from types import SimpleNamespace

import pytest

from shuntlab.framework import Table
from shuntlab.framework.harness import COMPUTED, Reproduction
from support import PROBLEMS, ROOT, csv_rows, shuntlab

pytestmark = pytest.mark.usefixtures("shared_worker", "few_figures")


def test_every_paper_is_reproduced(tmp_path, monkeypatch):
    monkeypatch.setattr("shuntlab.framework.harness.reports.document.FIGURE_FORMATS", ("png",))
    status, out, err = shuntlab("reproduce", "--trial", "--out", tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert status == 0
    assert all(
        word in page
        for word in ("[published]", "[computed]", "[stand-in]", "cannot be tested", "Errata")
    )
    assert "failed; the first" not in page
    assert re.search(r"done \((\d) of \1 papers\)", err)
    assert re.search(r"Assignment relaxation +316 +368", out)
    assert max(map(len, out.splitlines()[:-1])) <= 100

    tables = tmp_path / "tables"
    order = re.findall(r"^\| \[(.+)\]\(docs/problems/", (ROOT / "README.md").read_text(), re.M)
    assert [row["problem"] for row in csv_rows(tables / "overview.csv")] == order
    assert re.findall("^== (.+) ==$", out, re.M) == order
    assert re.search("<summary>(.*?)</summary>", page)[1] == "The papers"

    counts = csv_rows(tables / "shuttle-table-i-search-nodes.csv")
    assert [row["states [computed]"] for row in counts[:2]] == ["38", "387"]

    claims = [row for p in PROBLEMS for row in csv_rows(tables / f"{p}-the-paper-s-claims.csv")]
    assert all(row["section"] for row in claims)
    assert "available" not in page
    sure = "O\\(n|n\\^8|local optimum|quick enough|satisfactory|radial|is the key|Far fewer"
    verdicts = [row["verdict"] for row in claims if re.search(sure, row["claim"])]
    assert verdicts == ["cannot be tested"] * 11
    halves = [row for row in claims if row["section"] == "4.3.4"]
    assert [row["claim"].split("more ")[1] for row in halves] == ["dirty tracks.", "couplings."]
    assert all(re.search("15 to 30 cars.*10 to 22 cars", row["evidence"]) for row in halves)


def test_a_papers_tables_are_printed_before_the_next_paper_starts(tmp_path, monkeypatch):
    def first(lab):
        lab.table(Table("Early", ("minutes",), [(7,)]), COMPUTED, main=True)

    def second(lab):
        raise KeyboardInterrupt

    papers = [Reproduction("a", "", first, order=1), Reproduction("b", "", second, order=2)]
    entries = [SimpleNamespace(name=paper.name, load=lambda paper=paper: paper) for paper in papers]
    only_these = SimpleNamespace(entries=lambda kind: entries)
    monkeypatch.setattr("shuntlab.framework.harness.reproduction.registry", lambda: only_these)
    status, out, _ = shuntlab("reproduce", "--out", tmp_path)
    assert (status, out.split()[:5]) == (130, ["==", "a", "==", "Early", "[computed]"])
