"""From devices with a lasting address to people."""

import math
from dataclasses import dataclass, replace

import numpy as np

from passerby.answers.people.gates import count_at_gates, entries
from passerby.arrays import Bools, Floats
from passerby.errors import NoAnswerError
from passerby.event import Ratio
from passerby.models.people.attendance import measure_ratio, people_from, share_heard_in_passing
from passerby.models.people.flow.calibration import at_odds
from passerby.models.people.re_entry import Breaks, find_breaks
from passerby.results import Estimate, Z
from passerby.survey.coverage.days import find_days
from passerby.survey.summaries.gate_passes import lasting_passes
from passerby.survey.summaries.gate_visits import GateVisits, find_visits, has_gates
from passerby.survey.summaries.hand_counts import AT_ODDS, unused, usable_counts
from passerby.survey.survey import Survey

NO_GATE = "they need a gate probe on the same radio at the same time."
NO_PEOPLE = (
    "There is no attendance. To count people, count those who come in past a gate probe for a few "
    "periods spread over the day and list them as hand counts in the event file. Head counts or a "
    "ratio that you have measured also serve."
)
_OTHER_WAY_IN = 0.15  # A gate that hears this much more of its own than of all is not alone.
_FEWEST_DEVICES = 5
_MOST_CARRIED = 3.0  # Lasting devices a person, on one radio.
_UNCHECKED_ERROR = 0.25  # Of the devices let in, where nothing shows what the gates missed.
_RE_ENTRY_ERROR = 0.2
_CLUMPING = 2.0


@dataclass(frozen=True, kw_only=True)
class Attendance(Estimate):
    # Lasting devices a person where there is a size, or else all devices where that is known.
    ratio: Ratio | None = None
    # "people" are different people. "entries" count again whoever goes out and comes back.
    # "admissions" count a person once on each of several days.
    counts: str = "people"


def count_people(
    survey: Survey, size: Estimate, ratio: Ratio | None = None, breaks: Breaks | None = None
) -> tuple[Attendance | None, tuple[str, ...]]:
    """People in a survey on one radio, and warnings.

    The ratio is `ratio`, or else measured from the event's hand counts, or else the event's own.
    """
    if not size.estimate:
        return None, ()
    method, warnings = "given-ratio", list[str]()
    if ratio is None and survey.event.hand_counts:
        try:
            method, ratio = "hand-counts", _ratio_at_gates(survey, breaks, warnings)
        except NoAnswerError as error:
            warnings.append(f"The hand counts give no ratio: {error}")
    if ratio is None and survey.event.ratio and survey.event.ratio.of != "devices":
        ratio = survey.event.ratio
    if ratio is None:
        return None, (*warnings, NO_PEOPLE)
    warnings += without_interval(ratio)
    if ratio.value > _MOST_CARRIED:
        warnings.append(
            f"The attendance rests on {ratio.value:.3g} devices a person, which is hard to "
            "believe. Check the hand counts, or that the ratio is not people per device."
        )
    people = people_from(size, ratio, method)
    return Attendance(**vars(people), ratio=replace(ratio, of="lasting")), tuple(warnings)


def without_interval(ratio: Ratio) -> list[str]:
    if ratio.low is not None and ratio.high is not None:
        return []
    return [
        f"The ratio of {ratio.value:g} devices a person came without an interval, so the "
        "attendance takes it as exact and its interval is too narrow."
    ]


def _ratio_at_gates(survey: Survey, breaks: Breaks | None, warnings: list[str]) -> Ratio:
    if not has_gates(survey):
        raise NoAnswerError(NO_GATE)
    visits = find_visits(survey)
    count = count_at_gates(visits)
    entered = entries(visits, count)
    breaks = breaks or find_breaks(lasting_passes(survey, find_days(survey)))
    devices, again, people, counted = _periods(survey, visits, entered, breaks, warnings)
    if devices.sum() < _FEWEST_DEVICES:
        raise NoAnswerError(
            f"only {devices.sum():.0f} lasting addresses came in during them. Check their "
            "times and time zone, or count for longer."
        )
    everyone = count.visitors * len(visits) / len(np.unique(visits.device))
    known = min(1.0, entered.sum() / everyone)
    error = math.log(count.high / count.low) / (2 * Z) if count.high else _UNCHECKED_ERROR
    error = math.hypot(error, _RE_ENTRY_ERROR * again.sum() / (devices + again).sum())
    ratio = measure_ratio(devices + again, people, known, error, counted.sum() / everyone)

    overall = count.entries_heard
    local = share_heard_in_passing(visits.first_scans[counted])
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


def _periods(
    survey: Survey, visits: GateVisits, entered: Bools, breaks: Breaks | None, warnings: list[str]
) -> tuple[Floats, Floats, Floats, Bools]:
    """For each count: the devices in for the first time, those in again, and the people.

    Also, for each visit, whether it began in one of the counts.
    """
    hands, rows, began = [], [], []
    for hand, probes, duty in usable_counts(survey, warnings):
        if all(survey.event.direction(survey.probes[p].name) == "out" for p in probes):
            continue
        if hand.people <= (hand.again or 0):
            warnings.append(unused(hand, "it counted nobody"))
            continue
        here = entered & np.isin(visits.first_gate, probes)
        began.append(here & (visits.first_s >= hand.start_s) & (visits.first_s < hand.end_s))
        again = 0.0
        if breaks and breaks.a_visit and not hand.tickets and hand.again is None:
            during = (breaks.back_s >= hand.start_s) & (breaks.back_s < hand.end_s)
            again = breaks.a_visit * here.sum() * during.mean()
        hands.append(hand)
        rows.append((began[-1].sum(), again, (hand.people - (hand.again or 0)) * duty))
    devices, returns, people = np.array(rows, float).reshape(-1, 3).T
    wild = at_odds(people, devices + returns, _CLUMPING * (devices + returns))
    warnings += [unused(hands[row], AT_ODDS) for row in np.flatnonzero(wild)]
    counted = np.array(began, bool).reshape(len(hands), len(visits))[~wild].sum(axis=0) > 0
    return devices[~wild], returns[~wild], people[~wild], counted
