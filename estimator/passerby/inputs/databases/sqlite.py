"""SQLite files: a probe's database, plain or sealed, a merged one, or Kismet's log."""

from pathlib import Path

from passerby.inputs.contents.recording import Recording
from passerby.inputs.databases import merged_database, probe_database
from passerby.inputs.files.sources import Source
from passerby.inputs.parsing.sqlite.read_only import SQLITE_MAGIC
from passerby_agent.store import schema

_APPLICATION_ID = slice(68, 72)


def recognises(source: Source) -> bool:
    if source.head.startswith(SQLITE_MAGIC):
        return True
    # A power cut can take the header, or leave everything in the write-ahead log.
    is_binary = b"\0" in source.head or not source.head
    has_log = Path(f"{source.path}-wal").is_file()
    return is_binary and (has_log or source.path.suffix.lower() == ".db") and _has_pages(source)


def _has_pages(source: Source) -> bool:
    """Whether this could be the rest of a database, and not another format named `.db`."""
    table_pages = {0x02, 0x05, 0x0A, 0x0D}  # The first byte of each kind of b-tree page.
    pages = [source.head[at : at + 4096] for at in range(4096, len(source.head), 4096)]
    # The rest of a sealed scan is in pages that begin with the next one's number, or with 0.
    fitting = sum(
        page[0] in table_pages or (int.from_bytes(page[:4]) in (0, number + 1) and any(page[4:12]))
        for number, page in enumerate(pages, start=2)
    )
    mostly_pages = fitting > len(pages) / 2 and any(page[0] in table_pages for page in pages)
    return mostly_pages or (not source.head.strip(b"\0") and Path(f"{source.path}-wal").is_file())


def read(source: Source) -> Recording:
    path, head, options = source.path, source.head, source.options
    application = int.from_bytes(head[_APPLICATION_ID], "big")
    if application == merged_database.APPLICATION_ID:
        return merged_database.read(path, options)
    if application not in schema.FORMATS and head.startswith(SQLITE_MAGIC):
        from passerby.inputs.databases import kismet

        if kismet.is_log(path):
            return kismet.read(path, options)
    if application != schema.APPLICATION_ID:
        from passerby.inputs.databases import sealed_database

        if sealed_database.is_sealed(path):
            return sealed_database.read(path, options)
    return probe_database.read(path, options)
