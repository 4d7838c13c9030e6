"""Counts all devices in the way that the survey supports best.

Where rotating addresses can be followed through their lives, they give device-hours, and the
lasting devices' mean stay turns those into devices. Where agents overlap too seldom for that, the
share of sightings serves, but only if both kinds of address are heard equally well.
"""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

import numpy as np

from passerby.answers.devices.rotating import RotatingAddresses, by_area, fit_rotating
from passerby.answers.devices.sighting_ratio import by_sighting_ratio
from passerby.answers.devices.unwatched import for_all_hours
from passerby.answers.timeline.days import count_present
from passerby.arrays import Bools, Floats
from passerby.crowd.present import Present
from passerby.errors import NoAnswerError
from passerby.grading.crowd import rotating_reached
from passerby.grading.evidence import evidence_of
from passerby.models.people.scaling import scale
from passerby.models.rotating.present import METHOD, Rotating
from passerby.results import Estimate, Z
from passerby.survey.coverage.days import event_span
from passerby.survey.survey import Survey
from passerby.threads import beside
from passerby_agent.store.records import Role

_STEPS, _SHORTEST_STEP_S, _LONGEST_STEP_S = 100, 10.0, 600.0
_FEWEST_LASTING = 30  # To stand for the stays of all.
_STAY_SPREAD = 0.6  # A usual coefficient of variation of the visits' length.
_STAY_ERROR = 0.06  # Those who carry a lasting address may not stay as the others do.


@dataclass(frozen=True)
class AllDevices:
    """What is unknown is None."""

    devices: Estimate | None = None
    device_hours: Estimate | None = None
    present: Present | None = None
    rotating: RotatingAddresses | None = None
    warnings: tuple[str, ...] = ()
    lasting: Present | None = None  # Those with a lasting address alone.
    size: Estimate | None = None  # That `lasting` was fitted with.
    watched_hours: Estimate | None = None  # The device-hours, with no guess at any gap.

    @property
    def unwatched(self) -> float:
        """The guess at all the device-hours, over those that agents watched."""
        whole, watched = (x and x.estimate for x in (self.device_hours, self.watched_hours))
        return whole / watched if whole and watched else 1.0


@contextmanager
def counting_devices(survey: Survey) -> Iterator[Callable[[Estimate], AllDevices]]:
    """Gives a function from the size of a survey on one radio to all of its devices.

    The rotating addresses need no size, so they are fitted while the caller finds it.
    """
    warnings: list[str] = []
    with beside(fit_rotating, survey.by(Role.AGENT), warnings) as fitted:

        def count(size: Estimate) -> AllDevices:
            lasting = _lasting_present(survey, size)
            devices = _all_devices(survey, size, lasting, fitted, warnings)
            watched = devices.device_hours
            if watched and (present := devices.present or lasting):
                hours, notes = for_all_hours(watched, present, survey)
                devices = replace(devices, device_hours=hours, warnings=devices.warnings + notes)
            return replace(devices, lasting=lasting, size=size, watched_hours=watched)

        yield count


def _all_devices(
    survey: Survey,
    size: Estimate,
    lasting: Present | None,
    fitted: Future[tuple[Rotating, RotatingAddresses]],
    warnings: list[str],
) -> AllDevices:
    agents = survey.by(Role.AGENT)
    if not len(agents.devices):
        return AllDevices()
    if agents.devices.lasting.all():
        warning = (
            "There is no count of all devices, because no rotating address was heard on this "
            "radio. The size leaves out any phones that rotate theirs."
        )
        hours = lasting.hours() if lasting else None
        return AllDevices(device_hours=hours, warnings=(warning,) if size.estimate else ())

    scaled = None
    if size.estimate:
        with suppress(NoAnswerError):
            scaled = _by_sightings(agents, size, lasting)
    reached = rotating_reached(evidence_of(survey, survey.choose_radio()))
    try:
        fit, addresses = by_area(*fitted.result(), reached, warnings)
        followed = _by_lives(survey, agents, size, lasting, fit, addresses)
        followed = replace(followed, warnings=tuple(warnings))
    except NoAnswerError as error:
        followed = AllDevices(warnings=(f"There is no count of the devices present. {error}",))
    if scaled and _agrees(scaled.devices, followed):
        return replace(scaled, rotating=followed.rotating)
    return followed


def _agrees(devices: Estimate | None, followed: AllDevices) -> bool:
    """Whether the lives leave room for this count, and are too vague to be preferred."""
    other = followed.devices
    if not (devices and devices.estimate and other and other.low and other.high):
        return followed.present is None
    return other.low <= devices.estimate <= other.high


