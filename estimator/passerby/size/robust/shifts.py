"""When each observer was on duty, and when it heard each device.

Time runs from 0 to 1 over the survey, less its nights and the hours when the event was closed.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from passerby.arrays import Bools, Floats, Ints
from passerby.survey.coverage.days import NIGHT_S
from passerby.survey.summaries.contacts import Contacts

_CELLS = 200
MOMENTS = (np.arange(_CELLS) + 0.5) / _CELLS
_SHORTEST_SPREAD = 0.005
_ENOUGH_DEVICES = 3000
# Up to here, a model that knows nothing of time takes the difference for one between devices.
_MOST_UNEVEN, _MOST_UNWATCHED = 0.2, 0.05


@dataclass(frozen=True, eq=False)
class Shifts:
    duty: Floats  # Observers x MOMENTS: the part of each that was spent on duty.
    met: Bools  # Devices x observers, as are the next two.
    mean: Floats  # Of the times at which the pair was in contact, or 0.
    square: Floats  # The mean of their squares.

    @classmethod
    def of(cls, contacts: Contacts, column: Ints) -> Self:
        """For an even sample of the devices. `column` holds each agent's observer, or -1."""
        clock_s, clock = _clock(contacts)
        edges_s = np.interp(np.linspace(0, 1, _CELLS + 1), clock, clock_s)
        observers = np.arange(column.max() + 1)
        duty_s = (observers[:, None] == column) @ np.diff(contacts.duty.until(edges_s))
        cell_s = np.diff(edges_s).min()

        every = -(-contacts.seen // _ENOUGH_DEVICES)
        bursts = contacts.bursts.take(contacts.bursts.device % every == 0)
        start, end = np.interp([bursts.start_s, bursts.end_s], clock_s, clock)
        sums = np.zeros((-(-contacts.seen // every), len(observers), 3))
        powers = np.ones(len(start)), (start + end) / 2, (start**2 + start * end + end**2) / 3
        np.add.at(sums, (bursts.device // every, column[bursts.agent]), np.column_stack(powers))
        count, total, squares = np.moveaxis(sums, -1, 0)
        met, count = count > 0, np.maximum(count, 1)
        return cls(np.minimum(duty_s / cell_s, 1), met, total / count, squares / count)

    def of_team(self, kept: Bools) -> Self:
        """As if only these observers had come."""
        met = self.met & kept
        rows = met.any(axis=1)
        mean, square = ((times * met)[rows] for times in (self.mean, self.square))
        duty = self.duty * kept[:, None]
        return replace(self, duty=duty, met=met[rows], mean=mean, square=square)

    @property
    def middles(self) -> Floats:
        """For each device, the mean of the times at which it met each of its observers."""
        middles: Floats = self.mean.sum(axis=1) / self.met.sum(axis=1)
        return middles

    @property
    def scatter(self) -> float:
        """The sum of the squares of those times, about their device's middle."""
        return float(self.square.sum() - self.met.sum(axis=1) @ self.middles**2)

    @property
    def spread(self) -> float:
        """About the standard deviation of the moments of one visit."""
        freedom = max(int(self.met.sum()) - len(self.met), 1)
        return float(np.sqrt(max(self.scatter / freedom, _SHORTEST_SPREAD**2)))

    @property
    def matter(self) -> bool:
        """Whether a device's chance of being met depended much on when it came."""
        if self.met.sum() == len(self.met):
            return False
        team = self.duty.sum(axis=0) @ visits(self.middles, self.spread)
        unwatched = np.mean(self.duty.sum(axis=0) == 0)
        return bool(team.std() > _MOST_UNEVEN * team.mean() or unwatched > _MOST_UNWATCHED)


def visits(middles: Floats, spread: float) -> Floats:
    """MOMENTS x middles: how a visit is shared out over time. Visits differ, so it is a bell."""
    bell = np.exp(-(((MOMENTS[:, None] - middles) / spread) ** 2) / 2)
    shares: Floats = bell / bell.sum(axis=0)
    return shares


def _clock(contacts: Contacts) -> tuple[Floats, Floats]:
    """Times in seconds, and the same from 0 to 1. Between them the clock runs evenly."""
    times_s = np.unique(np.concatenate(contacts.duty.knots_s))
    steps_s = np.diff(times_s)
    idle = np.diff(contacts.duty.until(times_s).sum(axis=0)) == 0
    if contacts.hours:
        opens_s, closes_s = np.array(contacts.hours).T
        open_s = np.diff(np.clip(times_s[:, None], opens_s, closes_s).sum(axis=1))
        steps_s[idle] = open_s[idle]
    clock = np.r_[0, np.where(idle & (steps_s > NIGHT_S), 0, steps_s).cumsum()]
    return times_s, clock / clock[-1]
