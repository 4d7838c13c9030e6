"""Tests each clock against the others, by the addresses that they share, and repairs what it can.

The most clearly wrong clock is dealt with first, since it makes the others look wrong too.

    people go both ways between the probes, so the walks cancel             repaired
    a two-way gate encloses the agents' lasting addresses only if moved     repaired, if exact
    a probe at the same spot hears the same addresses minutes apart         repaired
    rotating addresses would have outlived any real one                     doubtful
    in a milling crowd, nearly all are heard elsewhere long before or after doubtful

A clock that GPS, a network or the event file vouches for is never moved, nor is either of two that
only contradict each other. The answer is then doubtful.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from passerby.arrays import Bools, Floats, Ints, groups
from passerby.event import Direction, Event
from passerby.inputs.contents.recording import Recording
from passerby.survey.coverage.ground import Ground, Points, middle_of
from passerby.survey.merging import offsets
from passerby.survey.merging.clocks import ADDRESSES, GPS, NETWORK, Times
from passerby.survey.merging.lags import (
    ClockHearings,
    Lags,
    find_hearings,
    find_lags,
    sample_addresses,
)
from passerby.survey.merging.offsets import LINGERING_S, Offset
from passerby.survey.screening.lifetimes import LONGEST_LIFE_S, USUAL_ROTATION_S
from passerby.survey.survey import SurveyFault
from passerby_agent.store.records import Role

_ONE_SPOT_M = 30.0
_SOME_LINGER = 0.05  # Of the addresses. Fewer are marshals and residents beside a march.


@dataclass(frozen=True, eq=False)
class _Clocks:
    """One for each boot of each probe."""

    of_scan: Ints
    name: list[str]  # Of its probe.
    synced: Bools  # Set by GPS or the network, so either right or far out.
    vouched: Bools  # By those, or by the event file.
    way: list[Direction | None]  # In which people pass its probe, if that is a gate.
    spot: Points  # NaN unless its probe stood at a known place.


@dataclass(frozen=True)
class _Verdict:
    clock: int
    offset: Offset
    others: tuple[int, ...]  # The clocks that contradict it.


def check_clocks(recording: Recording, times: Times) -> tuple[Times, tuple[SurveyFault, ...]]:
    """The times with every offset repaired that leaves no doubt, and what was found."""
    if len(recording.probes) < 2:
        return times, ()
    clocks, rows = _clocks(recording, times), sample_addresses(recording)
    times = Times(times.time_s.copy(), times.source.copy())
    faults: dict[int, SurveyFault] = {}
    while True:
        hearings = find_hearings(rows, times.time_s, clocks.of_scan)
        verdicts = [v for v in _verdicts(hearings, times.time_s, clocks) if v.clock not in faults]
        if not verdicts:
            return times, tuple(dict.fromkeys(faults.values()))
        worst = max(verdicts, key=lambda v: (_mendable(v, clocks), v.offset.support))
        faults[worst.clock], own = _fault(worst, clocks), clocks.of_scan == worst.clock
        if faults[worst.clock].mended:
            times.time_s[own] += round(worst.offset.seconds)
            times.source[own] = ADDRESSES
        else:
            rows = rows.take(~own[rows.scan])


def _clocks(recording: Recording, times: Times) -> _Clocks:
    scans, event = recording.scans, recording.event or Event()
    boots = groups(scans.probe, scans.boot)
    probes = [recording.probes[scans.probe[rows[0]]] for rows in boots]
    names = [probe.name for probe in probes]
    ground = Ground.under(scans.lat, scans.lon)
    points = ground.points(scans.lat, scans.lon)
    of_scan, spot = np.empty(len(scans), np.int32), np.full(len(boots), np.nan, complex)
    for clock, (rows, name) in enumerate(zip(boots, names, strict=True)):
        of_scan[rows] = clock
        fixes = points[rows][np.isfinite(points[rows])]
        if name in event.gates and (position := event.gates[name].position):
            spot[clock] = ground.points(np.array(position[1]), np.array(position[0]))
        elif len(fixes) and np.mean(abs(fixes - middle_of(fixes)) < _ONE_SPOT_M / 2) > 0.9:
            spot[clock] = middle_of(fixes)
    synced = np.isin(times.source[[rows[0] for rows in boots]], (GPS, NETWORK))
    given = np.array([name in event.clock_offsets_s for name in names])
    ways = [
        event.direction(p.name) if p.role is Role.GATE or p.name in event.gates else None
        for p in probes
    ]
    return _Clocks(of_scan, names, synced & ~given, synced | given, ways, spot)


def _verdicts(hearings: ClockHearings, time_s: Floats, clocks: _Clocks) -> Iterator[_Verdict]:
    """A clock is held against those that are vouched for. Only if they say nothing, against all."""
    everyone = np.ones(len(clocks.name), bool)
    panels = [clocks.vouched] * bool(clocks.vouched.any()) + [everyone] * (not clocks.vouched.all())
    lags = [find_lags(hearings, witnesses) for witnesses in panels]
    lingering = np.ptp(time_s[lags[-1].own], axis=1) > LINGERING_S
    milling = bool(lingering.sum() > _SOME_LINGER * len(lingering))
    for clock in np.unique(lags[-1].clock).tolist():
        found = []
        for panel in lags[:1] if clocks.vouched[clock] else lags:
            own = panel.take(panel.clock == clock)
            found.append((_by_crowd(own, time_s, clocks, clock, milling=milling), own))
        if milling and not clocks.vouched[clock] and clocks.way[clock] is not Direction.ONCE:
            own_s = time_s[own.own]
            found.append((offsets.far_behind(time_s[own.others] - own_s, own_s[:, 0]), own))
        beside = abs(clocks.spot - clocks.spot[clock]) < _ONE_SPOT_M
        if beside.sum() > 1 and not clocks.vouched[clock]:
            near = find_lags(hearings.take(beside[hearings.clock]), beside)
            own = near.take(near.clock == clock)
            own_s = time_s[own.own]
            found.append((offsets.side_by_side(time_s[own.others] - own_s, own_s[:, 0]), own))
        known = [(offset, own) for offset, own in found if offset]
        if known:
            offset, own = known[0]
            if not offset.exact:
                offset, own = next((k for k in known if k[0].exact and k[0].seconds), known[0])
            others = np.unique(clocks.of_scan[own.others]).tolist()
            others = [other for other in others if clocks.name[other] != clocks.name[clock]]
            # A queue or a walk is likelier than a synced clock that is only minutes out.
            if abs(offset.seconds) > USUAL_ROTATION_S * clocks.synced[clock] and others:
                yield _Verdict(clock, offset, tuple(others))


def _by_crowd(
    lags: Lags, time_s: Floats, clocks: _Clocks, clock: int, *, milling: bool
) -> Offset | None:
    """In a crowd that is not `milling` about, any lag may be a walk."""
    own_s, others_s = time_s[lags.own], time_s[lags.others]
    lags_s, at_s, way = others_s - own_s, own_s[:, 0], clocks.way[clock]
    milling &= way is not Direction.ONCE
    if milling and (offset := offsets.both_ways(lags_s, at_s, at_gate=way is not None)):
        return offset
    apart_s = np.clip(0, others_s[:, 0] - own_s[:, 1], others_s[:, 1] - own_s[:, 0])
    if offset := offsets.outliving(apart_s[lags.short_lived]):
        return offset
    if not milling or clocks.vouched[clock]:
        return None
    stayed = (np.ptp(own_s, axis=1) > LONGEST_LIFE_S) & (lags_s[:, 0] > lags_s[:, 1])
    return offsets.enclosing(lags_s[stayed]) if way is Direction.BOTH else None


def _outvoted(verdict: _Verdict, clocks: _Clocks) -> bool:
    names = {clocks.name[other] for other in verdict.others}
    return len(names) > 1 or bool(clocks.vouched[list(verdict.others)].any())


def _mendable(verdict: _Verdict, clocks: _Clocks) -> bool:
    unvouched = not clocks.vouched[verdict.clock]
    return verdict.offset.exact and unvouched and _outvoted(verdict, clocks)


def _fault(verdict: _Verdict, clocks: _Clocks) -> SurveyFault:
    name, seconds = clocks.name[verdict.clock], round(verdict.offset.seconds)
    minutes = round(abs(seconds) / 60)
    amount = f"{minutes} minutes" if minutes < 120 else f"{minutes / 60:.1f} hours"
    wrong = f"about {amount} {'slow' if seconds > 0 else 'fast'}"
    shown = "by the addresses that other probes heard too"
    if _mendable(verdict, clocks):
        return SurveyFault(
            name,
            f"The clock of {name} was {wrong}, {shown}, so its times were moved by {seconds:+} s. "
            "Next time, let the probe take the time from a network or, outdoors, from GPS.",
            mended=True,
        )
    doubt = ""
    if not _outvoted(verdict, clocks):
        doubt = f" It may instead be the clock of {clocks.name[verdict.others[0]]} that is wrong."
    elif not verdict.offset.exact and abs(seconds) < LONGEST_LIFE_S:
        doubt = " If people really take that long to walk between the probes, give an offset of 0."
    return SurveyFault(
        name,
        f"The clock of {name} seems to be {wrong}, {shown}. Check the clock, and give its offset "
        f"under clock_offsets_s in the event file: probably about {60 * round(seconds / 60):+} s "
        f"from its present setting.{doubt}",
        mended=False,
    )