def _by_sightings(agents: Survey, size: Estimate, lasting: Present | None) -> AllDevices:
    devices, warnings = by_sighting_ratio(agents, size)
    only_a_bound = devices.low == size.low
    if only_a_bound or not (lasting and devices.estimate and size.estimate):
        return AllDevices(devices, warnings=tuple(warnings))
    present = lasting.times(devices.estimate / size.estimate, *_beyond(devices, size))
    present = replace(present, method=devices.method)
    return AllDevices(devices, present.hours(), present, warnings=tuple(warnings))


def _by_lives(
    survey: Survey,
    agents: Survey,
    size: Estimate,
    lasting: Present | None,
    fit: Rotating,
    addresses: RotatingAddresses,
) -> AllDevices:
    times_s, step_s = _steps(survey)
    rotating = Present(METHOD, times_s, step_s, fit.present(times_s))
    hours, watched = fit.device_hours(), np.isfinite(rotating.band[0])
    if not (lasting and size.estimate and agents.devices.lasting.sum() >= _FEWEST_LASTING):
        factor = 1 / float(np.mean(~agents.devices.lasting[agents.sightings.device]))
        reach = math.log(factor) / 2
        present, hours = (
            rotating.times(factor, reach, reach),
            scale(hours, factor, reach, reach, METHOD),
        )
        return AllDevices(None, hours, present, addresses)

    own = replace(lasting, band=np.where(watched, np.nan_to_num(lasting.band), np.nan))
    awake = replace(fit, asleep=0).device_hours()  # Lasting devices sleep too, so that cancels.
    assert hours.estimate and awake.high
    factor = 1 + hours.estimate / max(own.hours().estimate or 0, 1e-9)
    share = 1 - 1 / factor  # Of the devices, those that rotate.
    stays = Z * math.hypot(_STAY_SPREAD / math.sqrt(size.estimate), _STAY_ERROR)
    reach = share * math.hypot(math.log(awake.high / hours.estimate), stays)
    devices = scale(_stay_error(size, share), factor, reach, reach, METHOD)
    present = rotating.plus(own)
    return AllDevices(devices, scale(hours, 1 / share, 0, 0, METHOD), present, addresses)


def _stay_error(size: Estimate, share: float) -> Estimate:
    """The size, with only the part of its error that reaches the count of all devices.

    More unseen devices would mean more hours as well, so about half of the error cancels.
    """
    best, power = size.estimate or 1, 1 - share / 2
    low, high = (end and best * (end / best) ** power for end in (size.low, size.high))
    return replace(size, low=low, high=high)


def _beyond(total: Estimate, size: Estimate) -> tuple[float, float]:
    """How far the total's interval reaches down and up on the log scale, apart from the size's."""
    down, up = (
        math.sqrt(max(math.log(both / best) ** 2 - math.log(own / size.estimate) ** 2, 0))
        if both and own and (best := total.estimate) and size.estimate
        else 0.0
        for both, own in ((total.low, size.low), (total.high, size.high))
    )
    return down, up


def _lasting_present(survey: Survey, size: Estimate) -> Present | None:
    if not size.estimate:
        return None
    times_s, step_s = _steps(survey)
    by_agents, by_gates = (
        _on_duty(survey, role, times_s, step_s) for role in (Role.AGENT, Role.GATE)
    )
    found = count_present(survey, size, times_s, by_agents, by_gates).presence
    band = np.array([found.estimate, found.low, found.high])
    return Present("arrivals-and-departures", times_s, step_s, band) if np.nansum(band[0]) else None


def _steps(survey: Survey) -> tuple[Floats, float]:
    start_s, end_s = event_span(survey)
    wanted_s = np.clip((end_s - start_s) / _STEPS, _SHORTEST_STEP_S, _LONGEST_STEP_S)
    edges_s = np.linspace(start_s, end_s, math.ceil((end_s - start_s) / wanted_s) + 1)
    return (edges_s[1:] + edges_s[:-1]) / 2, float(edges_s[1] - edges_s[0])


def _on_duty(survey: Survey, role: Role, times_s: Floats, step_s: float) -> Bools:
    scans = survey.scans.take(survey.scans_by(role))
    until_s = np.r_[-np.inf, np.maximum.accumulate(scans.time_s + scans.duty_s)]
    covered: Bools = (
        until_s[np.searchsorted(scans.time_s, times_s + step_s / 2)] > times_s - step_s / 2
    )
    return covered
