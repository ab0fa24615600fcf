"""The list of commands, and how errors end them."""

import atexit
import errno
import gc
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, Any, NoReturn, TextIO

import typer

from ..errors import InputError, PluginError, plugin_traceback
from ..registry.registry import registry
from . import checking, compiling, instances, listing, reproducing, scaffold, solving, studies

BAD_INPUT, PLUGIN_FAULT, INTERRUPTED = 2, 3, 130
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"shuntlab {version('shuntlab')}")
        raise typer.Exit


def _root(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Metaheuristics, tuning and comparison studies for railway shunting and yard problems.

    Exit status: 0 done; 1 no feasible plan, or a broken rule; 2 bad input, or output that
    cannot be written; 3 a fault in a plugin.
    """


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    commands: dict[str, Any] = {
        "solve": solving.solve,
        "check": checking.check,
        "generate": instances.generate,
        "schema": instances.schema,
        "list": listing.list_all,
        "compare": studies.compare,
        "reproduce": reproducing.reproduce,
        "report": studies.report,
        "verify": studies.verify,
        "new": scaffold.new,
    }
    for entry, command in registry().loaded("command"):
        if commands.setdefault(entry.name, command) is not command:
            warnings.warn(
                f"the command {entry.name!r} of {entry.plugin!r} is left out: the name is taken",
                stacklevel=1,
            )
    # Later built-ins give way to a plugin's command of their name.
    commands.setdefault("record", studies.record)
    commands.setdefault("export-ioh", studies.export_ioh)
    commands.setdefault("pick", checking.pick)
    commands.setdefault("convert", instances.convert)
    commands.setdefault("compile", compiling.compile_kernels)
    for name, command in commands.items():
        app.command(name)(command)
    return app


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the `shuntlab` command, and exit with its status.

    `arguments` are the words after its name; by default, those of this process.
    """
    for stream in (sys.stdout, sys.stderr):
        # JSON is UTF-8, also where a redirected stream would default to a code page.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(
                encoding=None if stream.isatty() else "utf-8", errors="backslashreplace"
            )
    try:
        _run_command(arguments)
    except InputError as error:
        _fail(f"error: {error}", BAD_INPUT)
    except PluginError as error:
        if isinstance(cause := error.__cause__, OSError) and cause.errno in _DISK_FULL:
            _fail(f"error: {_explained(cause)}", BAD_INPUT)
        _fail(f"{plugin_traceback(error)}error: {error}", PLUGIN_FAULT)
    except MemoryError:
        _fail("error: there is not enough memory for this instance and these parameters", BAD_INPUT)
    except KeyboardInterrupt:
        _fail("Interrupted.", INTERRUPTED)
    except BrokenPipeError:
        _discard(sys.stdout)
    except OSError as error:
        _fail(f"error: {_explained(error)}", BAD_INPUT)
    except Exception as error:  # Python's own status, 1, would read as "no feasible plan".
        _fail(f"{plugin_traceback(error)}error: an unexpected fault: {error!r}", PLUGIN_FAULT)
    sys.exit(0)


def _run_command(arguments: Sequence[str] | None) -> None:
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            build_app()(args=arguments, prog_name="shuntlab")
    finally:
        # Left to Python's exit, a failure to write the last lines would be status 120.
        if sys.stdout:
            sys.stdout.flush()


def _explained(error: OSError) -> str:
    subject = error.filename or ("the output" if error.errno in _DISK_FULL else "")
    verb = "cannot be written" if error.errno in _DISK_FULL else ""
    return ": ".join(str(part) for part in (subject, verb, error.strerror or error) if part)


def program() -> NoReturn:
    """`main` as a whole process, whose imports and exit need not wait for the garbage collector."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # Clusters end a job with these. One that is ignored, as under nohup, stays so.
    for number in filter(None, (getattr(signal, name, 0) for name in ("SIGTERM", "SIGHUP"))):
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)
    main()


def _fail(message: str, status: int) -> NoReturn:
    for stream, text in ((sys.stdout, ""), (sys.stderr, f"{message}\n")):
        try:
            print(text, end="", file=stream, flush=True)
        except OSError:
            _discard(stream)
    sys.exit(status)


def _discard(stream: TextIO) -> None:
    """Drop what a stream could not write, which Python would otherwise try again at its exit."""
    with suppress(io.UnsupportedOperation):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
