"""The day so far, from the same functions as the report."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from passerby.answers.density.density import density
from passerby.answers.timeline.points import Point, Timeline
from passerby.answers.timeline.timeline import timeline
from passerby.errors import PasserbyError
from passerby.event import Event, HandCount, HeadCount
from passerby.grading.grade import Grade
from passerby.live.counting.latest import SETTLES, carried_forward
from passerby.live.counting.next_places import next_places
from passerby.live.counting.places import places_now
from passerby.live.counting.results import DaySoFar, Moment, PresentNow
from passerby.results import Band, Z, to_json
from passerby.survey.survey import Survey

MAP_WINDOW_S = 1800.0
_STEP_S = 60.0
_MOST_STEPS, _MOST_SHOWN = 1500, 240
_AHEAD_S = 120.0  # A scan dated further ahead than this has a wrong clock.
_RECENT = timedelta(minutes=5)
_TOO_SOON = (
    "The probes have not yet scanned for half an hour without a break, so the count has not "
    "settled. Wait a little."
)
_QUANTITIES = ("people", "devices", "size")


def look(
    survey: Survey,
    now_s: float,
    one_in: int = 1,
    hand_counts: Sequence[HandCount] = (),
    head_counts: Sequence[HeadCount] = (),
    *,
    rooms_elsewhere: bool = False,
) -> DaySoFar:
    """`survey` holds one address in `one_in`. The counts are the clicker's.

    With `rooms_elsewhere`, a room that has none of the survey's probes is another count's.
    """
    if (survey.scans.time_s <= now_s + _AHEAD_S).mean() > 0.5:  # Else the hub's clock is wrong.
        survey = survey.between(-math.inf, now_s + _AHEAD_S)
    first_s, last_s = survey.scans.time_s[[0, -1]].tolist()
    ended_s = float((survey.scans.time_s + survey.scans.duty_s).max())
    event = with_clicks(survey.event, hand_counts, head_counts)
    event = own_rooms(event, survey) if rooms_elsewhere else event
    survey = replace(survey, event=_so_far(event, ended_s, one_in))
    step_s = _STEP_S * math.ceil((last_s - first_s + 1) / _STEP_S / _MOST_STEPS)
    curve = timeline(survey, step_s=step_s)
    counts, moments = _best_curve(curve, one_in, by_ratio=bool(survey.event.ratio))
    is_over = bool(event.hours) and not any(a < ended_s < b for a, b in event.hours)
    grade, reasons = curve.grade, curve.grade_reasons
    lags = counts != "relative" and not is_over and _rests_on_agents(curve, moments[-1].time)
    if lags:
        if carried := carried_forward(moments):
            moments = carried
        else:
            grade, reasons = Grade.DOUBTFUL, (_TOO_SOON, *(() if grade is Grade.SOUND else reasons))

    def unsampled(band: Band) -> Band:
        is_counted = not survey.event.ratio
        sampled = band.estimate / one_in if is_counted else band.estimate
        return _unsampled(band, sampled, one_in, is_counted=is_counted)

    outlook = DaySoFar(
        None if counts == "relative" else PresentNow(**vars(moments[-1]), counts=counts),
        grade,
        reasons,
        counts,
        thinned(moments),
        fixed_probes=curve.fixed_probes,
        sampled_one_in=one_in,
        warnings=tuple(dict.fromkeys(curve.warnings)),
        places=dict(places_now(survey, curve, unsampled, lags=lags)),
        has_probes=not survey.scans_by_sensors().all(),
    )
    if not outlook.has_probes:
        return outlook
    try:
        crowd_map = density(survey, start=last_s - MAP_WINDOW_S, timeline=curve)
    except PasserbyError as error:
        return replace(outlook, warnings=(*outlook.warnings, f"There is no map. {error}"))
    areas = {"site": event.site and event.site.geometry, "zones": event.zones}
    places = () if curve.fixed_probes else next_places(crowd_map, event.zones)
    return replace(outlook, next_places=places, map=to_json(crowd_map) | to_json(areas))


def thinned(moments: Sequence[Moment]) -> tuple[Moment, ...]:
    """Few enough to send to a phone, with the last among them."""
    return tuple(moments[:: -math.ceil(len(moments) / _MOST_SHOWN) or 1][::-1])


def _rests_on_agents(curve: Timeline, until: datetime) -> bool:
    return any(point.agents for point in curve.timeline if until - SETTLES < point.time <= until)


def with_clicks(event: Event, hands: Sequence[HandCount], heads: Sequence[HeadCount]) -> Event:
    """The event file may already name the clicker's tables, or have its own count of a period."""
    new = (count for count in hands if not any(map(count.clashes_with, event.hand_counts)))
    return replace(
        event,
        hand_counts=(*event.hand_counts, *new),
        head_counts=tuple(dict.fromkeys((*event.head_counts, *heads))),
    )


