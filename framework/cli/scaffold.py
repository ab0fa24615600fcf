"""`new`: a small plugin package that works as it is."""

import re
import shutil
from enum import StrEnum
from pathlib import Path
from string import Template
from typing import Annotated

import typer

from ..errors import InputError
from ..registry.registry import registry


class Kind(StrEnum):
    ALGORITHM = "algorithm"
    PROBLEM = "problem"
    OPERATOR = "operator"


def new(
    kind: Annotated[Kind, typer.Argument(help="What the plugin adds.")],
    name: Annotated[str, typer.Argument(metavar="NAME", help="Its name, such as my-search.")],
) -> None:
    """Write a plugin package, with a test, into a new folder of that name."""
    from ..files.output import make_folder, write_file

    folder = Path(name)
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", name) or len(name) > 60:
        raise InputError(
            "a name is a letter, then letters and digits, with - or _ between", source=name
        )
    if folder.exists() or folder.is_symlink():
        raise InputError("it exists already, and is left as it is", source=name)
    taken = any(entry.name == name for entry in registry().entries(kind.value))
    if taken or registry().manager.has_plugin(name):
        raise InputError("an installed plugin has that name already", source=name)
    # The prefix keeps the package from clashing with a library, or with its own folder.
    module = "shuntlab_" + name.lower().replace("-", "_")
    cls = "".join(word[0].upper() + word[1:] for word in re.split("[-_]", name))
    words = {"name": name, "module": module, "Class": cls + kind.value.title()}
    templates = Path(__file__).parent / "templates"
    files = {
        "pyproject.toml": templates / "pyproject.txt",
        "README.md": templates / kind.value / "readme.txt",
        f"{module}.py": templates / kind.value / "plugin.txt",
        f"test_{module}.py": templates / kind.value / "test.txt",
    }
    try:
        make_folder(folder)
        for file, template in files.items():
            write_file(folder / file, Template(template.read_text("utf-8")).substitute(words))
    except InputError:
        shutil.rmtree(folder, ignore_errors=True)  # Half a package would block the next try.
        raise
    print(f"Wrote {folder / f'{module}.py'}. Next:")
    print(f'  pip install -e "./{name}[test]"\n  pytest {name}')
