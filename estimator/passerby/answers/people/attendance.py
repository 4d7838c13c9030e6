"""From devices with a lasting address to people."""

import math
from dataclasses import dataclass, replace

import numpy as np

from passerby.answers.people.gates import count_at_gates, entries
from passerby.errors import NoAnswerError
from passerby.event import Ratio
from passerby.models.people.attendance import measure_ratio, people_from, share_heard_in_passing
from passerby.results import Estimate, Z
from passerby.survey.summaries.gate_visits import find_visits, has_gates
from passerby.survey.summaries.hand_counts import match_hand_counts
from passerby.survey.survey import Survey

_OTHER_WAY_IN = 0.15  # A gate that hears this much more of its own than of all is not alone.
_FEWEST_DEVICES = 5
_MOST_CARRIED = 3.0  # Lasting devices a person, on one radio.
_UNCHECKED_ERROR = 0.25  # Of the devices let in, where nothing shows what the gates missed.
_WHAT_TO_COLLECT = (
    "To count people, count those who come in past a gate probe for a few periods spread over the "
    "day and list them as hand counts in the event file, or give a ratio that you have measured."
)


@dataclass(frozen=True, kw_only=True)
class Attendance(Estimate):
    ratio: Ratio  # Devices with a lasting address per person.


def count_people(
    survey: Survey, size: Estimate, ratio: Ratio | None = None
) -> tuple[Attendance | None, tuple[str, ...]]:
    """People in a survey on one radio, and warnings.

    The ratio is `ratio`, or else measured from the event's hand counts, or else the event's own.
    """
    if not size.estimate:
        return None, ()
    method, warnings = "given-ratio", list[str]()
    if ratio is None and survey.event.hand_counts:
        try:
            method, ratio = "hand-counts", _ratio_at_gates(survey, warnings)
        except NoAnswerError as error:
            warnings.append(f"The hand counts give no ratio: {error}")
    ratio = ratio or survey.event.ratio
    if ratio is None:
        return None, (*warnings, f"There is no attendance. {_WHAT_TO_COLLECT}")
    if ratio.low is None or ratio.high is None:
        warnings.append(
            f"The ratio of {ratio.value:g} devices a person came without an interval, so the "
            "attendance takes it as exact and its interval is too narrow."
        )
    if ratio.value > _MOST_CARRIED:
        warnings.append(
            f"The attendance rests on {ratio.value:.3g} devices a person, which is hard to "
            "believe. Check the hand counts, or that the ratio is not people per device."
        )
    people = people_from(size, ratio, method)
    attendance = Attendance(method, people.estimate, people.low, people.high, ratio=ratio)
    return attendance, tuple(warnings)


def _ratio_at_gates(survey: Survey, warnings: list[str]) -> Ratio:
    if not has_gates(survey):
        raise NoAnswerError("they need a gate probe on the same radio at the same time.")
    visits = find_visits(survey)
    count = count_at_gates(visits)
    entered = entries(visits, count)
    periods = match_hand_counts(survey, visits, entered)
    warnings += periods.warnings
    if periods.devices.sum() < _FEWEST_DEVICES:
        raise NoAnswerError(
            f"only {periods.devices.sum():.0f} lasting addresses came in during them. Check their "
            "times and time zone, or count for longer."
        )
    everyone = count.visitors * len(visits) / len(np.unique(visits.device))
    known = min(1.0, entered.sum() / everyone)
    known_error = math.log(count.high / count.low) / (2 * Z) if count.high else _UNCHECKED_ERROR
    share = periods.counted.sum() / everyone
    ratio = measure_ratio(periods.devices, periods.people, known, known_error, share)

    overall = count.entries_heard
    local = share_heard_in_passing(visits.first_scans[periods.counted])
    every_gate = all(hand_count.gate is None for hand_count in survey.event.hand_counts)
    if every_gate or overall is None or local - overall < _OTHER_WAY_IN:
        return ratio
    warnings.append(
        f"Gates heard only {overall:.0%} of devices come in, yet the counted gates seem to hear "
        f"{local:.0%} of their own. The attendance assumes that the rest came in another way, and "
        "its interval allows that they did not. Put a probe at every entrance."
    )
    assert ratio.low
    return replace(ratio, value=ratio.value * overall / local, low=ratio.low * overall / local)
