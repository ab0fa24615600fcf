"""The papers' reproductions. They come late in the suite, when every problem is compiled."""

import re

import pytest

from shuntlab.framework.harness import Lab
from support import PROBLEMS, shuntlab

pytestmark = pytest.mark.usefixtures("shared_worker", "few_figures")


def test_every_paper_is_reproduced(tmp_path, monkeypatch):
    monkeypatch.setattr("shuntlab.framework.harness.reproduction.QUICK_SEEDS", 2)
    conduct = Lab._conduct

    def briefly(lab, name, fields, report):
        short = {"evaluations": 2000} if name == "generic" else {}
        return conduct(lab, name, fields | short, report=False)

    monkeypatch.setattr(Lab, "_conduct", briefly)
    status, out, err = shuntlab("reproduce", "--out", tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert status == 0
    assert all(f"== {problem} ==" in out for problem in PROBLEMS)
    assert all(
        word in page
        for word in (
            "[published]",
            "[computed]",
            "[stand-in]",
            "does not hold",
            "cannot be tested",
            "Errata",
        )
    )
    assert "failed; the first" not in page
    assert f"done ({len(PROBLEMS)} of {len(PROBLEMS)} papers)" in err
    assert re.search(r"Assignment relaxation +316 +368", out)
    assert re.search(r"exact +450 +394 +372", out)
