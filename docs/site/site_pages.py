"""The site's pages: the README, `docs/`, the files that they link to, and the reference.

The manual is written to be read on a git host. Here its links are turned to the site's pages, and
the navigation follows the order in which the README links to them.
"""

import os
import re
import shutil
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from site_reference import Reference

ROOT = Path(__file__).resolve().parents[2]
_README = ROOT / "README.md"
_LINK = re.compile(r"(?<=\]\()(?![a-z]+:|#)([^)#\s]+)(#[^)]*)?(?=\))")
_FENCED = re.compile(r"(^ *```.*?^ *```$)", re.MULTILINE | re.DOTALL)
_PICTURES = (".png", ".svg", ".jpg")
_LANGUAGES = {".py": "python", ".toml": "toml", ".json": "json", ".c": "c", ".sh": "sh"}


def gather(folder: Path) -> None:
    """Write every page into `folder`."""
    reference = Reference()
    manual = sorted((ROOT / "docs").rglob("*.md"), key=_place_in_readme)
    examples = sorted(path for path in (ROOT / "examples").iterdir() if path.is_file())
    pages = reference.pages()
    files = [_README, *manual, *examples]
    for file in files:  # Grows by the files that are linked to.
        if file.suffix in _PICTURES:
            (folder / _page(file)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(file, folder / _page(file))
            continue
        text = _as_markdown(file)
        text = _in_prose(text, partial(_LINK.sub, partial(_turned, file, files)))
        pages[_page(file)] = text if file in (_README, *manual, *examples) else _unlisted(text)
    sections: dict[str, list[str]] = {}
    for file in manual:
        caption = "manual" if file.parent == ROOT / "docs" else file.parent.name
        sections.setdefault(caption.capitalize(), []).append(_page(file))
    sections["Reference"] = reference.module_pages()
    sections["Examples"] = [f"{file.name} <{_page(file)}>" for file in examples]
    pages["index.md"] += "".join(_navigation(*section) for section in sections.items())
    for name, text in pages.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(_in_prose(text, reference.linked), "utf-8")


def _place_in_readme(file: Path) -> tuple[bool, int, Path]:
    # The last link, since the README ends with the table of pages.
    place = _README.read_text("utf-8").rfind(f"({file.relative_to(ROOT).as_posix()})")
    return place < 0, place, file


def _page(file: Path) -> str:
    name = "index.md" if file == _README else file.relative_to(ROOT).as_posix()
    return name if file.suffix in (".md", *_PICTURES) else f"files/{name}.md"


def _as_markdown(file: Path) -> str:
    if file.suffix == ".md":
        return file.read_text("utf-8")
    title = f"# `{file.relative_to(ROOT).as_posix()}`\n\n"
    if file.is_dir():
        shown = (path for path in sorted(file.iterdir()) if path.name[0] not in "._")
        return title + "".join(f"- [`{path.name}`]({path.name})\n" for path in shown)
    language = _LANGUAGES.get(file.suffix, "text")
    return f"{title}````{language}\n{file.read_text('utf-8')}\n````\n"


def _turned(file: Path, files: list[Path], link: re.Match[str]) -> str:
    target = ((file if file.is_dir() else file.parent) / link[1]).resolve()
    if not target.exists() or not target.is_relative_to(ROOT):
        return link[0]  # Sphinx reports it, with its page and line.
    if target not in files:
        files.append(target)
    anchor = link[2] or "" if target.suffix == ".md" else ""
    return Path(os.path.relpath(_page(target), Path(_page(file)).parent)).as_posix() + anchor


def _in_prose(text: str, change: Callable[[str], str]) -> str:
    if "````" in text:  # A whole file, shown as it is.
        return text
    parts = _FENCED.split(text)
    parts[::2] = map(change, parts[::2])
    return "".join(parts)


def _unlisted(text: str) -> str:
    return f"---\norphan: true\n---\n{text}"


def _navigation(caption: str, entries: Iterable[str]) -> str:
    return "\n".join(["\n```{toctree}", f":caption: {caption}", ":hidden:", "", *entries, "```\n"])
