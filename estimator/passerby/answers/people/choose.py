"""Counts people in every way that a survey allows, and keeps the best of each part."""

import math
from dataclasses import dataclass, replace

import numpy as np

from passerby.answers.devices.count import AllDevices
from passerby.answers.people import by_heads, rooms
from passerby.answers.people.attendance import (
    NO_GATE,
    NO_PEOPLE,
    Attendance,
    count_people,
    without_interval,
)
from passerby.answers.people.counted import DRAWS, PeopleCount, PeopleSurvey
from passerby.answers.people.past_lines import count_past_lines
from passerby.answers.people.through_gates import count_through_gates
from passerby.arrays import Floats
from passerby.errors import NoAnswerError
from passerby.event import Direction, Ratio
from passerby.models.people.curve import Curve
from passerby.models.people.flow.inside import by_agents
from passerby.models.people.re_entry import Breaks
from passerby.results import Estimate, Z
from passerby.survey.summaries.gate_groups import Place, find_places
from passerby.survey.summaries.gate_visits import has_gates
from passerby.survey.survey import Survey

GIVEN = "given-ratio"
_DRIFT = 0.08  # Of a ratio, from one day to another.
_FEWEST_CARRIED, _MOST_CARRIED = 0.3, 5.0  # All devices a person.
_DRIFTS = (
    "The people rest on a ratio from another day. A ratio drifts with the crowd, the place and the "
    "phones' software, so one from another event or year can be far out. Count by hand to check it."
)


@dataclass(frozen=True, eq=False)
class People:
    """All that is known of the people in a survey on one radio."""

    source: PeopleSurvey
    devices: AllDevices
    counted: PeopleCount  # From all addresses.
    by_lasting: Attendance | None

    @property
    def breaks(self) -> Breaks | None:
        return self.counted.breaks or self.source.breaks


def places_to_count(survey: Survey, given: Ratio | None) -> list[Place]:
    """The gates and lines, if anything can turn what they heard into people."""
    event = survey.event
    wanted = given or event.ratio or event.hand_counts or event.head_counts
    return find_places(survey) if wanted and has_gates(survey) else []


def find_people(
    survey: Survey, places: list[Place], size: Estimate, devices: AllDevices, given: Ratio | None
) -> People:
    """A `given` ratio comes before counts made by hand, and those before the event's own ratio."""
    source = PeopleSurvey(survey, places, devices.present)
    event, rng = survey.event, np.random.default_rng(0)
    warnings: list[str] = []
    counted, problem = PeopleCount(), None
    if given is None and event.hand_counts:
        try:
            counted = _at_gates(source, None)
        except NoAnswerError as error:
            problem = f"The hand counts give no people: {error}"
    if given is None and event.head_counts:
        counted = _with_heads(source, devices, counted, warnings)

    by_lasting, ratio = None, given or event.ratio
    of_all = ratio is not None and _is_of_all(ratio, size)
    if size.estimate and not counted.lines and not (given and of_all):
        # Counts that the rotating addresses showed to be wrong are left out here too.
        own = replace(event, hand_counts=counted.used or event.hand_counts)
        own = replace(own, ratio=None) if counted.present or counted.arrivals else own
        by_lasting, notes = count_people(replace(survey, event=own), size, given, counted.breaks)
        if not counted.used:
            warnings += [note for note in notes if note != NO_PEOPLE]
            problem = None
    if ratio and of_all and not (by_lasting or counted.present or counted.arrivals):
        counted = _by_ratio(source, ratio, warnings, rng)
    if ratio and any(
        x and x.method == GIVEN for x in (by_lasting, counted.present, counted.arrivals)
    ):
        warnings.append(_DRIFTS)
    if not (by_lasting or counted.present or counted.arrivals):
        warnings += [problem] if problem else []
        if ratio and not of_all and not size.estimate:
            warnings.append(
                "The ratio is of lasting addresses, and there is no size to divide by it. If it is "
                "of all devices, say so with --ratio-of devices."
            )
        in_zones = any(count.zone for count in event.head_counts)
        warnings += [NO_PEOPLE] if (size.estimate or devices.present) and not in_zones else []
    elif problem:
        warnings.append(problem)
    counted = replace(counted, warnings=(*counted.warnings, *warnings))
    return People(source, devices, counted, by_lasting)


