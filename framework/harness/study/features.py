"""An instance's size and features, found without any help from its problem."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ...interfaces.problem import Problem
from ...registry.instances import generator_options


def instance_features(problem: Problem, generated: Mapping[str, Any]) -> dict[str, Any]:
    """Its generator's size and options, its genome's size, and its own numbers and counts.

    `generated` has what a study gave the generator. A file may give that in its `source`.
    """
    document = (problem.source or {}).get("document", {})
    features = {}
    if generated := generated or _in_command(str(document.get("source"))):
        given = {"size": None} | generator_options(type(problem)) | dict(generated)
        features = {k: v for k, v in given.items() if isinstance(v, str | int | float)}
    features["genes"] = int(problem.encoding.size)
    # Beside a document, a problem's lists and arrays are only its working copies.
    own = {
        name: value
        for name, value in vars(problem).items()
        if not (name.startswith("_") or hasattr(Problem, name))
        and (np.isscalar(value) or not document)
    }
    fields = {name: value for name, value in document.items() if name != "format"}
    return features | dict(_counts(own, None)) | dict(_counts(fields, type(problem).model))


def _in_command(source: str) -> dict[str, Any]:
    """The size and options in a `shuntlab generate` command."""
    if not (command := re.match(r"shuntlab generate \S+ --size (\d+)", source)):
        return {}
    options: dict[str, Any] = {"size": int(command[1])}
    for name, word in re.findall(r"--set (\w+)=(\S+)", source):
        options[name] = word
        with suppress(ValueError):
            options[name] = json.loads(word)
    return options


def _counts(fields: Mapping[str, Any], model: Any) -> Iterator[tuple[str, Any]]:
    """Numbers and flags as they are, and the length of each list, also in a model's parts."""
    for name, value in fields.items():
        part = model and name in model.model_fields and model.model_fields[name].annotation
        if isinstance(value, dict) and hasattr(part, "model_fields"):
            yield from _counts(value, part)
        elif isinstance(value, int | float | np.integer | np.floating):
            # Neither NaN nor a bit mask that is too large for a float.
            if abs(number := np.asarray(value).item()) < 1e300:
                yield name, number
        elif isinstance(value, list | tuple | dict | set | np.ndarray) and getattr(
            value, "shape", True
        ):
            yield name, len(value)
