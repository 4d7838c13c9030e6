"""The usual week of a site that was counted for long."""

from collections.abc import Sequence

from passerby.answers.usual_week import UsualHour, busiest, by_hour
from passerby.report import wording
from passerby.report.parts import Column, ReportTable, Section
from passerby.results import Estimate


def week_section(week: Sequence[UsualHour]) -> Section:
    weekdays, rows = by_hour(week)
    columns = (Column(day, day[:3], _about) for day in weekdays)
    exported = [
        (h.weekday, h.hour, h.counts, h.present.estimate, h.present.low, h.present.high, h.days)
        for h in week
    ]
    tables = (
        ReportTable("", (Column("hour", "From", numeric=False), *columns), rows),
        ReportTable.for_export(
            "usual-week", "weekday hour counts estimate low high days", exported
        ),
    )
    top = busiest(week)
    lead = (
        f"The busiest hour is usually from {top.hour:02}:00 on a {top.weekday}, with "
        f"{wording.between(top.present.low, top.present.high)} {top.counts} present, graded "
        f"{top.present.grade}. The table gives the mean number of {top.counts} present."
    )
    return Section("week", "The usual week", lead, tables=tables)


def _about(count: Estimate | None) -> str:
    return wording.about(count.estimate) if count else ""
