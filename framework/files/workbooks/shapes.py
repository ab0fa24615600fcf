"""What a document may hold, and the sheet and the column that each part of it goes to."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel, PydanticUserError

from ..models import CLOCK

SETTINGS, SHAPE, RESULT = "settings", "shape", "result"
ITEM = "*"
_FORMS = {"record": dict, "map": dict, "list": list, "tuple": list}
_KINDS = {bool: "boolean", int: "number", float: "number", str: "string", type(None): "null"}
HOLDINGS = {*_FORMS, *_KINDS.values(), "any"}


@dataclass(eq=False)
class Table:
    """A sheet. Its `links` are the columns that say which entry of an outer list a row is in."""

    name: str
    path: str = ""
    links: list[str] = field(default_factory=list)
    columns: dict[str, bool] = field(default_factory=dict)
    """Whether each is shown even if it is blank."""
    aliases: dict[str, str] = field(default_factory=dict)

    def add(self, name: str, *, shown: bool = True) -> str:
        self.columns[name := _unique(name, self.columns)] = shown
        return name


@dataclass(eq=False)
class Shape:
    """A part of a document: a single value of one of the `kinds`, or a `form`, or either."""

    kinds: set[str] = field(default_factory=set)
    form: str = ""
    parts: dict[str, "Shape"] = field(default_factory=dict)
    """The fields of a record or a tuple, or under `ITEM` what a list or a map holds."""
    required: bool = False
    default: Any = ()
    modelled: bool = False
    closed: bool = False
    names: Sequence[str] = ()
    labels: str = ""
    words: dict[str, str] = field(default_factory=dict)
    """The only texts that it may be, if any, by their lower case."""
    # Where it goes. All but the first are for lists and maps.
    column: str = ""
    table: Table = field(default_factory=lambda: Table(""))
    columns: Sequence[str] = ()
    links: dict[str, str] = field(default_factory=dict)
    """The columns that lead to it, with the kind of value in each."""
    key: str = ""
    """The column with each entry's key, number or id, by which inner lists refer to it."""
    link: str = ""
    """What their sheets call that column."""
    layout: str = ""
    """A "matrix", or "joined" with its only inner list on one sheet, or a row for each entry."""
    is_guest: bool = False
    """Whether it is that inner list."""

    @property
    def kind(self) -> str:
        kinds = self.kinds - {"null"}
        if not self.modelled and (self.form or "null" in self.kinds):
            return "any"  # Which tells the words for those from the same text.
        if kinds & {"time", "id"}:
            return "time" if "time" in kinds else "id"
        return (
            "number" if kinds == {"number", "integer"} else min(kinds) if len(kinds) == 1 else "any"
        )

    @property
    def repeats(self) -> bool:
        return self.form in ("list", "map")

    @property
    def key_kind(self) -> str:
        return "number" if self.form == "list" and self.key == self.link else "id"

    def empty(self) -> Any:
        return _FORMS[self.form]()

    def fits(self, value: Any) -> bool:
        return bool(self.form) and isinstance(value, dict if self.empty() == {} else list | tuple)

    def entries(self, value: Any) -> Iterator[tuple[Any, "Shape", Any]]:
        """The key, the shape and the value of each part of a `value` that fits."""
        keys: Any = self.parts if self.form == "tuple" else range(1, len(value) + 1)
        for key, part in (
            value.items() if isinstance(value, dict) else zip(keys, value, strict=False)
        ):
            yield key, self.parts.get(ITEM if self.repeats else key) or Shape(), part

    def lists(self) -> Iterator[tuple[tuple[str, ...], "Shape"]]:
        """The outermost lists and maps in it, each with its path."""
        if self.repeats:
            yield (), self
        else:
            yield from (((k, *p), s) for k, part in self.parts.items() for p, s in part.lists())


