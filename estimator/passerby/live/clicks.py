"""What the gate crew's phones have counted, and the tables that the event file takes."""

import csv
import io
import json
import os
import re
import threading
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from passerby.errors import InputError
from passerby.event import HandCount, HeadCount
from passerby.live.hub_state import HubState
from passerby.results import to_json, utc

TABLES = {"hand_counts": "clicker-hand-counts.csv", "head_counts": "clicker-head-counts.csv"}
_MOST_PHONES, _MOST_ROWS, _MOST_PEOPLE = 500, 2000, 10**7
_FIRST_S, _LAST_S = 946_684_800, 4_102_444_800  # The years 2000 to 2099.
_UNWRITABLE = r"[\0-\x1f\ud800-\udfff]"
_WHERE = "the clicker"


class Clicks:
    """A phone always sends all that it has, so a repeat changes nothing and undo needs no more."""

    def __init__(self, state: HubState, folder: Path | None) -> None:
        self._state, self._folder, self._lock = state, folder, threading.Lock()
        self._phones = {phone: json.loads(text) for phone, text in state.items("phone").items()}
        self.hand_counts, self.head_counts = self._together()

    def receive(self, sent: Any, *, with_event_file: bool) -> None:
        """A ValueError says what is wrong with it."""
        _check(sent)
        phone = sent["phone"]
        with self._lock:
            if phone not in self._phones and len(self._phones) >= _MOST_PHONES:
                raise ValueError(f"the hub takes at most {_MOST_PHONES} phones")
            if sent["revision"] < self._phones.get(phone, sent)["revision"]:
                return  # It was overtaken on the way.
            self._state.put("phone", phone, json.dumps(sent))
            self._phones[phone] = sent
            self.hand_counts, self.head_counts = self._together()
            try:
                if self._folder:
                    self._write(self._folder, with_event_file)
            except OSError as error:
                raise InputError(f"The hub cannot save the counts: {error.strerror}.") from error

    def _together(self) -> tuple[tuple[HandCount, ...], tuple[HeadCount, ...]]:
        hands = [
            HandCount(gate or None, start_s, end_s, came, left, where=_WHERE)
            for sent in self._phones.values()
            for gate, start_s, end_s, came, left in sent["periods"]
        ]
        heads = [
            HeadCount(time_s, people, zone or None, _WHERE)
            for sent in self._phones.values()
            for zone, time_s, people in sent["heads"]
        ]
        return add_lanes(hands), tuple(sorted(heads, key=lambda count: count.time_s))

    def _write(self, folder: Path, with_event_file: bool) -> None:
        hands = (
            (_text(c.gate), _time(c.start_s), _time(c.end_s), c.people, c.out)
            for c in self.hand_counts
        )
        heads = ((_time(c.time_s), c.people, _text(c.zone)) for c in self.head_counts)
        tables: dict[str, list[tuple[object, ...]]] = {
            "hand_counts": [("gate", "start", "end", "people", "out"), *hands],
            "head_counts": [("time", "people", "zone"), *heads],
        }
        filled = [key for key, rows in tables.items() if len(rows) > 1]  # An empty one is refused.
        for key in filled:
            text = io.StringIO()
            csv.writer(text).writerows(tables[key])
            _replace(folder / TABLES[key], text.getvalue().encode("utf-8-sig"))
        event_file = folder / "event.toml"
        if with_event_file and _is_ours(event_file):
            _replace(event_file, b"".join(map(_line, filled)))
        for key in tables.keys() - filled:
            (folder / TABLES[key]).unlink(missing_ok=True)


def add_lanes(counts: Iterable[HandCount]) -> tuple[HandCount, ...]:
    """Phones that count at one gate at the same time each have a lane of it."""
    added: list[HandCount] = []
    for count in sorted(counts, key=lambda count: (count.gate or "", count.start_s)):
        if added and added[-1].gate == count.gate and count.start_s < added[-1].end_s:
            last = added.pop()
            people, out = last.people + count.people, (last.out or 0) + (count.out or 0)
            count = replace(last, end_s=max(last.end_s, count.end_s), people=people, out=out)
        added.append(count)
    # Nobody having tapped Out does not show that nobody left.
    return tuple(replace(count, out=count.out or None) for count in added)


def _check(sent: Any) -> None:
    if not (isinstance(sent, dict) and sent.keys() == {"phone", "revision", "periods", "heads"}):
        raise ValueError("it must have a phone, a revision, periods and heads")
    if not (isinstance(sent["phone"], str) and re.fullmatch("[0-9a-f]{16}", sent["phone"])):
        raise ValueError("the phone must be 16 hexadecimal digits")
    if not _is_whole(sent["revision"], 0, 2**53):
        raise ValueError("the revision must be a whole number")
    for name, times, counts in (("periods", 2, 2), ("heads", 1, 1)):
        if not (isinstance(sent[name], list) and len(sent[name]) <= _MOST_ROWS):
            raise ValueError(f"the {name} must be a list of at most {_MOST_ROWS:,}")
        for number, row in enumerate(sent[name], start=1):
            if not (
                isinstance(row, list)
                and len(row) == 1 + times + counts
                and _is_name(row[0])
                and all(_is_whole(time_s, _FIRST_S, _LAST_S) for time_s in row[1 : 1 + times])
                and all(_is_whole(people, 0, _MOST_PEOPLE) for people in row[1 + times :])
                and (times == 1 or row[1] < row[2])
            ):
                raise ValueError(f"number {number} of the {name} is not a place, time and count")


def _is_name(value: object) -> bool:
    return isinstance(value, str) and len(value) <= 200 and not re.search(_UNWRITABLE, value)


def _is_whole(value: object, low: int, high: int) -> bool:
    return type(value) is int and low <= value <= high


def _time(time_s: float) -> str:
    return str(to_json(utc(time_s)))


def _text(name: str | None) -> str | None:
    """A spreadsheet would take these for the start of a formula."""
    return f"'{name}" if name and name.lstrip()[:1] in tuple("=+-@") else name


def _line(key: str) -> bytes:
    return f'{key} = "{TABLES[key]}"\n'.encode()


def _is_ours(event_file: Path) -> bool:
    lines = event_file.read_bytes().splitlines(keepends=True) if event_file.exists() else []
    return set(lines) <= set(map(_line, TABLES))


def _replace(path: Path, content: bytes) -> None:
    """Not through `whole_file`, which refuses to replace any part of an event file."""
    scratch = path.with_name(f".{path.name}.new")
    with scratch.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    scratch.replace(path)
