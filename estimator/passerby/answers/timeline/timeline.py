"""How many were present over time, and when the peak was."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from passerby.answers.estimate import Crowd, GivenRatio, estimate
from passerby.answers.grades import rests_on
from passerby.answers.timeline.points import Point, Timeline
from passerby.answers.timeline.relative import addresses_per_scan, relative_level
from passerby.arrays import Bools, Floats, Ints
from passerby.crowd.curve import Curve
from passerby.crowd.devices import DeviceDraws
from passerby.crowd.draws import CrowdDraws
from passerby.crowd.fit import with_present
from passerby.crowd.signal import NEARBY_S
from passerby.errors import UsageError
from passerby.grading.figures import grade_figure
from passerby.results import Band, Detail, to_json, utc
from passerby.survey.coverage.days import Span, event_span, find_days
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
_FEW_LASTING = 100
_SLIVER = 0.25  # Of the sightings.
_VAGUE = 0.5  # A mean width of the band, as a share of the peak.
_NO_COUNT = "With no count to scale it,"
_RELATIVE = (
    "{} the timeline is relative: it shows how busy it was around the {}, not how many were there."
)
_HOW = {
    "gates": "the arrivals and departures that the gates heard, with their misses made good",
    "agents": "arrivals and departures fitted to the {}' contacts, and the default size",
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

    draws = answer.draws if use_gates else _without_gates(agents, answer.draws)
    reach_s = min(step_s / 2, NEARBY_S)
    on_duty = _probes_on_duty(agents, times_s, reach_s)
    listeners, source = (agents, "agents") if len(agents.scans) else (survey, "gates")
    who = "probes" if answer.fixed_probes else source
    sliver = _sliver(agents) if answer.size.estimate else None
    own, sources = _lasting(survey, draws.devices, times_s, reach_s, on_duty > 0, bool(sliver))
    devices, people = (_band(c, times_s, reach_s) for c in (draws.devices.every, draws.present))
    warnings = [*answer.warnings]
    if is_a_count := not relative and any(sources):
        ways = " or ".join(text for name, text in _HOW.items() if name in sources)
        how = f"Devices with a lasting address, from {ways.format(who)}."
        warnings += [] if answer.rotating else _few_lasting(agents)
    elif draws.devices.every and not relative:
        how = "All devices present, from the lives of their addresses, and their share of the peak."
        own = devices / (np.nanmax(devices[0], initial=0) or 1)
    else:
        how = "Relative, not a count: the addresses heard per scan, as a share of their peak."
        own = relative_level(listeners, times_s, step_s)
        if not (relative or draws.present or answer.lines):
            warnings.append(_RELATIVE.format(sliver or _NO_COUNT, who))
    if not is_a_count:
        sources = [source if known else None for known in np.isfinite(own[0])]

    heard = to_json(addresses_per_scan(listeners, times_s, step_s))
    columns = *to_json(own), sources, on_duty.tolist(), heard, _bands(devices, 2), _bands(people, 1)
    points = tuple(map(Point, map(utc, times_s), *columns))
    peak, lead = _peak(points, answer, is_own=relative or not use_gates)
    if peak and lead and not is_a_count:
        peak = replace(peak, estimate=1.0)
    if lead:
        grade = grade_figure(getattr(answer, lead), answer.findings, *rests_on(answer, lead))
    else:
        highest = peak and (peak.people or peak.devices or (peak if is_a_count else None))
        grade = grade_figure(highest, answer.findings, "timeline", "people")
    warnings += () if relative else draws.devices.about_lasting
    return Timeline(
        "size" if is_a_count else "relative",
        how,
        chosen.value,
        step_s,
        answer.size,
        peak,
        points,
        (*warnings, *_hidden_peak(points, peak), *_vague(points, peak, fixed=answer.fixed_probes)),
        inputs=whole.files,
        flow=answer.flow,
        fixed_probes=answer.fixed_probes,
        draws=draws,
        **grade,
    )


def _without_gates(agents: Survey, crowd: CrowdDraws) -> CrowdDraws:
    """The gates then say only how many devices a person carries."""
    event = replace(agents.event, hand_counts=(), head_counts=(), ratio=None)
    devices = estimate(replace(agents, event=event)).draws.devices
    if crowd.by_sensors or crowd.per_person is None:
        return replace(crowd, devices=devices)
    return with_present(replace(crowd, devices=devices, present=None))


def _lasting(
    survey: Survey,
    devices: DeviceDraws,
    times_s: Floats,
    reach_s: float,
    by_agents: Bools,
    is_sliver: bool,
) -> tuple[Floats, list[str | None]]:
    """The band of the lasting devices present, and what counted them at each time."""
    band, by_gates = _band(devices.lasting, times_s, reach_s), _during(times_s, devices.by_gates)
    listening = by_agents | (_probes_on_duty(survey.by(Role.GATE), times_s, reach_s) > 0)
    band[:, ~np.where(by_gates, listening, by_agents & (not is_sliver))] = np.nan
    # A table without empty scans cannot tell a silent night from probes that were switched off.
    if np.isfinite(band[0]).any() and all(probe.logs_empty_scans for probe in survey.probes):
        band[:, by_agents & ~_during(times_s, find_days(survey))] = np.c_[[0, 0, np.nan]]
    sources = (None, "agents", "gates")
    return band, [sources[n] for n in np.isfinite(band[0]) * (1 + by_gates)]


def _during(times_s: Floats, spans: Sequence[Span]) -> Bools:
    starts_s, ends_s = np.reshape(spans, (-1, 2)).T[..., None]
    return np.asarray(((times_s >= starts_s) & (times_s <= ends_s)).any(axis=0))


def _band(curve: Curve | None, times_s: Floats, reach_s: float) -> Floats:
    return curve.at(times_s, reach_s) if curve else np.full((3, len(times_s)), np.nan)


def _bands(band: Floats, digits: int) -> list[Band | None]:
    return [None if row[0] is None else Band(*row) for row in to_json(band.T.round(digits))]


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


def _hidden_peak(points: Sequence[Point], peak: Point | None) -> list[str]:
    """Warn where the peak may lie in time that nobody covered."""
    if peak is None:
        return []
    at = min(range(len(points)), key=lambda row: abs(points[row].time - peak.time))
    if all(point.estimate is not None for point in points[max(at - 1, 0) : at + 2]):
        return []
    return ["The peak is next to a time that no probe covered, so the true peak may lie there."]


def _vague(points: Sequence[Point], peak: Point | None, *, fixed: bool) -> list[str]:
    widths = [p.high - p.low for p in points if p.high is not None and p.low is not None]
    if not (widths and peak and peak.estimate) or np.mean(widths) < _VAGUE * peak.estimate:
        return []
    if fixed:
        return [
            Detail(
                "The band of the devices is wide, so take their shape over time as rough. More "
                "probes, spread evenly over the site, would narrow it."
            )
        ]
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