def folded(name: str) -> str:
    """A name without its letter case and its separators."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold()) or name


def _unique(name: str, taken: Iterable[str]) -> str:
    used = {folded(each) for each in taken}
    choices = (name, *(f"{name} {number}" for number in range(2, len(used) + 3)))
    return next(choice for choice in choices if folded(choice) not in used)


def shape_of(model: type[BaseModel] | None) -> Shape:
    shape = Shape()
    try:
        schema = model.model_json_schema() if model else {}
    except PydanticUserError:  # It has a type that JSON lacks.
        schema = {}
    _absorb(shape, schema, schema.get("$defs", {}))
    shape.form, shape.required = "record", True
    return shape


def _absorb(shape: Shape, schema: Any, definitions: dict[str, Any]) -> None:
    if not isinstance(schema, dict):
        return
    shape.default = schema.get("default", shape.default)
    shape.names = schema.get("x-columns") or shape.names
    shape.labels = schema.get("x-labels") or shape.labels
    if (name := schema.get("$ref", "").rpartition("/")[2]) in definitions:
        others = {key: each for key, each in definitions.items() if key != name}  # No recursion.
        _absorb(shape, definitions[name], others)
    for arm in (*schema.get("anyOf", ()), *schema.get("oneOf", ())):
        _absorb(shape, arm, definitions)
    words = schema.get("enum", [schema.get("const")])
    shape.words |= {word.lower(): word for word in words if isinstance(word, str)}
    kind = schema.get("type")
    shape.modelled |= kind not in (None, "null")
    if "properties" in schema:
        form, parts = "record", schema["properties"]
    elif items := schema.get("prefixItems"):
        titles = [item.get("title", str(n)).lower() for n, item in enumerate(items, 1)]
        span = titles == ["1", "2"] and all(CLOCK in item.get("anyOf", ()) for item in items)
        names = shape.names or (("start", "end") if span else titles)
        form, parts = "tuple", dict(zip(names, items, strict=True))
    elif kind in ("array", "object"):
        form = "list" if kind == "array" else "map"
        parts = {ITEM: schema.get("items", schema.get("additionalProperties"))}
    else:
        if kind:
            shape.kinds.add("id" if isinstance(kind, list) else "time" if schema == CLOCK else kind)
        return
    if shape.form in ("", form):
        first, shape.form = not shape.form, form
        shape.closed = schema.get("additionalProperties") is False
        for key, part in parts.items():
            _absorb(shape.parts.setdefault(key, Shape()), part, definitions)
        required = schema.get("required", ()) if form == "record" else parts
        for key, part in shape.parts.items():
            part.required = key in required and (first or part.required)


def note(shape: Shape, holds: str, path: Sequence[str]) -> None:
    """Add what the model does not say: that the part at `path` holds this kind or form."""
    for key in path:
        shape = shape.parts.setdefault(key, Shape())
    if holds not in _FORMS:
        shape.kinds.add(holds)
    elif not shape.form:
        shape.form = holds
        shape.parts = {ITEM: Shape(required=True)} if shape.repeats else {}


def widen(shape: Shape, value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    """Make room for all that `value` holds beyond the model, and yield the notes that do so."""
    holds = ""
    if not isinstance(value, dict | list | tuple):
        holds = "" if shape.modelled else _KINDS.get(type(value), "any")
    elif shape.form or shape.modelled:
        holds = "" if shape.fits(value) else "any"
    elif isinstance(value, dict):
        alike = len({_KINDS.get(type(part), type(part)) for part in value.values()}) <= 1
        holds = "map" if alike and path[-1] != ITEM else "record"
    else:
        holds = "list"
    if holds and holds not in shape.kinds:
        note(shape, holds, ())
        yield holds, *path
    for key, _, part in shape.entries(value) if shape.fits(value) else ():
        key = ITEM if shape.repeats else key
        yield from widen(
            shape.parts.get(key) or shape.parts.setdefault(key, Shape()), part, (*path, key)
        )


def lay_out(root: Shape) -> list[Table]:
    """Give every part its place. The first table holds the single values."""
    tables = [Table(SETTINGS)]

    def place(shape: Shape, name: str, table: Table, prefix: str = "") -> None:
        shape.column = table.add(name, shown=bool(shape.kinds - {"null"}) or not shape.form)
        for key, part in () if shape.repeats else shape.parts.items():
            place(part, prefix + key, table, f"{prefix}{key}.")

    def place_list(
        shape: Shape, path: tuple[str, ...], links: dict[str, str], outer: Table | None
    ) -> None:
        key, item = path[-1], shape.parts[ITEM]
        if outer is None:
            others = (name for name in root.parts if (name,) != path)
            taken = [SHAPE, RESULT, *others, *(table.name for table in tables)]
            name = key if links and _unique(key, taken) == key else ".".join(path)
            name = _unique(re.sub(r"[^\w. -]", "_", name)[-28:].lstrip("."), taken)
            tables.append(Table(name, ".".join(path), [*links], dict.fromkeys(links, True)))
        shape.table = table = outer or tables[-1]
        shape.is_guest = outer is not None
        first, inner, one = len(table.columns), list(item.lists()), _singular(key)
        identity = item.parts.get("id", Shape())
        by_id = shape.form == "list" and identity.required and not identity.form
        if shape.form == item.form == "list" and not (item.parts[ITEM].form or item.kinds or links):
            shape.layout, shape.key = "matrix", table.add("from \\ to" if shape.labels else "row")
            return
        if shape.form == "map":
            shape.key = table.add(shape.names[0] if shape.names else "key")
        elif inner and not by_id:
            shape.key = table.add(shape.names[0] if shape.names else one)
        plain = "id" if item.kind == "id" else "value"
        own = plain if one == key or shape.key else one
        place(item, shape.names[-1] if shape.names and not item.form else own, table)
        if not item.form:
            table.aliases |= dict.fromkeys((key, one, plain, "name"), item.column)
        shape.link = shape.key or _unique(one, links)
        shape.key = identity.column if by_id and inner else shape.key
        if len(inner) == 1 and not by_id:
            shape.layout = "joined"
            table.links.append(shape.key)
        for steps, part in inner:
            place_list(
                part,
                path + steps,
                links | {shape.link: shape.key_kind},
                table if shape.layout else None,
            )
        shape.links, shape.columns = links, list(table.columns)[first:]

    for key, part in root.parts.items():
        place(part, key, tables[0], f"{key}.")
    for path, part in root.lists():
        place_list(part, path, {}, None)
    return tables


def _singular(key: str) -> str:
    return re.sub(r"(?:(?<=ch|sh|ss)e|(?<=..)(?<![siu]))s$", "", re.sub("(?<=..)ies$", "y", key))
