"""The share of addresses that any agent heard, moment by moment.

In a slot of time with A agents on duty, an address with rate r is heard by somebody with chance
1 - exp(-r g A). Rates are log-normal over the crowd, with one spread for the whole event. The gain
g changes slowly, since a thicker crowd absorbs more. Two facts identify them: the mean number of
agents that heard a heard address gives the gain, and how often three or more did gives the
spread. Neither needs positions, a range or a link between addresses.

Gamma rates would not do, because a low shape makes their count of the unheard run away.
"""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Floats, Ints

_SPREADS = np.linspace(0, 2, 11)  # Standard deviations of the log rate.
_FINE_SPREADS = np.linspace(0, 2, 201)
# A weak prior, which matters only with two or three agents, where the data say little.
_USUAL_SPREAD, _SPREAD_DOUBT = 0.8, 0.35
_MISFIT = 0.002  # Of the addresses heard: what is left however many addresses there are.
_LOG_GAINS = np.linspace(-9, 5, 43)
_LOG_TOTALS = np.linspace(-16, 12, 225)
_SLOTS_A_KNOT = 4
_MEMORY = 8.0  # Slots, over which the gain's evidence fades by a factor of e.


def _hazards() -> Floats:
    """For each spread and total gain, the log of minus the log of the share that is missed."""
    scores = np.linspace(-5, 5, 41)
    weights = np.exp(-(scores**2) / 2) / np.exp(-(scores**2) / 2).sum()
    rates = np.exp(_SPREADS[:, None] * scores - _SPREADS[:, None] ** 2 / 2)
    heard = -np.expm1(-np.exp(_LOG_TOTALS)[:, None] * rates[:, None]) @ weights
    table: Floats = np.log(-np.log1p(-np.minimum(heard, 1 - 1e-12)))
    return table


_LOG_HAZARDS = _hazards()


@dataclass(frozen=True, eq=False)
class SlotCounts:
    """A row for each slot of time in which an agent was on duty."""

    number: Ints  # Slots with nobody on duty are counted too.
    on_duty: Floats  # Agents.
    shares: Floats  # A column an agent: its part in all that was heard around then.
    seen: Floats  # Addresses.
    meetings: Floats  # Pairs of an address and an agent that heard it.
    singles: Floats  # Addresses that only one agent heard.


def share_heard(slots: SlotCounts) -> tuple[Floats, float]:
    """The share in each slot, and the variance of its log from not knowing the spread."""
    knots = np.unique(slots.number // _SLOTS_A_KNOT * _SLOTS_A_KNOT) + (_SLOTS_A_KNOT - 1) / 2
    near = 1 / (1 + (abs(knots[:, None] - slots.number) / _MEMORY) ** 4)
    fits = [_fit(slots, hazards, knots.astype(float), near) for hazards in _LOG_HAZARDS]
    log_heard, misfit = np.log([heard for heard, _ in fits]), [misfit for _, misfit in fits]

    error = np.hypot(
        _MISFIT * slots.seen.sum(), np.sqrt((slots.meetings - slots.seen).sum() + 1) / 2
    )
    scores = np.interp(_FINE_SPREADS, _SPREADS, misfit) / error
    scores = scores**2 + ((_FINE_SPREADS - _USUAL_SPREAD) / _SPREAD_DOUBT) ** 2
    weights = np.exp((scores.min() - scores) / 2)
    between = np.maximum(1 - abs(_FINE_SPREADS[:, None] - _SPREADS) / _SPREADS[1], 0)
    log_totals = between @ np.log(np.exp(-log_heard) @ slots.seen)
    weights /= weights.sum()
    variance = float(weights @ (log_totals - weights @ log_totals) ** 2)
    return np.exp(weights @ between @ log_heard), variance


def _fit(
    slots: SlotCounts, log_hazards: Floats, knots: Floats, near: Floats
) -> tuple[Floats, float]:
    """For one spread: the share heard, and the third hearings beyond those that it expects."""

    def heard(gain: Floats) -> Floats:
        log_hazard = np.interp(np.log(np.maximum(gain, 1e-300)), _LOG_TOTALS, log_hazards)
        return -np.expm1(-np.exp(log_hazard))

    totals = np.exp(_LOG_GAINS)[:, None] * slots.on_duty
    equals = 1 / (slots.shares**2).sum(axis=1)  # So many equal agents would overlap as much.
    repeats = slots.seen * (equals * heard(totals / equals) / heard(totals) - 1)
    expected = np.log(np.maximum.accumulate(repeats @ near.T) + 1e-12)
    found = np.log(near @ (slots.meetings - slots.seen) + 1e-12)
    log_gains = [np.interp(*pair, _LOG_GAINS) for pair in zip(found, expected.T, strict=True)]
    total = np.exp(np.interp(slots.number, knots, log_gains)) * slots.on_duty
    own, share = total[:, None] * slots.shares, heard(total)
    # Singles plus meetings exceed twice the addresses only through those that three agents heard.
    both = (share[:, None] - heard(total[:, None] - own) + heard(own)).sum(axis=1) / share
    return share, float((slots.singles + slots.meetings - slots.seen * both).sum())
