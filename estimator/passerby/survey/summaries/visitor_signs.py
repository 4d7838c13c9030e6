"""Which lasting addresses behaved, on one day, as a visitor's does or as a resident's does."""

import numpy as np

from passerby.arrays import Bools, Floats, Ints
from passerby.survey.coverage.ground import Ground
from passerby.survey.screening.never_moving import WIDEST_M, centres
from passerby.survey.summaries.gate_visits import GateVisits
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

_UNLIKELY = 0.01
_SLOT_S = 900.0  # Sightings within one are not independent.
_MOST_PASSES = 4  # In and out, twice.


def seen_to_visit(day: Survey, today: Bools, visits: GateVisits) -> Bools:
    """For each device. `day` holds only the sightings of `today`'s scans, which gave `visits`."""
    return _came_and_went(day, today) | _moved(day) | _passed_a_gate(day, visits)


def there_for_long(day: Survey, today: Bools) -> Bools:
    """For each device, whether it was heard over more than half of the day."""
    time_s = day.scans.time_s
    span_s = _extent(day.sightings.device, time_s[day.sightings.scan], len(day.devices))
    return np.asarray(span_s > np.ptp(time_s[today]) / 2)


def _came_and_went(day: Survey, today: Bools) -> Bools:
    """Heard too close together in time for a device that was there throughout.

    Of k moments drawn at random from a day, all lie within a share r of it with chance
    k r^(k-1) - (k-1) r^k.
    """
    slots = np.unique(day.scans.time_s[today] // _SLOT_S)
    slot = np.searchsorted(slots, day.scans.time_s[day.sightings.scan] // _SLOT_S)
    device, slot = np.divmod(
        np.unique(day.sightings.device * np.int64(len(slots)) + slot), len(slots)
    )
    k = np.maximum(np.bincount(device, minlength=len(day.devices)), 1)
    r = (_extent(device, slot.astype(float), len(k)) + 1) / len(slots)
    return np.asarray(k * r ** (k - 1) - (k - 1) * r**k < _UNLIKELY)


def _moved(day: Survey) -> Bools:
    points = Ground.under(day.scans.lat, day.scans.lon).points(day.scans.lat, day.scans.lon)
    rows = day.sightings.take(np.isfinite(points)[day.sightings.scan])
    spread_m = centres(rows.device, points[rows.scan], len(day.devices))[1]
    return np.asarray(np.isfinite(spread_m) & (spread_m > WIDEST_M))


def _passed_a_gate(day: Survey, visits: GateVisits) -> Bools:
    """A gate hears a device near it again and again, or now and then in a single scan."""
    rows = day.sightings.take(day.scans_by(Role.GATE)[day.sightings.scan])
    scans, stood_s = (
        np.bincount(rows.device, weights, len(day.devices))[visits.device]
        for weights in (None, day.scans.duty_s[rows.scan])
    )
    brief = (visits.passes >= 1) & (visits.passes <= _MOST_PASSES) & (stood_s < _SLOT_S)
    passed = np.zeros(len(day.devices), bool)
    passed[visits.device[brief & (scans >= 2 * visits.passes)]] = True
    return passed


def _extent(device: Ints, values: Floats, devices: int) -> Floats:
    """Each device's greatest value less its least, or 0."""
    least, most = np.full(devices, np.inf), np.full(devices, -np.inf)
    np.minimum.at(least, device, values)
    np.maximum.at(most, device, values)
    return np.asarray(np.maximum(most - least, 0))
