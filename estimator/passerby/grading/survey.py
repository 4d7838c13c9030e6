"""Runs every test on a survey, once, and grades an answer by those that bear on it."""

from collections.abc import Iterable, Iterator
from weakref import WeakKeyDictionary

from passerby.grading import agents, crowd, faults, hours, procession, radios
from passerby.grading.evidence import Evidence, evidence_of
from passerby.grading.grade import Answer, Finding, GradeFields, grade_of
from passerby.survey.survey import Survey
from passerby_agent.privacy.addresses import Radio

_found: WeakKeyDictionary[Evidence, tuple[Finding, ...]] = WeakKeyDictionary()


def grade_survey(
    survey: Survey, answer: Answer, radio: str | None = None, also: Iterable[Finding] = ()
) -> GradeFields:
    """The grade of one answer from a survey as loaded. `also` holds the answer's own findings."""
    evidence = evidence_of(survey, survey.choose_radio(radio))
    of_map = crowd.unmapped(evidence) if answer == "density" else ()
    return grade_of(f for f in (*findings_of(survey, radio), *of_map, *also) if answer in f.answers)


def findings_of(survey: Survey, radio: str | None) -> tuple[Finding, ...]:
    chosen = survey.choose_radio(radio)
    evidence = evidence_of(survey, chosen)
    if evidence not in _found:
        _found[evidence] = tuple(_findings(evidence, survey, chosen))
    return _found[evidence]


def _findings(evidence: Evidence, survey: Survey, radio: Radio) -> Iterator[Finding]:
    yield from faults.probe_faults(survey)
    yield from radios.overloaded(survey, radio)
    yield from radios.partial_logs(evidence, survey, radio)
    if not evidence.names:
        yield from hours.unwatched_gates(survey, radio)
        return
    yield from agents.companions(evidence, survey)
    yield from agents.trips(survey)
    yield from agents.strangers(evidence)
    yield from procession.one_side(evidence)
    yield from procession.marching(evidence)
    yield from crowd.teams_apart(evidence)
    yield from crowd.out_of_reach(evidence)
    yield from hours.unwatched_hours(evidence, survey.event.hours)
