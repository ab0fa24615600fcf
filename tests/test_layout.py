"""The package's shape: what may import what, what is shipped, and what is public."""

import ast
import re
import tomllib
from collections import Counter
from importlib import import_module
from importlib.util import resolve_name

import pytest

from support import PROBLEMS, ROOT

MAY_IMPORT = {
    "framework": set(),
    "operators": {"framework"},
    "problems": {"framework", "operators"},
    "tuning": {"framework"},
}
PUBLIC = [
    f"shuntlab.{top}{below}"
    for top, parts in {
        "framework": " .algorithms.population .algorithms.steps .cli .files .harness .testkit",
        "framework.bridges": ".cpsat .deap .pymoo",
        "operators": " .assignment .permutation .product .real_vector",
        "problems": " ".join(f".{name.replace('-', '_')}" for name in ("handover", *PROBLEMS)),
        "tuning": "",
    }.items()
    for below in parts.split(" ")
]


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


@pytest.mark.parametrize("folder", ["problems", "operators", "tuning", "framework/algorithms"])
def test_plugins_import_only_public_names(folder):
    public = {f"{home}.{name}" for home in PUBLIC for name in import_module(home).__all__}
    own = f"shuntlab.{folder.replace('/', '.')}."
    names = {name for path in (ROOT / folder).rglob("*.py") for name in imports(path)}
    assert {n for n in names if n.startswith("shuntlab.") and not n.startswith(own)} <= public


def test_the_framework_imports_in_the_order_that_the_manual_gives():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    table = page.split("| In `framework/` |")[1].split("\n\n")[0]
    parts = re.findall(r"`(\w+)(?:/|\.py)`", table)
    paths = [path for path in (ROOT / "framework").rglob("*.py") if path.parent.name != "framework"]
    paths += set((ROOT / "framework").glob("[a-z]*.py"))
    for path in paths:
        part = path.relative_to(ROOT / "framework").parts[0].removesuffix(".py")
        names = (name.split(".") for name in imports(path))
        used = {name[2] for name in names if name[:2] == ["shuntlab", "framework"]}
        assert used & set(parts[parts.index(part) + 1 :]) == set(), path


def test_no_algorithm_names_a_problem_or_an_encoding():
    names = "|".join([*PROBLEMS, "permutation", "assignment"])
    paths = (ROOT / "framework" / "algorithms").rglob("*.py")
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


def test_no_folder_is_crowded():
    folders = Counter(path.parent for top in MAY_IMPORT for path in (ROOT / top).rglob("*.py"))
    assert {folder: count for folder, count in folders.items() if count > 14} == {}


@pytest.mark.parametrize("problem", PROBLEMS)
def test_problems_have_the_same_shape(problem):
    top = "__init__ model checker problem plugin generator printing picture paper reproduction"
    below = ("search/scoring", "search/moves", "search/construction", "exact/method")
    folder = ROOT / "problems" / problem.replace("-", "_")
    # A long reproduction is a package.
    packages = {path.parent.name for path in folder.glob("reproduction/__init__.py")}
    assert {path.stem for path in folder.glob("*.py")} | packages == set(top.split())
    assert [job for job in below if not (folder / f"{job}.py").exists()] == []


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_rules_need_no_search_and_the_search_no_exact_method(problem):
    folder = ROOT / "problems" / problem.replace("-", "_")

    def named(paths):
        return {part for path in paths for name in imports(path) for part in name.split(".")}

    assert not named([folder / "model.py", folder / "checker.py"]) & {"search", "exact", "kernel"}
    assert not named((folder / "search").rglob("*.py")) & {"checker", "exact"}


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_exists(name):
    module = import_module(name)
    assert [public for public in module.__all__ if getattr(module, public, None) is None] == []
