"""Numba's reasons for not compiling a kernel, cut down to the line, the cause and the cure."""

import linecache
import os
import re
from pathlib import Path
from typing import Any

import numba
from numba.core.errors import NumbaError, UnsupportedBytecodeError

from ..errors import PluginError

COMPILE_ERRORS = (NumbaError, UnsupportedBytecodeError)
_FULL_TEXT = "SHUNTLAB_FULL_ERRORS"
_NOT_THE_USERS = tuple(
    f"{folder.resolve()}{os.sep}"
    for folder in (Path(numba.__file__).parent, Path(__file__).parents[1])
)
_PLACE = re.compile(
    r'File "(.+?)", line (\d+)|^(?:During: .* at|.*Raised from) (.+) \((\d+)\)', re.M
)
_CURES = {
    r"as_score": "return a number, or (objective, violation) with all constraints in one violation",
    r"is not defined": "define or import the name before the kernel is first called",
    r"Untyped global name.*'function'": "put @kernel on that function too",
    r"Untyped global name|Cannot type|reflected": "keep data in NumPy arrays, numbers or a Struct",
    r"pyobject|Cannot determine Numba type": "pass only numbers, arrays, tuples and structs",
    r"Unknown attribute.* of type Module": "use a function that Numba supports, or write the loop",
    r"Unknown attribute": "check the spelling; a struct of your own needs methods=True for methods",
    r"form of .*[( ][A-Z]\w*\.\w+[,)]": "call the method, with parentheses",
    r"Type of variable '\$": "assign on a line of its own, since Numba mistypes `:=`",
    r"unify": "give a variable, and every return, one type on all paths",
    r"[gs]etitem\(": "index with whole numbers, as in int(x), at most one for each dimension",
    r"imprecise type": "start the list with an item, or use an array",
    r"yield in a closure": "write the generator expression as a loop",
    r"Cannot bind.*\*, ": "take the * out of the parameters: none can be keyword-only",
    r"no compiled form": "leave out the arguments that Numba does not support, or write the loop",
    r"argument|parameter": "check the number and the types of the arguments",
    r"cannot be (replaced|set)": "",
    r"": "use only numbers, arrays, structs and other kernels, or do this step outside the kernel",
}


class KernelError(PluginError):
    """A kernel cannot be compiled."""


def explained(error: Exception, function: Any) -> KernelError:
    """The error to raise in place of Numba's, which met it while compiling `function`."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    file, line = _place(text, function)
    cause = _cause(text)
    if line == function.__code__.co_firstlineno:
        line = _first_use(function, cause) or line
    cure = next(cure for pattern, cure in _CURES.items() if re.search(pattern, cause))
    if constant := re.fullmatch(r"<numba.*OverloadSelector object>, \((\w+),\)", cause):
        cause, cure = f"it reads a global {constant[1]}", "pass that struct as an argument"
    if result := re.search(r"as_score\((.*)\)", cause):
        cause = f"it returns {result[1]}, which is no score"
    lines = [f"{file}, line {line}: the kernel {function.__name__} cannot be compiled: {cause}"]
    if source := linecache.getline(file, line).strip():
        lines.append(f"    {source}")
    if cure:
        lines.append(f"The usual cure: {cure}.")
    wanted = os.environ.get(_FULL_TEXT, "0") not in ("", "0")
    lines.append(f"\n{text}" if wanted else f"Set {_FULL_TEXT}=1 for Numba's full text.")
    return KernelError("\n".join(lines))


def _place(text: str, function: Any) -> tuple[str, int]:
    """Numba names the innermost place first."""
    for match in _PLACE.finditer(text):
        file = match[1] or match[3]
        if not str(Path(file).resolve()).startswith(_NOT_THE_USERS) and file != "unknown location":
            return file, int(match[2] or match[4])
    return function.__code__.co_filename, function.__code__.co_firstlineno


def _first_use(function: Any, cause: str) -> int | None:
    """The line of an undefined name or of a `:=`, for which Numba names no place."""
    undefined = re.search(r"name '(\w+)' is not defined", cause)
    if not (undefined or "Type of variable '$" in cause):
        return None
    pattern, code = rf"\b{undefined[1]}\b" if undefined else ":=", function.__code__
    lines = sorted({line for _, _, line in code.co_lines() if line})
    return next(
        (n for n in lines if re.search(pattern, linecache.getline(code.co_filename, n))), None
    )


def _cause(text: str) -> str:
    text = re.sub(r"^Failed in \w+ mode pipeline.*\n", "", text, flags=re.M).strip()
    if call := re.match(r"(?:- Resolution.*?)?No implementation of.*?>>> ([^\n]*)", text, re.S):
        cause = f"there is no compiled form of {call[1]}"
    else:
        cause = re.split(r"\n\s*\n|\nDuring: |\nFile |\.? Raised from ", text)[0]
        if "pyobject" in cause:
            cause = "; ".join(re.findall(r"^- (argument \d+: .*)", text, re.M)) or cause
    cause = re.sub(r"_[0-9a-f]{12,16}\b| at 0x[0-9a-f]+|, defined at .*", "", cause)
    cause = " ".join(cause.split())
    return cause if len(cause) <= 300 else f"{cause[:300]}..."
