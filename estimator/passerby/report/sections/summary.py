"""The first screen: the answer with its grade, the main figures, and the method in a paragraph."""

from collections.abc import Iterator
from dataclasses import dataclass

from passerby.answers.estimate import Crowd
from passerby.answers.wording import COUNTED, how_to_reuse
from passerby.grading.grade import Grade
from passerby.report import wording
from passerby.report.findings import Findings
from passerby.report.parts import Figure, ReportTable, Section
from passerby.report.sections.timeline import peak_figure
from passerby.report.sections.zones import busiest_zone
from passerby.report.wording import Clock
from passerby.results import Estimate

_LASTING = COUNTED["size"]
_NOT_PEOPLE = "This counts devices, not people: one person may carry several, or none."
_EXPORTED = (
    "attendance",
    "admissions",
    "entries",
    "peak_people",
    "person_hours",
    "mean_stay_min",
    "passed_through",
    "came_back",
    "peak_devices",
    "device_hours",
    "devices",
    "size",
)
_MOST_FIGURES = 5


@dataclass(frozen=True)
class _Claim:
    count: Estimate
    sentence: str  # With {} for the amount.
    remark: str = ""


def summary_section(findings: Findings, clock: Clock) -> Section:
    crowd = findings.crowd
    counts: dict[str, Estimate | None] = {name: getattr(crowd, name) for name in _EXPORTED}
    counts["gates"] = crowd.gates.count if crowd.gates else None
    counts |= {f"size on {other.radio}": other.size for other in crowd.other_radios}
    rows = [
        (name, c.method, c.estimate, c.low, c.high, c.level, str(c.grade))
        for name, c in counts.items()
        if c and c.estimate
    ]
    table = ReportTable.for_export("summary", "counts method estimate low high level grade", rows)
    totals = list(_totals(crowd))
    places = peak_figure(findings.timeline, clock), busiest_zone(findings, clock)
    figures = [*totals[:1], *filter(None, places), *totals[1:]][:_MOST_FIGURES]
    return Section("summary", *_answer(crowd), figures=tuple(figures), tables=(table,))


def reuse_note(crowd: Crowd) -> tuple[str, ...]:
    return (how_to_reuse(crowd.ratio).replace("`", ""),) if crowd.ratio else ()


def _totals(crowd: Crowd) -> Iterator[Figure]:
    counts = crowd.attendance.counts if crowd.attendance else ""
    named = {
        counts.capitalize(): crowd.attendance,
        "Mean stay, minutes": crowd.mean_stay_min,
        "Person-hours": crowd.person_hours,
        "Device-hours": crowd.device_hours if crowd.peak_devices else None,
        "All devices": crowd.devices,
        "Lasting addresses" if crowd.radio else "Population": crowd.size,
    }
    for label, count in named.items():
        if count and count.estimate:
            grade = f", graded {count.grade}".replace("-", " ") * (count.grade != crowd.grade)
            yield Figure(label, wording.about(count.estimate), wording.interval(count) + grade)


def _answer(crowd: Crowd) -> tuple[str, str]:
    """The headline, and the sentences that say how sure it is. Both follow the grade."""
    claim = next(_claims(crowd), None)
    if claim is None:
        heard = f"{wording.listeners(crowd.fixed_probes)} heard {crowd.seen:,} {_LASTING}."
        seen = heard if crowd.radio else f"{crowd.seen:,} individuals were seen."
        return "These data cannot say how many came.", f"{seen * bool(crowd.seen)} {crowd.how}"
    count, best = claim.count, wording.about(claim.count.estimate)
    amount, reach = f"about {best}", wording.between(count.low, count.high)
    if count.low is None:
        sureness = "There is no interval for it."
    elif crowd.grade is Grade.SOUND:
        sureness = f"The true number is very likely {reach} ({count.level:.0%} interval)."
    elif crowd.grade is Grade.ROUGH:
        ends = wording.about(count.low), wording.about(count.high)
        amount = f"between {ends[0]} and {ends[1]}" if count.high else f"at least {ends[0]}"
        sureness = f"That is the {count.level:.0%} interval, which is too wide to quote one figure."
    elif crowd.grade is Grade.AT_LEAST:
        amount = f"at least {wording.about(count.low)}"
        sureness = f"The estimate is {best} ({reach}), and the true number may be higher."
    else:
        sureness = f"The method gives {reach}, and the true number may be far outside that."
    headline = claim.sentence.format(amount)
    if crowd.grade is Grade.DOUBTFUL:
        headline = f"Not to be quoted: {headline[0].lower()}{headline[1:]}"
    return f"{headline[0].upper()}{headline[1:]}.", f"{sureness} {claim.remark}".strip()


def _claims(crowd: Crowd) -> Iterator[_Claim]:
    """The best that is known first: people, else all devices, else the size."""
    if (came := crowd.attendance) and came.estimate:
        days = len(crowd.days)
        if came.counts == "entries":
            yield _Claim(came, "There were {} entries", "Whoever came in twice counts twice.")
        elif came.counts == "visits":
            yield _Claim(
                came, "There were {} visits", "Those who only passed through are left out."
            )
        elif came.counts == "admissions":
            remark = "A person counts once on each day, so fewer different people came."
            yield _Claim(came, f"There were {{}} admissions over {days} days", remark)
        elif days > 1:
            yield _Claim(came, f"{{}} different people came over {days} days")
        else:
            yield _Claim(came, "{} people passed" if crowd.lines else "{} people came")
    if crowd.peak_people and crowd.peak_people.estimate:
        yield _Claim(crowd.peak_people, "{} people were there at the peak")
    if crowd.peak_devices and crowd.peak_devices.estimate:
        yield _Claim(crowd.peak_devices, "{} devices were there at the peak", _NOT_PEOPLE)
    if crowd.size.estimate and crowd.radio is None:
        yield _Claim(crowd.size, "The population is {}", f"{crowd.seen:,} individuals were seen.")
    elif crowd.size.estimate:
        who = wording.listeners(crowd.fixed_probes)
        remark = f"{who} heard {crowd.seen:,} of them. {_NOT_PEOPLE}"
        yield _Claim(crowd.size, f"{{}} {_LASTING} were there", remark)
    if crowd.gates and not crowd.seen:
        yield _Claim(crowd.gates.count, f"{{}} {_LASTING} came through the gates", _NOT_PEOPLE)
