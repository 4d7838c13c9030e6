"""Each time that an address came within range of the gates, whether it lasts or rotates.

No address is linked to another. Which way one was going shows in whether agents heard that same
address before the pass or after it.
"""

from dataclasses import dataclass, replace

import numpy as np

from passerby.arrays import Bools, Columns, Floats, Ints, run_starts
from passerby.event import Direction
from passerby.inputs.contents.recording import NO_RSSI
from passerby.survey.coverage.days import Span
from passerby.survey.screening.lifetimes import find_lifetimes
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

PASS_GAP_S = 300.0  # A queue keeps a device in range, so only this much silence ends a pass.
_MARGIN_S = 90.0  # An agent beside the gate hears people while they are still outside.
_OUTSIDE_S = 150.0  # The same, for someone who goes out and queues to come back.
_ROW_BITS = 32


@dataclass(frozen=True, eq=False)
class Passes(Columns):
    """A row a pass, in order of address and then of time."""

    device: Ints
    lasting: Bools
    probe: Ints  # The one that heard it most strongly,
    time_s: Floats  # when it did,
    rssi_dbm: Ints  # and how strongly.
    began_s: Floats
    span_s: Floats
    before: Bools  # An agent heard the address earlier.
    after: Bools
    silent: Bools  # It passed again, and no agent heard it in between. Only for lasting ones.
    # Whether none heard it in as long a time just before and just after, where it was inside.
    usually_silent: Floats
    way_in: Bools  # The gate is one.
    way_out: Bools


def find_passes(survey: Survey, gates: Bools) -> Passes:
    """The passes that the scans `gates` heard, in a survey on one radio, with no witness yet."""
    scans, sightings = survey.scans, survey.sightings.in_scans(gates)
    packed = sightings.device.astype(np.int64) << _ROW_BITS | np.arange(len(sightings))
    packed.sort()
    device, rows = packed >> _ROW_BITS, packed & (2**_ROW_BITS - 1)
    scan = sightings.scan[rows]
    time_s = scans.time_s[scan]
    starts = np.flatnonzero(run_starts(device) | (np.diff(time_s, prepend=0.0) > PASS_GAP_S))
    ends = np.append(starts[1:], len(rows))[: len(starts)] - 1
    strength = sightings.rssi_dbm[rows].astype(np.int64) - NO_RSSI
    ranked = strength << _ROW_BITS | np.arange(len(rows))
    best = np.maximum.reduceat(ranked, starts) & (2**_ROW_BITS - 1)
    rssi_dbm = sightings.rssi_dbm[rows[best]]
    best = np.where(rssi_dbm == NO_RSSI, (starts + ends) // 2, best)
    device, no = device[starts], np.zeros(len(starts), bool)
    probe, ways = scans.probe[scan[best]], [survey.event.direction(p.name) for p in survey.probes]
    return Passes(
        device=device,
        lasting=survey.devices.lasting[device],
        probe=probe,
        time_s=time_s[best] + scans.duty_s[scan[best]] / 2,
        rssi_dbm=rssi_dbm,
        began_s=time_s[starts],
        span_s=time_s[ends] - time_s[starts],
        before=no,
        after=no,
        silent=no,
        usually_silent=np.full(len(starts), np.nan),
        way_in=np.array([way is not Direction.OUT for way in ways])[probe],
        way_out=np.array([way is not Direction.IN for way in ways])[probe],
    )


def lasting_passes(survey: Survey, days: list[Span]) -> list[Passes]:
    """Each day's passes of lasting addresses, through all the gates together."""
    survey, at_gates, time_s = survey.lasting(), survey.scans_by(Role.GATE), survey.scans.time_s
    day_s, found = np.ptp(time_s) + 10 * PASS_GAP_S, []
    for today in ((time_s >= start_s) & (time_s < end_s) for start_s, end_s in days):
        passes = find_passes(survey, today & at_gates)
        by_agents = survey.sightings.in_scans(today & ~at_gates)
        heard = np.sort(by_agents.device * day_s + time_s[by_agents.scan])
        silent, usually = _silences(passes.device, passes.device * day_s + passes.time_s, heard)
        passes = _witnessed(passes, _extremes(survey, today & ~at_gates)[:, passes.device])
        found.append(replace(passes, silent=silent, usually_silent=usually))
    return found


def with_witnesses(survey: Survey, places: list[Passes]) -> list[Passes]:
    """Each place's passes, and whether an agent or another place heard them earlier or later.

    Gates alone would give too lopsided a sample of those inside, so this needs agents.
    """
    if not (agents := survey.scans_by(Role.AGENT)).any():
        return places
    best = _extremes(survey, agents)
    second, owns = np.full_like(best, np.inf), []
    for passes in places:
        first = run_starts(passes.device)
        device, ended_s = passes.device[first], passes.began_s + passes.span_s
        own = np.array([passes.began_s[first], -ended_s[np.roll(first, -1)]])
        for leading, next_s, own_s in zip(best, second, own, strict=True):
            so_far = leading[device]
            next_s[device] = np.minimum(next_s[device], np.maximum(so_far, own_s))
            leading[device] = np.minimum(so_far, own_s)
        owns.append(own.take(first.cumsum() - 1, axis=1))
    witnessed = []
    for passes, own in zip(places, owns, strict=True):
        anywhere, next_s = (x.take(passes.device, axis=1) for x in (best, second))
        witnessed.append(_witnessed(passes, np.where(own == anywhere, next_s, anywhere)))
    return witnessed


def _extremes(survey: Survey, scans: Bools) -> Floats:
    """Two rows by device: the time of its first sighting, and minus that of its last."""
    lives = find_lifetimes(survey, scans)
    first_s, last_s = survey.scans.time_s[[lives.first_scan, lives.last_scan]]
    return np.where(lives.heard, [first_s, -last_s], np.inf)


def _witnessed(passes: Passes, extremes: Floats) -> Passes:
    before, after = extremes < np.array([passes.time_s, -passes.time_s]) - _MARGIN_S
    return replace(passes, before=before, after=after)


def _silences(device: Ints, at: Floats, heard: Floats) -> tuple[Bools, Floats]:
    """`at` and `heard` are the times of passes and of agents' sightings, a device after another."""
    first = run_starts(device)
    last, visit = np.roll(first, -1), first.cumsum() - 1
    gap = np.roll(at, -1) - at
    starts = at + gap * np.c_[[0, -1, 1]]
    ends = starts + gap
    quiet = np.searchsorted(heard, ends - _OUTSIDE_S) <= np.searchsorted(heard, starts + _OUTSIDE_S)
    inside = ((starts >= at[first][visit]) & (ends <= at[last][visit]) & ~last)[1:]
    tries = inside.sum(axis=0)
    return quiet[0] & ~last, (quiet[1:] & inside).sum(axis=0) / np.where(tries, tries, np.nan)
