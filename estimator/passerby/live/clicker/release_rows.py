"""The counts in a folder from before the record: each phone's rows in `.hub`, and two tables."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace

from passerby.event import HandCount, HeadCount
from passerby.inputs.event.hand_count_table import lane_of
from passerby.live.clicker.entries import Book, Tapped, Taps


class ReleaseRows:
    def __init__(self, phones: Mapping[str, str]) -> None:
        self.book = Book(taps for text in phones.values() for taps in _taps(**json.loads(text)))

    def are_all_of(self, book: Book) -> bool:
        """Whether no phone has added a count since, so that a table can be of that time."""
        return all(not taps.phone or id_ in self.book.taps for id_, taps in book.taps.items())

    def rows(self, kind: str) -> dict[HandCount | HeadCount, list[str]]:
        """The rows that the table had, each with its counts. Any that overlapped were one row."""
        rows: list[tuple[HandCount | HeadCount, list[str]]] = []
        counts = [count for count in self.book.counts().values() if count.taps.kind == kind]
        for count in sorted(counts, key=lambda count: count.place or ""):
            row, ids = count.row, [count.taps.count]
            if isinstance(row, HandCount):
                row = replace(row, lane=None)
                if rows and isinstance(last := rows[-1][0], HandCount) and last.clashes_with(row):
                    people, out = last.people + row.people, (last.out or 0) + count.out
                    end_s, ids = max(last.end_s, row.end_s), rows.pop()[1] + ids
                    row = replace(last, end_s=end_s, people=people, out=out or None)
            rows.append((row, ids))
        return dict(rows)


def _taps(
    phone: str,
    revision: int,
    periods: list[tuple[str, int, int, int, int]],
    heads: list[tuple[str, int, int]],
) -> Iterator[Taps]:
    """pages/earlier.js gives the same ids to what the phone itself kept."""
    lane = lane_of(phone)
    for number, (gate, start_s, end_s, people, out) in enumerate(periods):
        tapped = Tapped(end_s - start_s, people, out)
        yield Taps(f"c{phone}-p{number}", revision, phone, "hand", gate, lane, 1, start_s, tapped)
    for number, (zone, time_s, people) in enumerate(heads):
        tapped = Tapped(0, people, 0)
        yield Taps(f"c{phone}-h{number}", revision, phone, "head", zone, lane, 1, time_s, tapped)
