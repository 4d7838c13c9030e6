"""How many came: devices with a lasting address, all devices, and people."""

import math
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from passerby.answers.density.windows import When, chosen_window
from passerby.answers.devices.count import AllDevices, counting_devices
from passerby.answers.devices.rotating import RotatingAddresses
from passerby.answers.people.attendance import Attendance
from passerby.answers.people.gates import Gates, compare_in_window, compare_with_gates
from passerby.answers.people.summary import WHOLE, PeopleFields, Sizes, summarise_people
from passerby.answers.size.grades import graded
from passerby.answers.size.methods import (
    DEFAULT,
    PAPERS,
    ModelOptions,
    Sized,
    check_method,
    size_by,
)
from passerby.crowd.evidence import ratio as given_ratio
from passerby.crowd.fit import fit_crowd
from passerby.crowd.present import Present
from passerby.crowd.source import CrowdSource
from passerby.errors import InputError, NoAnswerError, UsageError
from passerby.event import Ratio
from passerby.grading.grade import Graded
from passerby.inputs.contents.tallies import Tally
from passerby.models.people.scaling import scale, with_guess
from passerby.results import NOT_IN_JSON, Estimate, Z, utc
from passerby.survey.coverage.days import Span
from passerby.survey.load import Inputs, loaded
from passerby.survey.summaries.gate_groups import Place, find_places
from passerby.survey.summaries.gate_visits import has_gates
from passerby.survey.survey import Survey
from passerby.threads import beside
from passerby.views.answers import CrowdView
from passerby_agent.privacy.addresses import Radio
from passerby_agent.store.records import Role

if TYPE_CHECKING:
    from passerby.answers.size.checks import Checks

GivenRatio = float | tuple[float, float, float] | Ratio
_NONE_LASTS = "No address was seen to last, which is usual today, so there is no size."


@dataclass(frozen=True)
class RadioSize:
    radio: Radio
    seen: int
    size: Estimate


@dataclass(frozen=True)
class Crowd(CrowdView, Graded, PeopleFields):
    seen: int  # Lasting addresses that agents heard.
    size: Estimate  # Devices with a lasting address. Its numbers are None where there is no answer.
    devices: Estimate | None
    attendance: Attendance | None
    warnings: tuple[str, ...]
    how: str
    radio: Radio | None = None
    other_radios: tuple[RadioSize, ...] = ()  # Largely the same people: never to be added.
    gates: Gates | None = None
    checks: "Checks | None" = None
    device_hours: Estimate | None = None  # Devices present, summed over time.
    peak_devices: Estimate | None = None
    peak_time: datetime | None = None  # Of `peak_devices`.
    rotating: RotatingAddresses | None = None
    present: Present | None = field(default=None, compare=False, metadata=NOT_IN_JSON)
    # The size without the guess at those who came outside the agents' time, for the timeline.
    watched_size: Estimate | None = field(default=None, repr=False, metadata=NOT_IN_JSON)


def estimate(
    data: Inputs,
    *,
    method: str | None = None,
    radio: str | None = None,
    ratio: GivenRatio | None = None,
    stays: str | None = None,
    gap_s: float | None = None,
    moments_min: tuple[float, float, float, float] | None = None,
    checks: bool = False,
    start: When | None = None,
    end: When | None = None,
) -> Crowd:
    """Estimate how many came, including those whom no agent met.

    `ratio` is devices per person, alone or as (value, low, high) with its 95% interval, or else
    the `ratio` of an earlier result. Under 0.3, it is of those with a lasting address.
    `stays` and `moments_min` are for the
    papers' models. `start` and `end` keep to those who were there in that time. Where the data
    cannot support a size, its numbers are None and a warning says what would help.
    """
    method, options, given = (
        method or DEFAULT,
        ModelOptions(stays, gap_s, moments_min),
        as_ratio(ratio),
    )
    check_method(method, options)
    content = loaded(data)
    if isinstance(content, Tally):
        if radio or checks or start is not None or end is not None:
            raise UsageError("A radio, a start, an end and the checks apply to probe data only.")
        return _from_tally(content, method, options, given)

    chosen = content.choose_radio(radio)
    whole, window = content.on(chosen), chosen_window(content, start, end)
    survey = _within(whole, window)
    with (
        beside(_places_to_count, whole, given) as places,
        counting_devices(survey) as count_devices,
    ):
        agents = survey.by(Role.AGENT)
        sized = _size_or_reason(method, survey, options)
        if survey is whole:
            gates, about_gates = compare_with_gates(survey, sized.whole)
        else:
            gates, about_gates = compare_in_window(whole, survey, window, sized.whole)
        basis = gates.count if gates and not len(agents.scans) else sized.size
        sizes = _for_all_hours(sized, basis, count_devices(basis))
    counted = sizes.devices
    if counted.present and not agents.devices.lasting.any():
        sized = Sized(sized.size, _NONE_LASTS, ())

    @cache
    def sizes_in(span: Span) -> Sizes:
        return _sizes(_within(whole, span), method, options)

    # Counts made outside the window still say how many people a device stands for.
    overall = sizes if survey is whole else sizes_in(WHOLE)
    source = CrowdSource(
        whole, places.result(), overall.basis, *_over_time(overall), None if radio else content
    )
    people = fit_crowd(source, given or whole.event.ratio)
    summary = summarise_people(source, people, window, sizes, sizes_in)
    others = tuple(
        _other_radio(content.between(*window), other) for other in content.radios if other != chosen
    )
    about_devices = *sized.warnings, *about_gates, *counted.warnings
    if (people.present or people.arrivals) and not sized.size.estimate:
        about_devices = tuple(w for w in about_devices if not w.startswith("There is no "))
    warnings = (*content.warnings, *about_devices, *summary.warnings)
    if others and radio is None:
        warnings += (
            f"These counts are of the {chosen} radio, which says most about the crowd. The same "
            "people carry devices on the other radios, so those are not added.",
        )
    seen = int(agents.devices.lasting.sum())
    peak_s, peak = counted.present.peak() if counted.present else (None, None)
    crowd = Crowd(
        seen=seen,
        size=sizes.size,
        devices=summary.devices,
        attendance=summary.attendance,
        warnings=warnings,
        how=sized.how,
        radio=chosen,
        other_radios=others,
        gates=gates,
        device_hours=counted.device_hours,
        peak_devices=peak,
        peak_time=None if peak_s is None else utc(peak_s),
        rotating=counted.rotating,
        present=counted.present,
        watched_size=sized.size,
        **vars(summary.fields),
    )
    crowd = graded(crowd, sized, survey, counted.watched_hours)
    return _checked(crowd, survey, options) if checks else crowd


