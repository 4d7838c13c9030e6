"""The device-hours in that part of the opening hours when no agent was on duty."""

import numpy as np

from passerby.crowd.curve import Curve
from passerby.crowd.steps import Steps
from passerby.grading.crowd import LEAST_REACHED
from passerby.grading.evidence import evidence_of
from passerby.grading.hours import unwatched_hours
from passerby.survey.coverage.days import find_days
from passerby.survey.survey import Survey

_WATCHED = 0.9
_WORTH_ADDING = 0.005


def for_all_hours(present: Curve, steps: Steps, period: Survey) -> tuple[float, tuple[str, ...]]:
    """The guess at all of a period's hours over those watched, and a warning if gaps are long.

    Where the gaps lower the grade, straight lines cross them and go down to nobody at either end.
    """
    if not (days := find_days(period)):
        return 1.0, ()
    level, watched, gaps, known = present.at(steps.time_s)[0], 1e-9, 0.0, []
    for opens_s, closes_s in days:
        today = (steps.time_s > opens_s) & (steps.time_s < closes_s)
        times_s, own = steps.time_s[today], level[today]
        known.append(np.isfinite(own))
        watched += own[known[-1]].sum()
        if known[-1].sum() >= LEAST_REACHED * len(own):
            points = np.r_[opens_s, times_s[known[-1]], closes_s], np.pad(own[known[-1]], 1)
            gaps += np.interp(times_s[~known[-1]], *points).sum()
    if gaps > _WORTH_ADDING * watched:
        evidence = evidence_of(period, period.choose_radio())
        if evidence.names and any(unwatched_hours(evidence, period.event.hours)):
            warning = (
                f"The device-hours include a guess of {gaps / watched:.0%} more for the time with "
                f"no {'probe running' if evidence.fixed else 'agent on duty'}. Their low end "
                "and the timeline leave it out."
            )
            return float(1 + gaps / watched), (warning,)
    covered = np.concatenate(known)
    if period.event.hours and covered.sum() < _WATCHED * len(covered):
        warning = (
            f"Probes were listening for {covered.mean():.0%} of the opening hours. The "
            "device-hours and the devices present leave out the rest."
        )
        return 1.0, (warning,)
    return 1.0, ()
