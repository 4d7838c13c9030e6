"""The two kinds of entry in the record, and the counts that they add up to.

Entries may come late, twice or in any order, and the counts are the same. pages/entries.js does the
same sum, for a phone that has no hub.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Annotated, Literal

from msgspec import UNSET, Meta, Struct, UnsetType, structs

from passerby.event import HandCount, HeadCount

Label = Annotated[str, Meta(pattern=r"\A[0-9a-z-]{1,60}\Z")]
Name = Annotated[str, Meta(max_length=1000)]
Whole = Annotated[int, Meta(ge=0, le=10**12)]
Time = Annotated[int, Meta(ge=0, le=10**10)]


class Tapped(Struct, frozen=True, forbid_unknown_fields=True):
    """What grows while somebody counts."""

    length_s: Time
    people: Whole
    out: Whole


class Taps(Struct, frozen=True, forbid_unknown_fields=True, tag_field="entry", tag="taps"):
    """A count as it was made so far. Only its phone sends it, and the highest version holds."""

    count: Label
    version: Whole
    phone: Name  # Empty for a row that was typed into a table.
    kind: Literal["hand", "head"]
    place: Name | None  # A gate or a zone. Empty is all of them, and None is practice.
    lane: Name
    lanes: Whole
    start_s: Time  # On the hub's clock.
    tapped: Tapped


class Correction(
    Struct, frozen=True, forbid_unknown_fields=True, tag_field="entry", tag="correction"
):
    """New values for some of a count's fields. Taps made since those `seen` are added to them."""

    count: Label
    version: Whole  # Above that of every correction of the count that its maker knew of.
    id: Label  # Starts with "organiser", "table" or a phone's digits, which settles a tie.
    seen: Tapped
    place: Name | UnsetType | None = UNSET
    lane: Name | UnsetType = UNSET
    lanes: Whole | UnsetType = UNSET
    start_s: Time | UnsetType = UNSET
    length_s: Time | UnsetType = UNSET
    people: Whole | UnsetType = UNSET
    out: Whole | UnsetType = UNSET
    again: Whole | UnsetType | None = UNSET
    struck: bool | UnsetType = UNSET


Entry = Taps | Correction
CORRECTABLE = Correction.__struct_fields__[4:]


class Corrected(Struct, frozen=True):
    """A count as it stands."""

    taps: Taps
    place: str | None
    lane: str
    lanes: int
    start_s: int
    length_s: int
    people: int
    out: int
    again: int | None = None
    struck: bool = False

    @property
    def row(self) -> HandCount | HeadCount:
        place, where = self.place or None, "the clicker"
        if self.taps.kind == "head":
            return HeadCount(self.start_s, self.people, place, where)
        period = self.start_s, self.start_s + max(self.length_s, 1)
        out = self.out or None  # Nobody having tapped Out does not show that nobody left.
        again = self.again and min(self.again, self.people)
        lane, lanes = self.lane or None, self.lanes or 1
        return HandCount(place, *period, self.people, out, again, False, where, lane, lanes)


class Book:
    """The entries that still matter."""

    def __init__(self, entries: Iterable[Entry] = ()) -> None:
        self.taps: dict[str, Taps] = {}
        self._corrections: dict[str, dict[str, Correction]] = defaultdict(dict)
        for entry in entries:
            self.add(entry)

    def lacks(self, entry: Entry) -> bool:
        if isinstance(entry, Correction):
            return entry.id not in self._corrections.get(entry.count, ())
        return entry.count not in self.taps or entry.version > self.taps[entry.count].version

    def add(self, entry: Entry) -> None:
        if not self.lacks(entry):
            return
        if isinstance(entry, Correction):
            self._corrections[entry.count][entry.id] = entry
        else:
            self.taps[entry.count] = entry

    def corrections(self, count: str) -> list[Correction]:
        return sorted(self._corrections.get(count, {}).values(), key=lambda c: (c.version, c.id))

    def counts(self) -> dict[str, Corrected]:
        """In order of time."""
        counts = sorted(map(self._corrected, self.taps), key=lambda c: (c.start_s, c.taps.count))
        return {count.taps.count: count for count in counts}

    def _corrected(self, count: str) -> Corrected:
        taps = self.taps[count]
        tapped = structs.asdict(taps.tapped)
        values = {name: getattr(taps, name) for name in CORRECTABLE if hasattr(taps, name)} | tapped
        for correction in self.corrections(count):
            for name in CORRECTABLE:
                if (value := getattr(correction, name)) is not UNSET:
                    if name in tapped:
                        value = max(value + tapped[name] - getattr(correction.seen, name), 0)
                    values[name] = value
        return Corrected(taps, **values)
