"""How many people were present, on average, during the scans behind a map."""

from dataclasses import dataclass, replace

import numpy as np

from passerby.answers.size.estimate import GivenRatio
from passerby.answers.timeline.points import Timeline
from passerby.answers.timeline.timeline import timeline as find_timeline
from passerby.arrays import Floats
from passerby.grading.figures import grade_figure
from passerby.grading.grade import EVERY_ANSWER, Finding
from passerby.results import Estimate
from passerby.survey.survey import Scans, Survey

_MOMENTS = 500  # At which the timeline is read, over a window.


@dataclass(frozen=True, eq=False)
class PeopleOverTime:
    time_s: Floats
    bands: Floats  # Times x (estimate, low, high); NaN where unbounded.
    warnings: tuple[str, ...]
    findings: tuple[Finding, ...] = ()  # The timeline's.

    def on_average(self, scans: Scans) -> Estimate | None:
        """Over the time that these scans cover. The timeline's errors move together."""
        if not len(self.time_s):
            return None
        moments_s = np.linspace(scans.time_s[0], scans.time_s[-1], _MOMENTS)
        covered_s = np.maximum.accumulate(scans.time_s + scans.duty_s)
        latest = np.searchsorted(scans.time_s, moments_s, side="right") - 1
        moments_s = moments_s[moments_s <= covered_s[latest]]
        mean, low, high = (np.interp(moments_s, self.time_s, end).mean() for end in self.bands.T)
        found = Estimate(
            "timeline", float(mean), float(low), None if np.isnan(high) else float(high)
        )
        return replace(found, grade=grade_figure(found, self.findings, *EVERY_ANSWER)["grade"])


def people_over_time(
    survey: Survey, ratio: GivenRatio | None, timeline: Timeline | None
) -> PeopleOverTime:
    """From the timeline, which is only worked out where it could count people."""
    event = survey.event
    if timeline is None and (ratio or event.ratio or event.hand_counts or event.head_counts):
        # A ratio belongs to the radio that `estimate` counts on, whichever one is mapped.
        timeline = find_timeline(survey, ratio=ratio)
    if timeline is None:
        return PeopleOverTime(np.empty(0), np.empty((0, 3)), ())
    rows = [
        (point.time.timestamp(), point.people.estimate, point.people.low, point.people.high)
        for point in timeline.timeline
        if point.people
    ]
    table = np.array(rows, np.float64).reshape(-1, 4)
    return PeopleOverTime(table[:, 0], table[:, 1:], timeline.warnings, timeline.findings)
