"""How each probe fared, and what an analyst should be told about it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from passerby.arrays import Bools, Floats, Ints, groups
from passerby.inputs.contents.recording import NO_BOOT, RADIOS, Probe, RawScans
from passerby.results import utc
from passerby.survey.coverage.days import Span
from passerby.survey.coverage.running_time import NOTABLE_LOSS, hours_open
from passerby.survey.merging.clocks import SOURCES, Times
from passerby.survey.survey import ProbeHealth


@dataclass(frozen=True, eq=False)
class JudgedScans:
    """A recording's scans, less the strays, with the tests that each passed."""

    probes: tuple[Probe, ...]
    scans: RawScans
    raw_rows: Ints  # Where each stands in the recording.
    raw_time_s: Floats  # The repaired time of every scan in the recording, strays too.
    times: Times
    in_hours: Bools
    on_site: Bools
    duty_s: Floats
    hours: tuple[Span, ...]
    warnings: tuple[str, ...]

    @property
    def counted(self) -> Bools:
        return self.in_hours & self.on_site & self.scans.worked


def probe_health(judged: JudgedScans, heard: Ints) -> Iterator[ProbeHealth]:
    """`heard` is each scan's number of sightings."""
    probes, scans, times, counts = judged.probes, judged.scans, judged.times, judged.counted
    by_sensor = np.array([probe.counts_only for probe in probes])[scans.probe]
    open_for = {  # Sensors may run for months around the probes' one day.
        kind: hours_open(times.time_s[own], judged.duty_s[own], judged.hours)
        for kind in (False, True)
        for own in [counts & (by_sensor == kind)]
    }
    for rows in groups(scans.probe, scans.radio):
        probe, time_s = probes[scans.probe[rows[0]]], times.time_s[rows]
        in_hours, on_site = judged.in_hours[rows], judged.on_site[rows]
        counted, failed = rows[counts[rows]], in_hours & on_site & ~scans.worked[rows]
        boots = np.unique(scans.boot[rows])
        yield ProbeHealth(
            probe=probe.name,
            role=probe.role,
            radio=RADIOS[scans.radio[rows[0]]],
            first=utc(time_s.min()),
            last=utc(time_s.max()),
            period_s=float(np.median(scans.period_s[rows])),
            scans=len(rows),
            counted=len(counted),
            failed=int(failed.sum()),
            off_site=int((in_hours & ~on_site).sum()),
            out_of_hours=int((~in_hours).sum()),
            hours_on_duty=round(float(judged.duty_s[counted].sum()) / 3600, 3),
            share_with_fix=float(np.mean(~np.isnan(scans.lat[counted if len(counted) else rows]))),
            sightings=int(heard[counted].sum()),
            boots=int((boots != NO_BOOT).sum()),
            counts_only=probe.counts_only,
            hours_open=round(open_for[probe.counts_only], 3),
            overloaded=int((failed & (scans.dropped[rows] > 0)).sum()),
            clock=SOURCES[times.source[rows].max()],
            clock_error_s=round(float(np.abs(time_s - scans.wall_s[rows]).max()), 3),
        )


def health_warnings(health: tuple[ProbeHealth, ...]) -> Iterator[str]:
    for radio in health:
        subject = f"{radio.probe}'s {radio.radio} radio"
        if radio.failed > NOTABLE_LOSS * (radio.failed + radio.counted):
            yield f"{subject} failed in {radio.failed:,} scans. That time does not count."
        elif not radio.counted:
            yield f"{subject} has no scan on site and in opening hours."
        elif not radio.sightings and not radio.counts_only:
            yield f"{subject} heard nothing in {radio.counted:,} scans: it may have been deaf."
    if unverified := dict.fromkeys(r.probe for r in health if r.clock == "unverified"):
        yield (
            f"Neither GPS nor the network confirmed the clock of {', '.join(unverified)}. "
            "If a clock was wrong, give its offset in the event file."
        )
