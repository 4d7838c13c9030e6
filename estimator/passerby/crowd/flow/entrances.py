"""What came in and went out at each gate, in devices."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from passerby.arrays import Floats
from passerby.crowd.flow import directions
from passerby.crowd.flow.crossings import GateTraffic, draw_crossings, draw_yield
from passerby.crowd.flow.directions import DirectionEvidence
from passerby.crowd.steps import Steps
from passerby.event import Direction

DRAWS = 1000
EXIT_SHARE, EXIT_ERROR = 0.8, 0.18  # Someone who leaves does not queue, and is heard less.
_SWAY, _GATES_SWAY = 0.12, 0.08
CARRYING = 1.1  # The variance of the addresses that a person shows, over their mean.
_CLUMPING = 4.0  # The same, for the addresses of a group.
_SMOOTHING_S = 900.0
_GAP_ERROR = 0.4


@dataclass(frozen=True, eq=False)
class Gateway:
    heard: GateTraffic
    listening: Floats  # The share of each step.
    firsts: Floats  # Lasting addresses' first passes in each step,
    lasts: Floats  # and their last.
    counted: bool  # By hand.

    @property
    def direction(self) -> Direction:
        return self.heard.direction


@dataclass(frozen=True, eq=False)
class Passing:
    """One gate. The first two are draws x steps."""

    inward: Floats
    outward: Floats
    variances: Floats  # A row for each of those two, given the people.


def draw_passing(
    gates: list[Gateway], steps: Steps, agents: Floats, rng: np.random.Generator
) -> list[Passing]:
    """Each gate's draws. `agents` is how many were on duty in each step."""
    leaks, crossings = _crossings(gates, steps, rng)
    shares = [np.full((DRAWS, len(steps)), float(g.direction is not Direction.OUT)) for g in gates]
    two_way = [n for n, gate in enumerate(gates) if gate.direction is Direction.BOTH]
    for day in steps.days() if two_way else ():
        summing, spreading = directions.knots(day.stop - day.start, steps.step_s)
        totals = [crossing[:, day].sum(axis=1) for crossing in crossings]
        exits = EXIT_SHARE * rng.lognormal(0, EXIT_ERROR, DRAWS)
        if agents[day].any():  # They can show that the day was cut short, with people still inside.
            exits *= np.minimum(rng.uniform(0, 3, DRAWS), 1)
        one_way_in = sum(
            t for t, g in zip(totals, gates, strict=True) if g.direction is Direction.IN
        )
        pooled = np.sum([crossings[n][:, day] @ summing for n in two_way], axis=0)
        inward = (sum(totals) / (1 + exits) - one_way_in) / np.maximum(pooled.sum(axis=1), 1)
        steady = _steady(agents[day], steps.step_s)
        found = [_evidence(gates[n], leaks[n], day, steady, summing) for n in two_way]
        prior = directions.draw_prior(pooled, inward, rng)
        # Once for the rough course of the day, so that the second pass starts from a likely one.
        fit = directions.update(prior, _pooled(found), _SWAY, rng)[1]
        weight = np.exp((fit - fit.max()) / 2)
        prior = prior[rng.choice(DRAWS, DRAWS, p=weight / weight.sum())] if fit.any() else prior
        common = directions.update(prior, _pooled(found), _SWAY, rng)[0]
        for n, evidence in zip(two_way, found, strict=True):
            own = directions.update(common, evidence, _GATES_SWAY, rng)[0] if found[1:] else common
            shares[n][:, day] = own @ spreading
    passing = []
    for gate, leak, crossing, share in zip(gates, leaks, crossings, shares, strict=True):
        strong, faint = gate.heard.every
        inward_share, level = share.mean(axis=0), steps.smooth(crossing.mean(axis=0), _SMOOTHING_S)
        variance = CARRYING * (strong + leak.mean() ** 2 * faint)
        variance = variance * np.array([inward_share, 1 - inward_share]) ** 2
        variance += _CLUMPING * inward_share * (1 - inward_share) * np.maximum(level, 0)
        each = draw_yield(gate.heard, leak, steps, rng)
        devices = crossing / each[:, None]
        passing.append(Passing(devices * share, devices * (1 - share), variance / each.mean() ** 2))
    return passing