def as_ratio(given: GivenRatio | None) -> Ratio | None:
    if given is None:
        return None
    ratio = given if isinstance(given, Ratio) else Ratio(*np.atleast_1d(given).tolist())
    low, high = (ratio.value if end is None else end for end in (ratio.low, ratio.high))
    if not 0 < low <= ratio.value <= high < math.inf:
        raise UsageError("A ratio must be above 0 and lie within its interval.")
    return ratio


def _places_to_count(survey: Survey, given: Ratio | None) -> list[Place]:
    """The gates and lines, if anything can turn what they heard into people."""
    event = survey.event
    wanted = given or event.ratio or event.hand_counts or event.head_counts
    return find_places(survey) if wanted and has_gates(survey) else []


def _over_time(sizes: Sizes) -> tuple[Present | None, Present | None]:
    """All devices present, and the lasting ones, whose course all of them show far better."""
    every, came, size = sizes.devices.present, sizes.devices.devices, sizes.basis
    if every and came and came.estimate and size.estimate:
        return every, every.times(size.estimate / came.estimate)
    return every, sizes.devices.lasting


def _within(survey: Survey, window: Span) -> Survey:
    part = survey.between(*window)
    if not len(part.scans):
        first, last = (f"{utc(at):%Y-%m-%d %H:%M}" for at in survey.scans.time_s[[0, -1]])
        raise InputError(f"No scan falls in that time. The scans run from {first} to {last} UTC.")
    if part is survey:
        return survey
    hours = tuple((max(a, window[0]), min(b, window[1])) for a, b in survey.event.hours)
    return replace(part, event=replace(part.event, hours=tuple((a, b) for a, b in hours if a < b)))


def _sizes(survey: Survey, method: str, options: ModelOptions) -> Sizes:
    sized = _size_or_reason(method, survey, options)
    basis = sized.size
    if not survey.scans_by(Role.AGENT).any() and (gates := compare_with_gates(survey, None)[0]):
        basis = gates.count
    with counting_devices(survey) as count_devices:
        return _for_all_hours(sized, basis, count_devices(basis))


def _for_all_hours(sized: Sized, basis: Estimate, counted: AllDevices) -> Sizes:
    """The count of all devices grows with the size. Those present at a moment do not."""
    devices = counted.devices and with_guess(counted.devices, sized.unwatched)
    return Sizes(sized.whole, with_guess(basis, sized.unwatched), replace(counted, devices=devices))


def _size_or_reason(method: str, data: Survey | Tally, options: ModelOptions) -> Sized:
    try:
        return size_by(method, data, options)
    except NoAnswerError as error:
        nothing = Estimate(method, None, None, None)
        return Sized(nothing, str(error), (f"There is no size. {error}",))


def _other_radio(survey: Survey, radio: Radio) -> RadioSize:
    agents = survey.on(radio).by(Role.AGENT)
    size = _size_or_reason(DEFAULT, agents, ModelOptions()).whole
    return RadioSize(radio, int(agents.devices.lasting.sum()), size)


def _from_tally(tally: Tally, method: str, options: ModelOptions, ratio: Ratio | None) -> Crowd:
    from passerby.classical.study import study_of

    sized, attendance = _size_or_reason(method, tally, options), None
    if ratio and ratio.of == "devices":
        raise UsageError("A table of counts needs a ratio of its own individuals, not of devices.")
    if ratio and sized.size.estimate:
        reach = Z * given_ratio.stated_error(ratio)
        down = math.log(ratio.high / ratio.value) if ratio.high else reach
        up = math.log(ratio.value / ratio.low) if ratio.low else reach
        people = scale(sized.size, 1 / ratio.value, down, up, given_ratio.METHOD)
        attendance = Attendance(**vars(people), ratio=ratio)
    warnings = (*tally.warnings, *sized.warnings)
    crowd = Crowd(study_of(tally).seen, sized.size, None, attendance, warnings, sized.how)
    return graded(crowd, sized, tally)


def _checked(crowd: Crowd, survey: Survey, options: ModelOptions) -> Crowd:
    from passerby.answers.size.checks import check_fit

    method = crowd.size.method
    if method in PAPERS:
        checks = check_fit(survey, method=method, **vars(options))
    else:
        checks = check_fit(survey, lambda part: size_by(method, part, options).size.estimate or 0)
    return replace(crowd, checks=checks, warnings=(*crowd.warnings, *checks.warnings))
