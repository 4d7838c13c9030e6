"""Head counts: the people present on the site, or in a room that has its own probes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from passerby.arrays import Bools, Floats
from passerby.crowd import places
from passerby.crowd.against_counts import Calibrated, against_counts
from passerby.crowd.calibration import Level
from passerby.crowd.curve import Curve
from passerby.crowd.draws import CrowdDraws
from passerby.crowd.evidence import fixed_sensors
from passerby.crowd.evidence.ratio import METHOD as GIVEN
from passerby.crowd.signal import Observed, Signal
from passerby.crowd.source import CrowdSource
from passerby.errors import NoAnswerError
from passerby.event import HeadCount
from passerby.grading.grade import Grade

METHOD = "head-counts"
_FEW = 3
_ALIKE = 0.7  # The least count over the greatest.
_BEYOND = 1.5
_AS_IT_IS = Level(1.0, 0.02)
_DRIFT_LEFT = 0.5  # In a curve whose draws hold a drift already.


def checking(source: CrowdSource, so_far: CrowdDraws, counts: Sequence[HeadCount]) -> CrowdDraws:
    """Those present as other evidence has them, moved to fit the head counts."""
    assert so_far.present
    steps = source.steps.like(so_far.present.time_s, so_far.present.step_s)
    signal = replace(Signal.of_presence(steps, so_far.present.draws), drift_times=_DRIFT_LEFT)
    about = "the people that the gates, the hand counts or the ratio give"
    found = against_counts(signal, _observed(counts), _AS_IT_IS, about)
    method = METHOD if so_far.method == GIVEN else so_far.method
    present = replace(so_far.present, method=method, draws=found.people[:, 0])
    draws = replace(so_far.take(found.candidate).told_by(found), method=method, present=present)
    if draws.arrivals or draws.per_person is None:
        return draws
    before, after = (
        x.sum(axis=1) + 1 for x in (so_far.present.draws[found.candidate], present.draws)
    )
    return replace(draws, per_person=draws.per_person * before / after)


def by_agents(source: CrowdSource, devices: Floats, counts: Sequence[HeadCount]) -> CrowdDraws:
    """From the devices present in each step, which are NaN where unknown."""
    known = np.flatnonzero(np.isfinite(devices))
    steps = source.steps.like(source.steps.time_s[known], source.steps.step_s)
    draws = _present(Signal.of_presence(steps, devices[None, known]), counts)
    assert draws.present
    people = np.maximum(draws.present.draws.sum(axis=1), 1)
    return replace(draws, per_person=devices[known].sum() / people)


def by_sensors(source: CrowdSource, scans: Bools, counts: Sequence[HeadCount]) -> CrowdDraws:
    draws = replace(_present(fixed_sensors.signal_of(source, scans), counts), by_sensors=True)
    people = [check.counted for check in draws.checks if check.used]
    if len(people) >= _FEW and min(people) > _ALIKE * max(people):
        return draws.warn(
            f"The head counts{_in(counts)} are too alike ({min(people):,} to {max(people):,}) to "
            "show the background, so the people at quiet times are less sure. Add one made when it "
            "was nearly empty."
        )
    return draws


def in_rooms(source: CrowdSource, site: CrowdDraws, of_site: Sequence[HeadCount]) -> CrowdDraws:
    """With each room that has counts and probes. If nothing else counts the site, they add up."""
    survey, rooms, heard = source.survey, {}, []
    for name in places.zone_names(survey):
        counts = [count for count in survey.event.head_counts if count.zone == name]
        if counts and counts == of_site and site.present:
            rooms[name] = site.present
        elif counts:
            try:
                if not (scans := places.scans_in(survey, name)).any():
                    raise NoAnswerError("no probe stood in it.")
                room = by_sensors(source, scans, counts)
            except NoAnswerError as error:
                site = site.warn(f"The head counts in {name} are not used: {error}")
                continue
            assert room.present
            rooms[name], site = room.present, site.told_by(room)
            heard.append(scans)
    site = replace(site, rooms=rooms)
    if site or not heard or places.agents_walk(survey) or np.sum(heard, axis=0).max() > 1:
        return site
    if not (total := Curve.added(list(rooms.values()))):
        return site
    site = replace(site, method=METHOD, present=total, by_sensors=True)
    if (places.listeners(survey) & ~np.any(heard, axis=0)).any():
        reason = (
            f"The people are those in {' and '.join(rooms)}, and some probes stood elsewhere. Make "
            "head counts in each room."
        )
        return site.find(Grade.AT_LEAST, reason)
    return site


def _present(signal: Signal, counts: Sequence[HeadCount]) -> CrowdDraws:
    found = against_counts(signal, _observed(counts))
    present = Curve(METHOD, signal.steps.time_s, signal.steps.step_s, found.people[:, 0])
    return CrowdDraws(METHOD, present).told_by(found).warn(*_weak(found, present, _in(counts)))


def _observed(counts: Sequence[HeadCount]) -> list[Observed]:
    return [Observed(count, count.people) for count in counts]


def _in(counts: Sequence[HeadCount]) -> str:
    return f" in {counts[0].zone}" if counts[0].zone else ""


def _weak(found: Calibrated, present: Curve, place: str) -> list[str]:
    warnings, most = [], max(count.people for count in found.kept)
    if len(found.kept) < _FEW:
        warnings.append(
            f"The head counts{place} are too few to calibrate on: with {len(found.kept)}, a slip "
            "would go unnoticed. Make four or more, spread over the day."
        )
    if np.median(present.peak()[1]) > _BEYOND * most:
        warnings.append(
            f"The peak{place} is far above the largest head count ({most:,.0f}), so it is "
            "extrapolated. Next time, count when it is fullest too."
        )
    return warnings
