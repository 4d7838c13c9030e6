"""Tables of days, of the usual week and of the flow past a line."""

from collections.abc import Sequence
from datetime import date

import click

from passerby.answers.flows import lines
from passerby.answers.summary import Day
from passerby.answers.timeline.points import Timeline
from passerby.answers.usual_week import UsualHour, by_hour
from passerby.answers.wording import title_of
from passerby.cli.grades import print_figures
from passerby.cli.printing import bar, print_note, print_table, printable
from passerby.grading.grade import Grade
from passerby.report.wording import Clock
from passerby.results import Band, Estimate
from passerby.survey.coverage.days import WHOLE
from passerby.views.figure import Figure

_MOST_DAYS = 14
_SIDE_BY_SIDE = 2  # Columns of figures that fit in a terminal.


def print_days(every: Sequence[Day], *, verbose: bool) -> None:
    """The people where they are known, or else the devices. `verbose` gives both."""
    days = every[-_MOST_DAYS:]
    people = _known(
        (title_of(day.attendance for day in days), [day.attendance for day in days]),
        ("People at the peak", [day.peak_people for day in days]),
        ("Person-hours", [day.person_hours for day in days]),
    )
    devices = _known(
        ("Devices", [day.devices for day in days]),
        ("Device-hours", [day.device_hours for day in days]),
        ("Lasting addresses", [day.size for day in days]),
    )
    columns = people + devices if verbose else (people or devices)[:_SIDE_BY_SIDE]
    if len(days) < 2 or not columns:
        return
    dates = [f"{date.fromisoformat(day.date):%a} {day.date}" for day in days]
    for first in range(0, len(columns), _SIDE_BY_SIDE):
        titles, figures = zip(*columns[first : first + _SIDE_BY_SIDE], strict=True)
        click.echo()
        print_figures(["Day", *titles], list(zip(dates, *figures, strict=True)))
    if len(every) > len(days):
        click.echo(f"Those are the last {len(days)} of {len(every)} days. --json has them all.")


def _known(*columns: tuple[str, list[Estimate | None]]) -> list[tuple[str, list[Figure | None]]]:
    return [
        (title, [Figure.of(x) if x and x.estimate is not None else None for x in found])
        for title, found in columns
        if any(x and x.estimate for x in found)
    ]


def print_week(week: Sequence[UsualHour]) -> None:
    """The hours share their findings, so only a wide interval sets one's grade apart."""
    weekdays, rows = by_hour(week)
    grades = [grade for grade in Grade if any(hour.present.grade == grade for hour in week)]
    print_note(
        f"The usual week: the mean number of {week[0].counts} present, graded {grades[0].words}"
        + ", or rough where it is a range" * (len(grades) > 1)
        + ", so do not quote it" * (grades[0] is Grade.DOUBTFUL)
        + "."
    )
    cells = [[hour, *(Figure.of(x).amount if x else "" for x in own)] for hour, *own in rows]
    print_table(["From", *(day[:3] for day in weekdays)], cells)


def print_flow(answer: Timeline, clock: Clock) -> None:
    """A table for each line of a march."""
    most = max(row.arrivals for row in answer.flow)
    for line in lines(answer.draws, WHOLE):
        total = Figure.part(line.people, answer.grade, "people")
        click.echo(f"Past {printable(line.name)}: {total}.\n")
        rows = [
            (
                f"{clock.local(row.time):%Y-%m-%d %H:%M}",
                Figure.part(Band(row.arrivals, row.low, row.high), answer.grade),
                bar(row.arrivals, most),
            )
            for row in answer.flow
            if row.line == line.name
        ]
        print_figures([f"From ({clock.zone})", "People", ""], rows, "<><")
        click.echo()
