"""The rows of a sealed database, sound or damaged, and those of the probe database inside it."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from msgspec import Meta, ValidationError, convert

from passerby import limits
from passerby.inputs.parsing.sqlite.damaged_pages import readable_rows
from passerby.inputs.parsing.sqlite.probe_rows import ProbeRow, ScanRow
from passerby.inputs.parsing.sqlite.read_only import Settled, connect
from passerby_agent.privacy.keys import EventKey
from passerby_agent.store.boxes import BROKEN, SIGHTING, open_box

_BoxRow = tuple[None, Annotated[str, Meta(pattern="^[0-9a-f]{16}$")], bytes]
_Pseudonym = Annotated[int, Meta(ge=-(2**63), le=2**63 - 1)]


@dataclass
class SealedRows:
    probe: ProbeRow | None = None
    scans: dict[int, ScanRow] = field(default_factory=dict)  # Without their positions.
    # A damaged file may have more than one copy of a box, in pages that were no longer in use.
    boxes: dict[int, list[bytes]] = field(default_factory=dict)
    fingerprints: list[str] = field(default_factory=list)  # Each time that the key is named.
    damaged: bool = False


class OpenedScan(NamedTuple):
    row: ScanRow
    sightings: bytes = b""  # Packed as in its box.
    own_devices: Sequence[int] = ()
    probe: ProbeRow | None = None  # None if its box was lost.


def has_boxes(file: Settled) -> bool:
    return any(_as_box(row) for _, row in readable_rows(file))


def sealed_rows(file: Settled, path: Path) -> SealedRows:
    with suppress(sqlite3.DatabaseError, ValueError), connect(file) as db:
        if db.execute("PRAGMA quick_check(1)").fetchone() == ("ok",):
            return _query(db, path)
    return _salvage(file)


def _query(db: sqlite3.Connection, path: Path) -> SealedRows:
    limits.SCANS.check(db.execute("SELECT count(*) FROM scans").fetchone()[0], path)
    probe = convert(db.execute("SELECT * FROM probe").fetchone(), ProbeRow)
    rows = db.execute(f"SELECT {', '.join(ScanRow._fields)} FROM scans").fetchall()
    query = "SELECT scan_id, key_fingerprint, box FROM boxes"
    boxes = convert(db.execute(query).fetchall(), list[tuple[int, str, bytes]])
    return SealedRows(
        probe,
        {scan.id: scan for scan in convert(rows, list[ScanRow])},
        {scan_id: [box] for scan_id, _, box in boxes},
        [probe[-1], *(fingerprint for _, fingerprint, _ in boxes)],
    )


def _salvage(file: Settled) -> SealedRows:
    """The tables are told apart by the shape of their rows."""
    rows = SealedRows(damaged=True)
    for row_id, row in readable_rows(file):
        with suppress(ValidationError):
            if row_id is None:
                continue
            if box := _as_box(row):
                rows.fingerprints.append(box[1])
                rows.boxes.setdefault(row_id, []).append(box[2])
            elif len(row) == len(ScanRow._fields):
                rows.scans[row_id] = convert([row_id, *row[1:]], ScanRow)
            else:
                rows.probe = convert(row, ProbeRow)
                rows.fingerprints.append(rows.probe[-1])
    return rows


def _as_box(row: list[Any]) -> _BoxRow | None:
    with suppress(ValidationError):
        return convert(row, _BoxRow) if row and isinstance(row[-1], bytes) else None
    return None


def opened_scans(rows: SealedRows, key: EventKey) -> Iterator[OpenedScan]:
    """In order of id. Each box is let go once it is open."""
    for scan_id in sorted(rows.scans.keys() | rows.boxes.keys()):
        if scan := open_scan(key, scan_id, rows.boxes.pop(scan_id, ()), rows.scans.get(scan_id)):
            yield scan


def open_scan(
    key: EventKey, scan_id: int, boxes: Sequence[bytes], outside: ScanRow | None
) -> OpenedScan | None:
    """A scan that lost its box counts as failed, so that it never passes for a quiet one."""
    for contents in filter(None, (open_box(key, box) for box in boxes)):
        with suppress(ValidationError):
            row, own_devices, probe = convert(
                ([scan_id, *contents.scan], contents.own_devices, contents.probe),
                tuple[ScanRow, list[_Pseudonym], ProbeRow],
            )
            if row.heard * SIGHTING.size == len(contents.sightings):
                return OpenedScan(row, contents.sightings, own_devices, probe)
    if outside is None:
        return None
    return OpenedScan(outside._replace(error=BROKEN, heard=0, dropped=0, fix_age_s=None))
