"""A survey as a capture-recapture study, with agents or time slots as the occasions."""

from dataclasses import dataclass
from datetime import datetime
from typing import Self

import numpy as np

from passerby.arrays import Bools, Floats, Ints, run_starts
from passerby.errors import UsageError
from passerby.results import utc
from passerby.survey.survey import Survey

_USUAL_SLOT_S = 1800.0
_FEWEST_USUAL_SLOTS, _MOST_USUAL_SLOTS = 8, 100
MOST_SLOTS = 2_000


@dataclass(frozen=True, eq=False)
class Captures:
    """Who was caught on which occasion: a row a capture, in order of individual and occasion."""

    individual: Ints  # Numbered from 0, with none left out.
    occasion: Ints
    labels: tuple[str | datetime, ...]  # Each occasion's name, or its middle if it is a time slot.
    time_s: Floats | None = None  # When each capture was made, where that is known.

    @classmethod
    def of_histories(cls, caught: Bools, labels: tuple[str, ...] = ()) -> Self:
        """From individuals x occasions. The rows are sorted, so that their order cannot matter."""
        caught = caught[caught.any(axis=1)]
        individual, occasion = np.nonzero(caught[np.lexsort(np.packbits(caught, axis=1).T)])
        return cls(individual, occasion, labels or tuple(map(str, range(1, caught.shape[1] + 1))))

    @property
    def is_first(self) -> Bools:
        return run_starts(self.individual)

    @property
    def is_last(self) -> Bools:
        return np.roll(self.is_first, -1)

    def times_seen(self) -> Ints:
        return np.bincount(self.individual)

    def per_occasion(self, rows: Bools | slice = slice(None)) -> Floats:
        return np.bincount(self.occasion[rows], minlength=len(self.labels)).astype(float)


def by_agent(survey: Survey) -> Captures:
    """Each agent is an occasion, and catches a device when it first hears it.

    The survey should hold one radio, and only the probes and devices that count.
    """
    probes, agent_of_scan = np.unique(survey.scans.probe, return_inverse=True)
    return _captures(survey, agent_of_scan, tuple(survey.probes[p].name for p in probes))


def by_slot(survey: Survey, slot_s: float) -> Captures:
    """Each time slot from the first scan on is an occasion, unless nobody scanned in it."""
    slots, slot_of_scan = np.unique(_slot_of_scan(survey, slot_s), return_inverse=True)
    if len(slots) > MOST_SLOTS:
        raise UsageError(
            f"Slots of {slot_s:g} s make {len(slots):,} occasions, more than the limit of "
            f"{MOST_SLOTS:,}. Choose longer slots."
        )
    middles_s = survey.scans.time_s[:1] + (slots + 0.5) * slot_s
    return _captures(survey, slot_of_scan, tuple(map(utc, middles_s.tolist())))


def usual_slot_s(survey: Survey) -> float:
    """Half an hour, doubled or halved until there are 8 to 100 slots, if the scans allow it."""
    shortest_s = float(survey.scans.duty_s.max(initial=1.0))

    def slots(slot_s: float) -> int:
        return int(run_starts(_slot_of_scan(survey, slot_s)).sum())

    slot_s = _USUAL_SLOT_S
    while slots(slot_s) > _MOST_USUAL_SLOTS:
        slot_s *= 2
    while slots(slot_s) < _FEWEST_USUAL_SLOTS and slot_s / 2 >= shortest_s:
        slot_s /= 2
    return slot_s


def _slot_of_scan(survey: Survey, slot_s: float) -> Floats:
    time_s = survey.scans.time_s
    return np.floor((time_s - time_s[:1]) / slot_s)


def _captures(
    survey: Survey, occasion_of_scan: Ints, labels: tuple[str | datetime, ...]
) -> Captures:
    # Sorting one packed integer is several times faster than sorting by three keys.
    by_occasion = np.argsort(occasion_of_scan, kind="stable")
    rank = np.empty(len(by_occasion), np.int64)
    rank[by_occasion] = np.arange(len(rank))
    packed = survey.sightings.device.astype(np.int64) << 32 | rank[survey.sightings.scan]
    packed.sort()
    device, ranks = (packed >> 32).astype(np.int32), packed.astype(np.uint32)
    del packed
    occasion = occasion_of_scan[by_occasion].astype(np.int32)[ranks]
    first = run_starts(device, occasion)
    time_s = survey.scans.time_s[by_occasion[ranks[first]]]
    return Captures(device[first], occasion[first], labels, time_s)
