"""The manual's examples run, and its links and tables are true.

A `sh` block's `shuntlab` commands are run. A block whose first line is a comment with a file's name
is saved as that file. Any other `python` block is run, and an instance in a `json` block is solved.
"""

import doctest
import importlib
import json
import re
import shlex
from pathlib import Path

import pytest

from shuntlab.framework import solve
from shuntlab.framework.cli.listing import parameter_table
from shuntlab.framework.harness.reports.markup import as_markdown
from shuntlab.framework.registry.registry import registry
from support import EVERY_ALGORITHM, ROOT, in_full, shuntlab

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
WITH_STUDIES = ("suites", "studies", "tutorial")
WITH_EXAMPLES = [
    page for page in PAGES if re.search("```(sh|python|json)\n", page.read_text("utf-8"))
]


@pytest.mark.usefixtures("shared_worker", "few_figures")
@pytest.mark.parametrize(
    "page",
    [in_full(page, unless=page.stem not in WITH_STUDIES) for page in WITH_EXAMPLES],
    ids=lambda page: page.stem,
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("shuntlab.framework.harness.reports.document.FIGURE_FORMATS", ("png",))
    ran = 0
    for kind, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        if name := re.match(r"# (\S+\.(py|toml))\n", code):
            Path(name[1]).write_text(code, "utf-8")
        elif kind == "python":
            exec(compile(code, page.name, "exec"), {"__name__": "__main__"})
            ran += 1
        elif kind == "json" and '"problem"' in code:
            assert solve(json.loads(code), evaluations=5000).feasible
            ran += 1
        elif kind == "sh":
            for command in re.findall("^shuntlab (.*)", code, re.MULTILINE):
                status, _, errors = shuntlab(*shlex.split(command, comments=True))
                assert (status, "warning" in errors) == (0, False), errors
                ran += 1
    assert ran


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("name", sorted({*EVERY_ALGORITHM, "beam"} - {"random"}))
def test_the_parameter_tables_match_the_declarations(name):
    table = as_markdown(parameter_table(name, registry().find("algorithm", name).load()))
    pages = (ROOT / "docs" / f"{page}.md" for page in ("algorithms", "populations"))
    page = "".join(page.read_text("utf-8") for page in pages)
    assert [row for row in table.splitlines() if row.replace("\\_", "_") not in page] == []


def test_the_docstrings_examples_run():
    sources = (path for top in ("framework", "operators") for path in (ROOT / top).rglob("*.py"))
    names = [
        ".".join(p.relative_to(ROOT).with_suffix("").parts)
        for p in sources
        if ">>>" in p.read_text("utf-8")
    ]
    outcomes = [doctest.testmod(importlib.import_module(f"shuntlab.{name}")) for name in names]
    assert (
        sum(outcome.failed for outcome in outcomes)
        == 0
        < sum(outcome.attempted for outcome in outcomes)
    )
