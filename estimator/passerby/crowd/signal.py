"""What a kind of evidence supplies: what the radios heard, and what each count is a sum of."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from passerby.arrays import Floats, Ints
from passerby.crowd.steps import Steps
from passerby.event import HandCount, HeadCount

NEARBY_S = 300.0  # A probe on duty this close to a head count covers it.
_LEAST_LISTENING = 0.5
_SLOW, _BRIEF = (
    (1.0, 3600.0),
    (0.4, 300.0),
)  # Those present also change faster than they are heard to.


@dataclass(frozen=True, eq=False)
class Observed:
    """One number that somebody counted."""

    count: HandCount | HeadCount
    people: float
    layers: tuple[int, ...] = (0,)  # It is their sum,
    share: float = 1.0  # times this.
    outward: bool = False
    moved_s: float = 0.0

    @property
    def kind(self) -> Literal["hand", "head", "tickets"]:
        if isinstance(self.count, HeadCount):
            return "head"
        return "tickets" if self.count.tickets else "hand"

    @property
    def period(self) -> tuple[float, float]:
        count = self.count
        ends = (count.time_s,) * 2 if isinstance(count, HeadCount) else (count.start_s, count.end_s)
        return ends[0] + self.moved_s, ends[1] + self.moved_s


@dataclass(frozen=True, eq=False)
class Signal:
    """What follows the people, up to a factor. A layer is such as one way through one gate."""

    steps: Steps
    heard: Floats  # Candidates x layers x steps. The counts choose among the candidates.
    log_prior: Floats  # Of each candidate.
    variance: Floats  # Layers x steps: of what is heard, given the people.
    listening: Floats  # Layers x steps: the share of each in which a probe was.
    place: Ints  # Of each layer.
    place_sd: float = 0.0  # Of the log of the people for each unit, between places.
    is_presence: bool = False  # People at a moment, and not those who pass in a step.
    has_hours: bool = False  # Nobody passes outside the steps.
    paces: tuple[tuple[float, float], ...] = (_SLOW,)  # The drift's parts: size, and memory in s.
    drift_times: float = 1.0

    @classmethod
    def of_presence(cls, steps: Steps, heard: Floats, prior: Floats | None = None) -> Self:
        """From candidates x steps."""
        log_prior = np.zeros(len(heard)) if prior is None else np.log(prior)
        nothing, place = np.zeros((1, len(steps))), np.zeros(1, np.int64)
        signal = cls(steps, heard[:, None], log_prior, nothing, nothing + 1, place)
        return replace(signal, is_presence=True, paces=(_SLOW, _BRIEF))

    @cached_property
    def usual(self) -> Floats:
        return np.asarray(np.maximum(self.heard.mean(axis=0), 0))

    def thinned(self, most: int) -> Self:
        """With only some of the candidates, for a quick look."""
        every = slice(None, None, 1 if len(self.heard) < 5 * most else len(self.heard) // most)
        return replace(self, heard=self.heard[every], log_prior=self.log_prior[every])

    def weights(self, count: Observed) -> Floats | None:
        """Layers x steps, or None if no probe was listening for most of the count."""
        steps, (start_s, end_s), layers = self.steps, count.period, list(count.layers)
        weights = np.zeros(self.variance.shape)
        if self.is_presence:
            apart_s = abs(steps.time_s - start_s)
            weights[layers, apart_s.argmin()] = count.share
            return weights if apart_s.min() <= steps.step_s / 2 + NEARBY_S else None
        within = steps.within(start_s, end_s)
        inside_s = within.sum() * steps.step_s
        over_nights = len(np.unique(steps.day[within > 0])) > 1
        length_s = inside_s if over_nights else end_s - start_s
        if (self.listening[layers] @ within).mean() * steps.step_s < _LEAST_LISTENING * length_s:
            return None
        weights[layers] = within * count.share * (1 if self.has_hours else length_s / inside_s)
        return weights
