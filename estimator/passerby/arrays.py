"""Array types, and tables held as one array a column."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from passerby.threads import each

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

_Kind = TypeVar("_Kind", bound=np.generic)
_CHUNK = 1 << 17  # Rows at a time, so that temporaries stay in the processor's cache.
_LARGE = 32 * _CHUNK


@dataclass(frozen=True, eq=False)
class Columns:
    """A table whose fields are all arrays of one length."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def take(self, rows: Bools | Ints | slice) -> Self:
        columns = [getattr(self, f.name) for f in fields(self)]
        if isinstance(rows, slice) or len(rows) < _CHUNK or any(c.ndim > 1 for c in columns):
            return type(self)(*(column[rows] for column in columns))
        if rows.dtype == bool:
            return type(self)(*_where(rows, columns))
        return type(self)(*(look_up(column, cast(Ints, rows)) for column in columns))

    def like(self, columns: Mapping[str, Any]) -> Self:
        """A table with these values, in the types of this one. Other columns are left out."""
        kinds = {f.name: getattr(self, f.name).dtype for f in fields(self)}
        return type(self)(*(np.array(columns[name], kind) for name, kind in kinds.items()))

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        columns = [[getattr(part, f.name) for part in parts] for f in fields(cls)]
        return cls(*each(np.concatenate, columns, large=sum(map(len, parts)) > _LARGE))


def chunks(rows: int) -> list[slice]:
    return [slice(start, start + _CHUNK) for start in range(0, rows, _CHUNK)]


def in_chunks(work: Callable[[slice], object], rows: int) -> None:
    each(work, chunks(rows), large=rows > _LARGE)


def look_up(values: NDArray[_Kind], rows: Ints) -> NDArray[_Kind]:
    """`values[rows]`, in chunks, and on several cores where there are many rows."""
    found = np.empty(len(rows), values.dtype)
    in_chunks(lambda part: np.copyto(found[part], values.take(rows[part])), len(rows))
    return found


def _where(chosen: NDArray[Any], columns: list[NDArray[Any]]) -> list[NDArray[Any]]:
    """`column[chosen]` for each column, with one pass over `chosen`."""
    before = np.cumsum([0, *(np.count_nonzero(chosen[part]) for part in chunks(len(chosen)))])
    kept = [np.empty(before[-1], column.dtype) for column in columns]

    def copy(part: slice) -> None:
        rows, to = np.flatnonzero(chosen[part]), slice(*before[part.start // _CHUNK :][:2])
        for column, out in zip(columns, kept, strict=True):
            out[to] = column[part].take(rows)

    in_chunks(copy, len(chosen))
    return kept


def run_starts(*sorted_columns: NDArray[Any]) -> Bools:
    """True where a row differs from the row before it in any column."""
    starts = np.zeros(len(sorted_columns[0]), dtype=bool)
    starts[:1] = True
    for column in sorted_columns:
        starts[1:] |= column[1:] != column[:-1]
    return starts


def renumbering(kept: Bools) -> Ints:
    """For each kept row, its index once the others are gone."""
    return np.cumsum(kept, dtype=np.int32) - 1


def groups(*columns: NDArray[Any]) -> list[Ints]:
    """The rows, in their own order, of each distinct combination of values in these columns."""
    order = np.lexsort(columns[::-1])
    starts = np.flatnonzero(run_starts(*(column[order] for column in columns)))
    return np.split(order, starts[1:]) if len(order) else []


def clusters(values: Floats, gap: float) -> list[Ints]:
    """The rows of each run of values that has no gap wider than `gap`, in ascending order."""
    order = np.argsort(values, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(values[order]) > gap) + 1) if len(order) else []


def distinct(keys: Ints, bound: int) -> tuple[Ints, Ints]:
    """The distinct keys, all below `bound`, and each key's place among them."""
    if bound > 8 * len(keys):
        return np.unique(keys, return_inverse=True)
    present = np.zeros(bound, bool)
    present[keys] = True
    return np.flatnonzero(present), renumbering(present)[keys]
