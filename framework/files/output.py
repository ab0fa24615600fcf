"""Output files are written whole or not at all."""

import os
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError

# Windows keeps these names for devices, and a report keeps "all" for itself.
_RESERVED = re.compile(r"con|prn|aux|nul|(com|lpt)\d|all")


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", source=str(path)) from None


@contextmanager
def _draft_beside(path: Path) -> Iterator[Path]:
    """A name for a passing file. Not from `tempfile`, which on Windows retries a refusal."""
    draft = path.with_name(f".{path.name[:50]}.{os.getpid()}.tmp")
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def require_writable(path: Path) -> None:
    """Fail now, not after the search, if `path` cannot be written."""
    with _writing(path):
        if path.is_dir():
            raise InputError("cannot be written: it is a folder", source=str(path))
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError("cannot be written: it is read-only", source=str(path))
        if not _is_stream(path):
            with _draft_beside(path.resolve()) as draft:
                draft.touch()


def make_folder(path: Path) -> None:
    """Make a folder if need be, and fail now if files cannot be written into it."""
    with _writing(path):
        if path.exists() and not path.is_dir():
            raise InputError("cannot be used as a folder: it is a file", source=str(path))
        path.mkdir(parents=True, exist_ok=True)
        with _draft_beside(path / "probe") as draft:
            draft.touch()


def write_file(path: Path, content: str | bytes) -> None:
    """Write `content` to `path`, text as UTF-8, whole or not at all.

    If that fails, it raises `InputError`, and an earlier file of that name stays as it was.
    """
    data = content.encode() if isinstance(content, str) else content
    with _writing(path):
        if _is_stream(path):
            path.write_bytes(data)
            return
        with _draft_beside(path.resolve()) as draft:
            draft.write_bytes(data)
            draft.replace(path.resolve())


def safe_name(text: str, taken: Collection[str]) -> str:
    """A file name for a user's label that is safe on every system, and is not in `taken`."""
    name = base = re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")[:80] or "item"
    number = 1
    while name in taken or _RESERVED.fullmatch(name):
        number += 1
        name = f"{base}-{number}"
    return name


def _is_stream(path: Path) -> bool:
    """A device or a pipe, which must be written into and never replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()
