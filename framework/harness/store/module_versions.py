"""What a module's source is, with all that it imports, and where it runs."""

import ast
import os
import platform
import sys
from collections import Counter
from contextlib import suppress
from functools import cache, lru_cache
from importlib import metadata, util
from importlib.machinery import ModuleSpec
from numbers import Number
from pathlib import Path
from typing import Any

from ...compiled.fingerprint import digest
from ...run.libraries import find_module, library_versions

_PACKAGES = ("shuntlab", "numba", "numpy", "scipy", "pymoo", "deap", "ortools", "optuna")


def sources_behind(module: str) -> list[tuple[str, object]]:
    """A digest of a module and of each one that it imports, or else a library's versions."""
    facts: dict[str, object] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        top = name.split(".")[0]
        if name in facts or top == "__main__":
            continue
        if (versions := library_versions(name)) is not None:
            facts |= {f"{top} {version}": None for version in versions}
        elif source := source_of(name):
            facts[name] = _text_digest(source[0])
            pending += _imports(*source)
            if top != "shuntlab" and name != top:  # Its packages run first.
                pending.append(name.rpartition(".")[0])
        elif (spec := _find(name)) and spec.has_location and Path(str(spec.origin)).is_file():
            facts[name] = digest(Path(str(spec.origin)).read_bytes())  # A compiled extension.
    return sorted(facts.items())


def source_version(module: str) -> str:
    return digest(sources_behind(module))


def departures_from_file(module: str) -> list[str]:
    """The constants that a loaded module holds with another value than its file gives them."""
    source, loaded = source_of(module), vars(sys.modules.get(module, sys))
    return [
        f"{module}.{name} is {loaded[name]!r:.40} here, but {written!r:.40} in its file"
        for name, written in (_constants(source[0]) if source and module in sys.modules else ())
        if isinstance(loaded.get(name), Number | str) and loaded[name] != written
    ]


@lru_cache(512)
def _constants(text: str) -> list[tuple[str, object]]:
    """The names that a module gives a literal number or text, and never binds again."""
    constants = []
    with suppress(SyntaxError):
        tree = ast.parse(text)
        names = (node for node in ast.walk(tree) if isinstance(node, ast.Name))
        bindings = Counter(node.id for node in names if isinstance(node.ctx, ast.Store))
        for node in tree.body:
            if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
                target = node.targets[0] if isinstance(node, ast.Assign) else node.target
                if isinstance(target, ast.Name) and bindings[target.id] == 1:
                    with suppress(ValueError, TypeError):
                        constants.append((target.id, ast.literal_eval(node.value)))
    return constants


def source_of(name: str) -> tuple[str, str] | None:
    """A module's text and its package, without running it; `None` if `name` is no module."""
    if text := vars(sys.modules.get(name, sys)).get("__shuntlab_source__"):
        return text, ""
    spec = _find(name)
    if spec is None or not str(spec.origin).endswith(".py"):
        return None
    return util.decode_source(Path(str(spec.origin)).read_bytes()), spec.parent or ""


def _find(name: str) -> ModuleSpec | None:
    # Each study asks for thousands of our own names. Their files may change, but stay in place.
    return (_find_once if name.startswith("shuntlab.") else find_module)(name)


_find_once = cache(find_module)
_text_digest = lru_cache(512)(digest)


@lru_cache(512)
def _imports(text: str, package: str) -> list[str]:
    names = []
    try:
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                base = util.resolve_name("." * node.level + (node.module or ""), package)
                names += [base, *(f"{base}.{alias.name}" for alias in node.names)]
    except (SyntaxError, ImportError):
        pass  # Whoever imports the module will say what is wrong with it.
    return names


@cache
def environment() -> dict[str, Any]:
    """The machine and the package versions of this process."""
    processor = platform.processor() or platform.machine()
    if Path("/proc/cpuinfo").exists():
        lines = Path("/proc/cpuinfo").read_text(encoding="utf-8").splitlines()
        processor = next((s.split(": ")[1] for s in lines if s.startswith("model name")), processor)
    return {
        "machine": f"{processor}, {os.cpu_count()} cores, {platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "packages": {name: metadata.version(name) for name in _PACKAGES},
    }
