"""Which counts are used, and why the others are not."""

from dataclasses import dataclass, replace

from passerby.event import HandCount, HeadCount
from passerby.inputs.event.counts import clashes
from passerby.live.clicker.entries import Book, Corrected
from passerby.survey.summaries.lanes import TOO_SHORT, is_too_short, runs_of, whole_gates


@dataclass(frozen=True)
class Listing:
    counts: dict[str, Corrected]  # All of them, by id.
    hand_counts: dict[str, HandCount]  # The rows of the two tables.
    head_counts: dict[str, HeadCount]
    notes: dict[str, str]  # For those that are neither struck out nor practice.


def listing_of(book: Book) -> Listing:
    counts = book.counts()
    rows = {id_: c.row for id_, c in counts.items() if not c.struck and c.place is not None}
    heads = {id_: row for id_, row in rows.items() if isinstance(row, HeadCount)}
    hands = {id_: replace(r, where=id_) for id_, r in rows.items() if isinstance(r, HandCount)}
    notes: dict[str, str] = {}

    def leave_out(count: HandCount, reason: str) -> None:
        if hands.pop(count.where, None):
            notes[count.where] = f"This count is unused: {reason}."

    for run in runs_of(hands.values()):
        is_empty = not any(c.people or c.out or not counts[c.where].taps.phone for c in run)
        if is_empty or is_too_short(run):
            for count in run:
                leave_out(count, "nobody was tapped in or out" if is_empty else TOO_SHORT)
    for later, earlier in list(clashes(hands.values())):
        if later.where in hands and earlier.where in hands:
            is_typed = not counts[later.where].taps.phone
            reason = "it overlaps another count of the same people. Correct or strike out one"
            leave_out(earlier if is_typed else later, reason)
    for count, verdict, reason in whole_gates(hands.values())[1]:
        notes[count.where] = f"This count is {verdict}: {reason}."
    hands = {id_: replace(row, where=rows[id_].where) for id_, row in hands.items()}
    return Listing(counts, hands, heads, notes)
