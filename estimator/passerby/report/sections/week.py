"""The usual week of a site that was counted for long."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from passerby.answers.usual_week import UsualHour, busiest
from passerby.grading.grade import Grade
from passerby.report.drawing.axes import category_axis, count_axis
from passerby.report.findings import Findings
from passerby.report.parts import BLUE, Chart, Column, FileTable, PageTable, Section, Series
from passerby.report.text import say
from passerby.views.figure import Figure


def week_section(findings: Findings) -> Section | None:
    if not (week := findings.crowd.usual_week):
        return None
    top = busiest(week)
    figure = Figure.of(top.present, top.counts)
    lead = say(
        "The busiest hour is usually from {} on a {}, with {}.", _at(top), top.weekday, figure
    )
    tops = [busiest(list(hours)) for _, hours in groupby(week, lambda hour: hour.weekday)]
    columns = (
        Column("Day", numeric=False),
        Column("Busiest from"),
        Column(f"{top.counts.capitalize()} present"),
    )
    rows = [(hour.weekday, _at(hour), Figure.of(hour.present)) for hour in tops]
    exported = (
        ((h.weekday, h.hour, h.counts, *_ends(h), h.days), str(h.present.grade)) for h in week
    )
    return Section(
        "week",
        "The usual week",
        lead,
        charts=(_chart(week, figure.grade),),
        tables=(PageTable("week", columns, rows),),
        files=(
            FileTable.graded("usual-week", "weekday hour counts estimate low high days", exported),
        ),
    )


def _chart(week: Sequence[UsualHour], grade: Grade) -> Chart:
    weekdays, label = [hour.weekday[:3] for hour in week], week[0].counts.capitalize()
    joins = np.flatnonzero(np.array(weekdays[1:]) != weekdays[:-1]) + 1
    rows = np.array([(at, *_ends(hour)) for at, hour in enumerate(week)], np.float64)
    rows = np.insert(rows, joins, np.nan, axis=0)
    series = Series.graded(f"{label}, on average", BLUE, rows[:, 0], rows[:, 1:], grade)
    hours = [hour.hour for hour in week]
    x = category_axis(
        f"Hour by hour, from {min(hours):02}:00 to {max(hours) + 1:02}:00", (), weekdays
    )
    title = f"{label} present in a usual week"
    return Chart("usual-week", title, grade, x, count_axis(label, series.reach), (series,))


def _at(hour: UsualHour) -> str:
    return f"{hour.hour:02}:00"


def _ends(hour: UsualHour) -> tuple[float | None, ...]:
    return hour.present.estimate, hour.present.low, hour.present.high
