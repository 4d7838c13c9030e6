"""Logs that are not tables, seen as one: each record is a row, and each of its keys a column."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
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
        if not whole:
            return reader(
                enumerate(head_text(source).split("\n"), 1) if by_line else [(1, head_text(source))]
            )
        return reader(
            numbered_lines(source)
            if by_line
            else [(1, read_text(source, limits.JSON_BYTES, SPLIT_IT))]
        )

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
                yield (
                    line,
                    "the JSON is broken"
                    + ", and so is all that follows" * (faults == _MOST_FAULTS),
                )
            else:
                yield from ((line, record) for record in _flattened(value, outer, 0))
            start = text.find("{", end)


def _flattened(value: dict[str, Any], outer: Record, depth: int) -> Iterator[Record]:
    """One record, or one for each item of its lists, such as the devices that a scan heard."""
    record, lists = dict(outer), []
    for key, item in _fields(value, "", depth):
        if isinstance(item, list):
            lists += [
                (key, one if isinstance(one, dict) else {"mac": one})
                for one in item
                if isinstance(one, dict) or address_in(str(one))
            ]
        else:
            record[key] = as_text(item)
    # A beacon or a phone may go by a name that others share, with its address beside that.
    if "id" in record and address_in(record.get("mac", "")) and not address_in(record["id"]):
        record["id"] = record.pop("mac")
    for key, one in lists:
        yield from _flattened(one, record | {key: "listed"}, depth + 1)
    if not lists:
        yield record


def _fields(value: dict[str, Any], prefix: str, depth: int) -> Iterator[tuple[str, Any]]:
    for key, item in value.items() if depth < _DEEPEST else ():
        if key in _WRAPPERS and isinstance(item, str) and item.startswith("{"):
            item = next((r for _, r in json_records([(1, item)]) if isinstance(r, dict)), None)
        if address_in(key):
            yield (
                prefix + "listed",
                [{"mac": key} | (item if isinstance(item, dict) else {"value": item})],
            )
        elif isinstance(item, dict):
            yield from _fields(item, prefix if key in _WRAPPERS else f"{prefix}{key}.", depth + 1)
        else:
            yield as_text(prefix + key), item
