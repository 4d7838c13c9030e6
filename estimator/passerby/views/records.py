"""Nested results as flat tables. A field that a result's JSON has becomes a column by itself."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import Field, fields, is_dataclass
from enum import Enum
from pathlib import PurePath
from typing import Any, get_args

import numpy as np

Record = dict[str, Any]
Table = dict[str, list[Any]]  # By column.


def shown_fields(result: Any) -> list[Field[Any]]:
    return [field for field in fields(result) if field.metadata.get("json", True)]


def record(result: Any, skip: tuple[str, ...] = ()) -> Record:
    """`people.low` becomes `people_low`, and `people.estimate` just `people`."""
    row: Record = {}
    for field in shown_fields(result):
        if field.name not in skip:
            row.update(_cells(field.name, getattr(result, field.name), field.type))
    return row


def table(records: Iterable[Record]) -> Table:
    rows = list(records)
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name) for row in rows] for name in names}


def _cells(name: str, value: object, declared: object = None) -> Iterator[tuple[str, object]]:
    if value is None:
        # What is unknown keeps its columns, so that a script need not test for them.
        value = next((kind for kind in get_args(declared) if is_dataclass(kind)), None)
    if is_dataclass(value):
        for field in shown_fields(value):
            inner = None if isinstance(value, type) else getattr(value, field.name)
            joined = name if field.name == "estimate" else f"{name}_{field.name}"
            yield from _cells(joined, inner, field.type)
    elif isinstance(value, Mapping):
        for key, item in value.items():
            yield from _cells(f"{name}_{key}", item)
    elif not isinstance(value, tuple | list):
        yield name, _plain(value)
    elif all(isinstance(item, str) for item in value):
        yield name, " ".join(value)


def _plain(value: object) -> object:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, Enum):
        return value.value
    return str(value) if isinstance(value, PurePath) else value
