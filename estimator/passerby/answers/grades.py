"""The grades of `estimate`: the survey's findings, the method's, and the checks between them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from passerby.answers.attendance import Stay
from passerby.crowd.curve import Curve, summarise
from passerby.crowd.evidence.head_counts import METHOD as BY_HEADS
from passerby.crowd.evidence.tickets import METHOD as TICKETS
from passerby.errors import NoAnswerError
from passerby.grading.crowd import MORE_POSTS
from passerby.grading.evidence import evidence_of
from passerby.grading.figures import grade_figure
from passerby.grading.grade import COUNTS, Answer, Finding, Grade, GradeFields
from passerby.grading.hours import unwatched_peak
from passerby.grading.survey import findings_of
from passerby.inputs.contents.tallies import Tally
from passerby.results import Estimate
from passerby.size.methods import DEFAULT, size_by
from passerby.size.sized import Sized
from passerby.survey.coverage.days import find_days
from passerby.survey.survey import Survey

_VAGUE = 5.0  # The ratio of an interval's ends.
# What each figure rests on. Of those that can lead, the best comes first.
_RESTS_ON: dict[str, tuple[Answer, ...]] = {
    "attendance": ("size", "people"),
    "peak_people": ("timeline", "people"),
    "peak_devices": ("timeline",),
    "size": ("size",),
    **dict.fromkeys(("entries", "admissions"), ("size", "people")),
    **dict.fromkeys(("person_hours", "mean_stay_min"), (*COUNTS, "people")),
    **dict.fromkeys(("devices", "came_back"), ("size",)),
    "passed_through": ("size", "people"),
    "device_hours": COUNTS,
}
_LEADS = 4
_Result = TypeVar("_Result")


def graded(crowd: _Result, sized: Sized, data: Survey | Tally) -> _Result:
    """`data` is as loaded, or holds only the crowd's radio."""
    found: Any = crowd
    of_devices = [*sized.findings, *_against_gates(found)]
    if sized.size.estimate is not None and sized.size.method != DEFAULT:
        one_radio = data.on(found.radio) if isinstance(data, Survey) and found.radio else data
        of_devices += _against_default(sized.size, one_radio)
    if isinstance(data, Survey) and evidence_of(data, found.radio).rotating:
        of_devices += _too_vague(found.draws.devices.heard, fixed=found.fixed_probes)
    findings = [replace(finding, answers=COUNTS) for finding in of_devices] + [*found.findings]
    if isinstance(data, Survey):
        findings += *findings_of(data, found.radio), *_unwatched_peak(found, data)
    found = replace(found, findings=tuple(findings))

    def judged(figure: Estimate | None, *answers: Answer) -> Any:
        if not figure or figure.estimate is None:
            return figure
        return replace(figure, grade=grade_figure(figure, findings, *answers)["grade"])

    def with_grades(holder: Any) -> Any:
        names = (name for name in _RESTS_ON if hasattr(holder, name))
        return replace(
            holder, **{n: judged(getattr(holder, n), *rests_on(found, n)) for n in names}
        )

    gates, rotating = found.gates, found.rotating
    if gates:
        count = judged(gates.count, "gates")
        grade = Grade.DOUBTFUL if gates.passers_by is None else count.grade
        gates = replace(gates, count=replace(count, grade=grade))
    if rotating:
        lives = {
            name: judged(getattr(rotating, name), *COUNTS) for name in ("addresses", "life_min")
        }
        rotating = replace(rotating, **lives)
    found = with_grades(found)
    for name in ("mean_stay_min", "came_back"):
        if (share := getattr(found, name)) and share.grade:
            found = replace(found, **{name: replace(share, grade=share.grade.of_a_share)})
    parts = {
        "days": tuple(map(with_grades, found.days)),
        "lines": tuple(replace(n, people=judged(n.people, "size", "people")) for n in found.lines),
        "other_radios": tuple(replace(r, size=judged(r.size, "size")) for r in found.other_radios),
        "stay_min": (stay := found.stay_min)
        and Stay(*(judged(q, "visits") for q in vars(stay).values())),
        "usual_week": tuple(
            replace(hour, present=judged(hour.present, *rests_on(found, f"peak_{hour.counts}")))
            for hour in found.usual_week
        ),
        "gates": gates,
        "rotating": rotating,
    }
    whole: dict[str, Any] = {**_of_lead(found, findings, sized.how), "findings": tuple(findings)}
    result: _Result = replace(found, **parts, **whole)
    return result


def rests_on(crowd: Any, name: str) -> tuple[Answer, ...]:
    """People in a room owe nothing to how the agents walked. Devices may come from the people."""
    by_heads = crowd.draws.by_sensors or (crowd.draws.visits and crowd.draws.method == BY_HEADS)
    present: tuple[Answer, ...] = ("people",) if by_heads else _RESTS_ON["peak_people"]
    if by_heads and name in ("peak_people", "person_hours"):
        return present
    if crowd.draws.visits and name in ("attendance", "passed_through"):
        return (*present, "visits")
    if crowd.draws.visits and name == "mean_stay_min":
        return ("visits",) if crowd.stay_min else (*present, "visits")
    if crowd.draws.method == TICKETS and name in ("attendance", "entries", "admissions"):
        return ("people",)
    from_people = name == "devices" and crowd.draws.arrivals
    return _RESTS_ON["attendance" if from_people else name]


def _of_lead(crowd: Any, findings: Sequence[Finding], how: str) -> GradeFields:
    for name in list(_RESTS_ON)[:_LEADS]:
        if (figure := getattr(crowd, name)) and figure.estimate is not None:
            return grade_figure(figure, findings, *rests_on(crowd, name))
    if crowd.gates:
        unsure = "The gates cannot tell those who came in from those who only passed by."
        own = [Finding(Grade.DOUBTFUL, unsure)] * (crowd.gates.passers_by is None)
        return grade_figure(crowd.gates.count, (*own, *findings), "size")
    return grade_figure(
        None, (Finding(Grade.DOUBTFUL, f"There is no count. {how}"), *findings), "size"
    )


def _unwatched_peak(crowd: Any, survey: Survey) -> Iterator[Finding]:
    in_rooms = crowd.draws.by_sensors
    if curve := crowd.draws.present or crowd.draws.devices.every:
        level, hours = curve.at(curve.time_s)[0], survey.event.hours or find_days(survey)
        for why in unwatched_peak(curve.time_s, curve.step_s, level, hours, is_anywhere=in_rooms):
            yield Finding(
                Grade.AT_LEAST, why, ("people", "timeline") if in_rooms else ("timeline",)
            )


def _too_vague(heard: Curve | None, *, fixed: bool) -> Iterator[Finding]:
    hours = heard and summarise("", heard.draws.sum(axis=1) * heard.step_s / 3600)
    if hours and hours.low and hours.high and hours.high > _VAGUE * hours.low:
        who = "probes" if fixed else "agents"
        remedy = MORE_POSTS if fixed else "Next time, send more agents at once."
        yield Finding(
            Grade.DOUBTFUL,
            f"The {who} so seldom heard the same address that the device-hours could be anything "
            f"from {hours.low:,.0f} to {hours.high:,.0f}. {remedy}",
        )


def _against_gates(crowd: Any) -> Iterator[Finding]:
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
