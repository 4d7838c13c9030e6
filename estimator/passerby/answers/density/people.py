"""How many people were present, on average, during the scans behind a map."""

from dataclasses import dataclass, replace

import numpy as np

from passerby.answers.estimate import GivenRatio
from passerby.answers.timeline.points import Timeline
from passerby.answers.timeline.timeline import timeline as find_timeline
from passerby.crowd.curve import Curve, summarise
from passerby.grading.figures import grade_figure
from passerby.grading.grade import EVERY_ANSWER, Finding
from passerby.results import Estimate
from passerby.survey.survey import Scans, Survey


@dataclass(frozen=True, eq=False)
class PeopleOverTime:
    curve: Curve | None = None
    warnings: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()  # The timeline's.

    def on_average(self, scans: Scans) -> Estimate | None:
        """Over the time that these scans cover."""
        if not self.curve:
            return None
        moments_s = np.unique(scans.time_s // self.curve.step_s + 0.5) * self.curve.step_s
        found = summarise("timeline", self.curve.draws_at(moments_s, np.inf).mean(axis=1))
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
        return PeopleOverTime()
    return PeopleOverTime(timeline.draws.present, timeline.warnings, timeline.findings)
