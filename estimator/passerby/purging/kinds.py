"""Tells what a file is from its bytes, without opening it as a database.

This is stricter than the readers are. To them a wrong guess costs an error; here it costs the file.
"""

import gzip
import re
import struct
import zlib
from contextlib import suppress
from enum import StrEnum
from pathlib import Path

from passerby.errors import InputError
from passerby.inputs.databases import merged_database
from passerby.inputs.files.options import ReadOptions
from passerby.inputs.files.sources import Source
from passerby.inputs.formats import format_of
from passerby.inputs.parsing.sqlite.logs import FRAME_HEADER_BYTES, WAL_HEADER_BYTES, WAL_MAGIC
from passerby.inputs.parsing.sqlite.read_only import SQLITE_MAGIC
from passerby.inputs.parsing.text import head_text
from passerby.purging.shredding import BEGUN
from passerby_agent.privacy.keys import EventKey, KeyFileError
from passerby_agent.store import schema


class Kind(StrEnum):
    KEY = "event key"
    LOG = "database log"
    PROBE = "probe database"
    SEALED = "sealed database"
    MERGED = "merged database"
    MERGED_COPY = "merged from these scans"  # It was not named.
    DAMAGED = "damaged database"
    TRACK = "track"
    HALF_DESTROYED = "half-destroyed file"
    LEFTOVER = "leftover copy"
    # Only the kinds above are ever destroyed.
    RAW = "raw capture or table"
    COUNTS = "sensors' counts"
    ARCHIVE = "archive"
    OTHER_TRACK = "track of no probe here"
    OTHER_MERGED = "merged with other data"
    KEPT_MERGED = "merged database to keep"
    OTHER_KEY = "key of no database here"
    LINK = "link"
    UNREADABLE = "unreadable"
    OTHER = "other file"


DATABASES = (Kind.PROBE, Kind.SEALED, Kind.MERGED, Kind.DAMAGED)
LOG_SUFFIXES = ("-wal", "-shm", "-journal")

_BY_APPLICATION_ID = {
    schema.APPLICATION_ID: Kind.PROBE,
    schema.SEALED.application_id: Kind.SEALED,
    merged_database.APPLICATION_ID: Kind.MERGED,
}
_PAGE_BYTES, _BLOCK_BYTES = 4096, 2**20
_SET_ASIDE = re.compile(r".+\.damaged-\d+\.db")
_OUR_TABLE = re.compile(rb"CREATE TABLE (own_devices|boxes \(\s+scan_id)")
_SENTENCE = re.compile(r"\$[A-Z0-9]{4,},")
_WITHOUT_IDENTIFIERS = (None, "tables.frequency_table", "tables.summary_table")
_OUTLINE = re.compile(r'[<:]Polygon\b|Polygon"')


def kind_of(path: Path) -> Kind:
    """Any key is KEY and any track is TRACK: only the scans can tell whose they are."""
    try:
        source = Source.at(path, ReadOptions())
        if source.head.startswith(BEGUN):
            return Kind.HALF_DESTROYED
        kind = _database_kind(source)
        if kind is None and _logs_our_database(path):
            kind = Kind.LOG
    except (InputError, OSError):
        return Kind.UNREADABLE
    return kind or (Kind.KEY if read_key(path) else _input_kind(source))


def is_merged(path: Path) -> bool:
    """Far quicker than `kind_of` on a file that is not."""
    with suppress(InputError, OSError):
        return _header_kind(Source.at(path, ReadOptions()).head) is Kind.MERGED
    return False


def names_key(database: Path, fingerprint: str) -> bool:
    """Each format has the fingerprint in its first pages. Bytes can be searched if damaged."""
    with suppress(OSError, EOFError, zlib.error), gzip.open(database) as packed:
        return fingerprint.encode() in packed.read(_BLOCK_BYTES)
    with suppress(OSError), database.open("rb") as file:
        return fingerprint.encode() in file.read(_BLOCK_BYTES)
    return False


def read_key(path: Path) -> EventKey | None:
    try:
        return EventKey.read(path)
    except KeyFileError:
        return None


def _database_kind(source: Source) -> Kind | None:
    if kind := _header_kind(source.head):
        return kind
    if _SET_ASIDE.fullmatch(source.path.name):
        return Kind.DAMAGED
    # Until its first checkpoint, a database has its application id only in the log.
    log = Path(f"{source.path}-wal")
    if log.is_file() and _logs_our_database(log):
        return Kind.PROBE
    has_lost_its_header = source.path.suffix == ".db" and not source.head.startswith(SQLITE_MAGIC)
    if has_lost_its_header and _OUR_TABLE.search(source.head[:_PAGE_BYTES]):
        return Kind.DAMAGED if b"\0" in source.head else None
    return None


def _header_kind(page: bytes) -> Kind | None:
    if not page.startswith(SQLITE_MAGIC):
        return None
    return _BY_APPLICATION_ID.get(int.from_bytes(page[68:72], "big"))


def _logs_our_database(path: Path) -> bool:
    """Whether this is a write-ahead log with the first page of one of our databases in it."""
    with path.open("rb") as file:
        header = file.read(WAL_HEADER_BYTES)
        if len(header) < WAL_HEADER_BYTES or header[:4] not in WAL_MAGIC:
            return False
        (page_bytes,) = struct.unpack_from(">I", header, 8)
        if not 512 <= page_bytes <= 65536:
            return False
        while frame := file.read(FRAME_HEADER_BYTES + page_bytes):
            if _header_kind(frame[FRAME_HEADER_BYTES:]):
                return True
    return False


def _input_kind(source: Source) -> Kind:
    try:
        name = format_of(source)
    except InputError:
        return Kind.OTHER
    if name == "tracks.nmea":
        return Kind.TRACK if _is_mostly_sentences(head_text(source)) else Kind.OTHER
    if name and name.startswith("tracks."):
        # A map of the site, or a workbook, may have a track among things that are worth keeping.
        has_more = source.head.startswith(b"PK") or _OUTLINE.search(head_text(source))
        return Kind.RAW if has_more else Kind.TRACK
    if name == "sensors.table":
        return Kind.COUNTS
    if name == "databases.sqlite":
        return Kind.RAW if b"CREATE TABLE KISMET" in source.head else Kind.OTHER
    return Kind.OTHER if name in _WITHOUT_IDENTIFIERS else Kind.RAW


def _is_mostly_sentences(text: str) -> bool:
    """Notes that quote a sentence are not a track."""
    lines = [line for line in text.splitlines() if line.strip() and not line.startswith("#")]
    return sum(bool(_SENTENCE.search(line)) for line in lines) > 0.8 * len(lines)
