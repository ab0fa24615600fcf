"""The package's shape: what may import what, what is shipped, and what is public."""

import ast
import importlib
import re
import tomllib
from importlib.util import resolve_name

import pytest

from support import PROBLEMS, ROOT

MAY_IMPORT = {
    "framework": set(),
    "operators": {"framework"},
    "problems": {"framework", "operators"},
    "tuning": {"framework"},
}


def imports(path):
    package = ".".join(("shuntlab", *path.relative_to(ROOT).parent.parts))
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{base}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_each_folder_imports_only_what_it_may(folder):
    names = (name for path in (ROOT / folder).rglob("*.py") for name in imports(path))
    assert {name.split(".")[1] for name in names if name.startswith("shuntlab.")} - {
        folder
    } == MAY_IMPORT[folder]


def test_no_algorithm_names_a_problem_or_an_encoding():
    names = "|".join([*PROBLEMS, "permutation", "assignment"])
    paths = (ROOT / "framework" / "algorithms").glob("*.py")
    assert [
        path.name for path in paths if re.search(names, path.read_text("utf-8"), re.IGNORECASE)
    ] == []


def test_the_list_of_packages_is_whole():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {
        path.parent.relative_to(ROOT) for top in MAY_IMPORT for path in (ROOT / top).rglob("*.py")
    }
    assert set(listed) == {".".join(("shuntlab", *folder.parts)) for folder in folders}
    assert all((ROOT / top / "py.typed").exists() for top in MAY_IMPORT)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_problems_use_the_same_file_names(problem):
    jobs = (
        "plugin",
        "model",
        "checker",
        "scoring",
        "problem",
        "generator",
        "printing",
        "picture",
        "paper",
        "exact",
        "reproduction",
    )
    folder = ROOT / "problems" / problem.replace("-", "_")
    assert [job for job in jobs if not (folder / f"{job}.py").exists()] == []
    assert not [
        name for name in imports(folder / "checker.py") if "scoring" in name or "kernel" in name
    ]


@pytest.mark.parametrize(
    "name",
    [
        "framework",
        "framework.files",
        "framework.harness",
        "framework.testkit",
        "operators",
        "tuning",
    ],
)
def test_every_public_name_exists(name):
    module = importlib.import_module(f"shuntlab.{name}")
    assert [public for public in module.__all__ if getattr(module, public, None) is None] == []