def _crossings(
    gates: list[Gateway], steps: Steps, rng: np.random.Generator
) -> tuple[list[Floats], list[Floats]]:
    """Each gate's leak and crossing. The clearest gate of each direction guides the others."""
    leaks, crossings = [np.empty(0)] * len(gates), [np.empty(0)] * len(gates)
    guides: dict[Direction, Floats] = {}
    for n in np.argsort([-gate.heard.clarity(steps) * (1 + 9 * gate.counted) for gate in gates]):
        gate = gates[n]
        guide = guides[gate.direction] * gate.listening if gate.direction in guides else None
        leaks[n], crossing = draw_crossings(gate.heard, steps, guide, DRAWS, rng)
        others = [g for g in gates if g is not gate and g.direction is gate.direction]
        crossings[n] = fill_gaps(crossing, gate.listening, steps, rng, others)
        guides.setdefault(gate.direction, crossings[n].mean(axis=0))
    return leaks, crossings


def fill_gaps(
    crossing: Floats,
    listening: Floats,
    steps: Steps,
    rng: np.random.Generator,
    others: Sequence[Gateway] = (),
) -> Floats:
    """Make good the time in which a probe was off, from the crossing on either side of it.

    Where another gate was listening, the crossing instead keeps its usual proportion to that one's.
    """
    error = rng.lognormal(-(_GAP_ERROR**2) / 2, _GAP_ERROR, (len(crossing), 1))
    on = steps.smooth(listening, _SMOOTHING_S)
    rate = steps.smooth(crossing.mean(axis=0), _SMOOTHING_S) / np.maximum(on, 1e-9)
    nearby = np.zeros(len(steps))
    for day in steps.days():
        if len(at := np.flatnonzero(on[day] > 0.5)):
            nearby[day] = np.interp(np.arange(day.stop - day.start), at, rate[day][at])
    for other in sorted(others, key=lambda other: other.heard.clarity(steps)):
        its_on = steps.smooth(other.listening, _SMOOTHING_S)
        strong, faint = steps.smooth(other.heard.every, _SMOOTHING_S) / np.maximum(its_on, 1e-9)
        its_rate = np.maximum(
            strong - min(other.heard.leak or 0, other.heard.most_leak(steps)) * faint, 0
        )
        both, instead = (its_on > 0.5) & (on > 0.5), (its_on > 0.5) & (on <= 0.5)
        if its_rate[both].any():
            nearby[instead] = its_rate[instead] * rate[both].sum() / its_rate[both].sum()
    filled: Floats = crossing + (1 - listening) * nearby * error
    return filled


def _steady(agents: Floats, step_s: float) -> Floats:
    """1 where about as many agents were on duty just before as just after, and else 0."""
    reach, at = max(1, round(_SMOOTHING_S / 2 / step_s)), np.arange(len(agents))
    before, after = (agents[np.clip(at + lag, 0, at[-1])] for lag in (-reach, reach))
    return np.where(np.minimum(before, after) > 0.6 * np.maximum(before, after), 1.0, 0.0)


def _evidence(
    gate: Gateway, leak: Floats, day: slice, steady: Floats, summing: Floats
) -> DirectionEvidence:
    inward, outward = (
        (x[:, day] * steady) @ summing for x in (gate.heard.inward, gate.heard.outward)
    )
    firsts, lasts = gate.firsts[day] @ summing, gate.lasts[day] @ summing
    net, both = inward - outward, inward + outward
    return DirectionEvidence(
        net[0] - leak[:, None] * net[1] + firsts - lasts,
        both[0] - leak[:, None] * both[1] + firsts + lasts,
        both[0] + leak.mean() ** 2 * both[1] + firsts + lasts + 1,
    )


def _pooled(found: list[DirectionEvidence]) -> DirectionEvidence:
    """Each gate counts for less, the more wanderers it hears."""
    clarity = [max(e.known.mean(axis=0).sum(), 0) / e.variance.sum() for e in found]
    return DirectionEvidence(
        np.sum([c * e.net for c, e in zip(clarity, found, strict=True)], axis=0),
        np.sum([c * e.known for c, e in zip(clarity, found, strict=True)], axis=0),
        np.sum([c**2 * e.variance for c, e in zip(clarity, found, strict=True)], axis=0),
    )
