"""Telling libraries, for whose code a version number stands, from users' code, which may be edited.

A module is judged by its file, since a user's `tests` or `queue` is not the installed one of that
name.
"""

import sys
import sysconfig
from functools import cache
from importlib import metadata, util
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

_STANDARD = Path(sysconfig.get_path("stdlib"))


def is_users(module: object) -> bool:
    """Whether a module is a script, a plugin or a helper, and neither Shuntlab nor a library."""
    return str(module).partition(".")[0] != "shuntlab" and not is_library(str(module))


def is_library(module: str) -> bool:
    return library_versions(module) is not None


def is_installed(module: str) -> bool:
    """Whether a worker with the same packages can import the module."""
    top = module.partition(".")[0]
    # An editable install lists a package that lies elsewhere.
    listing = (Path(folder, top) for folder in sys.path if top in _contents(Path(folder))[1])
    return not is_users(module) or top in plugin_packages() or any(not p.exists() for p in listing)


def library_versions(module: str) -> list[str] | None:
    """The version of the library with this module, or none for Python's; `None` for no library."""
    top = module.partition(".")[0]
    if top in ("shuntlab", "__main__"):
        return None
    loaded = getattr(sys.modules.get(module), "__file__", None)
    if file := loaded or _file_of(top) or _file_of(module):
        return versions_of_file(file)
    return [] if top in sys.stdlib_module_names else None


def _file_of(module: str) -> str | None:
    if module in sys.modules:
        return getattr(sys.modules[module], "__file__", None)
    spec = find_module(module)
    return spec.origin if spec and spec.has_location else None


@cache
def versions_of_file(file: str) -> list[str] | None:
    """As `library_versions`. A plugin is no library, however it was installed."""
    path = Path(file)
    if path.is_relative_to(_STANDARD) and "site-packages" not in path.parts:
        return []
    if path.suffix != ".py" and path.name.partition(".")[0] in sys.stdlib_module_names:
        return []  # On Windows, Python's extension modules have a folder of their own.
    for folder in path.parents:
        inside, versions = path.relative_to(folder), _contents(folder)[0]
        top = inside.parts[0].partition(".")[0]
        if version := versions.get(inside.as_posix()) or versions.get(top):
            return None if top in plugin_packages() else [version]
    return None


@cache
def _contents(folder: Path) -> tuple[dict[str, str], set[str]]:
    """The version of each file or package that was installed in a folder, and the listed names."""
    versions: dict[str, str] = {}
    listed: set[str] = set()
    for package in metadata.distributions(path=[str(folder)]):
        tops = (package.read_text("top_level.txt") or "").split()
        names = [line.split(",")[0] for line in (package.read_text("RECORD") or "").splitlines()]
        if names:
            listed.update(top for top in tops if f"{top}.py" not in names)
        elif folder.name.endswith("-packages"):  # A system's packages may list no files.
            names = tops or [str(package.name).lower().replace("-", "_")]
        versions |= dict.fromkeys(names, package.version)
    return versions, listed


@cache
def plugin_packages() -> set[str]:
    return {point.module.partition(".")[0] for point in metadata.entry_points(group="shuntlab")}


def find_module(name: str) -> ModuleSpec | None:
    """Like `find_spec`, which would import the packages on the way."""
    parent = name.rpartition(".")[0]
    try:
        if not parent or name in sys.modules or hasattr(sys.modules.get(parent), "__path__"):
            return util.find_spec(name)
        outer = find_module(parent)
        folders = outer.submodule_search_locations if outer else None
        return PathFinder.find_spec(name, list(folders)) if folders else None
    except (ImportError, ValueError, KeyError):
        return None
