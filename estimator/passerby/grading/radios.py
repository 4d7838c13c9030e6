"""Whether the probes recorded all that they heard."""

from collections.abc import Iterator

from passerby.grading.evidence import Evidence
from passerby.grading.grade import EVERY_ANSWER, WITH_GATES, Finding, Grade
from passerby.survey.survey import Survey
from passerby_agent.privacy.addresses import Radio

_MOST_OVERLOADED = 0.05


def overloaded(survey: Survey, radio: Radio) -> Iterator[Finding]:
    """Such scans do not count, and they fall where the crowd is densest."""
    health = [own for own in survey.health if own.radio is radio]
    lost, counted = sum(own.overloaded for own in health), sum(own.counted for own in health)
    if lost > _MOST_OVERLOADED * (lost + counted):
        yield Finding(
            Grade.AT_LEAST,
            f"In {lost / (lost + counted):.0%} of their scans the probes heard more than they "
            "could store, so the densest places are missing. Next time, use faster probes.",
            WITH_GATES,
        )


def partial_logs(evidence: Evidence, survey: Survey, radio: Radio) -> Iterator[Finding]:
    """The size needs only who met whom. All that depends on time needs every hearing."""
    counted = {own.probe for own in survey.health if own.radio is radio and own.counted}
    names = [probe.name for probe in survey.probes if probe.partial and probe.name in counted]
    if names:
        yield Finding(
            Grade.DOUBTFUL,
            f"The logs of {', '.join(names)} list only some of the times that each device was "
            "heard, so they do not show how many were present. Next time, record every packet.",
            EVERY_ANSWER if evidence.rotating else ("timeline", "density"),
        )
