"""Refuses a track that has too many points, before a reader has parsed or kept any of them."""

import re

from passerby import limits
from passerby.inputs.files.sources import SPLIT_IT, Source

_OVERLAP_BYTES = 256  # For a mark that lies across two blocks.


def check_points(source: Source, *marks: bytes) -> None:
    """Each mark is a pattern that no point has twice. One that opens with fixed text is fastest."""
    counts, tail = dict.fromkeys(map(re.compile, marks), 0), b""
    for block in source.blocks():
        text = tail + block.replace(b"\0", b"")  # Without its zeros, UTF-16 reads as ASCII.
        for mark in counts:
            counts[mark] += len(mark.findall(text)) - len(mark.findall(tail))
        limits.TRACK_POINTS.check(max(counts.values()), source.path, SPLIT_IT)
        tail = text[-_OVERLAP_BYTES:]
