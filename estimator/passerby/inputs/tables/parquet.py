"""A Parquet file, which may hold any of the tables."""

from passerby.errors import InputError
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.rows.frames import FrameSource


def as_text(source: Source, rows: int | None = None) -> FrameSource:
    """The table, or its first `rows`."""
    import polars as pl

    source.check_size()
    with source.open() as file:  # Given a name, Polars would take it for a pattern or a URL.
        content = file.read()
    try:
        frame = pl.scan_parquet(content).slice(0, rows)
        return FrameSource.of(frame, source.path, source.options)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(
            f"{source.path} is a Parquet file that is cut short or damaged. Copy it again."
        ) from error
