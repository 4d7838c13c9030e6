"""The devices that stayed far longer than the visitors did: those of staff, or a till.

Agents meet them again and again, so a few make up much of the recaptures. A model with one kind of
device would take the visitors to stay longer, and to differ more, than they do. They are nearly all
heard, so they need no model.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from passerby.arrays import Bools, Floats, Ints
from passerby.survey.coverage.days import NIGHT_S
from passerby.survey.summaries.contacts import GAP_S, Contacts

_SHORT = 1 / 6  # Of the day less its breaks, which would make long visits look short.
_FEWEST_VISITS = 20
_END = 1 / 8  # Of a span.


@dataclass(frozen=True, eq=False)
class LongStays:
    devices: Bools
    heard_s: Floats  # (First, last) x stays. A device has one for each day that it stayed long.
    silence_s: Floats  # The mean gap within each, which is also to be expected at either end.

    @classmethod
    def of(cls, contacts: Contacts) -> Self:
        """Those heard for over twice as long as a visit.

        That is the upper quartile of the spans under half a day, among devices that two agents met.
        """
        bursts, devices = contacts.bursts, np.zeros(contacts.seen, bool)
        none = cls(devices, np.empty((2, 0)), np.empty(0))
        if not len(bursts):
            return none
        times_s = np.sort(bursts.start_s)
        quiet_s = np.diff(times_s, prepend=-np.inf)
        mornings = np.flatnonzero(quiet_s > NIGHT_S)
        watched_s = np.add.reduceat(np.where(quiet_s > GAP_S, 0, quiet_s), mornings).max()
        day_s = np.max(np.maximum.reduceat(times_s, mornings) - times_s[mornings])
        day = np.searchsorted(times_s[mornings[1:]], bursts.start_s, "right")
        stay = bursts.device.astype(np.int64) * len(mornings) + day

        heard_s = _ranges(stay, bursts.start_s, bursts.end_s)
        team = contacts.team.astype(np.float64)[bursts.agent]
        span_s, shared = heard_s[1] - heard_s[0], np.less(*_ranges(stay, team, team))
        visits_s = span_s[shared & (span_s < day_s / 2)]
        visit_s = np.quantile(visits_s, 0.75) if len(visits_s) >= _FEWEST_VISITS else 0
        if not (0 < visit_s < _SHORT * watched_s and span_s.max() > 2 * _SHORT * day_s):
            return none
        long = span_s > 2 * visit_s
        # If most were met only at either end, many more were missed. They may be the crowd itself.
        own = long[stay]
        first_s, last_s = heard_s[:, stay[own]]
        inside_s = np.minimum(bursts.end_s[own] - first_s, last_s - bursts.start_s[own])
        between = inside_s > _END * (last_s - first_s)
        if len(np.unique(stay[own][between])) < long.sum() / 2:
            return none
        devices[bursts.device[own]] = True
        gaps = np.maximum(np.bincount(stay)[long] - 1, 1)
        return cls(devices, heard_s[:, long], span_s[long] / gaps)


def _ranges(group: Ints, lows: Floats, highs: Floats) -> Floats:
    """(Least, most) x groups. An empty group runs from infinity down to minus infinity."""
    ranges = np.repeat([[np.inf], [-np.inf]], group.max() + 1, axis=1)
    np.minimum.at(ranges[0], group, lows)
    np.maximum.at(ranges[1], group, highs)
    return ranges
