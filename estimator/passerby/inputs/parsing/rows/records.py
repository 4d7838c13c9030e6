"""Logs that are not tables, seen as one: each record is a row, and each of its keys a column."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

from passerby import limits
from passerby.inputs.contents.pseudonyms import address_in
from passerby.inputs.files.sources import SPLIT_IT, Source
from passerby.inputs.parsing.rows.cells import Rows, as_text
from passerby.inputs.parsing.rows.headers import Header, RowSplit
from passerby.inputs.parsing.rows.looks import look
from passerby.inputs.parsing.text import head_text, numbered_lines, read_text

Lines = Iterable[tuple[int, str]]
Record = dict[str, str]
Records = Iterator[tuple[int, Record | str]]  # A line's number, with a record or what is wrong.
Reader = Callable[[Lines], Records]

_DOCUMENT = re.compile(r"\s*(\[\s*\{|\{\s*\n|\{[^\n]*\Z)")
_TOPIC = re.compile(r"[^\s,;\"']*[A-Za-z][^\s,;\"']*/[^\s,;\"']*|/BTtoMQTT\S*")
_WRAPPERS = ("payload", "values", "data", "result")
_DECODER = json.JSONDecoder(strict=False)
_SAMPLE, _MOST_KEYS, _MOST_FAULTS, _DEEPEST = 100, 500, 50, 8


def header_of(source: Source, reader: Reader, *, whole: bool) -> Header:
    """The head is enough to tell a format. A kind of record may first come much later, though."""

    def records() -> Records:
        if whole and by_line:
            return reader(numbered_lines(source))
        text = read_text(source, limits.JSON_BYTES, SPLIT_IT) if whole else head_text(source)
        return reader(enumerate(text.split("\n") if by_line else [text], 1))

    def rows(_width: int) -> Rows:
        for line, record in records():
            yield line, record if isinstance(record, str) else [record.get(key, "") for key in keys]

    by_line = reader is not json_records or not _DOCUMENT.match(head_text(source))
    kinds: Counter[tuple[str, ...]] = Counter()
    sample: list[tuple[int, Record]] = []
    for line, record in records():
        if not isinstance(record, str) and len(kinds) < _MOST_KEYS:
            kinds[tuple(record)] += 1
            sample += [(line, record)] * (kinds[tuple(record)] <= _SAMPLE)
    keys = list(dict.fromkeys(key for kind in kinds for key in kind))[:_MOST_KEYS]
    first_rows = [(line, [record.get(key, "") for key in keys]) for line, record in sample]
    return Header(source, RowSplit(first_rows, rows=rows, is_records=True), 0, keys)


def json_records(lines: Lines) -> Records:
    """A line may start with a time and a topic, as `mosquitto_sub -F '%I %t %p'` prints them."""
    for line, text in lines:
        start, counted, faults = text.find("{"), 0, 0
        before = text[: max(start, 0)][:200]
        topic = _TOPIC.search(before)
        stamp = before[: topic.start() if topic else None].strip(" \t,;|\"'[]")
        outer = {"logged": stamp} if look(stamp) == "time" else {}
        outer |= {"topic": topic[0]} if topic else {}
        while start >= 0 and faults < _MOST_FAULTS:
            line, counted = line + text.count("\n", counted, start), start
            try:
                value, end = _DECODER.raw_decode(text, start)
            except (ValueError, RecursionError):
                faults, end = faults + 1, start + 1
                rest = ", so the rest of it is not read" if faults == _MOST_FAULTS else ""
                yield line, f"the JSON is broken{rest}"
            else:
                yield from ((line, record) for record in _flattened(value, outer, 0))
            start = text.find("{", end)


def _flattened(value: dict[str, Any], outer: Record, depth: int) -> Iterator[Record]:
    """One record, or one for each item of its lists, such as the devices that a scan heard."""
    record, lists = dict(outer), []
    for key, item in _fields(value, "", depth):
        if isinstance(item, list) and any(isinstance(x, dict) or address_in(str(x)) for x in item):
            lists += [(key, one if isinstance(one, dict) else {key: as_text(one)}) for one in item]
        elif isinstance(item, list):
            record[key] = ",".join(map(as_text, item))
        else:
            record[key] = as_text(item)
    # A beacon or a phone may go by a name that others share, with its address beside that.
    name = record.get("id", "0")
    if address_in(record.get("mac", "")) and not (address_in(name) or name.isdecimal()):
        record["id"] = record.pop("mac")
    for key, one in lists:
        yield from _flattened(one, record | {"list": key, f"in {key}": "yes"}, depth + 1)
    if not lists:
        yield record


def _fields(value: dict[str, Any], prefix: str, depth: int) -> Iterator[tuple[str, Any]]:
    for key, item in value.items() if depth < _DEEPEST else ():
        if key in _WRAPPERS and isinstance(item, str) and item.startswith("{"):
            with suppress(ValueError, RecursionError):  # As `mosquitto_sub -F %j` quotes it.
                item = _DECODER.decode(item)
        if address_in(key):
            fields = item if isinstance(item, dict) else {"value": item}
            yield prefix, [{"mac": key} | fields]
        elif isinstance(item, dict):
            yield from _fields(item, prefix if key in _WRAPPERS else f"{prefix}{key}.", depth + 1)
        else:
            yield as_text(prefix + key), item
