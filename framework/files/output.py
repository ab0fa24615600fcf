"""Output files are written whole or not at all."""

import os
import re
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", source=str(path)) from None


def require_writable(path: Path) -> None:
    """Fail now, not after the search, if `path` cannot be written."""
    if path.is_dir():
        raise InputError("cannot be written: it is a folder", source=str(path))
    if path.exists() and not os.access(path, os.W_OK):
        raise InputError("cannot be written: it is read-only", source=str(path))
    if not _is_stream(path):
        with _writing(path):
            tempfile.TemporaryFile(dir=path.resolve().parent).close()


def make_folder(path: Path) -> None:
    if path.exists() and not path.is_dir():
        raise InputError("cannot be used as a folder: it is a file", source=str(path))
    with _writing(path):
        path.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()


def write_file(path: Path, content: str | bytes) -> None:
    """Write a file whole or not at all. Raises `InputError` if it cannot be written."""
    data = content.encode() if isinstance(content, str) else content
    with _writing(path):
        if _is_stream(path):
            path.write_bytes(data)
            return
        target = path.resolve()
        draft = target.with_name(f".{target.name[:100]}.{os.getpid()}.tmp")
        try:
            draft.write_bytes(data)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def safe_name(text: str, taken: Collection[str]) -> str:
    """A new file name that is safe everywhere, whatever the user's label was."""
    name = base = re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")[:80] or "item"
    number = 1
    while name in taken or name == "all":  # A report keeps that name for itself.
        number += 1
        name = f"{base}-{number}"
    return name


def _is_stream(path: Path) -> bool:
    """A device or a pipe, which must be written into and never replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()
