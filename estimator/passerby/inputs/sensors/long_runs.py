"""Cuts months of sensors' rows with Polars.

A table keeps each distinct text once and reads it in Python, and here nearly every time is
distinct. So each time is parted into its hour, of which there are few, and the seconds past it.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

import polars as pl

from passerby import limits
from passerby.arrays import Floats
from passerby.errors import InputError
from passerby.inputs.files.sources import SPLIT_IT
from passerby.inputs.parsing.rows.delimited import Cutter
from passerby.inputs.parsing.rows.frames import FrameColumns
from passerby.inputs.parsing.rows.headers import Header, RowSplit, split
from passerby.inputs.parsing.rows.table import BROKEN_SHARE, Table, after_lines
from passerby.inputs.parsing.text import encoding_of, text_blocks

_PIECE = 2**21  # Characters. A piece with one odd line in it is cut in Python.


def table_by_hours(header: Header, places: Mapping[str, int]) -> tuple[Table, Floats]:
    """The table, and for each line below the header the seconds to add to its time."""
    broken: dict[str, list[int]] = defaultdict(list)
    time, frames, cells = str(places["time"]), [], 0
    for frame in _frames(header, places, broken):
        limits.TABLE_CELLS.check(
            cells := cells + frame.height * frame.width, header.source.path, SPLIT_IT
        )
        frames.append(_parted(frame, time).with_columns(pl.col(pl.String).cast(pl.Categorical)))
    whole = pl.concat(frames)
    series = [whole.get_column(str(n), default=None) for n in range(len(header.cells))]
    layout = RowSplit([], header.layout.delimiter, frame=FrameColumns(list(header.cells), series))
    table = Table(replace(header, layout=layout), places, forgiving=True)
    table.place = header.place
    for cause, lines in broken.items():
        problem = f"{cause}. There are {len(lines):,} such rows"
        if len(lines) > BROKEN_SHARE * len(whole):
            raise InputError(f"{header.place(lines[0])}: {problem}.")
        table.warn(
            f"{problem}, which are set aside." if lines[1:] else f"{cause}. This row is set aside.",
            lines[0],
        )
    return table, whole["past"].to_numpy()


def _parted(frame: pl.DataFrame, time: str) -> pl.DataFrame:
    """Unix times are parted at their thousands of seconds, whatever their unit."""
    clock = frame[time].str.extract_groups(r"^([^:]*\d):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(.*)$")
    before, minutes, seconds, after = clock.struct.unnest()
    past_s = 60 * minutes.cast(pl.Float64) + seconds.cast(pl.Float64).fill_null(0)
    # Whatever else follows the minutes is left for the reader of times.
    hour = (before + ":00:00" + after).set(after.str.contains(r"^[:,.\d]").fill_null(True), None)
    if hour.has_nulls():
        unix = frame[time].str.extract_groups(r"^([12]\d{6})(\d{3})(?:\.(\d+)|((?:\d{3}){1,3}))?$")
        thousands, units, decimals, finer = unix.struct.unnest()
        rest = units + "." + decimals.fill_null(finer).fill_null("0")
        past_s = past_s.zip_with(hour.is_not_null(), rest.cast(pl.Float64))
        hour = hour.fill_null(thousands + "000").fill_null(frame[time])
    return frame.with_columns(hour.alias(time), past=past_s.fill_null(0))


def _frames(
    header: Header, places: Mapping[str, int], broken: dict[str, list[int]]
) -> Iterator[pl.DataFrame]:
    """A row for each line. It is empty where the line is broken, or no row."""
    delimiter, cutter = header.layout.delimiter or ",", Cutter(header, places)
    schema = dict.fromkeys(map(str, range(len(header.cells))), pl.String)
    wanted, first, has_changed = sorted(set(places.values())), header.line + 1, False
    titles = re.compile(
        rf'(?m)^(?:.*[{delimiter}])?[ "]*{re.escape(cutter.mark)}"? *[{delimiter}].*'
    )
    for piece in _pieces(header):
        lines, frame = piece.count("\n") + (not piece.endswith("\n")), None
        # Below a header with other columns, only the cutter knows where each stands.
        for again in titles.findall(piece) if cutter.mark in piece else ():
            has_changed |= [cell.strip() for cell in split(again, delimiter)] != list(header.cells)
        if not has_changed and piece.endswith("\n") and f'{delimiter} "' not in piece:
            with suppress(pl.exceptions.PolarsError):
                content = f"{delimiter.join(schema)}\n{piece}".encode()
                frame = pl.read_csv(content, separator=delimiter, schema=schema)
        if frame is None or len(frame) != lines:
            rows = [[""] * len(wanted)] * lines
            for line, row in cutter.rows(enumerate(re.findall(r".*\n|.+", piece), first)):
                if isinstance(row, str):
                    broken[row].append(line)
                else:
                    rows[line - first] = [row[place] for place in wanted]
            frame = pl.DataFrame(rows, dict.fromkeys(map(str, wanted), pl.String), orient="row")
        first += lines
        yield frame.select(map(str, wanted))


def _pieces(header: Header) -> Iterator[str]:
    for block in after_lines(text_blocks(header.source, encoding_of(header.source)), header.line):
        start = 0
        while start < len(block):
            end = block.find("\n", start + _PIECE) + 1 or len(block)
            yield block[start:end]
            start = end
