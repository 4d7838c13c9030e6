"""The device-hours in that part of the opening hours when no agent was on duty."""

import numpy as np

from passerby.crowd.present import Present
from passerby.grading.crowd import LEAST_REACHED
from passerby.grading.evidence import evidence_of
from passerby.grading.hours import unwatched_hours
from passerby.models.people.scaling import with_guess
from passerby.results import Estimate
from passerby.survey.coverage.days import find_days
from passerby.survey.survey import Survey

_WATCHED = 0.9
_WORTH_ADDING = 0.005


def for_all_hours(
    hours: Estimate, present: Present, survey: Survey
) -> tuple[Estimate, tuple[str, ...]]:
    """With a guess at them where the gaps lower the grade, and a warning where any are long."""
    evidence, opening = evidence_of(survey, survey.choose_radio()), survey.event.hours
    if evidence.names and any(unwatched_hours(evidence, opening)):
        more = _in_gaps(present, survey) / np.nansum(present.band[0])
        if more > _WORTH_ADDING:
            warning = (
                f"The device-hours include a guess of {more:.0%} more for the time with no agent "
                "on duty. Their low end, the timeline and person-hours that rest on the agents "
                "leave it out."
            )
            return with_guess(hours, 1 + float(more)), (warning,)
    is_open = np.searchsorted(np.ravel(opening), present.times_s, "right") % 2 == 1
    if is_open.any() and (share := np.isfinite(present.band[0, is_open]).mean()) < _WATCHED:
        warning = (
            f"Agents were on duty for {share:.0%} of the opening hours. The device-hours and the "
            "devices present leave out the rest."
        )
        return hours, (warning,)
    return hours, ()


def _in_gaps(present: Present, survey: Survey) -> float:
    """The sum of straight lines across the gaps, and down to nobody at opening and closing."""
    total = 0.0
    for opens_s, closes_s in find_days(survey):
        today = (present.times_s > opens_s) & (present.times_s < closes_s)
        times_s, level = present.times_s[today], present.band[0, today]
        known = np.isfinite(level)
        if known.sum() >= LEAST_REACHED * len(known):
            points = np.r_[opens_s, times_s[known], closes_s], np.pad(level[known], 1)
            total += np.interp(times_s[~known], *points).sum()
    return total
