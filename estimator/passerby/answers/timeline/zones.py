"""Those present in each named zone or room over time."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from passerby.answers.capacity import CapacityFigures, no_share, share_used
from passerby.answers.estimate import GivenRatio
from passerby.answers.timeline.points import Timeline
from passerby.answers.timeline.timeline import timeline as find_timeline
from passerby.crowd import places
from passerby.crowd.curve import Curve, between_ends, centred, summarise
from passerby.crowd.evidence.head_counts import METHOD as BY_HEADS
from passerby.crowd.signal import NEARBY_S
from passerby.errors import InputError, NoAnswerError
from passerby.grading.figures import grade_figure
from passerby.grading.grade import EVERY_ANSWER, Grade, Graded
from passerby.grading.survey import grade_survey
from passerby.map.zone_shares import zone_shares
from passerby.output_kinds import table_kind
from passerby.outputs import write_output
from passerby.results import LEVEL, NOT_IN_JSON, to_json, utc
from passerby.survey.load import Inputs, loaded_survey
from passerby.survey.survey import Survey
from passerby.views.cells import as_text
from passerby.views.csv_files import csv_bytes
from passerby.views.figure import Figure
from passerby.views.records import Record
from passerby.views.result import Result, plural

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BY_SHARE = "share-of-site"
_HEADER = ("zone", "time", "estimate", "low", "high", "counts", "is_peak", "grade")
ZONES_CSV = table_kind("a table of zones", _HEADER)


@dataclass(frozen=True)
class ZonePoint:
    """Its numbers are None where no probe covered the moment."""

    time: datetime
    estimate: float | None
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Zone(CapacityFigures):
    name: str
    counts: str  # "people", else "devices", else "size": devices with a lasting address.
    method: str
    peak: ZonePoint | None
    timeline: tuple[ZonePoint, ...]
    grade: Grade = Grade.SOUND  # Of its peak.


@dataclass(frozen=True)
class Zones(Result, Graded):
    zones: tuple[Zone, ...]  # The highest peak first.
    step_s: float
    warnings: tuple[str, ...]
    level: float = LEVEL
    inputs: tuple[Path, ...] = field(default=(), metadata=NOT_IN_JSON)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """A curve with its band for each zone."""
        from passerby.views.plots import plot_zones

        return plot_zones(self, ax)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save a row for each zone and time as CSV. What is unknown is an empty cell."""
        grades = (
            None if point.estimate is None else Figure.part(point, zone.grade).grade
            for zone in self.zones
            for point in zone.timeline
        )
        rows = [
            {**to_json(row), "zone": as_text(row["zone"]), "grade": grade}
            for row, grade in zip(self._records(), grades, strict=True)
        ]
        content = csv_bytes(_HEADER, ([row[name] for name in _HEADER] for row in rows))
        write_output(Path(path), ZONES_CSV, content, self.inputs)

    def _records(self) -> Iterator[Record]:
        for zone in self.zones:
            top = max(zone.timeline, key=lambda point: point.estimate or 0)
            for point in zone.timeline:
                about = {"counts": zone.counts, "is_peak": bool(zone.peak) and point is top}
                yield {"zone": zone.name, **vars(point), **about}

    def _facts(self) -> Iterator[str]:
        yield f"{plural(len(self.zones), 'zone')}, every {self.step_s:g} s"


