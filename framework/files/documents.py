"""JSON and TOML, read strictly."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from ..errors import InputError, reading
from .text import read_text

_TOKEN = re.compile(r'("(?:[^"\\]|\\.)*")(\s*:)?|[{}]')
# A bracket, but not that of a [section], a [[table]] or {\rtf.
_JSON_START = re.compile(r"\s*(?!\[+(?!true|false|null|NaN|Infinity)[A-Za-z_]|\{\\)[{[]")


class _RepeatedKeyError(Exception):
    pass


def read_json(path: str | Path) -> Any:
    """The content of a JSON file. A fault raises `InputError`, with the file and the place."""
    with reading(path):
        return parse_json(read_text(path))


def looks_like_json(text: str) -> bool:
    """Whether a text is meant as a JSON object or list, even if it is a broken one."""
    return bool(_JSON_START.match(text))


def not_json(text: str) -> str:
    """Say that a text is in another format."""
    first_line = text.lstrip()[:40].partition("\n")[0]
    return f"the file is not JSON (it begins with {first_line!r})"


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        if not looks_like_json(text):
            raise InputError(not_json(text)) from None
        cut_off = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the file ends too early; is it cut off?" if cut_off else error.msg.lower()
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"not valid JSON: {cause.removesuffix(' at')}", place) from None
    except _RepeatedKeyError:
        raise _first_repeat(text) from None
    except RecursionError:
        raise InputError("not valid JSON: it is nested too deeply") from None
    except ValueError:
        raise InputError("not valid JSON: a number has too many digits") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise _RepeatedKeyError
    return mapping


def _first_repeat(text: str) -> InputError:
    """Find the line, which the JSON parser does not tell its hooks."""
    open_objects: list[set[str]] = []
    for token in _TOKEN.finditer(text):
        if token[0] == "{":
            open_objects.append(set())
        elif token[0] == "}":
            open_objects.pop()
        elif token[2]:
            key = json.loads(token[1])
            if key in open_objects[-1]:
                line = text.count("\n", 0, token.start()) + 1
                return InputError(f"the key {key!r} is repeated", f"line {line}")
            open_objects[-1].add(key)
    return InputError("a key is repeated")


def read_toml(path: str | Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        if text.lstrip().startswith("{"):
            raise InputError("the file must be TOML, not JSON", source=str(path)) from None
        cause, _, place = str(error).removesuffix(")").partition(" (at ")
        if cause.startswith(("Cannot overwrite", "Cannot declare")):
            cause = "a key or table is repeated"
        raise InputError(f"not valid TOML: {cause}", place, str(path)) from None


def format_json(document: Any, indent: str = "") -> str:
    """A document as JSON for people to read: whatever fits on a line stays on one.

    `indent` is what the lines after the first begin with.
    """
    line = json.dumps(document, ensure_ascii=False, allow_nan=False)
    if len(line) + len(indent) <= 100 or not isinstance(document, dict | list):
        return line
    deeper = indent + "  "
    if isinstance(document, dict):
        keys = (json.dumps(str(key), ensure_ascii=False) for key in document)
        values = (format_json(value, deeper) for value in document.values())
        rows = [f"{key}: {value}" for key, value in zip(keys, values, strict=True)]
    elif any(isinstance(item, dict | list) for item in document):
        rows = [format_json(item, deeper) for item in document]
    else:
        return line
    body = ",\n".join(deeper + row for row in rows)
    return f"{line[0]}\n{body}\n{indent}{line[-1]}"
