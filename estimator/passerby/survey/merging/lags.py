"""How much later than one probe the others heard the same addresses."""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Bools, Columns, Floats, Ints, in_chunks, run_starts
from passerby.inputs.contents.recording import RawSightings, Recording
from passerby.survey.coverage.days import NIGHT_S
from passerby_agent.privacy.addresses import AddressClass

_MOST_SIGHTINGS = 300_000
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_SHORT_LIVED = (AddressClass.BLE_RESOLVABLE, AddressClass.BLE_NON_RESOLVABLE)


@dataclass(frozen=True, eq=False)
class Lags(Columns):
    """A row for each visit of an address that a clock's probe and a witness both heard."""

    clock: Ints
    own: Ints  # Two columns: the first and the last scan on that clock to hear it.
    others: Ints  # The same, on the witnesses' clocks.
    short_lived: Bools  # It is of a kind that never lasts for an hour.


def sample_addresses(recording: Recording) -> RawSightings:
    """Every sighting of a fair sample of the addresses."""
    rows = recording.sightings
    if len(rows) > _MOST_SIGHTINGS:
        names = rows.pseudonym.astype(np.int64, copy=False).view(np.uint64)
        below = np.uint64(2**64 * _MOST_SIGHTINGS // len(rows))
        chosen = np.empty(len(rows), bool)
        in_chunks(lambda part: np.less(names[part] * _MIXER, below, out=chosen[part]), len(rows))
        rows = rows.take(np.flatnonzero(chosen))
    return rows.take(~np.isin(rows.pseudonym, recording.own_devices))


@dataclass(frozen=True, eq=False)
class ClockHearings(Columns):
    """A row for each visit of an address and each clock that heard it, in order of visit."""

    visit: Ints
    clock: Ints
    scans: Ints  # Two columns: the first and the last.
    ranks: Ints  # Their places in the order of time.
    short_lived: Bools


def find_hearings(rows: RawSightings, time_s: Floats, clock_of_scan: Ints) -> ClockHearings:
    """An address that may last begins a new visit after a night's silence."""
    rank = np.argsort(np.argsort(time_s, kind="stable"))
    address = np.unique(rows.pseudonym, return_inverse=True)[1]
    rows = rows.take(np.argsort(address * len(time_s) + rank[rows.scan]))
    short_lived = np.isin(rows.address_class, _SHORT_LIVED)
    back = (np.diff(time_s[rows.scan], prepend=0.0) > NIGHT_S) & ~short_lived
    visit, clock = (run_starts(rows.pseudonym) | back).cumsum(), clock_of_scan[rows.scan]
    order = np.argsort(visit * (clock.max(initial=0) + 1) + clock, kind="stable")
    begins = run_starts(visit, clock[order])
    first, last = order[begins], order[np.roll(begins, -1)]
    scans = rows.scan[np.column_stack([first, last])]
    return ClockHearings(visit[first], clock[first], scans, rank[scans], short_lived[first])


def find_lags(hearings: ClockHearings, witnesses: Bools) -> Lags:
    """Each clock's hearings beside those of these clocks, itself apart."""
    heard = hearings.take(witnesses[hearings.clock])
    start, end = (np.searchsorted(heard.visit, hearings.visit, side) for side in ("left", "right"))
    shared = end - start > witnesses[hearings.clock]
    own, start, others = hearings.take(shared), start[shared], []
    for column, sign in (0, 1), (1, -1):
        order = np.lexsort((sign * heard.ranks[:, column], heard.visit))
        itself = heard.clock[order[start]] == own.clock
        others.append(heard.scans[order[start + itself], column])
    return Lags(own.clock, own.scans, np.column_stack(others), own.short_lived)