def zones(
    data: Inputs,
    *,
    radio: str | None = None,
    step_s: float | None = None,
    ratio: GivenRatio | None = None,
    timeline: Timeline | None = None,
) -> Zones:
    """Those present in each of the event's zones and rooms every `step_s`, and its peak.

    A zone with a fixed probe and head counts of its own is counted from those. Any other gets its
    share, by the map, of the whole site's count. `timeline` is what that function gave for the
    same data, to save repeating it.
    """
    survey = loaded_survey(data)
    if not (names := places.zone_names(survey)):
        raise InputError("The event has no zones. Name them under `zones` in the event file.")
    timeline = timeline or find_timeline(survey, radio=radio, step_s=step_s, ratio=ratio)
    warnings, findings = list(timeline.warnings), (*timeline.findings, *timeline.draws.findings)
    rooms = timeline.draws.rooms
    found = {name: _zone(name, "people", BY_HEADS, timeline, own) for name, own in rooms.items()}
    try:
        if any(zone.name not in found for zone in survey.event.zones):
            for name, own in by_shares(survey, radio, timeline).items():
                found.setdefault(name, _zone(name, timeline.best_counts, BY_SHARE, timeline, own))
            findings += grade_survey(survey, "density", timeline.radio)["findings"]
    except NoAnswerError as error:
        warnings.append(f"The zones have no share of the crowd. {error}")
    if missing := [name for name in names if name not in found]:
        needs = "agents who walk through it, or a fixed probe and head counts of its own"
        if timeline.fixed_probes:
            needs = "a probe that stands in it, and head counts that name it as their `zone`"
        warnings.append(f"There is no count for {', '.join(missing)}. A zone needs {needs}.")
    if not found:
        raise InputError(" ".join(warnings[len(timeline.warnings) :]))
    ranked = sorted(found.values(), key=lambda zone: -((zone.peak and zone.peak.estimate) or 0))
    grades = [
        grade_figure(
            zone.peak, findings, *(("people",) if zone.method == BY_HEADS else EVERY_ANSWER)
        )
        for zone in ranked
    ]
    capacities = survey.event.capacities
    graded = tuple(
        _with_capacity(replace(zone, grade=own["grade"]), capacities.get(zone.name))
        for zone, own in zip(ranked, grades, strict=True)
    )
    shared = {zone.name for zone in graded if zone.capacity_used}
    warnings += [no_share(name) for name in capacities if name not in shared]
    return Zones(
        graded,
        timeline.step_s,
        tuple(dict.fromkeys(warnings)),
        inputs=survey.files,
        **grades[0],
    )


def _with_capacity(zone: Zone, capacity: int | None) -> Zone:
    if not (capacity and zone.peak and zone.counts == "people"):
        return replace(zone, capacity=capacity)
    used = share_used(zone.peak, capacity, zone.method, zone.grade)
    return replace(zone, capacity=capacity, capacity_used=used)


def by_shares(survey: Survey, radio: str | None, timeline: Timeline) -> dict[str, Curve]:
    """Each zone's share, by the map, of the best that the timeline counts."""
    draws, counts = timeline.draws, timeline.best_counts
    curves = {"people": draws.present, "devices": draws.devices.every}
    if counts == "relative" or not (whole := curves.get(counts, draws.devices.lasting)):
        raise NoAnswerError("There is no count of the whole site to share out.")
    if not places.agents_walk(survey):
        raise NoAnswerError("Probes that stand still do not show how it is shared out.")
    known = zip(timeline.timeline, timeline.bands(counts), strict=True)
    times_s, step_s = np.array([p.time.timestamp() for p, band in known if band]), timeline.step_s
    shares = zone_shares(survey, times_s[:, None] + np.array([-0.5, 0.5]) * step_s, radio)
    if not (mapped := np.isfinite(shares.share[:, 0])).any():
        raise NoAnswerError("No agent scanned while the site was counted.")
    times_s, site, found = times_s[mapped], whole.draws_at(times_s[mapped], math.inf), {}
    bands = np.array([shares.share, shares.low, shares.high])[:, mapped].transpose(2, 0, 1)
    for name, band in zip(shares.names, bands, strict=True):
        own = np.minimum(between_ends(band, "share"), 1) * site
        found[name] = Curve(BY_SHARE, times_s, step_s, centred(own, band[0] * np.median(site, 0)))
    return found


def _zone(name: str, counts: str, method: str, timeline: Timeline, curve: Curve) -> Zone:
    times = [point.time for point in timeline.timeline]
    reach_s = min(timeline.step_s / 2, NEARBY_S) if method == BY_HEADS else -curve.step_s / 2
    band = curve.at(np.array([time.timestamp() for time in times]), reach_s).T.round(1)
    points = tuple(ZonePoint(time, *row) for time, row in zip(times, to_json(band), strict=True))
    peak_s, draws = curve.peak()
    most = summarise("", draws)
    peak = ZonePoint(utc(peak_s), most.estimate, most.low, most.high) if most.estimate else None
    return Zone(name, counts, method, peak, points)
