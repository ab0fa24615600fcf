"""The copy of a suite that `record` writes. It is built apart, and put in place whole."""

import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from pathlib import Path

from ...errors import InputError, reading
from ...files.documents import format_json, read_json
from ...files.models import Versioned, validate
from ...files.output import make_folder, write_file
from ..store.database import STORE_NAME
from .folder import SUITE_NAME, SuiteFolder

_RECEIPT_NAME = ".recorded.json"


class Receipt(Versioned):
    """What `record` wrote into a folder, so that it replaces nothing else."""

    suite: str
    files: dict[str, str]
    """The digest of each file."""
    problems: dict[str, str]
    """The problems that were recorded, with the digest of the runs that the source then had."""


class Copy:
    """The place of the copy of `source`, in the folder `out`."""

    def __init__(self, source: SuiteFolder, out: Path) -> None:
        self.source, self.out = source, out
        self.path = (out / "suite").resolve()
        original = source.path.resolve()
        if self.path.is_relative_to(original) or original.is_relative_to(self.path):
            cause = "it overlaps the suite's own folder; choose another"
            raise InputError(cause, source=str(out / "suite"))
        self._draft = self.path.with_name(".suite-draft")
        self._replaced = self.path.with_name(".suite-replaced")

    def recorded_before(self) -> list[str]:
        """The problems whose runs in the present copy still supersede those of the source.

        It refuses a folder with any file that replacing it would lose.
        """
        if self._replaced.exists() and not self.path.exists():  # A command was killed halfway.
            self._replaced.rename(self.path)
        if self.path.is_file():
            raise self._refusal("it is a file")
        if not (present := _digests(self.path)):
            return []
        receipt, original = self._receipt(present), _digests(self.source.path)
        if receipt.suite != self.source.definition.name:
            raise self._refusal(f"it holds the suite {receipt.suite}")
        for name, found in present.items():
            if found not in (receipt.files.get(name), original.get(name)):
                raise self._refusal(f"its {name} is not as record wrote it")
        unchanged = receipt.problems.items() & self._source_runs(original).items()
        return [problem for problem, _ in unchanged if _runs_name(self.source, problem) in present]

    @contextmanager
    def draft(self, problems: list[str]) -> Iterator[SuiteFolder]:
        """A copy of the source. If the block ends well, it takes the place of the present one.

        `problems` are those whose runs the block replaces.
        """
        for leftover in (self._draft, self._replaced):
            shutil.rmtree(leftover, ignore_errors=True)
        try:
            # The contents alone, since an installed suite may be read-only.
            for name in (original := _digests(self.source.path)):
                make_folder((self._draft / name).parent)
                write_file(self._draft / name, (self.source.path / name).read_bytes())
            yield SuiteFolder(self._draft)
            receipt = Receipt(
                suite=self.source.definition.name,
                files=_digests(self._draft),
                problems={
                    p: runs for p, runs in self._source_runs(original).items() if p in problems
                },
            )
            write_file(self._draft / _RECEIPT_NAME, format_json(receipt.model_dump()) + "\n")
            if self.path.exists():
                self.path.rename(self._replaced)
            self._draft.rename(self.path)
        finally:
            if self._replaced.exists() and not self.path.exists():
                self._replaced.rename(self.path)
            for leftover in (self._draft, self._replaced):
                shutil.rmtree(leftover, ignore_errors=True)

    def within(self, drafted: Path) -> Path:
        """The path in the present copy that answers to one in the draft."""
        return self.path / drafted.relative_to(self._draft)

    def _receipt(self, present: dict[str, str]) -> Receipt:
        if (path := self.path / _RECEIPT_NAME).exists():
            with reading(path):
                return validate(Receipt, read_json(path))
        # Earlier releases left no receipt. Their copy lies beside its store, and differs from
        # the source only in its runs and best plans, which are carried over.
        made = ("*/best/*.json", _runs_name(self.source, "*"))
        files = {n: d for n, d in present.items() if any(fnmatchcase(n, form) for form in made)}
        if not (files and SUITE_NAME in present and (self.out / STORE_NAME).exists()):
            raise self._refusal("record did not write it")
        problems = self._source_runs(_digests(self.source.path))
        return Receipt(suite=self.source.definition.name, files=files, problems=problems)

    def _source_runs(self, digests: dict[str, str]) -> dict[str, str]:
        return {p: digests.get(_runs_name(self.source, p), "") for p in self.source.problems()}

    def _refusal(self, cause: str) -> InputError:
        advice = "Move it away or choose another folder; finished runs are kept"
        return InputError(
            f"{cause}, so it is not replaced. {advice}", source=str(self.out / "suite")
        )


def _runs_name(suite: SuiteFolder, problem: str) -> str:
    return suite.runs_path(problem).relative_to(suite.path).as_posix()


def _digests(folder: Path) -> dict[str, str]:
    """Each file below the folder by its relative name, without the receipt."""
    paths = (Path(at, name) for at, _, names in os.walk(folder, followlinks=True) for name in names)
    return {
        path.relative_to(folder).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in sorted(paths)
        if path.is_file() and path != folder / _RECEIPT_NAME
    }
