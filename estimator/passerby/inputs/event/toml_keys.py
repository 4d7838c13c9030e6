"""Checks the event file's tables with msgspec, and words its errors for an organiser.

A table is a Struct. The last annotation of each field completes the words "must be".
"""

import os
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from msgspec import Meta, Struct, ValidationError, convert, structs

from passerby.errors import InputError
from passerby.inputs.parsing.text import shown
from passerby_agent.config.toml_files import suggestion

Number = Annotated[float, Meta(gt=-1e12, lt=1e12)]
Text = Annotated[str | None, "text in quotes"]
Point = Annotated[tuple[Number, Number] | None, "[longitude, latitude], in degrees"]
_Table = TypeVar("_Table", bound=Struct)
_SYNONYMS = {
    "time_zone": ("tz",),
    "hours": ("openinghours",),
    "site": ("outline",),
    "outline": ("file", "coordinates"),
    "opens": ("open", "start", "from"),
    "closes": ("close", "end", "to"),
    "date": ("dates", "day"),
    "start": ("from",),
    "end": ("to",),
    "people": ("count", "in"),
    "zone": ("room",),
    "weekdays": ("weekday", "days"),
    "standard_error": ("se",),
}


@dataclass(frozen=True)
class TomlTable:
    """A table of the event file, as errors name it."""

    path: Path
    name: str = ""
    top_keys: Collection[str] = ()

    def inside(self, name: str) -> Self:
        return replace(self, name=name)

    def subject(self, key: str | None = None) -> str:
        parts = (_quoted(key) if key else "", self.name)
        return f"{self.path}: {' in '.join(filter(None, parts)) or 'the file'}"

    def error(self, key: str | None, problem: str) -> InputError:
        return InputError(f"{self.subject(key)} {problem}")

    def file(self, key: str, name: str) -> Path:
        """A file that the event file names, from its own folder and with either kind of slash."""
        if os.path.isfile(path := self.path.parent / name.replace("\\", "/")):  # noqa: PTH113
            return path
        raise self.error(key, f"names the file {shown(name)}, which is not in {self.path.parent}.")

    def read(self, values: object, table: type[_Table]) -> _Table:
        fields = {field.name: field for field in structs.fields(table)}
        if not isinstance(values, dict):
            raise self.error(None, f"must be a table with the keys {', '.join(fields)}.")
        found = {}
        for written, value in values.items():
            key = key_named(written, fields)
            if key is None and key_named(written, self.top_keys):
                raise self.error(written, "belongs at the top, above the first [table].")
            if key is None:
                unknown = f"has the unknown key {_quoted(written)}."
                raise self.error(None, f"{unknown} {suggestion(written, fields)}")
            if key in found:
                raise self.error(key, f"is given twice, once as `{written}`.")
            found[key] = self.value(key, value, fields[key].type)
        if missing := [key for key in fields if fields[key].required and key not in found]:
            raise self.error(missing[0], "is missing.")
        return table(**found)

    def value(self, key: str, value: object, kind: Any) -> Any:
        if kind == Text and type(value) in (str, int):
            return str(value).strip() or None
        if isinstance(value, str) and kind is not Any:
            value = value.strip().lower()
        try:
            return convert(value, kind, strict=False)
        except ValidationError:
            raise self.error(key, f"must be {kind.__metadata__[-1]}.") from None


def key_named(written: str, keys: Collection[str]) -> str | None:
    plain = re.sub(r"[\W_]", "", written.casefold())
    return next((k for k in keys if plain in (k.replace("_", ""), *_SYNONYMS.get(k, ()))), None)


def as_list(value: object) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def entry_name(key: str, number: int, entries: list[Any]) -> str:
    return f"[{key}]" if len(entries) == 1 else f"[[{key}]] number {number}"


def entry_lines(text: str, key: str) -> list[int]:
    """The line at which each table under a key begins, which `tomllib` does not keep."""
    lines, is_inline = [], False
    for number, line in enumerate(text.split("\n"), start=1):
        if opening := re.match(r"\s*(\[*)\s*([\w-]+)\s*[]=]", line):
            is_named = bool(key_named(opening[2], [key]))
            lines += [number] * (is_named and bool(opening[1]))
            is_inline = is_named and not opening[1]
        lines += [number] * (is_inline * line.partition("#")[0].count("{"))
    return lines


def _quoted(key: str) -> str:
    return f"`{key}`" if shown(key) == repr(key) else shown(key)
