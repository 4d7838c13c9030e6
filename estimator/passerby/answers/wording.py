"""What the figures of people count, in the organiser's words."""

from collections.abc import Iterable

from passerby.answers.attendance import Attendance
from passerby.event import Ratio

COUNTED = {"people": "people", "devices": "devices", "size": "devices with a lasting address"}
NOT_PEOPLE = "Devices are not people: a person may carry several, or none."


def listeners(are_fixed: bool) -> str:
    """To begin a sentence with."""
    return "The probes" if are_fixed else "Agents"


def title_of(days: Iterable[Attendance | None]) -> str:
    """For a column of the days' attendances."""
    return next((day.counts for day in days if day and day.counts != "people"), "people").title()


def how_to_reuse(ratio: Ratio) -> str:
    counted = "devices" if ratio.of == "devices" else "devices with a lasting address"
    interval = (
        f" --ratio-interval {ratio.low:.3g} {ratio.high:.3g}" if ratio.low and ratio.high else ""
    )
    return (
        f"A person carried {ratio.value:.3g} {counted}. For another day without counts, give "
        f"`--ratio {ratio.value:.3g}{interval} --ratio-of {ratio.of}`. The ratio drifts with the "
        "crowd and its phones, so do not carry it to another event or year."
    )
