"""How many came: devices with a lasting address, all devices, and people."""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from passerby.answers.attendance import Attendance
from passerby.answers.capacity import CapacityFigures, no_share, share_used
from passerby.answers.gates import Gates
from passerby.answers.grades import graded
from passerby.answers.rotating import RotatingAddresses, rotating_addresses
from passerby.answers.sizes import PeriodSizes
from passerby.answers.summary import CrowdFigures, summarise_crowd
from passerby.crowd.evidence import ratio as given_ratio
from passerby.crowd.evidence.address_lives import follow
from passerby.crowd.fit import fit_crowd
from passerby.crowd.source import CrowdSource
from passerby.errors import UsageError
from passerby.event import Ratio
from passerby.grading.grade import Graded
from passerby.inputs.contents.tallies import Tally
from passerby.map.windows import When, chosen_window
from passerby.results import NOT_IN_JSON, Detail, Estimate, Z
from passerby.size.methods import (
    DEFAULT,
    PAPERS,
    ModelOptions,
    Sized,
    check_method,
    size_by,
    size_or_reason,
)
from passerby.size.scaling import scale
from passerby.survey.coverage.standing import all_fixed
from passerby.survey.load import Inputs, loaded
from passerby.survey.summaries.gate_groups import Place, find_places
from passerby.survey.summaries.gate_visits import has_gates
from passerby.survey.survey import Survey
from passerby.threads import beside
from passerby.views.answers import CrowdView
from passerby_agent.privacy.addresses import Radio
from passerby_agent.store.records import Role

if TYPE_CHECKING:
    from passerby.size.checks import Checks

GivenRatio = float | tuple[float, float, float] | Ratio
_NONE_LASTS = "No address was seen to last, which is usual today, so there is no size."


@dataclass(frozen=True)
class RadioSize:
    radio: Radio
    seen: int
    size: Estimate


@dataclass(frozen=True)
class Crowd(CrowdView, Graded, CapacityFigures, CrowdFigures):
    seen: int  # Lasting addresses that agents heard.
    size: Estimate  # Devices with a lasting address. Its numbers are None where there is no answer.
    warnings: tuple[str, ...]
    how: str
    radio: Radio | None = None
    other_radios: tuple[RadioSize, ...] = ()  # Largely the same people: never to be added.
    gates: Gates | None = None
    checks: "Checks | None" = None
    rotating: RotatingAddresses | None = None
    fixed_probes: bool = field(default=False, metadata=NOT_IN_JSON)  # Nobody walked with one.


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
    sizes = PeriodSizes(whole, method, options)
    survey = sizes.survey(window)
    with (
        beside(_places_to_count, whole, given) as places,
        beside(follow, whole.by(Role.AGENT)) as followed,
    ):
        sized, (gates, about_gates) = sizes.sized(window), sizes.gates(window)
        # Counts made outside the window still say how many people a device stands for.
        source = CrowdSource(whole, places.result(), sizes.best, None if radio else content)
        draws = fit_crowd(source, followed.result(), given or whole.event.ratio)
    figures, about_figures = summarise_crowd(source, draws, window, sizes)
    seen = int(survey.by(Role.AGENT).devices.lasting.sum())
    if draws.devices.by_sensors:
        sized = Sized(sized.size, "Sensors that only count cannot know a device again.", ())
    elif draws.devices.every and not seen:
        sized = Sized(sized.size, _NONE_LASTS, ())
    elif not (sized.size.estimate or draws.present or draws.arrivals):
        sized = replace(sized, warnings=(f"There is no size. {sized.how}",))
    warnings = *content.warnings, *sized.warnings, *about_gates, *about_figures
    others = tuple(
        _other_radio(content.between(*window), other)
        for other in content.radios
        if other != chosen and not draws.devices.by_sensors
    )
    if content.radios[1:] and radio is None and not (draws.by_sensors and not others):
        warnings += (
            Detail(
                f"These counts are of the {chosen} radio, which says most about the crowd. The "
                "same people carry devices on the other radios, so those are not added."
            ),
        )
    crowd = Crowd(
        seen=seen,
        size=sized.whole,
        warnings=warnings,
        how=sized.how,
        radio=chosen,
        other_radios=others,
        fixed_probes=all_fixed(whole),
        gates=gates,
        rotating=rotating_addresses(followed.result(), survey),
        **vars(figures),
    )
    crowd = _with_capacity(graded(crowd, sized, survey), survey.event.capacity)
    return _checked(crowd, survey, options) if checks else crowd


def _with_capacity(crowd: Crowd, capacity: int | None) -> Crowd:
    if not capacity:
        return crowd
    if not (peak := crowd.peak_people):
        return replace(crowd, capacity=capacity, warnings=(*crowd.warnings, no_share("the site")))
    used = share_used(peak, capacity, peak.method, peak.grade)
    return replace(crowd, capacity=capacity, capacity_used=used)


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


def _other_radio(survey: Survey, radio: Radio) -> RadioSize:
    agents = survey.on(radio).by(Role.AGENT)
    size = size_or_reason(DEFAULT, agents).whole
    return RadioSize(radio, int(agents.devices.lasting.sum()), size)


def _from_tally(tally: Tally, method: str, options: ModelOptions, ratio: Ratio | None) -> Crowd:
    from passerby.classical.study import study_of

    sized, attendance = size_or_reason(method, tally, options), None
    if ratio and ratio.of == "devices":
        raise UsageError("A table of counts needs a ratio of its own individuals, not of devices.")
    if ratio and sized.size.estimate:
        reach = Z * given_ratio.stated_error(ratio)
        down = math.log(ratio.high / ratio.value) if ratio.high else reach
        up = math.log(ratio.value / ratio.low) if ratio.low else reach
        people = scale(sized.size, 1 / ratio.value, down, up, given_ratio.METHOD)
        attendance = Attendance(**vars(people), ratio=ratio)
    warnings = sized.warnings if sized.size.estimate else (f"There is no size. {sized.how}",)
    seen, warnings = study_of(tally).seen, (*tally.warnings, *warnings)
    crowd = Crowd(seen, sized.size, warnings, sized.how, attendance=attendance)
    return graded(crowd, sized, tally)


def _checked(crowd: Crowd, survey: Survey, options: ModelOptions) -> Crowd:
    from passerby.size.checks import check_fit

    method = crowd.size.method
    if method in PAPERS:
        checks = check_fit(survey, method=method, **vars(options))
    else:
        checks = check_fit(survey, lambda part: size_by(method, part, options).size.estimate or 0)
    return replace(crowd, checks=checks, warnings=(*crowd.warnings, *checks.warnings))