def _is_of_all(ratio: Ratio, size: Estimate) -> bool:
    if ratio.of:
        return ratio.of == "devices"
    return not size.estimate and ratio.value >= _FEWEST_CARRIED


def _at_gates(source: PeopleSurvey, ratio: Floats | None) -> PeopleCount:
    if not (places := source.places):
        raise NoAnswerError(NO_GATE)
    if lines := [place for place in places if place.direction is Direction.ONCE]:
        return count_past_lines(source, lines, ratio)
    return count_through_gates(source, places, ratio)


def _with_heads(
    source: PeopleSurvey, devices: AllDevices, counted: PeopleCount, warnings: list[str]
) -> PeopleCount:
    """Head counts of the whole site give the people present, unless the gates do it better."""
    counts, steps = rooms.site_counts(source.survey, warnings), source.steps
    if not counts:
        return counted
    everywhere = devices.present or devices.lasting
    try:
        if counted.present:
            curve = by_heads.by_level(source, counted.present.at(steps.time_s)[0], counts, warnings)
        elif everywhere and rooms.agents_walk(source.survey):
            curve = by_heads.by_level(source, everywhere.at(steps.time_s)[0], counts, warnings)
        else:
            curve = by_heads.by_probes(
                source.survey, rooms.listeners(source.survey), counts, warnings
            )
    except NoAnswerError as error:
        warnings.append(f"The head counts give no people: {error}")
        return counted
    if counted.present:
        return _better(counted, curve, warnings)
    if counted.arrivals or not (devices.present and rooms.agents_walk(source.survey)):
        return replace(counted, present=curve)
    heard = devices.present.at(curve.time_s)[0].sum()
    counted = PeopleCount(per_person=heard / np.maximum(curve.draws.sum(axis=1), 1))
    if source.places:
        try:
            counted = _named(_at_gates(source, counted.per_person), by_heads.METHOD)
        except NoAnswerError as error:
            warnings.append(f"The gates give no entries: {error}")
    return replace(counted, present=curve)


def _better(counted: PeopleCount, by_counts: Curve, warnings: list[str]) -> PeopleCount:
    assert counted.present
    gates, heads = (np.log(c.draws.sum(axis=1) + 1) for c in (counted.present, by_counts))
    if abs(gates.mean() - heads.mean()) > Z * math.hypot(gates.std(), heads.std()):
        warnings.append(
            f"The head counts find {math.exp(heads.mean() - gates.mean()):.0%} as many people "
            "present as the gates and hand counts do, and the people over time follow the head "
            "counts. Check both kinds of count, and look for an entrance without a probe."
        )
    elif gates.std() < heads.std():
        return counted
    return replace(counted, present=by_counts)


def _by_ratio(
    source: PeopleSurvey, ratio: Ratio, warnings: list[str], rng: np.random.Generator
) -> PeopleCount:
    warnings += without_interval(ratio)
    if not _FEWEST_CARRIED <= ratio.value <= _MOST_CARRIED:
        warnings.append(
            f"A ratio of {ratio.value:.3g} devices a person is hard to believe of all devices. "
            "Check that it is not one of lasting addresses, or of people per device."
        )
    error = math.log((ratio.high or ratio.value) / (ratio.low or ratio.value)) / (2 * Z)
    chance = rng.standard_normal(DRAWS // 2)
    draws = ratio.value * np.exp(math.hypot(error, _DRIFT) * np.r_[chance, -chance])
    counted, steps = PeopleCount(per_person=draws), source.steps
    if source.places:
        try:
            counted = _named(_at_gates(source, draws), GIVEN)
        except NoAnswerError as error:
            warnings.append(f"The gates give no entries: {error}")
    if devices := source.devices():
        present = Curve.known(GIVEN, steps.time_s, steps.step_s, by_agents(devices, draws, rng))
        return replace(counted, present=present)
    if not counted.arrivals:
        warnings.append("The ratio gives no people, because there is no count of all devices.")
    return counted


def _named(counted: PeopleCount, method: str) -> PeopleCount:
    present, arrivals = (
        c and replace(c, method=method) for c in (counted.present, counted.arrivals)
    )
    return replace(counted, present=present, arrivals=arrivals)
