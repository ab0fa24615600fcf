"""What a module's source is, with all that it imports, and where it runs."""

import ast
import os
import platform
import sys
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from functools import cache, lru_cache
from importlib import metadata, util
from importlib.machinery import ModuleSpec, PathFinder
from numbers import Number
from pathlib import Path
from typing import Any

from ...compiled.fingerprint import digest

_PACKAGES = ("shuntlab", "numba", "numpy", "scipy", "pymoo", "deap", "ortools", "optuna")


@cache
def distributions() -> Mapping[str, list[str]]:
    return metadata.packages_distributions()


def is_installed(module: str) -> bool:
    """Whether a worker with the same packages can import the module."""
    top = module.split(".")[0]
    if top == "shuntlab" or top in sys.stdlib_module_names:
        return True
    return top in distributions() and not _shadows_a_package(module)


def _shadows_a_package(module: str) -> bool:
    """Some libraries install a stray `tests` or `utils`, which is not the user's of that name."""
    file = getattr(sys.modules.get(module), "__file__", None)
    if not file or f"-packages{os.sep}" in file:
        return False
    top = module.split(".")[0]
    folders = (Path(str(metadata.distribution(n).locate_file(""))) for n in distributions()[top])
    homes = [home for f in folders for home in (f / top, f / f"{top}.py") if home.exists()]
    return bool(homes) and not any(Path(file).resolve().is_relative_to(h.resolve()) for h in homes)


@cache
def _plugin_packages() -> set[str]:
    return {point.module.split(".")[0] for point in metadata.entry_points(group="shuntlab")}


def is_library(module: str) -> bool:
    """Whether a version number stands for the module's code. For a plugin's it never does."""
    top = module.split(".")[0]
    if top in sys.stdlib_module_names:
        return True
    known = is_installed(top) and top not in ("shuntlab", "__main__", *_plugin_packages())
    return known and library_versions(top) is not None


def is_users(module: object) -> bool:
    """Whether a module is a script, a plugin or a helper, and neither Shuntlab nor a library."""
    return str(module).split(".")[0] != "shuntlab" and not is_library(str(module))


def sources_behind(module: str) -> list[tuple[str, object]]:
    """A digest of a module and of each one that it imports, or else a library's versions."""
    facts: dict[str, object] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        top = name.split(".")[0]
        if name in facts or top in sys.stdlib_module_names or top == "__main__":
            continue
        if is_library(name):
            facts[top] = library_versions(top)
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


@cache
def library_versions(top: str) -> list[str] | None:
    """The versions of a package in site-packages; `None` for one that its user may be editing."""
    if top in sys.stdlib_module_names:
        return []
    spec = _find(top)
    places = [*(spec.submodule_search_locations or [spec.origin or ""])] if spec else []
    # Any such folder: an environment may borrow from the user's, the system's or a cluster's.
    if places and Path(places[0]).parent.name not in ("site-packages", "dist-packages"):
        return None
    return sorted({metadata.version(name) for name in distributions().get(top, ())})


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
    return (_search_once if name.startswith("shuntlab.") else _search)(name)


def _search(name: str) -> ModuleSpec | None:
    """Like `find_spec`, which would import the packages on the way."""
    parent = name.rpartition(".")[0]
    try:
        if not parent or name in sys.modules or hasattr(sys.modules.get(parent), "__path__"):
            return util.find_spec(name)
        outer = _find(parent)
        folders = outer.submodule_search_locations if outer else None
        return PathFinder.find_spec(name, list(folders)) if folders else None
    except (ImportError, ValueError, KeyError):
        return None


_search_once = cache(_search)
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
