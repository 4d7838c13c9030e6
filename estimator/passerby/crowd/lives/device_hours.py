"""Device-hours and devices present: the addresses, unheard ones too, times how long each lived.

A device uses one address at a time, so the lives of its addresses add up to its stay. Addresses
that fewer agents heard lived less long. Their lives cannot be seen below two agents, so the fall
from three agents to two is carried on to one and to none.

The error comes from leaving out agents in turn, from the doubt about the spread of rates, and from
an allowance for a wrong model, which grows with the share that nobody heard.
"""

import math
from dataclasses import dataclass

import numpy as np

from passerby.arrays import Bools, Floats, Ints
from passerby.crowd.lives.share_heard import SlotCounts, share_heard
from passerby.errors import NoAnswerError
from passerby.grading.crowd import MORE_POSTS
from passerby.survey.summaries.address_lives import AddressLives

METHOD = "address-lives"

_SLOTS_A_LIFE = 3
_FEWEST_SHARED = 30  # Addresses that two agents heard.
_LEAST_HEARD = 0.1
_FEWEST_SCANS_A_LIFE = 2.0
_MOST_GROUPS = 10
_UNCHECKED_ERROR = 0.25  # Of the log, where no agent can be left out.
# The allowance for a wrong model is a judgement, set wider than tidy simulated days need.
UNHEARD_ERROR, LEAST_ERROR = 0.18, 0.035
_BLUR = 1.5  # Slots. A short event gets a twentieth of its length, down to half of this.


@dataclass(frozen=True, eq=False)
class Rotating:
    """The devices present in each slot of time that agents watched."""

    middle_s: Floats
    slot_s: float
    device_s: Floats  # The first row is the team's; each other row leaves some agents out.
    life_s: Floats  # The mean life of an address, short-lived ones apart, by the same rows.
    addresses: Floats
    heard: Floats  # The share of addresses that the team heard in each slot.
    spread_variance: float  # Of the log, from the spread of rates and from agents who kept apart.
    stands_for: int  # Addresses, for each that was sampled.

    @property
    def share_heard(self) -> float:
        return float(np.average(self.heard, weights=self.device_s[0]))

    @property
    def error(self) -> float:
        """Of the log of the device-hours."""
        return self.error_of(self.device_s.sum(axis=1))

    def error_of(self, rows: Floats) -> float:
        return math.sqrt(_jackknife(rows / rows[0]) + self._model_variance(self.share_heard))

    def present(self) -> tuple[Floats, Floats]:
        """The devices in each slot, and their error beyond that of the whole day's level."""
        rows = np.maximum(self.device_s @ _local_lines(self.middle_s / self.slot_s).T, 0)
        rows *= self.device_s[0].sum() / rows[0].sum() / self.slot_s
        best, noise = rows[0], _jackknife(rows * (rows[0].sum() / rows.sum(axis=1))[:, None])
        # A moment's own jackknife is noisy, so it is never less than is usual for such a crowd.
        variance = np.maximum(noise, noise.sum() / best.sum() * best)
        # Chance decides who is heard, and how far a moment strays from the smooth curve.
        variance += best * self.stands_for / self.heard / 2
        seldom = self._model_variance(self.heard) - self._model_variance(self.share_heard)
        variance += best**2 * np.maximum(seldom, 0)
        # A rise or a fall is blurred, and may have come a slot earlier or later.
        return best, np.sqrt(variance + (np.gradient(best) ** 2 if len(best) > 1 else 0))

    def _model_variance(self, heard: Floats | float) -> Floats:
        unheard = (1 - heard) * (UNHEARD_ERROR + _UNCHECKED_ERROR * (len(self.device_s) == 1))
        return np.asarray(unheard**2 + LEAST_ERROR**2 + self.spread_variance)


def count_rotating(lives: AddressLives, apart: bool = False, *, fixed: bool = False) -> Rotating:
    """Agents who keep `apart` overlap seldom even if they hear everyone.

    The truth then lies between those heard and the model's count, so half of the unheard are
    counted, and the interval reaches to both ends.
    """
    who, start = "agents", "Send three agents or more at once, on separate routes that often cross."
    more = "Send more agents at once, on separate routes that often cross."
    if fixed:
        who, start, more = "probes", MORE_POSTS, MORE_POSTS
    shared = lives.life_s[np.bincount(lives.address) > 1]
    if len(shared) < _FEWEST_SHARED:
        raise NoAnswerError(
            f"Hardly any rotating address was heard by two {who}, so nothing shows how many they "
            f"all missed. {start}"
        )
    if np.median(shared) < _FEWEST_SCANS_A_LIFE * np.median(lives.duty_s):
        raise NoAnswerError(
            "The rotating addresses seldom last from one scan to the next, so they cannot be "
            "counted as devices. Scan more often, or add head counts to the event file."
        )
    clock = _Clock(lives, float(shared.mean()) / _SLOTS_A_LIFE, 0.5 if apart else 1)
    agents = int(lives.scan_agent.max()) + 1
    group = np.arange(agents) % _MOST_GROUPS
    teams = [group != left_out for left_out in np.unique(group)] if agents > 2 else []
    whole = clock.count(np.ones(agents, bool))
    if whole.seen < _LEAST_HEARD * whole.addresses:
        raise NoAnswerError(
            f"{who.capitalize()} so seldom heard the same rotating address that they seem to have "
            f"missed over nine in ten. {more}"
        )
    counts = [whole, *(clock.count(team, whole) for team in teams)]
    device_s = np.array([count.device_s for count in counts]) * lives.stands_for
    addresses = np.array([count.addresses for count in counts]) * lives.stands_for
    return Rotating(
        middle_s=clock.middle_s,
        slot_s=clock.slot_s,
        device_s=device_s / (1 - lives.short_share),
        life_s=device_s.sum(axis=1) / addresses,
        addresses=addresses + lives.short_lived * lives.stands_for,
        heard=whole.heard,
        spread_variance=whole.spread_variance,
        stands_for=lives.stands_for,
    )


