"""The wrong clocks and deaf radios that loading found."""

from collections.abc import Iterator

from passerby.grading.grade import WITH_GATES, Finding, Grade
from passerby.survey.survey import Survey


def probe_faults(survey: Survey) -> Iterator[Finding]:
    for fault in survey.faults:
        grade = Grade.SOUND if fault.mended else Grade.DOUBTFUL
        yield Finding(grade, fault.message, (*WITH_GATES, "visits"))
