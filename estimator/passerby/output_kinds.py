"""The kinds of file that Passerby writes, and how each is told from its bytes.

A file is told by its content alone, so it may be moved, copied or renamed and still be replaced.
"""

import re
from codecs import BOM_UTF8
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

_END_BYTES = 2**16
_MATPLOTLIB_PNG = rb"\A\x89PNG.{8}IHDR%b.{9,17}tEXtSoftware\0Matplotlib.{,99}pHYs%b"
_MATPLOTLIB_SVG = rb"\A<\?xml [^>]*>\s*<!DOCTYPE svg [^>]*>\s*<svg [^>]*%b"
# Tables with headers so plain that someone may have typed the same. Their first cell tells.
_FIRST_CELLS = {
    b"time,arrivals,departures": rb"[\d-]{10}T[\d:.]{8,}[+-]\d\d:",
    b"setting,value": b"Time zone,",
}


@dataclass(frozen=True)
class OutputKind:
    what: str  # As it follows "is not" in a sentence.
    signs: tuple[bytes, ...]  # Patterns, one of which is in the two ends of every such file.
    holds: str | None = None  # Its format, where a name could promise another.
    private: bool = False  # It holds pseudonyms.

    def describes(self, path: Path) -> bool:
        with path.open("rb") as file:
            ends = file.read(_END_BYTES)
            file.seek(max(len(ends), path.stat().st_size - _END_BYTES))
            ends += file.read()
        return any(re.search(sign, ends, re.DOTALL) for sign in self.signs)


def _png(size: bytes, dots_per_metre: int) -> bytes:
    return _MATPLOTLIB_PNG % (size, re.escape(dots_per_metre.to_bytes(4)))


def table_kind(what: str, header: Sequence[str], *, marked: bool = True) -> OutputKind:
    """A CSV file is told by its columns, and by whether it is `marked` as UTF-8."""
    # The last column may be the grade, which tables of earlier releases lack.
    columns = ",".join(header).removesuffix(",grade").encode()
    start, first_cell = re.escape(BOM_UTF8 * marked + columns), _FIRST_CELLS.get(columns, b"")
    return OutputKind(what, (rb"\A%b(,grade)?\r?\n(%b|\Z)" % (start, first_cell),), "CSV")


NEW_FILE = OutputKind("an output", ())
MERGED = OutputKind("a merged database", (rb"\ASQLite format 3\0.{52}PSBM",), "SQLite", True)
REPORT = OutputKind(
    "a report", (rb"\A<!doctype html>.*<footer>Made with Passerby [^<]*holds counts only",), "HTML"
)
GEOJSON = OutputKind(
    "a GeoJSON map",
    (rb'\A\{\s*"grade":.*"type": "FeatureCollection",\s*"method": "[\w-]+",\s*"how":',),
    "JSON",
)
KML = OutputKind(
    "a KML map",
    (rb'\A<\?xml [^>]*>\s*<kml [^>]*><Document>.*to dark red: [^<]*</description><Style id="',),
)

# A picture names its creator. One that does not is told by Matplotlib's name and its exact size.
FIGURE_CREATOR, PLOT_CREATOR = "Passerby report", "Passerby plan"
SUMMARY_CREATOR = "Passerby summary"
_CREATOR = rb"(tEXtCreator\0|<cc:Agent>\s*<dc:title>|/Creator \()%b"
FIGURE = OutputKind(
    "a report's figure",
    (
        _CREATOR % FIGURE_CREATOR.encode(),
        _png(re.escape((1200).to_bytes(4)), 6299),
        _MATPLOTLIB_SVG % rb'width="540pt".{,600}StillImage"/>\s*<dc:format>.{,99}Matplotlib v',
    ),
)
SUMMARY = OutputKind("a report's summary", (_CREATOR % SUMMARY_CREATOR.encode(),), "PDF")
PLOT = OutputKind(
    "a plan's plot",
    (
        _CREATOR % PLOT_CREATOR.encode(),
        _png(re.escape((1500).to_bytes(4) + (630).to_bytes(4)), 5906),
        _MATPLOTLIB_SVG % rb'width="720pt" height="302\.4pt".{,999}Matplotlib v',
        rb"\A%PDF.*/MediaBox \[ 0 0 720 302\.4 \].*/Creator \(Matplotlib v",
    ),
)
