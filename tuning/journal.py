"""Where trials are kept: an Optuna study for each entry, in a file or in a database."""

import re
import sqlite3
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import optuna
from optuna.exceptions import StorageInternalError
from optuna.storages import BaseStorage, JournalStorage, RDBStorage
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock

from shuntlab.framework import InputError

from .study import TuningStudy

JOURNAL_NAME = "journal.log"
JOURNAL_FORMAT = 1
_TEST_SET = "the test instance"
_ABSENT_IN_OLDER_JOURNALS = {
    "start": "constructed",
    "the budget of": {},
    "the operators left out": [],
}


class Journal:
    """Made before anything is written in the folder, and read only under the folder's lock."""

    def __init__(self, study: TuningStudy, folder: Path) -> None:
        self._path = folder / JOURNAL_NAME
        self._prefix = f"{study.title}/" if study.storage else ""
        self._address = study.storage and self._anchored(study, study.storage)
        self.shown = _without_password(self._address) if self._address else str(self._path)
        self.afresh = (
            "give the study another name or storage" if self._address else "use a new folder"
        )

    def _anchored(self, study: TuningStudy, address: str) -> str:
        """The address, with a SQLite file's path taken from the study file's folder."""
        if not address.startswith("sqlite"):
            return address
        from sqlalchemy import make_url
        from sqlalchemy.exc import ArgumentError

        try:
            url = make_url(address)
        except (ArgumentError, ValueError):
            raise InputError('write a SQLite address as "sqlite:///FILE"', "storage") from None
        name = url.database or ":memory:"
        scheme = "file:" if name.startswith("file:") and "uri" in url.query else ""
        if (name := name.removeprefix(scheme)) == ":memory:":
            return address
        path = study.path_of(name)
        resumed = (self._path.parent / "runs.sqlite").exists()
        if resumed and not path.exists() and _holds(Path(name), self._prefix):
            # An earlier release took the path from the working directory.
            warnings.warn(
                f"this study's trials are in {Path(name).resolve()}, and go on there. Move that"
                f" file to {path.resolve()}, where it is found from any folder",
                stacklevel=4,
            )
            return address
        url = url.set(database=f"{scheme}{path.resolve()}")
        return str(url.render_as_string(hide_password=False))

    @cached_property
    def _storage(self) -> BaseStorage:
        try:
            if self._address:
                return RDBStorage(self._address)
            _mend(self._path)
            name = str(self._path)
            return JournalStorage(JournalFileBackend(name, JournalFileOpenLock(name)))
        except Exception as error:
            cause = str(error).partition("\n")[0].replace(self._address or self.shown, self.shown)
            cause = f"the trials' storage cannot be opened: {cause}"
            raise InputError(cause, source=self.shown) from None

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Turn a failure to keep a trial, as on a full disk, into an `InputError`."""
        failures: tuple[type[Exception], ...] = (OSError,)
        if self._address:
            from sqlalchemy.exc import DBAPIError

            failures = (DBAPIError, StorageInternalError)
        try:
            yield
        except failures as error:
            with suppress(OSError):
                _mend(self._path)
            while isinstance(error.__cause__, Exception):
                error = error.__cause__
            cause = getattr(error, "strerror", None) or str(error).partition("\n")[0]
            source = getattr(error, "filename", None) or self.shown
            raise InputError(f"cannot be written: {cause}", source=source) from None

    def suite_version(self) -> int | None:
        """The version of the suite that the trials were begun on. It needs no lock."""
        if not self._address:
            return version_in_file(self._path)
        with suppress(InputError):  # Its folder may be yet to be made.
            return _suite_version(self._storage, self._prefix)
        return None

    def stored_setup(self, label: str) -> Mapping[str, Any]:
        """The set-up that an entry's trials were run under; empty if there are none."""
        try:
            study = optuna.load_study(storage=self._storage, study_name=self._prefix + label)
        except KeyError:
            return {}
        stored = study.user_attrs.get("shuntlab", {})
        return stored["setup"] if study.trials and stored.get("format") == JOURNAL_FORMAT else {}

    def open(
        self, label: str, setup: Mapping[str, Any], code: str, suite_version: int | None = None
    ) -> optuna.Study:
        """Create or resume an entry's study. Trials only compare under one set-up."""
        name = self._prefix + label
        study = optuna.create_study(
            storage=self._storage, study_name=name, direction="minimize", load_if_exists=True
        )
        stored = study.user_attrs.get("shuntlab")
        if not study.trials and (stored or not study.user_attrs):
            facts = {"setup": setup, "code": code, "suite_version": suite_version}
            study.set_user_attr("shuntlab", {"format": JOURNAL_FORMAT, **facts})
            return study
        if stored is None or stored["format"] != JOURNAL_FORMAT:
            raise InputError(
                f"the study {name!r} is not Shuntlab's, or is a newer release's", source=self.shown
            )
        begun = _ABSENT_IN_OLDER_JOURNALS | stored["setup"]
        # Test instances may be added: they had no part in the trials.
        begun[_TEST_SET] = setup[_TEST_SET] | begun[_TEST_SET]
        if differences := list(_differences(begun, setup, "")):
            raise InputError(
                f"the study {name!r} cannot be resumed, since {'; '.join(differences)}."
                f" Undo the change, or {self.afresh}",
                source=self.shown,
            )
        if stored["code"] != code:
            warnings.warn(
                f"the code of {name} or of its problems has changed since its first trial. Earlier"
                " trials keep their scores; the finalists and the held-out test use the present"
                f" code. To start afresh, {self.afresh}",
                stacklevel=2,
            )
        return study


def version_in_file(path: Path) -> int | None:
    """As `Journal.suite_version`. A damaged file is reported once it is opened for the trials."""
    with suppress(Exception):
        if path.exists():
            return _suite_version(JournalStorage(JournalFileBackend(str(path))), "")
    return None


def _suite_version(storage: BaseStorage, prefix: str) -> int | None:
    own = (each for each in storage.get_all_studies() if each.study_name.startswith(prefix))
    stored = (each.user_attrs["shuntlab"] for each in own if "shuntlab" in each.user_attrs)
    # Journals name no version if they are from before suites had a second one.
    return next((facts.get("suite_version", 1) for facts in stored), None)


def _without_password(address: str) -> str:
    return re.sub(r"//[^/]*@|\?.*", lambda match: "//" * match[0].startswith("//"), address)


def _holds(database: Path, prefix: str) -> bool:
    """Whether a SQLite file has Optuna studies whose names begin so. It is only read."""
    try:
        with closing(sqlite3.connect(f"{database.resolve().as_uri()}?mode=ro", uri=True)) as file:
            names = file.execute("SELECT study_name FROM studies").fetchall()
    except sqlite3.Error:
        return False
    return any(name.startswith(prefix) for (name,) in names)


def _mend(path: Path) -> None:
    """Clear what a kill or a full disk leaves: Optuna's lock file, and half a line."""
    path.with_name(path.name + ".lock").unlink(missing_ok=True)
    if path.exists() and not (content := path.read_bytes()).endswith(b"\n"):
        with path.open("r+b") as file:
            file.truncate(content.rfind(b"\n") + 1)


def _differences(before: Any, now: Any, path: str) -> Iterator[str]:
    if not (isinstance(before, dict) and isinstance(now, dict)):
        if before != now:
            yield f"{path} was {before} and is now {now}"
        return
    for key in before | now:
        inner = f"{path} {key}".strip()
        if key not in now or key not in before:
            yield f"{inner} was {'removed' if key in before else 'added'}"
        else:
            yield from _differences(before[key], now[key], inner)
