"""The SQLite store of a study's runs."""

import json
import os
import shutil
import sqlite3
import sys
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from ...compiled.fingerprint import digest
from ...errors import InputError
from ...files.output import make_folder
from ...interfaces.verdict import Plan
from ...search.objectives.archive import FRONT_SIZE
from .records import Record, Setup, details_from_store, details_to_store

STORE_NAME = "runs.sqlite"
STORE_FORMAT = 3
_WITHOUT_CHOICES = 2
_APPLICATION = int.from_bytes(b"shnt")

_SCHEMA = f"""
BEGIN;
CREATE TABLE study (id INTEGER PRIMARY KEY CHECK (id = 1), manifest TEXT NOT NULL);
CREATE TABLE instances (hash TEXT PRIMARY KEY, source BLOB);
CREATE TABLE environments (id TEXT PRIMARY KEY, description TEXT NOT NULL);
CREATE TABLE pictures (run TEXT, format TEXT, content BLOB NOT NULL, PRIMARY KEY (run, format));
CREATE TABLE runs (
    key TEXT PRIMARY KEY, instance_hash TEXT NOT NULL, algorithm TEXT NOT NULL,
    algorithm_version TEXT NOT NULL, parameters TEXT NOT NULL, seed INTEGER NOT NULL,
    evaluation_budget INTEGER, time_budget REAL, environment TEXT NOT NULL, finished TEXT NOT NULL,
    objective REAL, feasible INTEGER NOT NULL, evaluations INTEGER, seconds REAL,
    optimal INTEGER NOT NULL, bound REAL, proven_infeasible INTEGER NOT NULL,
    repeatable INTEGER NOT NULL, stopped_by TEXT NOT NULL, failure TEXT NOT NULL,
    parts TEXT NOT NULL, details TEXT NOT NULL, trace BLOB NOT NULL, plan TEXT
);
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = 1;
COMMIT;
"""
# From each format to the next. A store is upgraded only when a run is added to it, and to 3 only
# for a run with chosen objectives, which an earlier release would take for the problem's own.
_UPGRADES = {
    1: """
    ALTER TABLE runs ADD COLUMN fallback TEXT NOT NULL DEFAULT '';
    ALTER TABLE runs ADD COLUMN operators TEXT NOT NULL DEFAULT '{}';
    ALTER TABLE runs ADD COLUMN start TEXT NOT NULL DEFAULT 'constructed';
    ALTER TABLE runs ADD COLUMN inputs TEXT NOT NULL DEFAULT '{}';
    ALTER TABLE runs ADD COLUMN left_out TEXT NOT NULL DEFAULT '[]';
    ALTER TABLE runs ADD COLUMN recorded INTEGER NOT NULL DEFAULT 0;
    """,
    2: f"""
    ALTER TABLE runs ADD COLUMN objectives TEXT NOT NULL DEFAULT 'null';
    ALTER TABLE runs ADD COLUMN front_size INTEGER NOT NULL DEFAULT {FRONT_SIZE};
    ALTER TABLE runs ADD COLUMN points TEXT NOT NULL DEFAULT '[]';
    """,
}
_ABSENT_IN_OLDER_FORMATS = {
    "fallback": "",
    "operators": "{}",
    "start": "constructed",
    "inputs": "{}",
    "left_out": "[]",
    "recorded": 0,
    "objectives": "null",
    "front_size": FRONT_SIZE,
    "points": "[]",
}
_FLAGS = ("feasible", "optimal", "proven_infeasible", "repeatable", "recorded")
_PLAIN = ("objective", "evaluations", "seconds", "bound", "stopped_by", "failure", "fallback")


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection = connection
        self._environment = cache(self._read_environment)

    def _insert(self, table: str, **values: Any) -> None:
        names, marks = ", ".join(values), ", ".join("?" * len(values))
        statement = f"INSERT OR REPLACE INTO {table} ({names}) VALUES ({marks})"
        self.connection.execute(statement, tuple(values.values()))

    def _one(self, query: str, *arguments: Any) -> Any:
        row = self.connection.execute(query, arguments).fetchone()
        return row[0] if row else None

    def save_manifest(self, manifest: Mapping[str, Any]) -> None:
        with self.connection:
            self._insert("study", id=1, manifest=json.dumps(manifest))

    def manifest(self) -> dict[str, Any] | None:
        return json.loads(self._one("SELECT manifest FROM study") or "null")  # type: ignore[no-any-return]

    def save_instance(self, content_hash: str, source: Mapping[str, Any] | None) -> None:
        if self._one("SELECT 1 FROM instances WHERE hash = ?", content_hash) is None:
            text = json.dumps(source, default=lambda value: value.tolist())
            with self.connection:
                self._insert("instances", hash=content_hash, source=zlib.compress(text.encode()))

    def instance(self, content_hash: str) -> dict[str, Any] | None:
        """What `Problem.source` held; `None` for a problem that was built in Python."""
        packed = self._one("SELECT source FROM instances WHERE hash = ?", content_hash)
        return json.loads(zlib.decompress(packed))  # type: ignore[no-any-return]

    def save_runs(self, runs: Sequence[tuple[Setup, Record]]) -> None:
        """Commit them together."""
        if runs:
            chosen = any(setup.objectives for setup, _ in runs)
            _upgrade(self.connection, STORE_FORMAT if chosen else _WITHOUT_CHOICES)
        with self.connection:
            for setup, record in runs:
                self._insert_run(setup, record)

    def _insert_run(self, setup: Setup, record: Record) -> None:
        environment = json.dumps(record.environment)
        self._insert("environments", id=digest(environment), description=environment)
        choice = {
            "objectives": json.dumps(setup.objectives),
            "front_size": setup.front_size,
            "points": json.dumps(record.points),
        }
        self._insert(
            "runs",
            key=setup.key,
            instance_hash=setup.instance_hash,
            algorithm=setup.algorithm_name,
            algorithm_version=setup.algorithm_version,
            parameters=json.dumps(setup.parameters),
            seed=setup.seed,
            start=setup.start,
            left_out=json.dumps(setup.without),
            evaluation_budget=setup.budget.evaluations,
            time_budget=setup.budget.seconds,
            environment=digest(environment),
            finished=datetime.now(UTC).isoformat(timespec="seconds"),
            parts=json.dumps(record.parts),
            details=json.dumps(details_to_store(record)),
            operators=json.dumps(record.operators),
            inputs=json.dumps(record.inputs),
            trace=record.trace.astype("<f8").tobytes(),
            plan=None if record.plan is None else json.dumps(record.plan),
            **{name: getattr(record, name) for name in _FLAGS + _PLAIN},
            **(choice if setup.objectives else {}),
        )

    def has(self, key: str, *, failed: bool) -> bool:
        """Whether the run is stored; a failed one counts only with `failed`."""
        return bool(self._one("SELECT ? OR failure = '' FROM runs WHERE key = ?", failed, key))

    def inputs(self, keys: Iterable[str] | None = None) -> dict[str, dict[str, str]]:
        """The inputs of these stored runs by key, or of all that are not set aside."""
        if keys is None:
            keys = [
                key for (key,) in self.connection.execute("SELECT key FROM runs") if "-" not in key
            ]
        return {row["key"]: json.loads(row["inputs"]) for row in map(self.row, keys) if row}

    def set_aside(self, key: str) -> None:
        """Keep a run under a key that no task has, so that its task is done again."""
        other = f"{key}-{digest(self._one('SELECT inputs FROM runs WHERE key = ?', key))}"
        with self.connection:
            self.connection.execute("DELETE FROM pictures WHERE run = ?", (key,))
            self.connection.execute(
                "UPDATE OR REPLACE runs SET key = ? WHERE key = ?", (other, key)
            )

    def keys_by_instance(self) -> dict[str, list[str]]:
        keys: dict[str, list[str]] = {}
        for hashed, key in self.connection.execute(
            "SELECT instance_hash, key FROM runs ORDER BY 1, 2"
        ):
            keys.setdefault(hashed, []).append(key)
        return keys

    @property
    def holds_choices(self) -> bool:
        """Whether some run has chosen objectives."""
        return _format(self.connection) > _WITHOUT_CHOICES

    def best_keys(self) -> dict[tuple[str, str], str]:
        """For each instance's hash and choice of objectives, the best feasible run with a plan."""
        choice = "objectives" if self.holds_choices else "'null'"
        query = f"""SELECT instance_hash, {choice}, key, min(objective) FROM runs
            WHERE feasible AND plan IS NOT NULL GROUP BY 1, 2"""
        return {(row[0], row[1]): row[2] for row in self.connection.execute(query)}

    def row(self, key: str) -> dict[str, Any] | None:
        found = self.connection.execute("SELECT * FROM runs WHERE key = ?", (key,)).fetchone()
        return None if found is None else _ABSENT_IN_OLDER_FORMATS | dict(found)

    def records(self, keys: Iterable[str]) -> list[Record]:
        """The runs that are finished, without their plans, which may be large."""
        return [
            Record(
                key=row["key"],
                seed=row["seed"],
                start=row["start"],
                parts=json.loads(row["parts"]),
                **details_from_store(json.loads(row["details"])),
                operators=json.loads(row["operators"]),
                inputs=json.loads(row["inputs"]),
                points=json.loads(row["points"]),
                trace=np.frombuffer(row["trace"], "<f8").reshape(-1, 3),
                environment=self._environment(row["environment"]),
                **{name: bool(row[name]) for name in _FLAGS},  # type: ignore[arg-type]
                **{name: row[name] for name in _PLAIN},
            )
            for row in map(self.row, keys)
            if row is not None
        ]

    def plan(self, key: str) -> Plan | None:
        return json.loads(self._one("SELECT plan FROM runs WHERE key = ?", key) or "null")  # type: ignore[no-any-return]

    def _read_environment(self, name: str) -> Any:
        return json.loads(self._one("SELECT description FROM environments WHERE id = ?", name))

    def save_picture(self, key: str, files: Mapping[str, bytes]) -> None:
        # A read-only store can still be reported on; its pictures are then drawn each time.
        with suppress(sqlite3.OperationalError), self.connection:
            for name, content in files.items():
                self._insert("pictures", run=key, format=name, content=content)

    def picture(self, key: str) -> dict[str, bytes]:
        query = "SELECT format, content FROM pictures WHERE run = ?"
        return {row[0]: row[1] for row in self.connection.execute(query, (key,))}


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Be the only command that writes in the folder. The system frees the lock of a killed one."""
    make_folder(folder)
    lock = FileLock(folder / ".lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        print(f"Another command is working in {folder}; waiting for it.", file=sys.stderr)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


@contextmanager
def open_store(folder: Path, *, write: bool = False) -> Iterator[Store]:
    """Open a folder's store. A writer holds the folder's lock, and creates the store if need be."""
    path = folder / STORE_NAME
    if not write and not path.is_file():
        raise InputError(f"it holds no {STORE_NAME}; run a study first", source=str(folder))
    try:
        with ExitStack() as stack:
            opened = path
            writable = os.access(path, os.W_OK) and os.access(folder, os.W_OK)
            if not writable and _needs_recovery(path):
                opened = _copy(path, Path(stack.enter_context(TemporaryDirectory())))
            connection = stack.enter_context(closing(sqlite3.connect(opened, timeout=60)))
            connection.row_factory = sqlite3.Row
            _require_format(connection, path, write)
            if opened != path:
                connection.execute("PRAGMA query_only = ON")
            elif write:
                # Not a write-ahead log: it keeps runs out of the file, and fails on network disks.
                connection.executescript(
                    "PRAGMA journal_mode = DELETE; PRAGMA synchronous = NORMAL"
                )
            yield Store(connection)
    except (sqlite3.Error, zlib.error) as error:
        raise InputError(f"the store cannot be used: {error}", source=str(path)) from None


def _logs(path: Path) -> list[Path]:
    return [log for end in ("-wal", "-journal") if (log := Path(f"{path}{end}")).exists()]


def _needs_recovery(path: Path) -> bool:
    """Whether a killed command left the store in a state that SQLite must write to read."""
    with suppress(OSError), path.open("rb") as file:
        in_wal_mode = file.read(20)[18:] == b"\2\2"
        return in_wal_mode or bool(_logs(path))
    return False


def _copy(path: Path, folder: Path) -> Path:
    for file in (*_logs(path), path):
        with suppress(FileNotFoundError):  # Another user's study may be committing.
            shutil.copyfile(file, folder / file.name)
    return folder / path.name


def _format(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def _upgrade(connection: sqlite3.Connection, wanted: int) -> None:
    for found in range(_format(connection), wanted):
        connection.executescript(
            f"BEGIN; {_UPGRADES[found]} PRAGMA user_version = {found + 1}; COMMIT;"
        )


def _require_format(connection: sqlite3.Connection, path: Path, create: bool) -> None:
    if create and not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
        connection.executescript(_SCHEMA)
        _upgrade(connection, _WITHOUT_CHOICES)
    if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION:
        raise InputError("it is no Shuntlab store", source=str(path))
    if not 1 <= (found := _format(connection)) <= STORE_FORMAT:
        cause = f"it has format {found}, and this release reads {STORE_FORMAT}; upgrade Shuntlab"
        raise InputError(cause, source=str(path))
