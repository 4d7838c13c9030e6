"""The devices that were present, as draws: the lasting ones, and the rotating ones beside them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from passerby.arrays import Floats
from passerby.crowd.curve import Curve, centred, divided, draws_of, normal_draws
from passerby.crowd.evidence import address_lives, lasting_contacts, sighting_ratio
from passerby.crowd.evidence.address_lives import Followed
from passerby.crowd.evidence.fixed_sensors import devices_counted
from passerby.crowd.source import CrowdSource
from passerby.results import LEVEL, Detail, Estimate
from passerby.survey.coverage.days import WHOLE, Span
from passerby_agent.store.records import Role

_FEWEST_LASTING = 30  # To stand for the stays of all.
_STAY_SPREAD = 0.6  # A usual coefficient of variation of the visits' length.
STAY_ERROR = 0.06  # Those whose stays are measured may not stay as the others do.
_NONE_ROTATES = Detail(
    "There is no count of all devices, because no rotating address was heard on this radio. The "
    "size leaves out any phones that rotate theirs."
)
_SENSED = (
    "The sensors' counts are of devices, and those are not people: a person may show as several "
    "or as none, and two sensors may count the same one. Only head counts turn them into people."
)
_A_BOUND = (
    "Rotating addresses seldom last from one scan to the next, so one phone may use several in a "
    "scan, as on Wi-Fi. Take the count of all devices as an upper bound."
)


@dataclass(frozen=True, eq=False)
class DeviceDraws:
    """What is unknown is None."""

    lasting: Curve | None = None
    by_gates: tuple[Span, ...] = ()  # The days on which gates counted those, and not agents.
    about_lasting: tuple[str, ...] = ()
    every: Curve | None = None  # On the site.
    heard: Curve | None = None  # The same with the neighbours', and without those asleep.
    like_lasting: Curve | None = None  # The lasting ones, with the course that all of them show.
    rotating: Curve | None = None  # Awake on the site, where the lasting ones can show their stay.
    by_sightings: Floats | None = None  # Rotating ones for each lasting one, where that is surer.
    warnings: tuple[str, ...] = ()
    why_none: tuple[str, ...] = ()
    by_sensors: bool = False  # `every` is what sensors that only count reported.
    all_last: bool = False  # Of those that agents heard.
    # The factor by which more would have come, if the lasting ones in doubt are all equipment.
    equipment: float = 1.0

    @property
    def over_time(self) -> Curve | None:
        return self.lasting if self.all_last else self.every

    def present(self, of: str) -> Curve | None:
        """The devices that a ratio of this kind turns into the people present."""
        return self.heard if of == "devices" else self.like_lasting

    def show_the_stay(self, size: Estimate) -> bool:
        """Whether the lasting devices can stand for the people, with no count to check them."""
        return (size.estimate or 0) >= _FEWEST_LASTING and self.equipment < 1 + 2 * STAY_ERROR

    def came(self, span: Span, size: Estimate) -> Floats | None:
        """All devices in a period: its size, and the rotating hours over the lasting ones' stay."""
        if not size.estimate:
            return None
        lasting = draws_of(size, "size")
        if self.by_sightings is not None:
            best = size.estimate * (1 + np.median(self.by_sightings))
            return centred(lasting * (1 + self.by_sightings), best)
        if not (self.lasting and self.rotating):
            return None
        rotating = self.rotating.between(*span)  # Lasting devices sleep too, so that cancels.
        if not (own := np.nansum(self.lasting.at(rotating.time_s)[0])):
            return None
        each = rotating.draws.sum(axis=1) / own
        error = math.hypot(_STAY_SPREAD / math.sqrt(size.estimate), STAY_ERROR)
        # More unseen devices would mean more hours as well, so half of the size's error cancels.
        more = np.sqrt(lasting * size.estimate) * each * np.exp(error * normal_draws("stays"))
        return centred(lasting + more, size.estimate * (1 + np.median(each)))