def own_rooms(event: Event, survey: Survey) -> Event:
    names = {probe.name for probe in survey.probes}
    others = {room for room, probes in event.rooms.items() if names.isdisjoint(probes)}
    counts = tuple(count for count in event.head_counts if count.zone not in others)
    return replace(event, head_counts=counts)


def _so_far(event: Event, ended_s: float, one_in: int) -> Event:
    """The event as if it closed with the last scan."""
    # Counts are set against the sample itself, and a ratio is of all the addresses.
    ratio = None if one_in > 1 and (event.hand_counts or event.head_counts) else event.ratio
    return replace(
        event,
        hours=tuple(
            (opens, min(closes, ended_s)) for opens, closes in event.hours if opens < ended_s
        ),
        hand_counts=tuple(_counted_by(event.hand_counts, ended_s)),
        head_counts=tuple(count for count in event.head_counts if count.time_s <= ended_s),
        ratio=ratio,
    )


def _counted_by(counts: Sequence[HandCount], ended_s: float) -> Iterator[HandCount]:
    """A phone that is still counting is always a little ahead of the last scan."""
    for count in counts:
        if count.end_s <= ended_s:
            yield count
        elif count.lane and count.start_s < ended_s:
            share = (ended_s - count.start_s) / (count.end_s - count.start_s)
            out, again = (n and round(n * share) for n in (count.out, count.again))
            people = round(count.people * share)
            yield replace(count, end_s=ended_s, people=people, out=out, again=again)


def _best_curve(curve: Timeline, one_in: int, *, by_ratio: bool) -> tuple[str, list[Moment]]:
    """People if they are known, else all devices, else lasting ones, else only how busy it is.

    It ends with the last moment that is known.
    """

    def band(point: Point, name: str) -> Band | None:
        if name in ("people", "devices"):
            return point.people if name == "people" else point.devices
        known = point.estimate is not None and curve.counts == name
        return Band(point.estimate or 0.0, point.low, point.high) if known else None

    points = list(curve.timeline)
    known = [p.time for p in points if any(band(p, name) for name in _QUANTITIES)]
    recent = [p for p in points if known and p.time >= known[-1] - _RECENT]
    counts = next((q for q in _QUANTITIES if any(band(p, q) for p in recent)), "relative")
    while points and not band(points[-1], counts):
        points.pop()
    moments = []
    for point in points:
        found = band(point, counts)
        if found and counts != "relative":
            sampled = band(point, "devices") or band(point, "size") or found
            found = _unsampled(
                found, sampled.estimate, one_in, is_counted=counts == "people" and not by_ratio
            )
        moments.append(
            Moment(point.time, **vars(found)) if found else Moment(point.time, *[None] * 3)
        )
    return counts, moments


def _unsampled(band: Band, sampled: float, one_in: int, *, is_counted: bool = False) -> Band:
    """Scale devices back up, and add the binomial error of having sampled them.

    People from counts need no scaling: they were measured against the same sample.
    """
    if one_in == 1:
        return band
    scale, best = 1 if is_counted else one_in, band.estimate
    chance = Z * math.sqrt((1 - 1 / one_in) / max(sampled, 1)) * max(best, 1)
    low = band.low and max(best - math.hypot(best - band.low, chance), 0) * scale
    high = None if band.high is None else (best + math.hypot(band.high - best, chance)) * scale
    return Band(best * scale, low, high)
