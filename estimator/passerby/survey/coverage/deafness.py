"""Sets aside the scans of a radio that worked but heard next to nothing of the crowd around it.

Hearing little is not enough, since a side gate or a quiet corner does so too. Something must also
show that there was more to hear.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from passerby.arrays import Floats, Ints, groups
from passerby.inputs.contents.recording import NO_RSSI, RADIOS
from passerby.local_time import told
from passerby.survey.coverage.days import local_zone
from passerby.survey.coverage.ground import Ground
from passerby.survey.survey import ProbeHealth, Sightings, Survey, SurveyFault
from passerby_agent.store.records import Role

_DEAF = 0.1  # Of what a working radio would hear. Real ones differ by up to 1.7 times.
_SLOT_S = 600.0
_SHORTEST_S = 2 * _SLOT_S
_FEWEST_A_SCAN = 2.0  # Where the others hear fewer addresses than this, silence shows nothing.
_BESIDE_M = 10.0
_FEWEST_WITNESSES = 5
_FEWEST_MISSED = 20
_MOST_SCANS = 400


def without_deaf_scans(survey: Survey) -> Survey:
    scans, heard = survey.scans, survey.heard()
    deaf = np.zeros(len(scans), bool)
    faults, health = list(survey.faults), list(survey.health)
    # A sensor's count is on a scale of its own, so it is neither judged nor a witness.
    sighted = ~survey.scans_by_sensors()
    probes, own = survey.keep(scans=sighted), np.flatnonzero(sighted)
    for rows in (
        own[rows]
        for radio in groups(probes.scans.radio)
        for rows in _deaf_scans(probes, radio, heard[own])
    ):
        deaf[rows] = True
        faults.append(_fault(survey, rows, heard))
        health = [_less(each, survey, rows, heard) for each in health]
    if not deaf.any() or deaf.all():
        return survey
    return replace(survey.keep(scans=~deaf), health=tuple(health), faults=tuple(faults))


def _heard_by_others(survey: Survey, rows: Ints, heard: Ints) -> Floats:
    """For each of one radio's scans, the mean of the other probes' scans at about that time."""
    slot = np.unique(survey.scans.time_s[rows] // _SLOT_S, return_inverse=True)[1]
    cells, cell = np.unique(
        slot * len(survey.probes) + survey.scans.probe[rows], return_inverse=True
    )
    of_cell, mean = cells // len(survey.probes), np.bincount(cell, heard[rows]) / np.bincount(cell)
    others = np.bincount(of_cell)[of_cell] - 1
    return np.asarray(((np.bincount(of_cell, mean)[of_cell] - mean) / np.maximum(others, 1))[cell])


def _deaf_scans(survey: Survey, radio: Ints, heard: Ints) -> Iterator[Ints]:
    """For each probe that was deaf in some of one radio's scans, those scans."""
    usual = _heard_by_others(survey, radio, heard)
    quiet = [
        (survey.probes[survey.scans.probe[radio[own[0]]]], radio[own], usual[own], spells)
        for own in groups(survey.scans.probe[radio])
        if (spells := _quiet_spells(heard[radio[own]], usual[own], survey.scans.duty_s[radio[own]]))
    ]
    fell_silent = [probe.role for probe, own, _, spells in quiet if spells[0].stop == len(own)]
    in_rooms = {name for names in survey.event.rooms.values() for name in names}
    for probe, own, expected, spells in quiet:
        # A room empties at once, and a march leaves one probe after another behind.
        alone = probe.name not in in_rooms and fell_silent.count(probe.role) < 2
        for spell in spells:
            silenced = not heard[own].any() or _cut_off(heard[own], spell)
            rows = own[spell]
            # Between an agent's scans, a thin crowd may well have walked on.
            telling = (
                probe.role is Role.GATE or heard[rows].sum() < _DEAF / 3 * expected[spell].sum()
            )
            thinned = telling and _never_twice(survey, rows)
            if (silenced and alone) or thinned or _outheard(survey, rows, heard):
                yield rows
                break


def _quiet_spells(counts: Ints, usual: Floats, duty_s: Floats) -> list[slice]:
    """A probe is held against the others, and then, in case its place is quiet, against itself."""
    its_share, spells = counts.sum() / max(usual.sum(), 1), []
    for share in (1, its_share) if 0 < its_share < 1 else (1,):
        spell = _best_spell(_DEAF * share * usual - counts)
        if duty_s[spell].sum() >= _SHORTEST_S and usual[spell].mean() >= _FEWEST_A_SCAN:
            # A quiet start or end of the day is no sign that the radio worked then.
            trifle = _FEWEST_MISSED + counts[spell].sum() / 10
            start = spell.start * bool(counts[: spell.start].sum() > trifle)
            stop = spell.stop if counts[spell.stop :].sum() > trifle else len(counts)
            spells.append(slice(start, stop))
    return spells


def _best_spell(gain: Floats) -> slice:
    """The run with the greatest sum."""
    total = np.r_[0, gain.cumsum()]
    end = int(np.argmax(total - np.minimum.accumulate(total)))
    return slice(int(np.argmin(total[: end + 1])), end)


