"""The papers' reproductions. They come late in the suite, when every problem is compiled."""

import re

import pytest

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

    for problem in PROBLEMS:
        claims = csv_rows(tables / f"{problem}-the-paper-s-claims.csv")
        assert all(row["section"] for row in claims)
