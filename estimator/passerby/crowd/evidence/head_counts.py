"""Head counts: the people present on the site, or in a room that has its own probes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from passerby.arrays import Bools
from passerby.crowd import places
from passerby.crowd.against_counts import Calibrated, against_counts
from passerby.crowd.calibration import Level
from passerby.crowd.curve import Curve
from passerby.crowd.draws import CrowdDraws
from passerby.crowd.evidence import fixed_sensors
from passerby.crowd.signal import Observed, Signal
from passerby.crowd.source import CrowdSource
from passerby.errors import NoAnswerError
from passerby.event import HeadCount
from passerby.grading.grade import Grade
from passerby.results import LEVEL

METHOD = "head-counts"
_FEW = 3
_ALIKE = 0.7  # The least count over the greatest.
_BEYOND = 1.5
_STALE_DAYS = 60
_AS_IT_IS = Level(1.0, 0.02)
_DRIFT_LEFT = 0.5  # In a curve whose draws hold a drift already.


def on_site(source: CrowdSource, so_far: CrowdDraws, counts: Sequence[HeadCount]) -> CrowdDraws:
    """Those present as other evidence has them, moved to fit the counts of the whole site."""
    if not counts:
        return so_far
    try:
        if not (curve := so_far.present):
            return _by_sensors(source, so_far, places.listeners(source.all_radios), counts)
        signal = Signal.of_presence(source.steps.like(curve.time_s, curve.step_s), curve.draws)
        signal = replace(signal, drift_times=_DRIFT_LEFT if so_far.used else 1)
        about = "the people that the gates, the hand counts or the ratio give"
        found = against_counts(signal, _observed(counts), _AS_IT_IS if so_far else None, about)
    except NoAnswerError as error:
        return so_far.warn(f"The head counts give no people: {error}")
    present = replace(curve, draws=found.people[:, 0])
    before, after = (x.sum(axis=1) + 1 for x in (curve.draws[found.candidate], present.draws))
    # Gates that were counted by hand have measured their own flows.
    factor = np.ones(len(after)) if so_far.used and so_far.arrivals else after / before
    draws = replace(so_far.take(found.candidate, factor).told_by(found), present=present)
    return draws if draws.used else replace(draws, method=METHOD).warn(*_weak(found, present, ""))


def _by_sensors(
    source: CrowdSource, so_far: CrowdDraws, scans: Bools, counts: Sequence[HeadCount]
) -> CrowdDraws:
    signal = fixed_sensors.signal_of(source, scans)
    found = against_counts(signal, _observed(counts))
    present, people = signal.steps.curve(METHOD, found.people[:, 0]), [c.people for c in found.kept]
    draws = so_far if so_far else replace(CrowdDraws(so_far.devices).told_by(so_far), method=METHOD)
    draws = replace(draws.told_by(found), present=present, by_sensors=True)
    place = f" in {counts[0].zone}" if counts[0].zone else ""
    if len(people) >= _FEW and min(people) > _ALIKE * max(people):
        draws = draws.warn(
            f"The head counts{place} are too alike ({min(people):,} to {max(people):,}) to show "
            "the background, so the people at quiet times are less sure. Add one made when it was "
            "nearly empty."
        )
    return draws.warn(*_weak(found, present, place))


def in_rooms(source: CrowdSource, site: CrowdDraws, of_site: Sequence[HeadCount]) -> CrowdDraws:
    """With each room that has counts and probes. If nothing else counts the site, they add up."""
    survey, rooms, heard = source.all_radios, {}, []
    for name in places.zone_names(survey):
        counts = [count for count in survey.event.head_counts if count.zone == name]
        if counts and counts == of_site and site.present:
            rooms[name] = site.present
        elif counts:
            try:
                if not (scans := places.scans_in(survey, name)).any():
                    raise NoAnswerError("no probe stood in it.")
                room = _by_sensors(source, CrowdDraws(site.devices), scans, counts)
            except NoAnswerError as error:
                site = site.warn(f"The head counts in {name} are not used: {error}")
                continue
            assert room.present
            # Twenty rooms of a year each would fill a gigabyte in double precision.
            rooms[name] = replace(room.present, draws=room.present.draws.astype(np.float32))
            site = site.told_by(room)
            heard.append(scans)
    site = replace(site, rooms=rooms)
    if site.present:
        return _holding(site, site.present)
    if site or not heard or places.agents_walk(survey) or np.sum(heard, axis=0).max() > 1:
        return site
    # Their errors may well go together.
    first = next(iter(rooms.values()))
    total = reduce(np.add, (room.draws_at(first.time_s) for room in rooms.values()))
    if not np.isfinite(total).any():
        return site
    present = source.steps.like(first.time_s, first.step_s).curve(METHOD, total)
    site = replace(site, method=METHOD, present=present, by_sensors=True)
    if (places.listeners(survey) & ~np.any(heard, axis=0)).any():
        reason = (
            f"The people are those in {' and '.join(rooms)}, and some probes stood elsewhere. Make "
            "head counts in each room."
        )
        return site.find(Grade.AT_LEAST, reason)
    return site


def _holding(site: CrowdDraws, present: Curve) -> CrowdDraws:
    """A site holds no fewer than any of its rooms."""
    for name, room in site.rooms.items():
        if room is not present:
            inside = room.draws_at(present.time_s)
            if np.mean(inside > present.draws, axis=0).max() > (1 + LEVEL) / 2:
                reason = (
                    f"More people were in {name} than the rest of the evidence puts on the whole "
                    "site. Check its head counts, and those of the site."
                )
                site = site.find(Grade.DOUBTFUL, reason)
            present = replace(present, draws=np.fmax(present.draws, inside))
    return replace(site, present=present)


def _observed(counts: Sequence[HeadCount]) -> list[Observed]:
    return [Observed(count, count.people) for count in counts]


def _weak(found: Calibrated, present: Curve, place: str) -> list[str]:
    warnings, most = [], max(count.people for count in found.kept)
    if len(found.kept) < _FEW:
        warnings.append(
            f"The head counts{place} are too few to calibrate on: with {len(found.kept)}, a slip "
            "would go unnoticed. Make four or more, spread over the day."
        )
    counted_s = np.array([count.period[0] for count in found.kept])
    if (days := abs(present.time_s[:, None] - counted_s).min(axis=1).max() / 86_400) > _STALE_DAYS:
        warnings.append(
            f"The head counts{place} are too old for part of the time, which is up to {days:.0f} "
            "days from any. Phones change, so the intervals there are wider. Count again every "
            "month or two."
        )
    if np.median(present.peak()[1]) > _BEYOND * most:
        warnings.append(
            f"The peak{place} is far above the largest head count ({most:,.0f}), so it is "
            "extrapolated. Next time, count when it is fullest too."
        )
    return warnings
