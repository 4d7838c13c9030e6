"""Each day of an event of several."""

from passerby.answers.estimate import Crowd
from passerby.answers.wording import title_of
from passerby.report import wording
from passerby.report.parts import Column, ReportTable, Section, Shown
from passerby.results import Estimate

_COUNTS = {
    "attendance": "People",
    "peak_people": "At the peak",
    "person_hours": "Person-hours",
    "device_hours": "Device-hours",
    "devices": "All devices",
    "size": "Lasting addresses",
}


def days_section(crowd: Crowd) -> Section:
    known = {
        key: title
        for key, title in _COUNTS.items()
        if any((count := getattr(day, key)) and count.estimate for day in crowd.days)
    }
    if "attendance" in known:
        known["attendance"] = title_of(day.attendance for day in crowd.days)
    columns = [
        Column(key, title, _with_interval, Shown.WIDE if place else Shown.ALWAYS)
        for place, (key, title) in enumerate(list(known.items())[:4])
    ]
    rows = [(day.date, *(getattr(day, column.key) for column in columns)) for day in crowd.days]
    exported = [
        (day.date, key, count.estimate, count.low, count.high)
        for day in crowd.days
        for key in known
        if (count := getattr(day, key))
    ]
    folded = f"All {len(rows):,} days" if crowd.usual_week else ""
    tables = (
        ReportTable("", (Column("date", "Day", numeric=False), *columns), rows, folded),
        ReportTable.for_export("days", "date counts estimate low high", exported),
    )
    return Section("days", "Day by day", _lead(crowd), tables=tables)


def _lead(crowd: Crowd) -> str:
    total, back = crowd.attendance, crowd.came_back
    sentences = ["Each figure is followed by its 95% interval."]
    if back and back.estimate is not None:
        sentences.insert(
            0,
            f"About {back.estimate:.0%} of those who came ({back.low:.0%} to {back.high:.0%}) did "
            "so on more than one day, going by the lasting addresses.",
        )
    if total and crowd.admissions:
        admissions = wording.about(crowd.admissions.estimate)
        sentences.insert(
            0,
            f"The days add up to {admissions} admissions, in which a person counts once on each "
            f"day. They were of about {wording.about(total.estimate)} different people."
            if total.counts == "people"
            else f"The days add up to {admissions} {total.counts}. Too few addresses last to show "
            "how many different people those were.",
        )
    return " ".join(sentences)


def _with_interval(count: Estimate | None) -> str:
    if not count or count.estimate is None:
        return wording.UNKNOWN
    return f"{wording.about(count.estimate)} ({wording.between(count.low, count.high)})"
