"""Whether people could have come and gone while no probe was on duty."""

from collections.abc import Iterator, Sequence

import numpy as np

from passerby.arrays import Floats, Ints
from passerby.grading.evidence import Evidence
from passerby.grading.grade import COUNTS, Finding, Grade
from passerby.inputs.contents.recording import RADIOS
from passerby.survey.coverage.days import NIGHT_S, Span
from passerby.survey.coverage.running_time import hours_open
from passerby.survey.summaries.crowd_movement import Mixing
from passerby.survey.survey import Survey
from passerby_agent.privacy.addresses import Radio
from passerby_agent.store.records import Role

_WATCHED_ENOUGH = 0.6
_MOST_MISSED = 0.05
_MOST_UNCOVERED, _NEAR_THE_PEAK = 0.1, 0.9
_EDGE_SCANS = 10
_QUANTILES = (np.arange(50) + 0.5) / 50


def unwatched_hours(
    evidence: Evidence, hours: tuple[tuple[float, float], ...]
) -> Iterator[Finding]:
    """A gap matters by how many of the visits would fit in it, and how busy it is at its edges."""
    mixing = evidence.plentiful
    starts_s, ends_s, before = _gaps(mixing, hours)
    gaps_s = ends_s - starts_s
    open_s = sum(closes - opens for opens, closes in hours) or gaps_s.sum() + _watched_s(mixing)
    watched = 1 - gaps_s.sum() / open_s

    heard = np.r_[0, np.bincount(mixing.scan, minlength=len(mixing.time_s)).cumsum()]
    first, last = np.clip([before - _EDGE_SCANS, before + _EDGE_SCANS], 0, len(mixing.time_s))
    busy = (heard[last] - heard[first]) / (last - first) / max(heard[-1] / len(mixing.time_s), 1e-9)
    unheard_s = np.maximum(gaps_s[:, None] - _visits_s(mixing), 0).mean(axis=1)
    missed = (unheard_s * np.minimum(busy, 1)).sum() / open_s
    if watched < _WATCHED_ENOUGH or missed > _MOST_MISSED:
        who, remedy = "Agents were on duty", "spread the shifts over the whole day"
        if evidence.fixed:
            who, remedy = "The probes ran", "keep them running from opening to closing"
        yield Finding(
            Grade.AT_LEAST,
            f"{who} for only {watched:.0%} of the opening hours, and nobody heard those who came "
            f"and went in the rest. Next time, {remedy}.",
            COUNTS if watched < _WATCHED_ENOUGH else ("size",),
        )


def unwatched_gates(survey: Survey, radio: Radio) -> Iterator[Finding]:
    """For a survey with no agents, where nothing else hears those who pass while gates are off."""
    scans = survey.scans.take(
        survey.scans_by(Role.GATE) & (survey.scans.radio == RADIOS.index(radio))
    )
    if not (len(scans) and survey.event.hours):
        return
    run, due = (hours_open(scans.time_s, scans.duty_s, hours) for hours in ((), survey.event.hours))
    if run < _WATCHED_ENOUGH * due:
        yield Finding(
            Grade.AT_LEAST,
            f"The gates ran for only {run / due:.0%} of the opening hours, and nobody heard those "
            "who passed in the rest. Next time, keep them running from opening to closing.",
            (*COUNTS, "gates"),
        )


def unwatched_peak(
    time_s: Floats, step_s: float, level: Floats, hours: Sequence[Span], *, is_anywhere: bool
) -> Iterator[str]:
    """Why the peak of a curve may lie in time that it lacks, if it may.

    It may if the curve is high beside a gap, or else if it `is_anywhere`, as a room's is.
    """
    spans = [(a, b) for a, b in hours if ((time_s > a) & (time_s < b)).any()]
    open_s = np.concatenate([time_s[:0], *(np.arange(a + step_s / 2, b, step_s) for a, b in spans)])
    nearest = np.interp(open_s, time_s, np.arange(len(time_s))).round().astype(int)
    missing = abs(open_s - time_s[nearest]) > step_s
    if missing.sum() > _MOST_UNCOVERED * len(open_s) and (
        is_anywhere or level[nearest[missing]].max() > _NEAR_THE_PEAK * level.max()
    ):
        yield (
            f"No probe covered {missing.mean():.0%} of the opening hours, and more may have been "
            "there then. Next time, keep the probes running from opening to closing."
        )


def _watched_s(mixing: Mixing) -> float:
    until_s = np.maximum.accumulate(mixing.time_s + mixing.duty_s)
    return float((np.minimum(until_s, np.r_[mixing.time_s[1:], np.inf]) - mixing.time_s).sum())


def _gaps(mixing: Mixing, hours: tuple[tuple[float, float], ...]) -> tuple[Floats, Floats, Ints]:
    """The start and end of each stretch with no agent, and how many scans came before it."""
    time_s = mixing.time_s
    starts_s = np.r_[-np.inf, np.maximum.accumulate(time_s + mixing.duty_s)]
    ends_s = np.r_[time_s, np.inf]
    # A scan that comes a little late leaves no gap.
    real = np.flatnonzero(ends_s - starts_s > np.median(mixing.duty_s))
    if not hours:  # A long gap is then taken to be between two days.
        real = real[(ends_s - starts_s)[real] < NIGHT_S]
        return starts_s[real], ends_s[real], real
    opens_s, closes_s = np.array(hours).T[..., None]
    starts_s, ends_s = np.maximum(starts_s[real], opens_s), np.minimum(ends_s[real], closes_s)
    day, gap = np.nonzero(ends_s > starts_s)
    return starts_s[day, gap], ends_s[day, gap], real[gap]


def _visits_s(mixing: Mixing) -> Floats:
    """Even quantiles of how long devices were known to stay, from those that two agents heard."""
    first_s, last_s = mixing.first_and_last_s
    spans_s, shared = last_s - first_s, mixing.met.sum(axis=1) > 1
    spans_s = spans_s[shared if shared.any() else spans_s > 0]
    return np.quantile(spans_s, _QUANTILES) if len(spans_s) else np.zeros(1)
