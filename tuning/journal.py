"""The Optuna study that keeps an algorithm's trials."""

import re
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import optuna
from optuna.storages import BaseStorage, JournalStorage, RDBStorage
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock

from shuntlab.framework import InputError

JOURNAL_NAME = "journal.log"
JOURNAL_FORMAT = 1


def open_storage(folder: Path, address: str | None) -> tuple[BaseStorage, str]:
    """The storage and its name without any password. The caller holds the folder's lock."""
    path = folder / JOURNAL_NAME
    shown = (
        re.sub(r"//[^/]*@|\?.*", lambda m: "//" * m[0].startswith("//"), address)
        if address
        else str(path)
    )
    try:
        if address:
            return RDBStorage(address), shown
        _mend(path)
        return JournalStorage(JournalFileBackend(str(path), JournalFileOpenLock(str(path)))), shown
    except Exception as error:
        cause = str(error).partition("\n")[0].replace(address or shown, shown)
        raise InputError(f"the trials' storage cannot be opened: {cause}", source=shown) from None


def _mend(path: Path) -> None:
    """Clear what a kill leaves: Optuna's lock file, and half a line."""
    path.with_name(path.name + ".lock").unlink(missing_ok=True)
    if path.exists() and not (content := path.read_bytes()).endswith(b"\n"):
        with path.open("r+b") as file:
            file.truncate(content.rfind(b"\n") + 1)


def stored_setup(storage: BaseStorage, name: str) -> Mapping[str, Any]:
    """The set-up that a study's trials were run under; empty if there are none."""
    try:
        study = optuna.load_study(storage=storage, study_name=name)
    except KeyError:
        return {}
    stored = study.user_attrs.get("shuntlab", {})
    return stored["setup"] if study.trials and stored.get("format") == JOURNAL_FORMAT else {}


def open_study(
    storage: BaseStorage, where: str, name: str, setup: Mapping[str, Any], code: str
) -> optuna.Study:
    """Create or resume a study. Its trials only compare under the set-up that they began with."""
    study = optuna.create_study(
        storage=storage, study_name=name, direction="minimize", load_if_exists=True
    )
    stored = study.user_attrs.get("shuntlab")
    if not study.trials and (stored or not study.user_attrs):
        study.set_user_attr("shuntlab", {"format": JOURNAL_FORMAT, "setup": setup, "code": code})
        return study
    if stored is None or stored["format"] != JOURNAL_FORMAT:
        raise InputError(
            f"the study {name!r} is not Shuntlab's, or is a newer release's", source=where
        )
    begun = {"start": "constructed"} | stored["setup"]  # Older journals knew no other start.
    if differences := list(_differences(begun, setup, "")):
        raise InputError(
            f"the study {name!r} cannot be resumed, since {'; '.join(differences)}."
            " Undo the change, or use a new folder",
            source=where,
        )
    if stored["code"] != code:
        warnings.warn(
            f"the code of {name} or of its problems has changed since its first trial. Earlier"
            " trials"
            " keep their scores; the finalists and the held-out test use the present code."
            " To start afresh, use a new folder",
            stacklevel=2,
        )
    return study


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
