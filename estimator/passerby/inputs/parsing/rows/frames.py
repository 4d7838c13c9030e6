"""The columns of a pandas or Polars DataFrame, or of a Parquet file."""

import io
from collections.abc import Hashable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
import polars as pl
import polars.selectors as cs

from passerby import limits
from passerby.errors import InputError
from passerby.inputs.files.sources import SPLIT_IT, Source
from passerby.inputs.parsing.rows.cells import Row, TextColumn, as_text, tidy


@dataclass(frozen=True, eq=False)
class FrameColumns:
    titles: list[str]
    series: list[Any]  # Of either library: Polars would need PyArrow to take those of pandas.

    def column(self, place: int, rows: int | None = None) -> TextColumn:
        series = self.series[place]
        if isinstance(series, pl.Series):
            return text_column(series[:rows])
        codes, values = series.array[:rows].factorize()  # What is missing has the code -1.
        texts = [*map(_cell, values.tolist()), ""]
        return TextColumn(texts, codes % len(texts)).take(np.ones(len(codes), bool))

    def first_rows(self, rows: int) -> list[Row]:
        columns = [self.column(place, rows) for place in range(len(self.series))]
        return [self.titles, *zip(*([c.texts[k] for k in c.codes] for c in columns), strict=True)]


def frame_of(source: Source) -> FrameColumns:
    """Without the columns of lists and the like, which no reader wants."""
    table = _parquet(source) if source.frame is None else source.frame
    if isinstance(table, pl.DataFrame | pl.LazyFrame):
        flat = table.lazy().select(~cs.nested() & ~cs.object())
        named = [(series.name, series) for series in flat.collect()]
    else:
        index = table.index
        index = index.rename("time") if index.name is None and index.dtype.kind == "M" else index
        levels = [name for name in index.names if name is not None and name not in table.columns]
        named = [(name, index.get_level_values(name)) for name in levels]
        named += [(name, series) for name, series in table.items() if _is_flat(series)]
    if not named:
        raise InputError(f"{source.path} has no columns of text, numbers or times.")
    limits.TABLE_ROWS.check(len(named[0][1]), source.path, SPLIT_IT)
    return FrameColumns([str(name).strip() for name, _ in named], [series for _, series in named])


def _is_flat(series: Any) -> bool:
    return bool(series.dtype != object or all(isinstance(value, Hashable) for value in series))


def _parquet(source: Source) -> pl.DataFrame:
    source.check_size()
    with source.open() as file:  # Given a name, Polars would take it for a pattern or a URL.
        content = file.read()
    try:
        table = pl.scan_parquet(io.BytesIO(content))
        limits.TABLE_ROWS.check(table.select(pl.len()).collect().item(), source.path, SPLIT_IT)
        return table.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(
            f"{source.path} is a Parquet file that is cut short or damaged. Copy it again."
        ) from error


def text_column(series: pl.Series) -> TextColumn:
    """Numbered in order of appearance, so that a message about a text names the earliest row."""
    series = series.cast(pl.Categorical) if series.dtype == pl.String else series
    keys = series.to_physical() if series.dtype == pl.Categorical else series.rank("dense")
    keys = (keys.cast(pl.UInt32) + 1).fill_null(0)
    firsts, numbers = keys.arg_unique(), keys.to_numpy()
    code_of = np.empty(numbers.max(initial=0) + 1, np.int32)
    code_of[numbers[firsts.to_numpy()]] = np.arange(len(firsts))
    return TextColumn(list(map(_cell, series.gather(firsts).to_list())), code_of[numbers])


def _cell(value: Any) -> str:
    if isinstance(value, str) and value.isprintable():
        return tidy(value)
    text = as_text(value.total_seconds() if isinstance(value, timedelta) else value)
    return text.replace("\r", " ").replace("\n", " ")
