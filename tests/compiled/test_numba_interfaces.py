"""Numba's private interfaces are used only where the manual says."""

import ast
import re

from support import ROOT

SOURCES = [
    path
    for top in ("framework", "operators", "problems", "tuning")
    for path in (ROOT / top).rglob("*.py")
]
PUBLIC = {"numba", "numba.extending", "numba.core.event", "numba.core.errors"}


def numba_modules(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            for alias in node.names:
                inner = node.module == "numba.core" or (node.module, alias.name[0]) == (
                    "numba",
                    "_",
                )
                yield f"{node.module}.{alias.name}" if inner else node.module
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) == "numba.core":
            yield f"numba.core.{node.attr}"


def test_the_manual_lists_every_private_import():
    page = (ROOT / "docs" / "development.md").read_text("utf-8")
    listed = {
        (ROOT / "framework" / "compiled" / file, f"numba.{name}")
        for file, names in re.findall(r"^\| `(\S+\.py)` \|([^|]*)", page, re.MULTILINE)
        for name in re.findall("`(.*?)`", names)
    }
    used = {(path, name) for path in SOURCES for name in numba_modules(path)}
    assert {(p, n) for p, n in used if n.split(".")[0] == "numba" and n not in PUBLIC} == listed
