"""The last hours by the sensors, minute by minute however many months they have run."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from passerby.answers.timeline.timeline import timeline
from passerby.crowd.curve import Curve, summarise
from passerby.event import HeadCount
from passerby.grading.figures import grade_figure
from passerby.live.counting.outlook import own_rooms, thinned
from passerby.live.counting.results import DaySoFar, Moment, PlaceNow, PresentNow
from passerby.results import to_json, utc
from passerby.survey.coverage.days import Span
from passerby.survey.survey import Survey

# Together these come to a day, which the crowd's model still cuts into single minutes.
_RECENT_S = 12 * 3600.0
_MOST_COUNTS, _AROUND_S = 24, 900.0


def wanted_spans(now_s: float, counts: Sequence[HeadCount]) -> list[Span]:
    """The last hours, and the minutes around each place's latest head counts."""
    wanted = [(now_s - _RECENT_S, now_s + _AROUND_S)]
    for zone in {count.zone for count in counts}:
        times_s = sorted(c.time_s for c in counts if c.zone == zone and c.time_s <= now_s)
        wanted += [(at_s - _AROUND_S, at_s + _AROUND_S) for at_s in times_s[-_MOST_COUNTS:]]
    spans: list[Span] = []
    for start_s, end_s in sorted(wanted):
        if spans and start_s <= spans[-1][1]:
            start_s, end_s = spans[-1][0], max(spans.pop()[1], end_s)
        spans.append((start_s, end_s))
    return spans


def look_at_sensors(whole: Survey, spans: Sequence[Span]) -> DaySoFar:
    if not (survey := _within(whole, spans)):
        return DaySoFar()
    answer = timeline(survey)
    draws, warnings = answer.draws, tuple(dict.fromkeys(answer.warnings))
    places = {}
    for name, room in draws.rooms.items():
        findings = *answer.findings, *draws.findings
        grade = grade_figure(summarise("", room.peak()[1]), findings, "people")["grade"]
        places[name] = PlaceNow(PresentNow(**vars(_moments(room)[-1]), counts="people"), grade)
    if not (site := draws.present or draws.devices.every):
        return DaySoFar(warnings=warnings, places=places)
    counts, moments = "people" if draws.present else "devices", _moments(site)
    present = PresentNow(**vars(moments[-1]), counts=counts)
    about = answer.grade, answer.grade_reasons, counts, thinned(moments)
    return DaySoFar(present, *about, warnings=warnings, places=places)


def _within(survey: Survey, spans: Sequence[Span]) -> Survey | None:
    """As if the event had been open only while the sensors counted in these spans."""
    start_s, event = survey.scans.time_s, own_rooms(survey.event, survey)
    end_s, kept, hours = start_s + survey.scans.duty_s, np.zeros(len(start_s), bool), []
    for first_s, last_s in spans:
        for opens_s, closes_s in event.hours or [(first_s, last_s)]:
            a, b = np.searchsorted(start_s, [max(first_s, opens_s), min(last_s, closes_s)])
            if a < b:
                kept[a:b] = True
                hours.append((float(start_s[a]), float(end_s[a:b].max())))
    counts = tuple(c for c in event.head_counts if any(a <= c.time_s <= b for a, b in hours))
    event = replace(event, hours=tuple(hours), head_counts=counts, hand_counts=())
    return replace(survey.keep(scans=kept), event=event) if hours else None


def _moments(curve: Curve) -> list[Moment]:
    """Its last hours. A step that no sensor counted has no numbers."""
    last_s = curve.time_s[-1]
    first_s = curve.time_s[curve.time_s >= last_s - _RECENT_S][0]
    times_s = np.arange(last_s, first_s - curve.step_s / 2, -curve.step_s)[::-1]
    bands = to_json(curve.at(times_s).T.round(1))
    return [Moment(utc(time_s), *band) for time_s, band in zip(times_s, bands, strict=True)]
