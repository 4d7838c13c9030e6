"""Turns what somebody changed in one of the hub's tables into entries of the record."""

import hashlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec

from passerby.errors import InputError
from passerby.event import Event, HandCount, HeadCount
from passerby.inputs.event.hand_count_table import HEAD_KEYS, KEYS, CountSheet
from passerby.inputs.event.timetable import Timetable
from passerby.inputs.files.options import ReadOptions
from passerby.live.clicker.entries import Book, Correction, Entry, Tapped, Taps
from passerby.live.clicker.listing import listing_of
from passerby.live.clicker.release_rows import ReleaseRows

KINDS = {"hand_counts": "hand", "head_counts": "head"}
_Row = HandCount | HeadCount


def edits(
    path: Path, key: str, event: Event, mark: str, then: Book | ReleaseRows, now: Book
) -> list[Entry]:
    """`then` is what the table was made from. The same edit always gives the same entries."""
    timetable, is_head = (
        Timetable(ReadOptions(time_zone=event.time_zone), event.hours),
        KINDS[key] == "head",
    )
    table = CountSheet(path, timetable, HEAD_KEYS if is_head else KEYS)
    rows: list[tuple[str, _Row]] = [*(table.head_counts() if is_head else table.hand_counts())]
    if isinstance(then, Book):
        changes, typed = _by_id(rows, getattr(listing_of(then), key))
    else:
        written, found = then.rows(KINDS[key]), [row for _, row in rows]
        gone = (id_ for row, ids in written.items() if row not in found for id_ in ids)
        changes = {id_: {"struck": True} for id_ in gone}
        typed, then = [row for row in found if row not in written], then.book
    try:
        return [*_corrections(changes, mark, then, now), *_new_counts(typed, mark)]
    except msgspec.ValidationError as error:
        raise InputError(f"{path} holds a value that no count can have. {error}.") from error


def _by_id(
    rows: list[tuple[str, _Row]], written: dict[str, _Row]
) -> tuple[dict[str, dict[str, Any]], list[_Row]]:
    """The changes to each count, and the new rows. A copied row is new, although it has an id."""
    waiting, changes, typed = dict(written), {}, []
    for id_, row in sorted(rows, key=lambda pair: pair[1] != written.get(pair[0])):
        if id_ in waiting:
            before = _fields(waiting.pop(id_))
            changes[id_] = {name: new for name, new in _fields(row).items() if new != before[name]}
        elif row != written.get(id_):
            typed.append(row)
    return changes | {id_: {"struck": True} for id_ in waiting}, typed


def _fields(row: _Row) -> dict[str, Any]:
    if isinstance(row, HeadCount):
        return {"place": row.zone or "", "start_s": round(row.time_s), "people": row.people}
    if (row.again or 0) > row.people:
        raise InputError(f"{row.where}: `again` is more than `people`.")
    return {
        "place": row.gate or "",
        "lane": row.lane or "",
        "lanes": row.lanes,
        "start_s": round(row.start_s),
        "length_s": round(row.end_s) - round(row.start_s),
        "people": row.people,
        "out": row.out or 0,
        "again": row.again,
    }


def _corrections(
    changes: dict[str, dict[str, Any]], mark: str, then: Book, now: Book
) -> Iterator[Correction]:
    for count, changed in changes.items():
        version = max((each.version for each in now.corrections(count)), default=0) + 1
        # One for each field, so that saving again does not repeat what was corrected since.
        for name, value in changed.items():
            about = {"count": count, "version": version, "id": _id(mark, count, name, value)}
            seen = then.taps[count].tapped
            yield msgspec.convert({**about, "seen": seen, name: value}, Correction)


def _new_counts(rows: list[_Row], mark: str) -> Iterator[Entry]:
    for row in rows:
        fields: dict[str, Any] = {"lane": "", "lanes": 1} | _fields(row)
        id_ = _id(mark, fields)
        tapped = {name: fields.pop(name, 0) for name in Tapped.__struct_fields__}
        kind, again = "head" if isinstance(row, HeadCount) else "hand", fields.pop("again", None)
        about = {"count": id_, "version": 0, "phone": "", "kind": kind, "tapped": tapped}
        yield (taps := msgspec.convert(about | fields, Taps))
        if again is not None:
            yield Correction(id_, 1, id_, taps.tapped, again=again)


def _id(*content: object) -> str:
    return f"table-{hashlib.sha256(ascii(content).encode()).hexdigest()[:12]}"
