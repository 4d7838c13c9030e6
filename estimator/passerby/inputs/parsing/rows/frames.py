"""A DataFrame as the text that a CSV file would hold, so that the same readers check it.

The text stays in memory, since it may hold raw addresses.
"""

import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date, time
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

from passerby import limits
from passerby.errors import InputError
from passerby.inputs.contents.recording import Recording, Track
from passerby.inputs.contents.tallies import Tally
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.files.sources import HEAD_BYTES, SPLIT_IT, Source

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

Content = TypeVar("Content", bound=Recording | Track | Tally)

_ROWS_A_BATCH = 250_000
_LINES = re.compile(r"(?:(?<=, )|(?<=also on )|(?<=\())line(s?) (\d+(?:, \d+)*)")
_FIRST_LINE = 2  # Of the text. It holds row 0.


@dataclass(frozen=True, eq=False)
class FrameSource(Source):
    text: bytes = field(default=b"", repr=False)

    @classmethod
    def of(cls, frame: "pl.LazyFrame", path: Path, options: ReadOptions) -> Self:
        """`path` is what messages call it."""
        import polars as pl

        schema, rows = frame.collect_schema(), frame.select(pl.len()).collect().item()
        limits.TABLE_ROWS.check(rows, path, SPLIT_IT)
        cells = [
            cell for n, kind in enumerate(schema.dtypes()) if (cell := _cell(n, kind)) is not None
        ]
        if not cells:
            raise InputError(f"{path} has no columns of text, numbers or times.")
        text = io.BytesIO()
        for first in range(0, max(rows, 1), _ROWS_A_BATCH):
            batch = frame.slice(first, _ROWS_A_BATCH).select(cells).collect()
            batch.write_csv(text, include_header=not first)
            limits.DECOMPRESSED_BYTES.check(text.tell(), path, SPLIT_IT)
        content = text.getvalue()
        return cls(path, replace(options, encoding=None), False, content[:HEAD_BYTES], content)

    @contextmanager
    def open(self) -> Iterator[io.BufferedIOBase]:
        yield io.BytesIO(self.text)

    def read_with(self, read: Callable[[Source], Content]) -> Content:
        """What `read` makes of the text, with messages that name rows from 0, as frames do."""
        try:
            content: Any = read(self)
        except InputError as error:
            raise type(error)(_in_rows(str(error))) from None
        if getattr(content, "no_zone_at", None):
            content = replace(content, no_zone_at=_in_rows(content.no_zone_at))
        renumbered: Content = replace(content, warnings=tuple(map(_in_rows, content.warnings)))
        return renumbered


def as_polars(frame: Any) -> "pl.LazyFrame":
    import polars as pl

    return frame.lazy() if isinstance(frame, pl.DataFrame | pl.LazyFrame) else _from_pandas(frame)


def _from_pandas(frame: "pd.DataFrame") -> "pl.LazyFrame":
    """Each distinct value is written once. Polars's own conversion would need PyArrow."""
    import polars as pl

    index, columns = frame.index, list(frame.items())
    if index.name is None and index.dtype.kind == "M":
        index = index.rename("time")
    levels: list[Any] = [
        name for name in index.names if name is not None and name not in frame.columns
    ]
    texts: dict[str, pl.Series] = {}
    for label, column in (*((name, index.get_level_values(name)) for name in levels), *columns):
        try:
            codes, values = column.factorize()
        except TypeError:  # Lists and the like, which no reader wants.
            continue
        name = str(label)
        while name in texts:  # Readers strip the space, and so warn of the repeated column.
            name += " "
        # What is missing has the code -1.
        texts[name] = pl.Series([*map(_text, values.tolist()), None], dtype=pl.String).gather(codes)
    return pl.LazyFrame(texts)


def _text(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float) and value.is_integer():  # One gap makes whole numbers floats.
        return str(int(value))
    if isinstance(value, bytes):
        return value.hex()
    return str(value).encode(errors="replace").decode()


def _cell(position: int, kind: "pl.DataType") -> "pl.Expr | None":
    import polars as pl

    column = pl.nth(position)
    if kind.is_nested() or kind == pl.Object:
        return None
    if isinstance(kind, pl.Datetime):
        return column.dt.to_string("%Y-%m-%dT%H:%M:%S%.f" + "%:z" * bool(kind.time_zone))
    if kind == pl.Duration:
        return column.dt.total_microseconds() / 1e6
    if kind == pl.Binary:
        return column.bin.encode("hex")
    if kind.is_float():
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    # Each row stays on one line.
    return column.cast(pl.String).str.replace_many(["\r", "\n"], [" ", " "])


def _in_rows(message: str) -> str:
    def renumbered(found: re.Match[str]) -> str:
        rows = [int(line) - _FIRST_LINE for line in found[2].split(", ")]
        return "column names" if rows[0] < 0 else f"row{found[1]} {', '.join(map(str, rows))}"

    return _LINES.sub(renumbered, message)
