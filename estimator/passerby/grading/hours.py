"""How much of the opening hours had an agent on duty."""

from collections.abc import Iterator

import numpy as np

from passerby.grading.grade import Finding, Grade
from passerby.survey.survey import Survey

_WATCHED_ENOUGH = 0.6


def unwatched_hours(agents: Survey) -> Iterator[Finding]:
    scans, hours = agents.scans, agents.event.hours
    until_s = np.maximum.accumulate(scans.time_s + scans.duty_s)
    watched_s = np.minimum(until_s, np.append(scans.time_s[1:], np.inf)) - scans.time_s
    share = watched_s.sum() / sum(closes - opens for opens, closes in hours) if hours else 1.0
    if share < _WATCHED_ENOUGH:
        yield Finding(
            Grade.AT_LEAST,
            f"Agents were on duty for only {share:.0%} of the opening hours, and whoever came and "
            "went in the rest is left out. Next time, spread the shifts over the whole day.",
        )