@dataclass(frozen=True, eq=False)
class _Count:
    device_s: Floats
    seen: float
    addresses: float
    heard: Floats
    spread_variance: float


class _Clock:
    """Cuts the agents' hours into slots, and puts each address in the slot of its middle."""

    def __init__(self, lives: AddressLives, about_s: float, trust: float) -> None:
        self.trust = trust
        start_s = lives.scan_s[0]
        length_s = float((lives.scan_s + lives.duty_s).max() - start_s)
        self.slot_s = length_s / max(round(length_s / about_s), 1)
        self.number, self.of_scan = np.unique(
            ((lives.scan_s - start_s) // self.slot_s).astype(np.int64), return_inverse=True
        )
        self.middle_s = start_s + (self.number + 0.5) * self.slot_s
        edges_s = self.middle_s[1:] - self.slot_s / 2
        self.of_address = np.searchsorted(edges_s, lives.middle_s, "right")
        self.lives, self.edges_s = lives, np.r_[edges_s - start_s, length_s]
        # The fewer agents heard an address, the more the errors in its middle and its life blur the
        # curve already. So its time is spread over less than its life.
        self.spread = 1 - 1 / np.maximum(np.bincount(lives.address), 2)
        life_s = self.spread * np.minimum(lives.life_s, length_s)
        born_s = np.clip(lives.middle_s - start_s - life_s / 2, 0, length_s - life_s)
        self.ends = [
            (at_s, np.searchsorted(edges_s - start_s, at_s)) for at_s in (born_s, born_s + life_s)
        ]

    def _lived_s(self, addresses: Bools) -> Floats:
        """The time that these addresses lived in each slot."""
        weight = addresses / self.spread
        since_birth_s, since_death_s = (
            self.edges_s * np.bincount(slot, weight, len(self.number)).cumsum()
            - np.bincount(slot, at_s * weight, len(self.number)).cumsum()
            for at_s, slot in self.ends
        )
        return np.asarray(np.maximum(np.diff(since_birth_s - since_death_s, prepend=0), 0))

    def count(self, team: Bools, whole: _Count | None = None) -> _Count:
        lives, slots = self.lives, len(self.number)
        met = team[lives.agent]
        address, agent = lives.address[met], lives.agent[met]
        agents = np.bincount(address, minlength=len(lives.life_s))
        cell = self.of_address[address] * len(team) + agent
        by_agent = np.bincount(cell, minlength=slots * len(team)).reshape(slots, -1)
        meetings, shares = by_agent.sum(axis=1), _over_a_life(by_agent) + 1e-9
        shares /= shares.sum(axis=1, keepdims=True)
        seen, singles = (
            np.bincount(self.of_address, x, slots).astype(float) for x in (agents > 0, agents == 1)
        )
        duty = np.bincount(self.of_scan, lives.duty_s * team[lives.scan_agent], slots) / self.slot_s
        on_duty = np.maximum(_over_a_life(duty), 0.05)
        heard, variance = share_heard(
            SlotCounts(self.number, on_duty, shares, seen, meetings.astype(float), singles)
        )
        unheard = self.trust * seen * (1 / heard - 1)
        variance += ((1 - self.trust) * unheard.sum() / (seen + unheard).sum()) ** 2
        single_s, unheard_s = _lives_below_two(lives.life_s, agents)
        device_s = self._lived_s(agents > 1) + singles * single_s + unheard * unheard_s
        if whole:  # Where those left out were alone on duty, the rest can say nothing.
            device_s = np.where(duty > 0, device_s, whole.device_s)
        return _Count(device_s, seen.sum(), (seen + unheard).sum(), heard, variance)


def _over_a_life(by_slot: Floats | Ints) -> Floats:
    """Each slot's mean with its two neighbours."""
    padded = np.concatenate([by_slot[:1], by_slot, by_slot[-1:]])
    return np.asarray((padded[:-2] + padded[1:-1] + padded[2:]) / 3, np.float64)


def _lives_below_two(life_s: Floats, agents: Ints) -> tuple[float, float]:
    """The mean life of the addresses that one agent heard, and of those that none did."""
    usual_s = life_s[agents > 1].mean() if (agents > 1).any() else life_s[life_s > 0].mean()
    two_s, three_s = (
        float(life_s[agents == n].sum() + _FEWEST_SHARED * usual_s)
        / ((agents == n).sum() + _FEWEST_SHARED)
        for n in (2, 3)
    )
    fall = min(two_s / three_s, 1)
    return two_s * fall, two_s * fall**2


def _local_lines(at: Floats) -> Floats:
    """The matrix that smooths a series with a straight line around each point."""
    offset = at - at[:, None]
    near = np.exp(-((offset / np.clip(len(at) / 20, _BLUR / 2, _BLUR)) ** 2) / 2)
    near /= near.sum(axis=1, keepdims=True)
    centre = (near * offset).sum(axis=1, keepdims=True)
    spread = (near * (offset - centre) ** 2).sum(axis=1, keepdims=True)
    smoother: Floats = near * (1 - centre * (offset - centre) / (spread + 0.25))
    return smoother


def _jackknife(rows: Floats) -> Floats:
    """Halved, since the evidence comes from pairs of agents and a jackknife counts each twice."""
    variance: Floats = rows[1:].var(axis=0) * (len(rows) - 2) / 2 if len(rows) > 1 else 0 * rows[0]
    return variance
