"""Runs every test on a survey, once, and grades an answer by those that bear on it."""

from collections.abc import Iterable
from weakref import WeakKeyDictionary

from passerby.grading.grade import Answer, Finding, GradeFields, grade_of
from passerby.grading.hours import unwatched_hours
from passerby.survey.survey import Survey
from passerby_agent.privacy.addresses import Radio
from passerby_agent.store.records import Role

_found: WeakKeyDictionary[Survey, dict[Radio, tuple[Finding, ...]]] = WeakKeyDictionary()


def grade_survey(
    survey: Survey, answer: Answer, radio: str | None = None, also: Iterable[Finding] = ()
) -> GradeFields:
    """The grade of one answer from a survey as loaded. `also` holds the answer's own findings."""
    chosen, found = survey.choose_radio(radio), _found.setdefault(survey, {})
    if chosen not in found:
        found[chosen] = tuple(unwatched_hours(survey.on(chosen).by(Role.AGENT)))
    return grade_of(f for f in (*found[chosen], *also) if answer in f.answers)
