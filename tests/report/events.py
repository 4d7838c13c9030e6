"""Five kinds of event, each surveyed well and in three ways that earn it a worse grade."""

from dataclasses import replace
from functools import cache
from itertools import cycle

import numpy as np

import passerby
from passerby.event import Ratio
from passerby.survey.survey import SurveyFault
from tests.live.sensors.venue import write_evening

KINDS = ("festival", "march", "market", "rooms", "weekends")
_SMALL = {"preset": "today", "people": 2000, "hours": 4, "area_m2": 15_000}
_SIMULATED = {
    "festival": _SMALL,
    "march": _SMALL | {"layout": "march", "hours": 2},
    "market": _SMALL | {"layout": "market", "asked": 60},
    "weekends": _SMALL | {"days": 6, "hours": 3, "people": 2500, "agents": 5},
}
_DAY_S = 86_400


@cache
def well_run(kind, folder):
    folder.mkdir(exist_ok=True)
    if kind == "rooms":
        write_evening(folder, 1_784_664_000)
    else:
        passerby.simulate(folder, **_SIMULATED[kind])
    survey = passerby.load(folder, event=folder / "event.toml")
    return _on_weekends(survey) if kind == "weekends" else survey


def _on_weekends(survey):
    """Six days on end become three Saturdays and Sundays. The first is a Tuesday."""
    event, first_s = survey.event, survey.event.hours[0][0] - 3600

    def moved(time_s):
        return time_s + _DAY_S * (4 + 5 * ((time_s - first_s) // (2 * _DAY_S)))

    counts = (replace(c, start_s=moved(c.start_s), end_s=moved(c.end_s)) for c in event.hand_counts)
    hours = tuple((moved(opens_s), moved(closes_s)) for opens_s, closes_s in event.hours)
    return replace(
        survey,
        scans=replace(survey.scans, time_s=moved(survey.scans.time_s)),
        event=replace(event, hours=hours, hand_counts=tuple(counts)),
    )


def graded(survey, grade):
    event, time_s = survey.event, survey.scans.time_s
    if grade == "rough" and event.head_counts:  # The head counts were careless.
        by = cycle((0.5, 0.5, 1.8, 1.8))
        counts = (replace(each, people=round(each.people * next(by))) for each in event.head_counts)
        return replace(survey, event=replace(event, head_counts=tuple(counts)))
    if grade == "rough":  # Nobody counted, and the ratio is a guess.
        guess = Ratio(1.2, 0.7, 2.1, "devices")
        return replace(survey, event=replace(event, hand_counts=(), head_counts=(), ratio=guess))
    if grade == "at-least" and event.hand_counts:  # The probes could not keep up with the crowd.
        health = (replace(each, overloaded=each.counted) for each in survey.health)
        return replace(survey, health=tuple(health))
    if grade == "at-least":  # The probes were switched off half way.
        hours = event.hours or ((time_s[0], time_s[-1]),)
        half = survey.keep(scans=time_s < np.mean(hours))
        return replace(half, event=replace(event, hours=hours))
    if grade == "doubtful":
        name = survey.probes[0].name
        fault = SurveyFault(name, f"The clock of {name} is wrong, and cannot be repaired.", False)
        return replace(survey, faults=(fault,))
    return survey
