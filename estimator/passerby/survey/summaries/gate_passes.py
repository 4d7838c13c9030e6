"""Each time that an address came within range of the gates, whether it lasts or rotates.

No address is linked to another. Which way one was going shows in whether agents heard that same
address before the pass or after it.
"""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Bools, Columns, Floats, Ints, run_starts
from passerby.event import Direction
from passerby.inputs.contents.recording import NO_RSSI
from passerby.survey.coverage.days import Span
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
    span_s: Floats
    before: Bools  # An agent heard the address earlier.
    after: Bools
    silent: Bools  # It passed again, and no agent heard it in between. Only for lasting ones.
    # Whether none heard it in as long a time just before and just after, where it was inside.
    usually_silent: Floats
    way_in: Bools  # The gate is one.
    way_out: Bools


def lasting_passes(survey: Survey, days: list[Span]) -> list[Passes]:
    """Each day's passes of lasting addresses, through all the gates together."""
    lasting, at_gates, time_s = survey.lasting(), survey.scans_by(Role.GATE), survey.scans.time_s
    today = ((time_s >= start_s) & (time_s < end_s) for start_s, end_s in days)
    return [find_passes(lasting, scans & at_gates, scans & ~at_gates) for scans in today]


def find_passes(survey: Survey, gates: Bools, inside: Bools) -> Passes:
    """The passes that the scans `gates` heard, in a survey on one radio.

    The scans `inside` are those of agents, and perhaps of gates elsewhere.
    """
    scans, sightings = survey.scans, survey.sightings
    rows = np.flatnonzero(gates[sightings.scan])
    packed = sightings.device[rows].astype(np.int64) << _ROW_BITS | rows
    packed.sort()
    device, rows = packed >> _ROW_BITS, packed & (2**_ROW_BITS - 1)
    scan = sightings.scan[rows]
    time_s = scans.time_s[scan]
    starts = np.flatnonzero(run_starts(device) | (np.diff(time_s, prepend=0.0) > PASS_GAP_S))
    ends = np.append(starts[1:], len(rows))[: len(starts)] - 1
    ranked = (sightings.rssi_dbm[rows].astype(np.int64) - NO_RSSI) << _ROW_BITS | np.arange(
        len(rows)
    )
    best = np.maximum.reduceat(ranked, starts) & (2**_ROW_BITS - 1)
    rssi_dbm = sightings.rssi_dbm[rows[best]]
    best = np.where(rssi_dbm == NO_RSSI, (starts + ends) // 2, best)
    device, when_s = device[starts], time_s[best] + scans.duty_s[scan[best]] / 2

    by_agents = sightings.take(np.flatnonzero(inside[sightings.scan]))
    heard_s = scans.time_s[by_agents.scan]
    first_s, last_s = np.full((2, len(survey.devices)), [[np.inf], [-np.inf]])
    np.minimum.at(first_s, by_agents.device, heard_s)
    np.maximum.at(last_s, by_agents.device, heard_s)
    lasting = survey.devices.lasting
    own = lasting[by_agents.device]
    day_s = np.ptp(scans.time_s) + 10 * PASS_GAP_S
    heard = np.sort(by_agents.device[own] * day_s + heard_s[own])
    at = device * day_s + when_s
    silent, usually = np.zeros(len(device), bool), np.full(len(device), np.nan)
    rows = np.flatnonzero(lasting[device])
    silent[rows], usually[rows] = _silences(device[rows], at[rows], heard)
    probe, ways = scans.probe[scan[best]], [survey.event.direction(p.name) for p in survey.probes]
    return Passes(
        device,
        lasting[device],
        probe,
        when_s,
        rssi_dbm,
        time_s[ends] - time_s[starts],
        first_s[device] < when_s - _MARGIN_S,
        last_s[device] > when_s + _MARGIN_S,
        silent,
        usually,
        np.array([way is not Direction.OUT for way in ways])[probe],
        np.array([way is not Direction.IN for way in ways])[probe],
    )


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
