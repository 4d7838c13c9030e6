"""Says what a file that no reader takes seems to be, and what to do about it."""

import difflib

from passerby.inputs.event import hand_count_table
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.kml import document
from passerby.inputs.parsing.rows.headers import Header, find_headers, layouts, plain_name
from passerby.inputs.parsing.text import head_text, shown
from passerby.inputs.tables import sightings_table

_BY_FIRST_BYTES = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as plain xlsx or CSV",
    b"BZh": "compressed with bzip2. Decompress it, or use gzip",
    b"\xfd7zXZ": "compressed with xz. Decompress it, or use gzip",
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Decompress it, or use gzip",
    b"\x1f\x8b": "gzipped twice. Decompress it once",
    b"\x37\x7f\x06": "a database's write-ahead log. Give the database beside it",
}
_TAR_MARK = slice(257, 262)
_KINDS = (
    "Passerby reads its own databases; pcap, pcapng, Kismet, WiGLE, airodump-ng, btsnoop and BLE "
    "gateways' logs; GPX, TCX, FIT, KML, GeoJSON and NMEA tracks; `t i j` traces; and tables "
    "with a header: sightings (time,probe,device), tracks (time,lat,lon), frequencies "
    "(times_seen,count), capture histories (0/1 columns) and summaries (n,m,R)."
)
_NEEDED = (("time", "probe", "device"), ("times_seen", "count"))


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
    if not head_text(source).strip():
        return f"{path} is empty."
    if path.suffix.lower() == ".toml":
        return f"{path} is not an input. If it is the event file, give it with --event."
    if find_headers(source, hand_count_table.fits):
        return f"{path} holds hand counts. Name it as `hand_counts` in the file given with --event."
    for header in find_headers(source, lambda header: bool(_lacking(header))):
        return f"{path}, line {header.line}: {_lacking(header)}"
    sheets = [layout.sheet for layout in layouts(source) if layout.sheet]
    where = f" (sheets {', '.join(map(repr, sheets))})" if sheets else ""
    return f"{path}{where} is not in a known format. {_KINDS}"


def _lacking(header: Header) -> str | None:
    """What is missing from a header that has some of a table's columns."""
    if header.layout.delimiter == " ":
        return None  # Any sentence with the word "time" in it would do.
    names = {plain_name(cell): cell for cell in header.cells}
    has = {*header.positions(sightings_table.COLUMNS), *names}
    for needed in _NEEDED:
        missing = [name for name in needed if plain_name(name) not in has]
        if 0 < len(missing) < len(needed):
            unused = [name for name in names if name not in map(plain_name, needed)]
            near = difflib.get_close_matches(plain_name(missing[-1]), unused, n=1)
            hint = f" Is {shown(names[near[0]])} meant to be `{missing[-1]}`?" if near else ""
            lacks = " or ".join(f"`{name}`" for name in missing)
            return f"the header has no {lacks} column. It needs {','.join(needed)}.{hint}"
    return None