def _cut_off(counts: Ints, spell: slice) -> bool:
    """A crowd takes minutes to leave. A radio fails from one scan to the next, and for good."""
    before = counts[: spell.start][-10:]
    if spell.stop < len(counts) or len(before) < 10:
        return False
    steady = before[-2:].mean() >= max(np.median(before) / 2, _FEWEST_MISSED / 2)
    return bool(steady and counts[spell][:10].max() <= 2 * _DEAF * before[-2:].mean())


def _never_twice(survey: Survey, rows: Ints) -> bool:
    """In a quiet place, the few who come close are heard in scan after scan.

    A radio that drops most reports hears each address once, however strong its signal.
    """
    scans = survey.scans
    alike = (scans.radio == scans.radio[rows[0]]) & (
        scans.duty_s >= np.median(scans.duty_s[rows]) / 2
    )
    alike[rows] = False
    if not alike.any():
        return False
    busiest = np.bincount(scans.probe[alike], survey.heard()[alike]).argmax()
    peer = np.flatnonzero(alike & (scans.probe == busiest))
    theirs, own = _in_scans(survey, peer[len(peer) // 4 :][:_MOST_SCANS]), _in_scans(survey, rows)
    known = theirs.rssi_dbm[theirs.rssi_dbm != NO_RSSI]
    faint_dbm = np.median(known) if len(known) else NO_RSSI
    (again, addresses), (usual, of) = (_heard_again(each, faint_dbm) for each in (own, theirs))
    expected = addresses * usual / max(of, 1)
    return expected >= _FEWEST_MISSED / 2 and again < _DEAF * expected


def _in_scans(survey: Survey, rows: Ints) -> Sightings:
    """The sightings of these scans, which are numbered from 0."""
    chosen = np.zeros(len(survey.scans), bool)
    chosen[rows] = True
    found = survey.sightings.in_scans(chosen)
    return replace(found, scan=np.searchsorted(rows, found.scan))


def _heard_again(rows: Sightings, faint_dbm: float) -> tuple[int, int]:
    """Of the addresses that were ever loud: those heard in two scans running, and all."""
    loud = np.unique(rows.device[(rows.rssi_dbm >= faint_dbm) | (rows.rssi_dbm == NO_RSSI)])
    packed = np.sort(rows.device.astype(np.int64) << 32 | rows.scan)
    return int(np.isin(loud, packed[1:][np.diff(packed) == 1] >> 32).sum()), len(loud)


def _outheard(survey: Survey, rows: Ints, heard: Ints) -> bool:
    """Whether other probes heard many times as much at the same spots, at about the same times."""
    scans = survey.scans
    points = Ground.under(scans.lat, scans.lon).points(scans.lat, scans.lon)
    placed = np.isfinite(points) & (scans.radio == scans.radio[rows[0]])
    placed[: rows[0]] = placed[rows[-1] + 1 :] = False  # Before or after, there may be a crowd.
    others = np.flatnonzero(placed & (scans.probe != scans.probe[rows[0]]))
    rows = rows[placed[rows]]
    rows = rows[:: len(rows) // _MOST_SCANS + 1]
    bounds = np.searchsorted(scans.time_s[others], scans.time_s[rows] + [[-_SLOT_S], [_SLOT_S]])
    witnesses = {}
    for row, start, end in zip(rows, *bounds, strict=True):
        near = others[start:end][abs(points[others[start:end]] - points[row]) < _BESIDE_M]
        if len(near):
            witnesses[near[abs(scans.time_s[near] - scans.time_s[row]).argmin()]] = row
    theirs, own = heard[list(witnesses)], heard[list(witnesses.values())]
    telling = theirs >= 1 / _DEAF
    outheard = own[telling] <= _DEAF * theirs[telling]
    return len(outheard) >= _FEWEST_WITNESSES and bool(outheard.mean() > 0.8)


def _fault(survey: Survey, rows: Ints, heard: Ints) -> SurveyFault:
    name = survey.probes[survey.scans.probe[rows[0]]].name
    start, end = (told(at_s, local_zone(survey)) for at_s in survey.scans.time_s[rows[[0, -1]]])
    return SurveyFault(
        name,
        f"The {RADIOS[survey.scans.radio[rows[0]]]} radio of {name} was nearly deaf from "
        f"{start} to {end}, when it made "
        f"{heard[rows].sum():,} sightings in {len(rows):,} scans. That time does not count as "
        "watched. Check its antenna, and keep it clear of metal and of the body.",
        mended=True,
    )


def _less(health: ProbeHealth, survey: Survey, rows: Ints, heard: Ints) -> ProbeHealth:
    """Deaf scans count as failed."""
    probe, radio = survey.probes[survey.scans.probe[rows[0]]], RADIOS[survey.scans.radio[rows[0]]]
    if (health.probe, health.role, health.radio) != (probe.name, probe.role, radio):
        return health
    hours = float(survey.scans.duty_s[rows].sum()) / 3600
    return replace(
        health,
        counted=health.counted - len(rows),
        failed=health.failed + len(rows),
        deaf=len(rows),
        hours_on_duty=max(round(health.hours_on_duty - hours, 3), 0.0),
        sightings=health.sightings - int(heard[rows].sum()),
    )
