"""The errors that Shuntlab raises on purpose."""

import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path


class InputError(ValueError):
    """Bad input or usage. Its text names the file, the place in it, and the cause."""

    def __init__(self, cause: str, place: str = "", source: str = "") -> None:
        super().__init__(cause, place, source)
        self.cause = cause
        self.place = place
        self.source = source

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, self.place, self.cause) if part)


class NotApplicableError(InputError):
    """The method does not cover this instance, or the problem lacks what the method needs."""


class PluginError(RuntimeError):
    """A plugin broke its contract. Where it raised, its own exception is the `__cause__`."""


class ScoringError(PluginError):
    """Two ways of scoring one solution disagree."""


class FallbackWarning(UserWarning):
    """A kernel ran as plain Python, which is correct but slow. The text says why."""


class BudgetSpent(BaseException):
    """Ends a search that asks for an evaluation after its run is over.

    It is no `Exception`, so that a library's `except Exception` cannot keep the search alive.
    """


@contextmanager
def reading(source: object) -> Iterator[None]:
    """Name `source` in every input error of the block that does not name a file yet."""
    try:
        yield
    except InputError as error:
        error.source = error.source or str(source)
        raise


@contextmanager
def blaming(plugin: str) -> Iterator[None]:
    """Name the plugin whose code the block runs in any error that it did not raise on purpose."""
    try:
        yield
    except (InputError, PluginError, MemoryError):
        raise
    except Exception as error:
        raise PluginError(f"{plugin} failed: {type(error).__name__}: {error}") from error


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is no known `kind`, with the nearest match or else the choices."""
    choices = list(known)
    folded = {choice.casefold(): choice for choice in choices}
    if nearest := get_close_matches(str(name).casefold(), folded, n=1, cutoff=0.7):
        return f"unknown {kind} {name!r}; did you mean {folded[nearest[0]]!r}?"
    if not choices:
        return f"unknown {kind} {name!r}; there are none"
    more = ", ..." if len(choices) > 15 else ""
    return f"unknown {kind} {name!r}; choose from {', '.join(choices[:15])}{more}"


def plugin_traceback(error: BaseException) -> str:
    """The traceback of what a plugin raised, from its own first frame on."""
    cause = error.__cause__ if isinstance(error, PluginError) else error
    if cause is None:
        return ""
    home, frames = str(Path(__file__).parent), cause.__traceback__
    while frames and frames.tb_frame.f_code.co_filename.startswith(home):
        frames = frames.tb_next
    frames = frames or (None if isinstance(cause, SyntaxError) else cause.__traceback__)
    return "".join(traceback.format_exception(type(cause), cause, frames))
