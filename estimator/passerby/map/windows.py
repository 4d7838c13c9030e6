"""The stretches of time that maps cover."""

import math
import re
from dataclasses import replace
from datetime import datetime, time, timedelta, tzinfo

import numpy as np

from passerby.arrays import Floats
from passerby.errors import InputError, UsageError
from passerby.inputs.parsing.times import GIVE_A_ZONE, read_time, zone_named
from passerby.local_time import told
from passerby.survey.survey import Survey

# Unix seconds, a date and time, or a time of day such as "21:30" in the event's time zone.
When = datetime | float | str

_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)")
_HOUR_S = 3600
_STEPS_S = (300, 900, 1800, *(hours * _HOUR_S for hours in (1, 2, 3, 6, 12, 24, 7 * 24, 28 * 24)))
_USUAL_WINDOWS = 15
_MOST_WINDOWS = 100


def chosen_window(survey: Survey, start: When | None, end: When | None) -> tuple[float, float]:
    """The window in Unix seconds. An end that is not given is infinite."""
    start_s = -math.inf if start is None else _seconds(survey, start, "The window's start")
    end_s = math.inf if end is None else _seconds(survey, end, "The window's end")
    if not start_s < end_s:
        raise UsageError("The window must start before it ends.")
    return start_s, end_s


def check_covered(window_s: tuple[float, float], time_s: Floats, zone: tzinfo) -> None:
    if not ((time_s >= window_s[0]) & (time_s < window_s[1])).any():
        first, last = (told(at, zone) for at in time_s[[0, -1]])
        raise InputError(
            f"No agent made a scan with a position in that window. Such scans run from {first} "
            f"to {last}."
        )


def series_windows(time_s: Floats, step_s: float | None) -> Floats:
    """Rows of (start, end) at round times, for each step that holds a scan."""
    if step_s is None:
        few = (step for step in _STEPS_S if len(np.unique(time_s // step)) <= _USUAL_WINDOWS)
        step_s = next(few, _STEPS_S[-1])
    if not 1 <= step_s < math.inf:
        raise UsageError(f"The step must be 1 s or more, not {step_s:g}.")
    steps = np.unique(time_s // step_s)
    if len(steps) > _MOST_WINDOWS:
        raise UsageError(f"That step gives more than {_MOST_WINDOWS} maps. Choose a longer one.")
    return np.column_stack([steps, steps + 1]) * step_s


def _seconds(survey: Survey, when: When, subject: str) -> float:
    if not isinstance(when, datetime | str):
        return float(when)
    text = when.isoformat() if isinstance(when, datetime) else when.strip()
    zone = survey.options.time_zone or survey.event.time_zone
    if clock := _TIME_OF_DAY.fullmatch(text):
        if zone is None:
            raise UsageError(f"{subject}: {text} has no time zone. {GIVE_A_ZONE}")
        return _on_the_day(survey, time(int(clock[1]), int(clock[2])), zone, subject)
    try:
        return read_time(text, replace(survey.options, time_zone=zone), subject)
    except InputError as error:
        raise UsageError(str(error)) from error


def _on_the_day(survey: Survey, clock: time, zone_name: str, subject: str) -> float:
    """The moment nearest to the scans at which the event's clocks showed this time."""
    zone, (first_s, last_s) = zone_named(zone_name), survey.scans.time_s[[0, -1]]
    if last_s - first_s > 24 * _HOUR_S:
        raise UsageError(f"{subject}: the scans span more than a day, so give the date too.")
    middle_s = float(first_s + last_s) / 2
    day = datetime.fromtimestamp(middle_s, zone).date()
    moments = (datetime.combine(day + timedelta(days), clock, zone) for days in (-1, 0, 1))
    return min((moment.timestamp() for moment in moments), key=lambda at: abs(at - middle_s))
