"""People present on a site or in a room, from head counts and what was heard at those moments."""

import numpy as np

from passerby.answers.people.counted import PeopleSurvey
from passerby.arrays import Bools, Floats
from passerby.errors import NoAnswerError
from passerby.event import HeadCount
from passerby.models.people.curve import Curve
from passerby.models.people.head_counts import at_odds, calibrate
from passerby.survey.summaries.hand_counts import AT_ODDS, described, unused
from passerby.survey.summaries.room_signals import room_signals
from passerby.survey.survey import Survey

METHOD = "head-counts"
_NEARBY_S = 300.0  # A probe on duty this close to a count covers it.
_FEWEST = 3
_ALIKE = 0.7  # The least count over the greatest.
_BEYOND = 1.5


def by_probes(survey: Survey, scans: Bools, counts: list[HeadCount], warnings: list[str]) -> Curve:
    """From what these scans, of fixed probes, heard. Adds to `warnings`."""
    signals = room_signals(survey, scans)
    return _calibrated(signals.time_s, signals.step_s, signals.levels, counts, warnings, raw=True)


def by_level(
    source: PeopleSurvey, level: Floats, counts: list[HeadCount], warnings: list[str]
) -> Curve:
    """From a level in each step that follows the whole crowd, and is NaN where unknown."""
    known, steps = np.isfinite(level), source.steps
    return _calibrated(steps.time_s[known], steps.step_s, level[None, known], counts, warnings)


def _calibrated(
    time_s: Floats,
    step_s: float,
    signals: Floats,
    counts: list[HeadCount],
    warnings: list[str],
    *,
    raw: bool = False,
) -> Curve:
    apart_s = abs(time_s[:, None] - [count.time_s for count in counts])
    covered = apart_s.min(axis=0, initial=np.inf) <= step_s / 2 + _NEARBY_S
    reason = "no probe was listening there at that time. Check its day, time and time zone"
    warnings += [unused(count, reason) for count, ok in zip(counts, covered, strict=True) if not ok]
    if not covered.any():
        raise NoAnswerError("none was made while a probe was listening.")
    counts = [count for count, ok in zip(counts, covered, strict=True) if ok]
    at, people = apart_s.argmin(axis=0)[covered], np.array([float(c.people) for c in counts])
    wild = at_odds(signals, at, people, raw=raw)
    if len(counts) >= _FEWEST and not wild.all():
        warnings += [unused(counts[row], AT_ODDS) for row in np.flatnonzero(wild)]
        at, people = at[~wild], people[~wild]
    elif wild.any():
        warnings.append(
            f"The {' and the '.join(map(described, counts))} disagree with what was heard, and "
            "they are too few to show which is wrong. Check them."
        )
    if not (people.any() and signals[:, at[people > 0]].any()):
        raise NoAnswerError("none was made while people were there to be heard.")
    draws = calibrate(time_s, signals, at, people, np.random.default_rng(0), raw=raw)
    curve = Curve(METHOD, time_s, step_s, draws)
    warnings += _weak(f" in {counts[0].zone}" if counts[0].zone else "", people, curve, raw=raw)
    return curve


def _weak(place: str, people: Floats, curve: Curve, *, raw: bool) -> list[str]:
    warnings, peak = [], curve.peak()[1]
    if len(people) < _FEWEST:
        warnings.append(
            f"The head counts{place} are too few to calibrate on: with {len(people)}, a slip would "
            "go unnoticed and the people are rough. Make four or more, spread over the day."
        )
    elif raw and people.min() > _ALIKE * people.max():
        warnings.append(
            f"The head counts{place} are too alike ({people.min():,.0f} to {people.max():,.0f}) to "
            "show the background, so the people at quiet times are rough. Add one made when it "
            "was nearly empty."
        )
    if (peak.estimate or 0) > _BEYOND * people.max():
        warnings.append(
            f"The peak{place} is far above the largest head count ({people.max():,.0f}), so it is "
            "extrapolated. Next time, count when it is fullest too."
        )
    return warnings
