"""What users' code reads while a worker loads and runs it: files, modules and variables.

No digest of code can tell these beforehand, so they are noted as they are read, stored with the
run, and looked at again before the run is reused.
"""

import dis
import hashlib
import os
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

from ...compiled.clock import off_the_clock
from ...compiled.fingerprint import digest, nested_code
from ...run.libraries import is_users, versions_of_file

Inputs = dict[str, str]
"""The state of each input, by its kind and its name, as in "file /data/rates.csv"."""

_ABSENT, _UNSEEN, _WRITTEN = "absent", "unseen", "written"
_FILE_EVENTS = ("open", "os.listdir", "os.scandir", "sqlite3.connect", "ctypes.dlopen")
_UNSEEN_EVENTS = {
    **dict.fromkeys(("subprocess.Popen", "os.system", "os.posix_spawn"), "another program"),
    "socket.connect": "a network connection",
}
_EVENTS = {*_FILE_EVENTS, *_UNSEEN_EVENTS, "exec", "function.__new__"}
_IMPORTING = ("importlib._bootstrap", "_frozen_importlib")
# What these read is their own business, even when a user's code has called them.
_MACHINERY = (
    *(*_IMPORTING, "importlib.metadata", "linecache", "numba"),
    *("shuntlab.framework.compiled", "shuntlab.framework.harness"),
)
_DEVICES = ("/dev/", "/proc/", "/sys/")
_OUR_FOLDERS = tuple(
    f"{Path(__file__).parents[3] / name}{os.sep}"
    for name in ("framework", "operators", "problems", "tuning")
)
_ENVIRONMENT = {"environ", "environb", "getenv", "getenvb"}
_LOOKUPS = ("CALL", "BINARY_SUBSCR", "STORE_SUBSCR")
_NO_USE = ("PUSH_NULL", "PRECALL", "EXTENDED_ARG")

_blocks: list[Inputs] = []
# By a module's file: it is imported once, whichever runs go on to use it.
_at_import: dict[str, Inputs] = defaultdict(dict)


def watch_inputs(ignored_variables: Iterable[str]) -> None:
    """Note inputs for the rest of this process's life."""
    ignored = {f"variable {name}" for name in ignored_variables}

    def on_event(event: str, arguments: tuple[Any, ...]) -> None:
        if event not in _EVENTS or not (frame := sys._getframe().f_back):
            return
        if event in ("exec", "function.__new__"):  # The latter as a script's code is unpickled.
            if isinstance(arguments[0], CodeType):
                _note_code(frame, arguments[0], ignored)
            return
        while frame and not _module(frame).startswith(_MACHINERY):
            if _is_users(frame):
                _note_use(frame, event, arguments)
                return
            frame = frame.f_back

    sys.addaudithook(on_event)


def _note_code(frame: Any, code: CodeType, ignored: set[str]) -> None:
    file, also = code.co_filename, []
    if file.startswith(("<frozen", *_OUR_FOLDERS)) or versions_of_file(file) is not None:
        return
    if code.co_name == "<module>" and not file.startswith("<"):
        _at_import[file] = {}
        also.append(_at_import[file])
        if _module(frame).startswith(_IMPORTING):
            _note(frame, f"module {file}", also=also)
    for name in set(_variables_in(code)) - ignored:
        _note(frame, name, also=also)


def _variables_in(code: CodeType) -> Iterator[str]:
    """Python raises no event when a variable is read, so each one that the code names counts."""
    for part in (part for part in nested_code(code) if _ENVIRONMENT & {*part.co_names}):
        steps = [
            step
            for step in dis.get_instructions(part)
            if step.opname not in _NO_USE and step.argval not in ("get", "setdefault")
        ]
        for place, step in enumerate(steps):
            used = step.opcode in dis.hasname and step.argval in _ENVIRONMENT
            # `from os import getenv` reads nothing, unless it hides the name behind another.
            if used and "STORE" not in step.opname and steps[place + 1].argval != step.argval:
                yield _variable(*steps[place + 1 : place + 4])


def _variable(name: dis.Instruction, *rest: dis.Instruction) -> str:
    """The input behind `environ["A"]`, `getenv("A")` or `getenv("A", default)`."""
    if name.opname == "LOAD_CONST" and isinstance(name.argval, str):
        looked_up = rest[0].opname in _LOOKUPS or rest[0].argrepr == "[]"
        if looked_up or (rest[-1].opname == "CALL" and rest[-1].arg == 2):
            return f"variable {name.argval}"
    return "an environment variable that is not named as in os.getenv('NAME')"


def _module(frame: Any) -> str:
    return str(frame.f_globals.get("__name__") or "builtins")


def _is_users(frame: Any) -> bool:
    return is_users(_module(frame))


def _note_use(frame: Any, event: str, arguments: tuple[Any, ...]) -> None:
    if event in _UNSEEN_EVENTS:
        _note(frame, _UNSEEN_EVENTS[event])
    elif isinstance(arguments[0], str | bytes | os.PathLike):
        path = str(Path(os.fsdecode(arguments[0])).absolute())
        writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_CREAT)
        if not path.startswith(_DEVICES):
            _note(frame, f"file {path}", _WRITTEN if writes else "")


def _note(frame: Any, name: str, state: str = "", also: Iterable[Inputs] = ()) -> None:
    takers = [*also, *_blocks]
    while frame:
        if frame.f_code.co_name == "<module>" and _is_users(frame):
            takers.append(_at_import[frame.f_code.co_filename])
        frame = frame.f_back
    for inputs in takers:
        if state == _WRITTEN or name not in inputs:
            with off_the_clock():
                inputs[name] = state = state or state_of(name)


@contextmanager
def noting_inputs(inputs: Inputs) -> Iterator[None]:
    """Add what is read in the block to `inputs`."""
    _blocks.append(inputs)
    try:
        yield
    finally:
        _blocks.pop()


def of_imports(modules: Iterable[str]) -> Inputs:
    """What these modules read as they were imported."""
    files = (getattr(sys.modules.get(module), "__file__", "") for module in modules)
    return {name: state for file in files for name, state in _at_import[file].items()}


def only_read(inputs: Inputs) -> Inputs:
    """A file that is also written is no input."""
    return {name: state for name, state in sorted(inputs.items()) if state != _WRITTEN}


def state_of(name: str) -> str:
    """A digest of an input as it is now. A variable may hold a secret, so no value is kept."""
    kind, _, place = name.partition(" ")
    if kind == "variable":
        return digest(os.environ.get(place))
    if kind not in ("file", "module"):
        return _UNSEEN
    try:
        if (path := Path(place)).is_dir():
            return digest(sorted({entry.name for entry in path.iterdir()} - {"__pycache__"}))
        if path.exists() and not path.is_file():  # A pipe can be read only once.
            return _UNSEEN
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except (OSError, ValueError):
        return _ABSENT


def judge(runs: Mapping[str, Inputs]) -> tuple[dict[str, str], list[str]]:
    """The outdated runs, each with an input that has changed; and the others' unseen inputs."""
    now, outdated, unseen = cache(state_of), {}, set[str]()
    for key, inputs in runs.items():
        doubtful = [
            name for name, state in inputs.items() if now(name) != state or state == _UNSEEN
        ]
        if changed := [name for name in doubtful if now(name) not in (_ABSENT, _UNSEEN)]:
            outdated[key] = changed[0]
        else:  # A worker may keep a module elsewhere, and its source is part of the run's key.
            unseen.update(name for name in doubtful if not name.startswith("module "))
    return outdated, sorted(unseen)
