"""From a suite's name to its folders. A plugin offers versions as NAME@1, NAME@2 and so on."""

from pathlib import Path

from .registry import registry


def suite_names() -> list[str]:
    """Every name that finds a suite, with and without its version."""
    offered = [entry.name for entry in registry().entries("suite")]
    return list(dict.fromkeys([*(_split(name)[0] for name in offered), *offered]))


def suite_folders(name: str) -> list[Path]:
    """The suite of just that name, or else its versions, oldest first."""
    entries = sorted(registry().entries("suite"), key=lambda entry: _split(entry.name))
    found = [entry for entry in entries if entry.name == name]
    found = found or [entry for entry in entries if _split(entry.name)[0] == name]
    return [Path(entry.load().folder) for entry in found]


def _split(name: str) -> tuple[str, int]:
    stem, _, version = name.rpartition("@")
    return (stem, int(version)) if stem and version.isdecimal() else (name, 0)
