"""Cuts the regular blocks of a large table with Polars, which is slow to import and fast to run."""

from collections.abc import Iterator, Mapping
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
    schema = {
        str(n): pl.Categorical if n in positions.values() else pl.String for n in range(width)
    }
    titles = (delimiter.join(schema) + "\n").encode()
    frames = [pl.DataFrame(schema=schema).select(set(map(str, positions.values())))]
    for block in blocks:
        content = titles + block.encode()
        lines = np.count_nonzero(np.frombuffer(content, np.uint8) == ord("\n"))
        # Polars fills short rows out, but beside names they may be pieces of one.
        is_full = (block.count(delimiter) if cutter.free else len(block)) >= (lines - 1) * (
            width - 1
        )
        is_plain = cutter.mark not in block and not (
            '"' in block and (' "' in block or '" ' in block)
        )
        try:
            if is_full and is_plain and block.endswith("\n"):
                frame = pl.read_csv(content, separator=delimiter, schema=schema)
                if len(frame) == lines - 1:
                    frames.append(frame.select(frames[0].columns))
                    continue
        except pl.exceptions.PolarsError:
            pass
        blocks = chain([block], blocks)
        break
    whole = pl.concat(frames)
    return {name: text_column(whole[str(place)]) for name, place in positions.items()}, blocks
