"""The grade of `estimate`: the survey's findings, the method's own, and the checks between them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, ClassVar, Protocol, TypeVar

from passerby.answers.people.gates import Gates
from passerby.answers.size.methods import DEFAULT, size_by
from passerby.answers.size.sized import Sized
from passerby.errors import NoAnswerError
from passerby.grading.evidence import evidence_of
from passerby.grading.grade import Finding, Grade, grade_of
from passerby.grading.survey import grade_survey
from passerby.inputs.contents.tallies import Tally
from passerby.results import Estimate
from passerby.survey.survey import Survey
from passerby_agent.privacy.addresses import Radio

_VAGUE = 5.0  # The ratio of an interval's ends.


class _Counts(Protocol):
    """What is read of the result of `estimate`."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def size(self) -> Estimate: ...
    @property
    def gates(self) -> Gates | None: ...
    @property
    def radio(self) -> Radio | None: ...
    @property
    def findings(self) -> tuple[Finding, ...]: ...


_Crowd = TypeVar("_Crowd", bound=_Counts)


def graded(
    crowd: _Crowd, sized: Sized, data: Survey | Tally, hours: Estimate | None = None
) -> _Crowd:
    """`data` is as loaded, or holds only the crowd's radio. `hours` are those watched."""
    findings = [*sized.findings, *crowd.findings, *_against_gates(crowd)]
    if not any(isinstance(v, Estimate) and v.estimate is not None for v in _counts(crowd)):
        findings.append(Finding(Grade.DOUBTFUL, f"There is no count. {sized.how}", ("size",)))
    if sized.size.estimate is not None and sized.size.method != DEFAULT:
        one_radio = data.on(crowd.radio) if isinstance(data, Survey) and crowd.radio else data
        findings += _against_default(sized.size, one_radio)
    if isinstance(data, Tally):
        return replace(crowd, **grade_of(findings))
    if crowd.radio and evidence_of(data, crowd.radio).rotating:
        findings += _too_vague(hours)
    return replace(crowd, **grade_survey(data, "size", crowd.radio, findings))


def _counts(crowd: _Counts) -> Iterator[object]:
    yield from vars(crowd).values()
    if crowd.gates:
        yield crowd.gates.count


def _too_vague(hours: Estimate | None) -> Iterator[Finding]:
    if hours and hours.low and hours.high and hours.high > _VAGUE * hours.low:
        yield Finding(
            Grade.DOUBTFUL,
            "The agents so seldom heard the same address that the device-hours could be anything "
            f"from {hours.low:,.0f} to {hours.high:,.0f}. Next time, send more agents at once.",
        )


def _against_gates(crowd: _Counts) -> Iterator[Finding]:
    gates, high = crowd.gates and crowd.gates.count, crowd.size.high
    if gates and gates.low and high and gates.low > high:
        yield Finding(
            Grade.AT_LEAST,
            f"The gates counted at least {gates.low:,.0f} devices, more than the agents' size "
            "allows, so some never came near an agent. Next time, cover every part of the site.",
        )


def _against_default(size: Estimate, data: Survey | Tally) -> Iterator[Finding]:
    """Only the default is corrected, so its findings bear more heavily on any other method."""
    if isinstance(data, Survey) and data.teams:
        yield Finding(
            Grade.DOUBTFUL,
            f"Some agents kept together, and {size.method} takes them to be independent. Leave out "
            "--method: the default counts them as one.",
        )
    with suppress(NoAnswerError):
        default = size_by(DEFAULT, data)
        yield from (f for f in default.findings if f.grade is not Grade.SOUND)
        low, high, estimate = default.size.low or 0, default.size.high, size.estimate or 0
        if estimate < low or (high is not None and estimate > high):
            yield Finding(
                Grade.DOUBTFUL,
                f"{size.method} gives {estimate:,.0f}, outside the interval of the default method, "
                f"which gives {default.size.estimate:,.0f} and assumes less. Leave out --method.",
            )
