"""For how long each probe should have run, and which of those that stand still did not.

Agents work in shifts, and make up for each other. Nobody makes up for a gate or a room's probe.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from passerby.arrays import Floats
from passerby.survey.coverage.days import Span
from passerby.survey.coverage.standing import walkers
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

NOTABLE_LOSS = 0.1  # Of a probe's time.
_HOUR_S = 3600.0


def hours_open(time_s: Floats, duty_s: Floats, hours: Sequence[Span]) -> float:
    """The opening hours that have any of these scans. Without hours, the time that they cover."""
    order = np.argsort(time_s)
    time_s, until_s = time_s[order], np.maximum.accumulate((time_s + duty_s)[order])
    if not hours:
        return float((np.minimum(until_s, np.r_[time_s[1:], np.inf]) - time_s).sum()) / _HOUR_S
    first, after = np.searchsorted(time_s, np.transpose(hours))
    return float(np.ptp(hours, axis=1)[first < after].sum()) / _HOUR_S


def ran_short(survey: Survey, hours_to_come: float = 0.0) -> dict[str, tuple[float, float]]:
    """The hours run and the hours open of each gate, fixed probe or sensor that missed many.

    A probe goes by its best radio.
    """
    walking = {survey.probes[number].name for number in walkers(survey)}
    walking |= set(survey.options.agents)
    best = {h.probe: h for h in sorted(survey.health, key=lambda h: h.hours_on_duty)}
    return {
        name: (health.hours_on_duty, health.hours_open)
        for name, health in sorted(best.items())
        if (health.role is Role.GATE or name not in walking)
        and 0 < health.hours_on_duty < (1 - NOTABLE_LOSS) * (health.hours_open - hours_to_come)
    }


def short_run_warnings(survey: Survey) -> Iterator[str]:
    """The time after the last scan of all is not held against any: the event may still be on."""
    ended_s = float((survey.scans.time_s + survey.scans.duty_s).max())
    to_come_s = sum(
        closes - ended_s for opens, closes in survey.event.hours if opens < ended_s < closes
    )
    for name, (run, due) in ran_short(survey, to_come_s / _HOUR_S).items():
        yield (
            f"{name} ran for only {run:,.1f} of the event's {due:,.1f} hours. Check its power, and "
            "next time keep it running from opening to closing."
        )
