"""Building blocks for the pydantic models of instances, plans and studies."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StrictBool,
    ValidationError,
    WithJsonSchema,
    field_validator,
)

from ..errors import InputError, unknown

TOLERANCE = 1e-6
"""Times that differ by less than this are equal."""

MOST_MINUTES = 10**9

T = TypeVar("T")
M = TypeVar("M", bound=BaseModel)

_CLOCK = r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))?"
CLOCK = {"type": "string", "pattern": f"^{_CLOCK}$"}


def _printable(text: str) -> str:
    if re.search("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]", text):
        raise ValueError("text must not hold control characters")
    return text


def _unboxed(value: Any) -> Any:
    """A NumPy number, such as a cell of a pandas table, as Python's own."""
    return value.item() if getattr(value, "shape", None) == () else value


def _as_id(value: Any) -> str:
    value = _unboxed(value)
    if isinstance(value, bool) or not isinstance(value, str | int | float) or value != value:
        raise ValueError("an id must be text or a number")
    # Editors differ in how they store accents, and stray spaces are invisible.
    text = unicodedata.normalize("NFC", _printable(str(value))).strip()
    if not 0 < len(text) <= 200:
        raise ValueError("an id must have 1 to 200 characters")
    return text


def _as_whole(value: Any) -> Any:
    value = _unboxed(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _as_minutes(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if not (match := re.fullmatch(_CLOCK, value.strip())):
        raise ValueError('a time must be minutes, without quotes, or a 24-hour time like "6:05"')
    return int(match[1]) * 60 + int(match[2]) + int(match[3] or 0) / 60


def _distinct_keys(value: Any) -> Any:
    if isinstance(value, dict):
        index_of([_as_id(key) for key in value], "", "key")
    return value


Id = Annotated[
    str, BeforeValidator(_as_id), WithJsonSchema({"type": ["string", "number"], "minLength": 1})
]
"""A name of 1 to 200 characters, given as text or a number. Spaces around it are dropped."""
Text = Annotated[str, BeforeValidator(lambda v: _printable(v) if isinstance(v, str) else v)]
Boolean = Annotated[StrictBool, BeforeValidator(_unboxed)]
"""True or false, and no number or text in its place."""
Amount = Annotated[float, Field(strict=True, ge=0, le=MOST_MINUTES, allow_inf_nan=False)]
"""A number from 0, such as a duration or a weight."""
Time = Annotated[
    Amount,
    BeforeValidator(_as_minutes),
    WithJsonSchema(
        {
            "anyOf": [
                {"type": "number", "minimum": 0, "maximum": MOST_MINUTES},
                CLOCK,
            ]
        }
    ),
]
"""A moment: minutes, or a time of day such as "6:05"."""
Count = Annotated[int, Field(strict=True, ge=0, le=10**6), BeforeValidator(_as_whole)]
"""A whole number from 0 to a million."""
PositiveCount = Annotated[int, Field(strict=True, ge=1, le=10**6), BeforeValidator(_as_whole)]
"""A whole number from 1 to a million."""
ById = Annotated[dict[Id, T], BeforeValidator(_distinct_keys)]
"""An object whose keys are ids."""


class Columns:
    """Names the columns of a list's or a mapping's sheet, as in `Annotated[..., Columns("site")]`.

    The `names` are those of a list's value, a tuple's parts, or a mapping's key and value. For a
    square matrix, `labels` is the key beside it that lists the names of its rows and columns.
    """

    def __init__(self, *names: str, labels: str = "") -> None:
        self._hints = {"x-columns": list(names)} if names else {"x-labels": labels}

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        return handler(schema) | self._hints


class Model(BaseModel):
    """Part of an input file. An unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class PlanModel(Model):
    """Part of a plan. A plan may carry more fields than the checker reads."""

    model_config = ConfigDict(extra="ignore")


class Versioned(Model):
    """A whole file, which says the version of its format."""

    format: Literal[1] = 1

    @field_validator("format", mode="before")
    @classmethod
    def _known_format(cls, value: Any) -> Any:
        if isinstance(value, bool) or value != 1:
            raise ValueError("must be the number 1; a higher format needs a newer Shuntlab")
        return 1


class Instance(Versioned):
    """The fields that every instance has."""

    problem: str
    name: Id | None = None
    source: Text | None = None
    schema_address: str | None = Field(None, alias="$schema")


def index_of(ids: Iterable[str], place: str, kind: str = "id") -> dict[str, int]:
    """Number the `ids` in order. A repeated one is an `InputError` at `place`, about that `kind`.

    >>> index_of(["north", "south"], "tracks")
    {'north': 0, 'south': 1}
    """
    index: dict[str, int] = {}
    for name in ids:
        if name in index:
            raise InputError(f"the {kind} {name!r} is repeated", place)
        index[name] = len(index)
    return index


def validate(model: type[M], document: Any) -> M:
    """An object of the class `model` from `document`, which is JSON data.

    The first fault raises an `InputError` that names its place, such as `groups[2].path`.
    """
    try:
        return model.model_validate(document)
    except ValidationError as failure:
        raise explain(model, document, failure) from None


def explain(model: type[BaseModel], document: Any, failure: ValidationError) -> InputError:
    # A misspelt key also counts as a missing one, and a newer format explains any unknown key.
    fault: Any = min(
        failure.errors(),
        key=lambda error: (error["loc"] != ("format",), error["type"] != "extra_forbidden"),
    )
    place = _place(document, fault["loc"])
    raised = fault.get("ctx", {}).get("error")
    if isinstance(raised, InputError):
        return InputError(raised.cause, ".".join(filter(None, (place, raised.place))))
    if fault["type"] == "extra_forbidden":
        *location, key = fault["loc"]
        return InputError(unknown("key", key, _keys(model.model_json_schema(), location)), place)
    if fault["type"] == "missing":
        return InputError(f"{fault['loc'][-1]!r} is missing", place)
    cause = str(raised or fault["msg"]).replace("Input should", "should")
    cause = re.sub(r"a valid dictionary.*", "an object", cause).replace("valid tuple", "list")
    shown = "" if isinstance(fault["input"], dict | list) else f" (found {fault['input']!r:.60})"
    return InputError(cause[0].lower() + cause[1:] + shown, place)


def _place(document: Any, location: Sequence[Any]) -> str:
    """Write a location as `groups[2].path`, without pydantic's names for the arms of a union."""
    place = ""
    for step in location:
        if isinstance(document, list | tuple) and isinstance(step, int) and step < len(document):
            place += f"[{step}]"
        elif isinstance(document, dict) and step in document:
            place += f".{step}"
        else:
            continue
        document = document[step]
    return place.removeprefix(".")


def _keys(schema: dict[str, Any], location: Sequence[Any]) -> list[str]:
    """The keys of the object at that location, or of all objects if the schema hides it."""
    definitions = schema.get("$defs", {})

    def arms(part: Any) -> list[dict[str, Any]]:
        if not isinstance(part, dict):
            return []
        if "$ref" in part:
            return arms(definitions.get(part["$ref"].rpartition("/")[2]))
        others = (*part.get("anyOf", ()), *part.get("oneOf", ()))
        return [part, *(arm for other in others for arm in arms(other))]

    def inside(part: dict[str, Any], step: Any) -> Any:
        entries = part.get("items" if isinstance(step, int) else "additionalProperties")
        return part.get("properties", {}).get(step, entries)

    def keys_of(parts: Sequence[dict[str, Any]]) -> list[str]:
        return list(dict.fromkeys(key for part in parts for key in part.get("properties", ())))

    parts = arms(schema)
    for step in location:
        # A step that leads nowhere is pydantic's name for an arm of a union.
        parts = [arm for part in parts for arm in arms(inside(part, step))] or parts
    return keys_of(parts) or keys_of([schema, *definitions.values()])
