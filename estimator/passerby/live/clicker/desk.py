"""Where phones and the organiser hand in their entries, and get the list of counts back."""

import threading
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Annotated, Any

import msgspec

from passerby import limits
from passerby.errors import OutputError
from passerby.event import Event
from passerby.live.clicker.entries import Corrected, Entry, Label
from passerby.live.clicker.listing import listing_of
from passerby.live.clicker.record import CountRecord
from passerby.live.clicker.release_rows import ReleaseRows
from passerby.live.clicker.tables import TABLES, CountTable, name_in_event_file
from passerby.live.hub_state import HubState
from passerby.survey.summaries.lanes import SHORTEST_S


class Delivery(msgspec.Struct, forbid_unknown_fields=True):
    event: Label | None  # That the sender takes this hub to be of. If it is not, nothing is added.
    entries: Annotated[list[Entry], msgspec.Meta(max_length=200)]
    phones: Annotated[list[Label], msgspec.Meta(max_length=10)] = []  # Whose counts it wants.


class Desk:
    def __init__(self, folder: Path, state: HubState, *, is_demo: bool, has_event: bool) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self._names_tables = not (has_event or is_demo)
        self._record = record = CountRecord(folder, state.secret("hub"))
        earlier = ReleaseRows(state.items("phone"))
        record.add(earlier.book.taps.values())
        self.event, self.listing = record.event, listing_of(record.book)
        # Real taps have nothing to do with a simulated crowd.
        self._tables = [] if is_demo else [CountTable(folder, k, record, earlier) for k in TABLES]
        self._problem: str | None = None
        for table in self._tables:
            table.write(self.listing)  # Only a missing one, which the event file may name.

    def receive(self, delivery: Delivery, *, from_organiser: bool) -> dict[str, Any]:
        """The reply holds every entry that matters to the sender, so it can tell what is missing.

        A ValueError says what is wrong with the delivery.
        """
        with self._lock:
            book = self._record.book
            if delivery.event == self.event:
                if not from_organiser:
                    self._check_own(delivery.entries, delivery.phones)
                new = {entry.count for entry in delivery.entries} - book.taps.keys()
                limits.HUB_COUNTS.check(len(book.taps) + len(new), "The hub", "Use a new folder.")
                if self._record.add(delivery.entries):
                    self.listing = listing_of(book)
                    self._write()
            own = [t for t in book.taps.values() if from_organiser or t.phone in delivery.phones]
            entries = [entry for taps in own for entry in (taps, *book.corrections(taps.count))]
            notes = {t.count: note for t in own if (note := self.listing.notes.get(t.count))}
        return {"event": self.event, "entries": msgspec.to_builtins(entries), "notes": notes}

    def keep_tables(self, event: Event, *, at_once: bool = False) -> None:
        with self._lock:
            try:
                for table in self._tables:
                    if table.take_edits(event, at_once=at_once):
                        self.listing = listing_of(self._record.book)
            except OutputError as error:
                self._problem = str(error)
            else:
                self._write()

    def problems(self) -> list[str]:
        return list(filter(None, [self._problem, *(table.problem for table in self._tables)]))

    def totals(self) -> dict[str, int]:
        listing = self.listing
        hands = listing.hand_counts.values()
        return {
            "in": sum(count.people for count in hands),
            "out": sum(count.out or 0 for count in hands),
            "head_counts": len(listing.head_counts),
            "not_used": len(listing.notes) + sum(map(_lacks_its_gate, listing.counts.values())),
        }

    def _check_own(self, entries: Sequence[Entry], phones: Collection[str]) -> None:
        owners = {id_: taps.phone for id_, taps in self._record.book.taps.items()}
        for entry in entries:
            if owners.setdefault(entry.count, getattr(entry, "phone", "")) not in phones:
                raise ValueError("a phone may change only its own counts")

    def _write(self) -> None:
        for table in self._tables:
            table.write(self.listing)
        try:
            self._problem = None
            if self._names_tables and self.listing.counts:
                name_in_event_file(self._folder)
        except OSError as error:
            self._problem = f"The hub cannot write event.toml: {error.strerror}."


def _lacks_its_gate(count: Corrected) -> bool:
    """Practice that went on for this long may well be a real count."""
    return count.place is None and not count.struck and count.length_s >= SHORTEST_S
