"""Each day of an event of several."""

from datetime import date

from passerby.answers.estimate import Crowd
from passerby.answers.wording import title_of
from passerby.report.findings import Findings
from passerby.report.parts import Column, FileTable, PageTable, Section
from passerby.report.text import Text, say
from passerby.results import Estimate
from passerby.views.figure import Figure, percent

_OF_PEOPLE = {
    "attendance": "People",
    "peak_people": "People at the peak",
    "person_hours": "Hours spent there",
}
_OF_DEVICES = {
    "device_hours": "Device-hours",
    "devices": "All devices",
    "size": "Devices with a lasting address",
}
_ON_A_PHONE = 2  # Columns of figures.
_UNFOLDED = 14


def days_section(findings: Findings) -> Section | None:
    crowd = findings.crowd
    if len(days := crowd.days) < 2:
        return None
    known = {
        key: title
        for key, title in (_OF_PEOPLE | _OF_DEVICES).items()
        if any((count := getattr(day, key)) and count.estimate for day in days)
    }
    if "attendance" in known:
        known["attendance"] = title_of(day.attendance for day in days)
    shown = [key for key in known if key in _OF_PEOPLE] or list(known)
    columns = (Column(known[key], wide=place >= _ON_A_PHONE) for place, key in enumerate(shown))
    rows = [(_named(day.date), *(_figure(getattr(day, key)) for key in shown)) for day in days]
    exported = [
        ((day.date, key, count.estimate, count.low, count.high), count.grade or "")
        for day in days
        for key in known
        if (count := getattr(day, key))
    ]
    folded = "Every day" * (len(rows) > _UNFOLDED)
    return Section(
        "days",
        "Day by day",
        _lead(crowd),
        tables=(PageTable("days", (Column("Day", numeric=False), *columns), rows, folded),),
        files=(FileTable.graded("days", "date counts estimate low high", exported),),
    )


def _lead(crowd: Crowd) -> Text:
    total, back, lead = crowd.attendance, crowd.came_back, Text()
    if total and crowd.admissions and total.counts == "people":
        lead = say(
            "The days add up to {}, in which a person counts once on each day. They were of {}.",
            Figure.of(crowd.admissions, "admissions"),
            Figure.of(total, "different people"),
        )
    elif total and crowd.admissions:
        lead = say(
            "The days add up to {}. These data cannot say how many different people those were.",
            Figure.of(crowd.admissions, total.counts),
        )
    if back and back.estimate is not None:
        lead += say(
            "Of those who came, {} did so on more than one day.", Figure.of(back, "", percent)
        )
    return lead or say("Each day is counted by itself.")


def _named(iso_date: str) -> str:
    day = date.fromisoformat(iso_date)
    return f"{day:%a} {day.day} {day:%b}"


def _figure(count: Estimate | None) -> Figure | None:
    return Figure.of(count) if count and count.estimate is not None else None