def fit_devices(source: CrowdSource, followed: Followed) -> DeviceDraws:
    if not source.survey.scans_by(Role.AGENT).any() and (sensed := devices_counted(source)):
        about = Detail(_SENSED) if source.survey.event.head_counts else _SENSED
        return DeviceDraws(every=sensed, heard=sensed, by_sensors=True, warnings=(about,))
    found = _with_rotating(source, DeviceDraws(*lasting_contacts.present(source)), followed)
    curve, came = found.lasting, found.came(WHOLE, source.size)
    if found.rotating and found.heard and came is not None:
        each = came / draws_of(source.size, "size")
        curve = replace(found.heard, draws=divided(found.heard.draws, each))
    return replace(found, like_lasting=curve, equipment=_without_equipment(source, found.lasting))


def _without_equipment(source: CrowdSource, lasting: Curve | None) -> float:
    """A till is there all day, so a few among short visits make the mean stay far too long."""
    doubted, size = source.survey.doubted(), source.size.estimate
    if not (doubted and lasting and size):
        return 1.0
    present = float(np.median(lasting.draws, axis=0).mean())
    return 1 + doubted * max(1 / present - 1 / size, 0) if present else 1.0


def _with_rotating(source: CrowdSource, found: DeviceDraws, followed: Followed) -> DeviceDraws:
    agents, size = source.survey.by(Role.AGENT), source.size
    if not followed.rotating.any():
        all_last = bool(size.estimate and len(agents.devices))
        return replace(found, all_last=all_last, why_none=(_NONE_ROTATES,) * all_last)
    found = _with_lives(source, found, followed)
    if not size.estimate:
        return found
    ratio, is_bound = sighting_ratio.for_each_lasting(agents, followed.rotating)
    if ratio is None or not _leaves_room(found, size, ratio):
        return found
    if is_bound or not found.lasting:
        warnings = found.warnings + (_A_BOUND,) * is_bound
        return replace(found, by_sightings=ratio, warnings=warnings, why_none=())
    every = replace(found.lasting.times(1 + ratio), method=sighting_ratio.METHOD)
    return replace(found, every=every, heard=every, by_sightings=ratio, why_none=())


def _with_lives(source: CrowdSource, found: DeviceDraws, followed: Followed) -> DeviceDraws:
    warnings, agents = list(followed.warnings), source.survey.by(Role.AGENT)
    if not followed.fit:
        why = f"There is no count of the devices present. {warnings.pop()}"
        return replace(found, warnings=tuple(warnings), why_none=(why,))
    heard, lasts = address_lives.heard(source, followed.fit, warnings), agents.devices.lasting
    outside, awake = address_lives.on_site(heard)
    best, inside = np.median(heard.draws, axis=0), np.maximum(heard.draws - outside[:, None], 0)
    if found.lasting and source.size.estimate and lasts.sum() >= _FEWEST_LASTING:
        lasting = np.nan_to_num(found.lasting.draws_at(heard.time_s))
        found = replace(found, rotating=replace(heard, draws=centred(inside, best)))
    else:  # They are added by their share of the sightings.
        share = np.mean(lasts[agents.sightings.device])
        lasting = best * share / (1 - share) * np.exp(normal_draws("sightings") / 4)[:, None]
    best = best + np.median(lasting, axis=0)
    every, heard = (
        replace(heard, draws=centred(rotating + lasting, best))
        for rotating in (inside / awake[:, None], heard.draws)
    )
    return replace(found, every=every, heard=heard, warnings=tuple(warnings))


def _leaves_room(found: DeviceDraws, size: Estimate, ratio: Floats) -> bool:
    """Whether the lives, which assume less but are vaguer, allow for the sightings' ratio."""
    if (came := found.came(WHOLE, size)) is None:
        return found.every is None
    below = np.mean(came < (size.estimate or 0) * (1 + np.median(ratio)))
    return bool(abs(below - 0.5) <= LEVEL / 2)
