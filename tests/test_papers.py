"""The papers' reproductions. They come late in the suite, when every problem is compiled."""

import re

import pytest

from support import PROBLEMS, shuntlab

pytestmark = pytest.mark.usefixtures("shared_worker", "few_figures")


def test_every_paper_is_reproduced(tmp_path):
    status, out, err = shuntlab("reproduce", "--trial", "--out", tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert status == 0
    assert all(f"== {problem} ==" in out for problem in PROBLEMS)
    assert all(
        word in page
        for word in ("[published]", "[computed]", "[stand-in]", "cannot be tested", "Errata")
    )
    assert "failed; the first" not in page
    assert re.search(r"done \((\d) of \1 papers\)", err)
    assert re.search(r"Assignment relaxation +316 +368", out)
    assert max(map(len, out.splitlines()[:-1])) <= 100
