"""People, days and flows in the terminal."""

from collections.abc import Sequence
from datetime import datetime, tzinfo

import click

from passerby.answers.estimate import Crowd
from passerby.answers.flows import PeopleFlow
from passerby.answers.summary import Day
from passerby.answers.usual_week import UsualHour, busiest, by_hour
from passerby.answers.wording import attendance_is, how_to_reuse, title_of
from passerby.cli.printing import count, print_table, printable
from passerby.grading.grade import Grade
from passerby.results import Estimate

_BAR_LENGTH = 24
_NOTICEABLE = 1.05  # Entries for each person.


def moment(crowd: Crowd, time: datetime | None, zone: tzinfo) -> str:
    clock = "%Y-%m-%d %H:%M %Z" if len(crowd.days) > 1 else "%H:%M %Z"
    return f"{time.astimezone(zone):{clock}}" if time else ""


def people_rows(crowd: Crowd, zone: tzinfo) -> list[tuple[str, Estimate | None, str]]:
    """A name, a figure (None where it is unknown or says nothing new) and what it counts."""
    attendance, entries = crowd.attendance, crowd.entries
    admitted = crowd.admissions or attendance
    if not (
        entries and admitted and (entries.estimate or 0) > _NOTICEABLE * (admitted.estimate or 0)
    ):
        entries = None
    when = moment(crowd, crowd.peak_people_time, zone)
    came = attendance_is(attendance, len(crowd.days)) if attendance else ""
    different = attendance is not None and attendance.counts == "people"
    lines, stay = crowd.lines if len(crowd.lines) > 1 else (), crowd.stay_min
    return [
        ("attendance", attendance, "people passed" if crowd.lines else came),
        ("admissions", crowd.admissions if different else None, "a person counts once on each day"),
        ("entries", entries, "with those who went out and came back"),
        *(("line", line.people, f"people passed {line.name}") for line in lines),
        ("peak people", crowd.peak_people, f"present at {when}"),
        ("person-hours", crowd.person_hours, "people present, summed over time"),
        ("mean stay", crowd.mean_stay_min, "minutes"),
        ("short stay", stay.lower_quartile if stay else None, "minutes: a quarter stayed less"),
        ("median stay", stay.median if stay else None, "minutes: half stayed less"),
        ("long stay", stay.upper_quartile if stay else None, "minutes: a quarter stayed longer"),
        ("passed through", crowd.passed_through, "did not stay long enough for a visit"),
    ]


def people_notes(crowd: Crowd) -> list[str]:
    notes = []
    if (check := crowd.count_check) and check.error is not None:
        notes.append(f"Each count was predicted from everything but itself. {check.sentence}")
    if (back := crowd.came_back) and back.estimate is not None:
        notes.append(
            f"{back.estimate:.0%} ({back.low:.0%} to {back.high:.0%}) of the different people came "
            "on more than one day, going by the lasting addresses."
        )
    return [*notes, how_to_reuse(crowd.ratio)] if crowd.ratio else notes


def print_days(days: Sequence[Day]) -> None:
    columns: dict[str, list[Estimate | None]] = {
        title_of(day.attendance for day in days): [day.attendance for day in days],
        "Peak people": [day.peak_people for day in days],
        "Person-hours": [day.person_hours for day in days],
        "Device-hours": [day.device_hours for day in days],
        "Size": [day.size for day in days],
    }
    columns = {name: c for name, c in columns.items() if any(x and x.estimate for x in c)}
    if len(days) > 1 and columns:
        click.echo()
        rows = [[day.date, *(_short(c[n]) for c in columns.values())] for n, day in enumerate(days)]
        print_table(["Day", *columns], rows)


def print_week(week: Sequence[UsualHour]) -> None:
    (weekdays, rows), top = by_hour(week), busiest(week).present
    click.echo(
        f"\nThe usual week: the mean number of {week[0].counts} present, graded {top.grade}."
    )
    cells = [[hour, *(count(x.estimate) if x else "" for x in own)] for hour, *own in rows]
    print_table(["From", *(day[:3] for day in weekdays)], cells)


def print_flow(flow: Sequence[PeopleFlow], zone: tzinfo) -> None:
    """A table for each line of a march."""
    most = max(row.arrivals for row in flow) or 1
    for line in dict.fromkeys(row.line for row in flow):
        own = [row for row in flow if row.line == line]
        total = sum(row.arrivals for row in own)
        click.echo(f"About {count(total)} people passed {printable(line or 'the gates')}.\n")
        rows = [
            [
                f"{row.time.astimezone(zone):%Y-%m-%d %H:%M}",
                count(row.arrivals),
                f"{count(row.low)} to {count(row.high)}",
                "#" * round(_BAR_LENGTH * row.arrivals / most),
            ]
            for row in own
        ]
        print_table([f"From ({zone})", "People", "95% band", ""], rows, "<>><")
        click.echo()


def _short(figure: Estimate | None) -> str:
    if not figure or figure.estimate is None:
        return "-"
    reach = "or more" if figure.high is None else f"to {count(figure.high)}"
    grade = f", {figure.grade}" * (figure.grade != Grade.SOUND)
    return f"{count(figure.estimate)} ({count(figure.low)} {reach}){grade}"
