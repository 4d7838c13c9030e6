"""Everything that a report says, in order, before it is drawn as a page or as a summary."""

from collections.abc import Callable
from dataclasses import dataclass

from passerby.answers.headline import Headline, headline_of
from passerby.grading.grade import Grade, advised_once
from passerby.report.command import ReportOptions
from passerby.report.findings import Findings
from passerby.report.parts import Section
from passerby.report.sections.capacity import capacity_section
from passerby.report.sections.checks import discovery_section, estimators_section, fit_section
from passerby.report.sections.counts import counts_section
from passerby.report.sections.days import days_section
from passerby.report.sections.density import density_section
from passerby.report.sections.flow import flow_section
from passerby.report.sections.gates import gates_section
from passerby.report.sections.inputs import inputs_section
from passerby.report.sections.method import method_section
from passerby.report.sections.probes import probes_section
from passerby.report.sections.summary import summary_section
from passerby.report.sections.timeline import timeline_section
from passerby.report.sections.visits import visits_section
from passerby.report.sections.week import week_section
from passerby.report.sections.zones import zones_section
from passerby.results import Detail
from passerby.survey.coverage.days import event_span
from passerby.survey.survey import Survey

# Each gives None where it has nothing to say of this kind of event.
_Maker = Callable[[Findings], Section | None]
_ANSWERS: tuple[_Maker, ...] = (
    counts_section,
    capacity_section,
    timeline_section,
    days_section,
    week_section,
    density_section,
    zones_section,
    visits_section,
    flow_section,
)
# What matters there is when it passed, so these two change places.
_ON_A_MARCH: dict[_Maker, _Maker] = {timeline_section: flow_section, flow_section: timeline_section}
_CHECKS: tuple[_Maker, ...] = (method_section, probes_section)
_OF_LASTING: tuple[_Maker, ...] = (
    gates_section,
    discovery_section,
    fit_section,
    estimators_section,
)


@dataclass(frozen=True)
class Document:
    title: str
    when: str
    headline: Headline
    grade: Grade
    doubts: tuple[str, ...]
    warnings: tuple[str, ...]
    summary: Section
    answers: tuple[Section, ...]  # For the organiser.
    checks: tuple[Section, ...]  # For a statistician.

    @property
    def sections(self) -> tuple[Section, ...]:
        return self.summary, *self.answers, *self.checks

    @property
    def worth_knowing(self) -> list[str]:
        """The warnings that an organiser can use, and that the grade has not given already."""
        return [
            w for w in self.warnings if not (isinstance(w, Detail) or w.startswith(self.doubts))
        ]


def document_of(findings: Findings, request: ReportOptions) -> Document:
    crowd = findings.crowd
    in_order = [_ON_A_MARCH.get(make, make) if crowd.lines else make for make in _ANSWERS]
    checking = _CHECKS + _OF_LASTING * bool(crowd.seen or crowd.gates)
    answers, checks = (
        tuple(filter(None, (make(findings) for make in makers))) for makers in (in_order, checking)
    )
    about_map = (text for each in answers if each.map for text in each.map.drawn.warnings)
    return Document(
        findings.event.name or "Crowd report",
        _when(findings),
        headline_of(crowd),
        crowd.grade,
        advised_once(crowd.doubts),
        (*findings.warnings, *about_map),
        summary_section(findings),
        answers,
        (*checks, inputs_section(findings, request)),
    )


def _when(findings: Findings) -> str:
    if not isinstance(findings.data, Survey):
        return ""
    clock, (start_s, end_s) = findings.clock, event_span(findings.data)
    rest = f" to {clock.date(end_s)}" if clock.days else f", {clock.span(start_s, end_s)}"
    return f"{clock.date(start_s)}{rest} ({clock.zone})"
