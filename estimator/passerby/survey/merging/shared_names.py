"""Decides which recordings under one name come from one probe.

A probe that set a damaged database aside goes on in a new one. But cards cloned from one image
share a name too, and they show themselves by scanning at the same time.
"""

from dataclasses import astuple, dataclass, replace
from itertools import groupby

import numpy as np

from passerby.arrays import Floats, Ints, groups
from passerby.inputs.contents.recording import COUNTS_ONLY, NO_BOOT, PARTIAL, Probe, RawScans

_OVERLAP_S = 600.0


@dataclass
class _Unit:
    number: int
    database_id: str
    busy_until_s: float


def tell_apart(
    probes: tuple[Probe, ...], scans: RawScans, time_s: Floats
) -> tuple[tuple[Probe, ...], Ints, list[str]]:
    """The distinct probes that have scans, each scan's number among them, and warnings."""

    def probe_of(rows: Ints) -> Probe:
        return probes[int(scans.probe[rows[0]])]

    def label(rows: Ints) -> Probe:
        probe = probe_of(rows)
        return Probe(probe.name, probe.role, database_id=COUNTS_ONLY * probe.counts_only)

    boots = groups(scans.probe, scans.boot)
    boots.sort(key=lambda rows: (*astuple(label(rows)), time_s[rows].min()))
    distinct: list[Probe] = []
    number, warnings = np.empty(len(scans), np.int32), []
    for named, its_boots in groupby(boots, label):
        units: list[_Unit] = []
        for rows in its_boots:
            database_id = probe_of(rows).database_id
            in_table = scans.boot[rows[0]] == NO_BOOT and not database_id
            start_s, end_s = time_s[rows].min(), time_s[rows].max()
            # A capture has one clock, so it overlaps the next by no more than the scan they share.
            slack_s = 0.0 if scans.boot[rows[0]] == NO_BOOT else _OVERLAP_S
            free = [u for u in units if in_table or u.busy_until_s - slack_s <= start_s]
            unit = max(free, key=lambda u: u.database_id == database_id, default=None)
            if unit is None:
                unit = _Unit(len(distinct), database_id, -np.inf)
                units.append(unit)
                suffix = f" ({len(units)})" if len(units) > 1 else ""
                distinct.append(replace(named, name=named.name + suffix))
            if probe_of(rows).partial:
                distinct[unit.number] = replace(distinct[unit.number], database_id=PARTIAL)
            if not in_table:
                unit.database_id, unit.busy_until_s = database_id, max(unit.busy_until_s, end_s)
            number[rows] = unit.number
        if len(units) > 1:
            warnings.append(
                f"{len(units)} probes named {named.name} scanned at the same time, so they count "
                "as different probes. Give each its own name."
            )
    return tuple(distinct), number, warnings
