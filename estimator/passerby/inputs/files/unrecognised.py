"""Says what a file that no reader takes seems to be, and what to do about it."""

import difflib

from passerby.inputs.event import hand_count_table
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.kml import document
from passerby.inputs.parsing.rows.headers import Header, find_headers, layouts
from passerby.inputs.parsing.text import head_text
from passerby.inputs.tables.columns import TITLES, Meanings

_BY_FIRST_BYTES = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as plain xlsx or CSV",
    b"BZh": "compressed with bzip2. Decompress it, or use gzip",
    b"\xfd7zXZ": "compressed with xz. Decompress it, or use gzip",
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Decompress it, or use gzip",
    b"\x1f\x8b": "gzipped twice. Decompress it once",
    b"\x37\x7f\x06": "a database's write-ahead log. Give the database beside it",
}
_AS_COUNTS = (
    " If it holds sensors' counts of devices, name their column with --columns devices=TITLE, or "
    "give --columns devices=all for a column a sensor."
)
_TAR_MARK = slice(257, 262)
_KINDS = (
    "Passerby reads its own databases; captures and the logs of scanning apps; GPS tracks; "
    "`t i j` traces; and tables with a header: sightings (time,probe,device), tracks "
    "(time,lat,lon), sensors' counts (time,probe,devices), frequencies (times_seen,count), "
    "capture histories (0/1 columns) and summaries (n,m,R)."
)


def explain(source: Source) -> str:
    source.check_size()
    path = source.path
    for first_bytes, kind in _BY_FIRST_BYTES.items():
        if source.head.startswith(first_bytes):
            return f"{path} is {kind}."
    if document(source) or (source.head.lstrip().startswith(b"{") and b'Polygon"' in source.head):
        return (
            f"{path} holds outlines. Name it as `site` or `zones` in the file given with --event."
        )
    if source.head[_TAR_MARK] == b"ustar":
        return f"{path} is a tar archive. Unpack it, and give the folder."
    if not head_text(source).strip() and source.frame is None:
        return f"{path} is empty."
    if path.suffix.lower() == ".toml":
        return f"{path} is not an input. If it is the event file, give it with --event."
    if find_headers(source, hand_count_table.fits):
        return (
            f"{path} holds hand counts or head counts. Name it as `hand_counts` or `head_counts` "
            f"in the file given with --event.{_AS_COUNTS}"
        )
    for header in find_headers(source, lambda header: bool(_lacking(header))):
        return f"{header.place(header.line)}: {_lacking(header)}"
    sheets = [layout.sheet for layout in layouts(source) if layout.sheet]
    where = f" (sheets {', '.join(map(repr, sheets))})" if sheets else ""
    return f"{path}{where} is not in a known format. {_KINDS}"


def _lacking(header: Header) -> str | None:
    """What is missing from a header that has some of a table's columns."""
    if header.layout.delimiter == " " or len(header.cells) > 100:
        return None  # Any sentence with the word "time" in it would do.
    columns = Meanings(header)
    titled = header.positions({name: TITLES[name] for name in ("time", "device")})
    has = {
        *(columns.places if titled else ()),
        *header.positions({"times_seen": ["timesseen"], "count": ["count"]}),
    }
    for needed in (("time", "device"), ("times_seen", "count")):
        if len(missing := [name for name in needed if name not in has]) == 1:
            unused = [header.names[place] for place in columns.unused()]
            near = difflib.get_close_matches(missing[0], unused, n=1)
            option = (
                header.option(missing[0], header.names.index(near[0]))
                if near
                else f"--columns {missing[0]}=TITLE"
            )
            counts = missing == ["device"] and columns.unused("number")
            return (
                f"the header has no `{missing[0]}` column. If it has another title, give {option}."
                + _AS_COUNTS * bool(counts)
            )
    return None
