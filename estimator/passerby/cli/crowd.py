"""What `estimate` and `demo` print: what an organiser needs, and the rest on request."""

from collections.abc import Iterator
from datetime import datetime

import click

from passerby.answers.capacity import NO_SAFETY_SYSTEM, shown_share
from passerby.answers.estimate import Crowd
from passerby.answers.grades import rests_on
from passerby.answers.headline import Headline, headline_of
from passerby.answers.wording import COUNTED, how_to_reuse
from passerby.cli.grades import Cell, label, print_figures, print_reasons
from passerby.cli.periods import print_days, print_week
from passerby.cli.printing import WIDTH, count, print_note, print_warnings, printable
from passerby.grading.grade import Grade
from passerby.report.wording import Clock
from passerby.results import Estimate
from passerby.views.figure import Figure, Number, percent, whole

_NOTICEABLE = 1.05  # Entries for each person.
_FOR_PEOPLE = (
    "To count people, Passerby needs hand counts or head counts in the event file, or a --ratio."
)
_IN_ROOMS = "`passerby zones` gives the people in each room that has head counts."
_Row = tuple[str, Cell]


def print_crowd(crowd: Crowd, clock: Clock, *, verbose: bool = False, period: str = "") -> None:
    """The warnings come last, so as not to bury the answer. `period` is a part that was chosen."""
    headline, reasons = headline_of(crowd), crowd.grade_reasons if verbose else crowd.doubts
    _print_answer(crowd, headline, clock)
    print_reasons(reasons)
    if period:
        print_note(f"This counts only those who were there {period}, and their time within that.")
    has_people = bool(crowd.attendance or crowd.peak_people or crowd.person_hours)
    remarks = [headline.remark] if headline.figure else []
    if crowd.radio and not has_people:
        remarks.append(_IN_ROOMS if crowd.draws.rooms else _FOR_PEOPLE)
    if any(remarks):
        print_note(" ".join(remarks))

    rows = [*_people_rows(crowd, clock, verbose=verbose)]
    if verbose or not has_people:
        rows += _device_rows(crowd, clock, verbose=verbose)
    if rows := [(what, cell) for what, cell in rows if cell]:
        click.echo()
        print_figures(["", "Figure"], rows)
    print_days(crowd.days, verbose=verbose)
    if crowd.usual_week:
        print_week(crowd.usual_week)
    if others := [reason for reason in _other_reasons(crowd, verbose) if reason not in reasons]:
        click.echo("\nThis bears on other figures than the first:")
        print_reasons(others)
    for note in _notes(crowd, verbose=verbose):
        print_note(note)
    unsaid = (warning for warning in crowd.warnings if warning not in (*reasons, *others))
    print_warnings(unsaid, verbose=verbose, apart=True)


def _print_answer(crowd: Crowd, headline: Headline, clock: Clock) -> None:
    figure = headline.figure
    reach = f" (95% interval {figure.reach})" if figure and figure.reach else ""
    answer = f"{label(crowd.grade)} {headline.clause}{_at(headline.time, clock)}{reach}."
    click.echo(click.wrap_text(answer, WIDTH))
    if figure:
        click.echo(crowd.grade.advice)


def _people_rows(crowd: Crowd, clock: Clock, *, verbose: bool) -> Iterator[_Row]:
    attendance, entries, stay = crowd.attendance, crowd.entries, crowd.stay_min
    if attendance:  # Otherwise the peak leads.
        yield f"People at the peak{_at(crowd.peak_people_time, clock)}", _figure(crowd.peak_people)
    if used := crowd.capacity_used:
        yield f"Share of the capacity of {crowd.capacity:,} at the peak", shown_share(used)
    yield "Mean stay, in minutes", _figure(crowd.mean_stay_min)
    if stay:
        yield "Half stayed less than, in minutes", _figure(stay.median)
    if stay and verbose:
        yield "A quarter stayed less than, in minutes", _figure(stay.lower_quartile)
        yield "A quarter stayed more than, in minutes", _figure(stay.upper_quartile)
    yield "People who only passed through", _figure(crowd.passed_through)
    for line in crowd.lines if len(crowd.lines) > 1 else ():
        yield f"People who passed {printable(line.name)}", _figure(line.people)
    if attendance and attendance.counts == "people":
        yield "Admissions, with a person once on each day", _figure(crowd.admissions)
    if attendance or verbose:  # It goes by the lasting addresses, and may be known without people.
        yield "Share who came on more than one day", _figure(crowd.came_back, percent)
    admitted = crowd.admissions or attendance
    if entries and admitted and (entries.estimate or 0) > _NOTICEABLE * (admitted.estimate or 0):
        yield "Entries, with those who came back in", _figure(entries)
    if verbose or not attendance:
        yield "Person-hours", _figure(crowd.person_hours)


def _device_rows(crowd: Crowd, clock: Clock, *, verbose: bool) -> Iterator[_Row]:
    if verbose:
        yield f"Devices at the peak{_at(crowd.peak_time, clock)}", _figure(crowd.peak_devices)
    yield "Devices that came", _figure(crowd.devices)
    if crowd.peak_devices and (verbose or not crowd.devices):
        yield "Device-hours", _figure(crowd.device_hours)
    if not (crowd.radio or crowd.size.estimate):
        yield "Individuals seen", count(crowd.seen)
    if not (verbose and crowd.radio):
        return
    yield f"Size: {COUNTED['size']}", _figure(crowd.size)
    if crowd.seen:
        listeners = "the probes" if crowd.fixed_probes else "agents"
        yield f"Lasting addresses heard by {listeners}", count(crowd.seen)
    if crowd.gates:
        yield "Lasting addresses in at the gates", _figure(crowd.gates.count)
    for other in crowd.other_radios:
        yield f"Size on {other.radio}, not to be added", _figure(other.size)


def _other_reasons(crowd: Crowd, verbose: bool) -> list[str]:
    """The peak and the stay rest on more than the attendance does, so may be graded lower."""
    shown = [name for name in ("peak_people", "mean_stay_min") if getattr(crowd, name)]
    answers = {answer for name in shown for answer in rests_on(crowd, name)}
    reasons = (
        finding.reason
        for finding in crowd.findings
        if verbose or (finding.grade is not Grade.SOUND and answers & set(finding.answers))
    )
    return list(dict.fromkeys(reasons))


def _notes(crowd: Crowd, *, verbose: bool) -> Iterator[str]:
    if crowd.capacity_used:
        yield NO_SAFETY_SYSTEM
    if crowd.count_check:
        yield crowd.count_check.in_turn
    if not verbose:
        return
    if crowd.gates and (error := crowd.gates.error) is not None:
        side = "higher" if error > 0 else "lower"
        yield f"The size is {abs(error):.1%} {side} than the count at the gates."
    if crowd.ratio:
        yield how_to_reuse(crowd.ratio)
    yield f"{crowd.size.method}: {crowd.how}" if crowd.size.estimate else crowd.how


def _figure(found: Estimate | None, number: Number = whole) -> Figure | None:
    return Figure.of(found, number=number) if found and found.estimate is not None else None


def _at(time: datetime | None, clock: Clock) -> str:
    if time is None:
        return ""
    return f", at {clock.time(time, zoned=True)}"
