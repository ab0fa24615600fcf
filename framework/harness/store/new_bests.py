"""Saving the plans that beat a best known value."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ...files.documents import format_json
from ...files.output import make_folder, safe_name, write_file
from ...interfaces.table import Objective, format_cell
from ...run.result import RESULT_FORMAT
from .database import Store
from .rounding import without_noise


def save_new_bests(store: Store, instances: Iterable[Mapping[str, Any]], folder: Path) -> list[str]:
    """Write each such plan of the store, with its instance, and return a sentence about each."""
    sentences, leaders = [], store.best_keys()
    names: list[str] = []
    labels = {
        key: entry["label"]
        for entry in (store.manifest() or {}).get("algorithms", ())
        for keys in entry.get("runs", {}).values()
        for key in keys
    }
    for entry in instances:
        names.append(safe_name(entry["label"], names))
        known, weights = entry["best_known"], entry.get("objectives")
        row = store.row(key := leaders.get((entry["hash"], json.dumps(weights)), ""))
        if known is None or row is None or without_noise(row["objective"]) >= without_noise(known):
            continue
        path = Path("new-best", f"{names[-1]}.json")
        result = {
            "format": RESULT_FORMAT,
            "instance": entry["label"],
            "beats": known,
            **({"weights": weights} if weights else {}),
            **{name: row[name] for name in ("objective", "algorithm", "seed", "evaluations")},
            **{name: json.loads(row[name]) for name in ("parameters", "plan")},
        }
        make_folder(folder / path.parent)
        write_file(folder / path, format_json(result) + "\n")
        if document := (store.instance(entry["hash"]) or {}).get("document"):
            write_file(folder / path.with_suffix(".instance.json"), format_json(document) + "\n")
        now, before = (format_cell(Objective(value)) for value in (row["objective"], known))
        sentences.append(
            f"New best known value on {entry['label']}: {labels.get(key, row['algorithm'])} found"
            f" {now}, against {before}. Its plan is in {path.as_posix()}"
        )
    return sentences
