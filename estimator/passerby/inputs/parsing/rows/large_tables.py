"""Cuts the regular blocks of a large table with Polars, which is slow to import and fast to run."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import chain

import numpy as np
import polars as pl

from passerby.inputs.parsing.rows.cells import TextColumn
from passerby.inputs.parsing.rows.delimited import Cutter
from passerby.inputs.parsing.rows.frames import text_column
from passerby.inputs.parsing.rows.headers import Header


def regular_blocks(
    blocks: Iterator[str], header: Header, positions: Mapping[str, int], cutter: Cutter
) -> tuple[dict[str, TextColumn], Iterator[str]]:
    """The columns of the blocks in which every line is one whole row, and the blocks from the
    first that is not so."""
    delimiter, width = header.layout.delimiter or "", len(header.cells)
    used = sorted({str(place) for place in positions.values()})
    schema = {n: pl.Categorical if n in used else pl.String for n in map(str, range(width))}
    titles, frames = f"{delimiter.join(schema)}\n", [pl.DataFrame(schema=schema).select(used)]
    for block in blocks:
        content, quote = (titles + block).encode(), '"' if '"' in block else None
        rows = np.count_nonzero(np.frombuffer(content, np.uint8) == ord("\n")) - 1
        # Polars fills short rows out, but beside names they may be pieces of one.
        cuts = block.count(delimiter) if cutter.free else len(block)
        is_odd = cutter.mark in block or (quote and (' "' in block or '" ' in block))
        if cuts >= rows * (width - 1) and block.endswith("\n") and not is_odd:
            with suppress(pl.exceptions.PolarsError):
                frame = pl.read_csv(content, separator=delimiter, quote_char=quote, schema=schema)
                if len(frame) == rows:
                    frames.append(frame.select(used))
                    continue
        blocks = chain([block], blocks)
        break
    whole = pl.concat(frames)
    return {name: text_column(whole[str(place)]) for name, place in positions.items()}, blocks
