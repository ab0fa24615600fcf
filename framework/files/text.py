"""The one place where bytes become text."""

import codecs
import re
from pathlib import Path

from ..errors import InputError, reading

MOST_BYTES = 256 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKED = {b"PK\x03\x04": "a zip archive or a spreadsheet", b"\x1f\x8b": "compressed with gzip"}


def read_text(path: str | Path) -> str:
    """Read UTF-8, UTF-16 or UTF-32 text, with every kind of line end turned into a newline."""
    with reading(path):
        try:
            with Path(path).open("rb") as file:
                content = file.read(MOST_BYTES + 1)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
        if len(content) > MOST_BYTES:
            raise InputError(f"the file is larger than the limit of {MOST_BYTES >> 20} MB")
        # Some editors write the mark twice, and old ones end a file with Ctrl-Z.
        text = re.sub(r"\r+\n|\r", "\n", _decode(content)).lstrip("\ufeff").rstrip("\x1a")
        if not text.strip():
            raise InputError("the file is empty")
        return text


def _decode(content: bytes) -> str:
    for start, kind in _PACKED.items():
        if content.startswith(start):
            raise InputError(f"the file is {kind}, not text; unpack or export it first")
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and content[:2].count(0) == 1:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"byte 0x{content[error.start]:02x} is not {encoding.upper()}: the file is cut off or"
            " in a legacy code page, which cannot be guessed; save it as UTF-8",
            f"line {line}",
        ) from None
