"""How many were present over time, and when the peak was."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from passerby.answers.size.estimate import Crowd, GivenRatio, estimate
from passerby.answers.size.grades import rests_on
from passerby.answers.timeline.days import LastingPresent, count_present
from passerby.answers.timeline.points import Point, Timeline
from passerby.answers.timeline.relative import addresses_per_scan, relative_level
from passerby.arrays import Floats, Ints
from passerby.errors import UsageError
from passerby.grading.figures import grade_figure
from passerby.models.people.scaling import scale
from passerby.models.presence.agents import Presence
from passerby.results import Band, Estimate, utc
from passerby.survey.coverage.days import event_span
from passerby.survey.load import Inputs, loaded_survey
from passerby.survey.summaries.contacts import find_contacts
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

_USUAL_STEPS_S = (10, 30, 60, 120, 300, 600)
_USUAL_POINTS = 100
_FEWEST_SCANS = 3  # Of one probe in a usual step.
_LONG_STEPS_S = (900, 1800, 3600, 3 * 3600, 6 * 3600)  # For events of many days.
_MOST_USUAL_POINTS = 1500
_MOST_POINTS = 50_000
_NEARBY_S = 300.0  # A probe on duty this close to a moment covers it.
_FEW_LASTING = 100
_SLIVER = 0.25  # Of the sightings.
_VAGUE = 0.5  # A mean width of the band, as a share of the peak.
_NO_COUNT = "With no count to scale it,"
_RELATIVE = (
    "{} the timeline is relative: it shows how busy it was around the {}, not how many were there."
)
_HOW = {
    "gates": "the arrivals and departures that the gates heard, with their misses made good",
    "agents": "arrivals and departures fitted to the agents' contacts, and the default size",
}


def timeline(
    data: Inputs,
    *,
    radio: str | None = None,
    step_s: float | None = None,
    use_gates: bool = True,
    relative: bool = False,
    ratio: GivenRatio | None = None,
    answer: Crowd | None = None,
) -> Timeline:
    """The devices with a lasting address present every `step_s`, with a 95% band.

    With no size, too few lasting addresses or `relative`, it shows only how busy it was: see
    `Timeline.counts`. `ratio` is as in `estimate`. `answer` is what `estimate` gave for the same
    data and radio, to save repeating it.
    """
    whole = loaded_survey(data)
    chosen = whole.choose_radio(radio)
    survey = whole.on(chosen)
    agents = survey.by(Role.AGENT)
    if not use_gates and not len(agents.scans):
        raise UsageError("Only gates scanned, so without them there is no timeline.")
    step_s = _step_s(survey, step_s)
    times_s = _times_s(survey, step_s)
    answer = answer or estimate(whole, radio=radio, ratio=ratio)

    reach_s = min(step_s / 2, _NEARBY_S)
    on_duty = _probes_on_duty(agents, times_s, reach_s)
    listeners, source = (agents, "agents") if len(agents.scans) else (survey, "gates")
    counted = LastingPresent.nothing(len(times_s))
    sliver = _sliver(agents) if answer.size.estimate else None
    if not relative:
        by_gates = _probes_on_duty(survey.by(Role.GATE), times_s, reach_s) > 0
        used = survey if use_gates else agents
        size = None if sliver else answer.watched_size or answer.size
        counted = count_present(used, size, times_s, on_duty > 0, by_gates)
    sources = [text for name, text in _HOW.items() if name in counted.sources]
    if sources:
        how = f"Devices with a lasting address, from {' or '.join(sources)}."
        counted.warnings.extend([] if answer.rotating else _few_lasting(agents))
    elif answer.present and not relative:
        how = "All devices present, from the lives of their addresses, and their share of the peak."
        band = answer.present.at(times_s)
        known = np.isfinite(band[0])
        counted.fill(
            known, Presence(*band[:, known] / (np.nanmax(band[0], initial=0) or 1)), source
        )
    else:
        how = "Relative, not a count: the addresses heard per scan, as a share of their peak."
        counted.fill(*relative_level(listeners, times_s, step_s), source)
        if not (relative or answer.people or answer.lines):
            counted.warnings.append(_RELATIVE.format(sliver or _NO_COUNT, source))

    per_scan = addresses_per_scan(listeners, times_s, step_s)
    points = _points(
        times_s,
        counted,
        on_duty,
        per_scan,
        answer,
        reach_s,
        use_gates=use_gates,
        is_a_count=bool(sources),
    )
    peak, lead = _peak(points, answer, is_own=relative or not use_gates)
    if peak and lead and not sources:
        peak = replace(peak, estimate=1.0)
    if lead:
        grade = grade_figure(getattr(answer, lead), answer.findings, *rests_on(answer, lead))
    else:
        own = peak if sources else None
        highest = (peak.people or peak.devices or own) if peak else None
        grade = grade_figure(highest, answer.findings, "timeline", "people")
    return Timeline(
        "size" if sources else "relative",
        how,
        chosen.value,
        step_s,
        answer.size,
        peak,
        points,
        (*answer.warnings, *counted.warnings, *_hidden_peak(points, peak), *_vague(points, peak)),
        inputs=whole.files,
        flow=answer.flow,
        draws=answer.draws,
        **grade,
    )


def _step_s(survey: Survey, wanted_s: float | None) -> float:
    start_s, end_s = event_span(survey)
    length_s = end_s - start_s
    if wanted_s is None:
        shortest_s = max(length_s / _USUAL_POINTS, _FEWEST_SCANS * np.median(survey.scans.duty_s))
        fitting = [step_s for step_s in _USUAL_STEPS_S if step_s >= shortest_s]
        fitting += [step_s for step_s in _LONG_STEPS_S if length_s / step_s <= _MOST_USUAL_POINTS]
        return float(min(fitting, default=_LONG_STEPS_S[-1]))
    least_s = max(1, math.ceil(length_s / _MOST_POINTS))
    if not (math.isfinite(wanted_s) and wanted_s >= least_s):
        raise UsageError(
            f"For this survey the step must be at least {least_s} s, not {wanted_s:g}."
        )
    if wanted_s > max(length_s, _USUAL_STEPS_S[-1]):
        raise UsageError(f"A step of {wanted_s:g} s is longer than the survey ({length_s:,.0f} s).")
    return float(wanted_s)


def _times_s(survey: Survey, step_s: float) -> Floats:
    """The round times within the event, or its middle if it has none."""
    start_s, end_s = event_span(survey)
    steps = range(math.ceil(start_s / step_s), math.floor(end_s / step_s) + 1)
    return np.array([step * step_s for step in steps] or [(start_s + end_s) / 2])


def _probes_on_duty(survey: Survey, times_s: Floats, reach_s: float) -> Ints:
    if not len(survey.scans):
        return np.zeros(len(times_s), np.int64)
    duty = find_contacts(survey.keep(devices=np.zeros(len(survey.devices), bool))).duty
    on_duty: Ints = (duty.until(times_s + reach_s) > duty.until(times_s - reach_s)).sum(axis=0)
    return on_duty


def _points(
    times_s: Floats,
    counted: LastingPresent,
    on_duty: Ints,
    per_scan: Floats,
    answer: Crowd,
    reach_s: float,
    *,
    use_gates: bool,
    is_a_count: bool,
) -> tuple[Point, ...]:
    unknown, presence, points = np.full((3, len(times_s)), np.nan), counted.presence, []
    devices = answer.present.at(times_s) if answer.present else unknown
    people = answer.people.at(times_s, reach_s) if answer.people else unknown
    ratio = answer.ratio
    if answer.flow and answer.present and ratio and ratio.low and ratio.high and not use_gates:
        reach = math.log(ratio.high / ratio.low) / 2
        people = answer.present.times(1 / ratio.value, reach, reach).at(times_s)
    own = presence.estimate, presence.low, presence.high, per_scan
    table = np.column_stack([*own, *devices.round(2), *people.round(1)]).tolist()
    size = answer.gates.count if answer.gates and not answer.size.estimate else answer.size
    for time_s, row, source, agents in zip(times_s, table, counted.sources, on_duty, strict=True):
        best, low, high, heard, *rest = (None if math.isnan(x) else x for x in row)
        every, crowd = (None if x[0] is None else Band(*x) for x in (rest[:3], rest[3:]))  # type: ignore[arg-type]
        if best is not None and is_a_count:
            if not answer.present:
                every = _scaled(Band(best, low, high), size, answer.devices)
            if not use_gates and not answer.flow and answer.attendance:
                crowd = _scaled(Band(best, low, high), size, answer.attendance)
        points.append(Point(utc(time_s), best, low, high, source, int(agents), heard, every, crowd))
    return tuple(points)


def _peak(points: Sequence[Point], answer: Crowd, *, is_own: bool) -> tuple[Point | None, str]:
    """The peak that `estimate` gave, with its name there, or else the highest point."""
    peaks = {"people": answer.peak_people_time, "devices": answer.peak_time}
    for name, time in () if is_own else peaks.items():
        if time and (known := [point for point in points if getattr(point, name)]):
            figure = getattr(answer, f"peak_{name}")
            nearest = min(known, key=lambda point: abs(point.time - time))
            band: Any = Band(figure.estimate, figure.low, figure.high)
            return replace(nearest, time=time, **{name: band}), f"peak_{name}"
    return max((p for p in points if p.estimate), key=lambda p: p.estimate or 0, default=None), ""


def _scaled(present: Band, size: Estimate, total: Estimate | None) -> Band | None:
    """Scale by total / size, which assumes that all kinds of device come and go alike."""
    if total is None or not total.estimate or not size.estimate:
        return None
    factor = total.estimate / size.estimate
    if not present.estimate:
        return Band(0.0, 0.0, present.high and present.high * factor)
    # The total's interval holds the size's, which the band has already.
    down, up = (
        math.sqrt(max(math.log(both / total.estimate) ** 2 - math.log(own / size.estimate) ** 2, 0))
        if both and own
        else 0.0
        for both, own in ((total.low, size.low), (total.high, size.high))
    )
    scaled = scale(Estimate("", present.estimate, present.low, present.high), factor, down, up, "")
    return Band(present.estimate * factor, scaled.low or 0.0, total.high and scaled.high)


def _hidden_peak(points: Sequence[Point], peak: Point | None) -> list[str]:
    """Warn where the peak may lie in time that nobody covered."""
    if peak is None:
        return []
    at = min(range(len(points)), key=lambda row: abs(points[row].time - peak.time))
    if all(point.estimate is not None for point in points[max(at - 1, 0) : at + 2]):
        return []
    return ["The peak is next to a time that no probe covered, so the true peak may lie there."]


def _vague(points: Sequence[Point], peak: Point | None) -> list[str]:
    widths = [p.high - p.low for p in points if p.high is not None and p.low is not None]
    if not (widths and peak and peak.estimate) or np.mean(widths) < _VAGUE * peak.estimate:
        return []
    return [
        "The band is wide, so take the timeline's shape and the time of its peak as rough. "
        "More agents who move about, or a probe at each gate, would narrow it."
    ]


def _sliver(agents: Survey) -> str | None:
    """Why the agents' lasting addresses cannot stand for the crowd over time, if they cannot."""
    lasting = agents.devices.lasting
    if lasting.sum() >= _FEW_LASTING:
        return None
    share = lasting[agents.sightings.device].mean()
    if share > _SLIVER:
        return None
    return (
        f"Only {lasting.sum()} of the {len(lasting):,} addresses heard are lasting, with "
        f"{share:.0%} of the sightings. That is too few to follow the crowd, so"
    )


def _few_lasting(agents: Survey) -> list[str]:
    lasting = int(agents.devices.lasting.sum())
    if lasting >= _FEW_LASTING or 2 * lasting >= len(agents.devices):
        return []
    return [
        f"Only {lasting} of the addresses heard are lasting, and they may not come and go as the "
        "crowd does. Compare with --relative, which uses the rotating ones too."
    ]
