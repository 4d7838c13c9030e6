"""How much of what a gate hears is people who cross it, and not those who merely come near.

People who cross come closest, so they are strong more often than those who wander by inside:

    crossing = strong - leak * faint

where `leak` is the wanderers' strong passes for each faint one. An address that agents heard both
before and after a pass never left the site, so those passes measure the leak. Without agents, all
that is known is that the crossing cannot be negative.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from passerby.arrays import Bools, Floats, Ints
from passerby.crowd.steps import Steps
from passerby.event import Direction
from passerby.inputs.contents.recording import NO_RSSI
from passerby.survey.summaries.gate_passes import Passes

_LIFETIME_S = 1200.0
_CUTS = (0.3, 0.5, 0.65, 0.8)  # Shares of the passes that count as faint.
_BLIND_CUT = 0.65
_FEWEST_WANDERERS = 30
_LEAK_ERROR = 0.25
_UNLIKE = 0.2  # The least error of a total that comes from likeness to another gate.
_PAST_MOST = 1.15  # The least ratio of strong to faint is itself low by chance.
_LEAKS = 200
_USUAL_SAMPLE = 0.15  # The share of a day's passes that fall in hand counts.
_SMOOTHING_S = 1800.0
_HEARD, _HEARD_ERROR = 0.97, 0.08  # Of the devices that cross, by a probe that never pauses.
_STRONG, _STRONG_ERROR = 0.75, 0.17  # Of those, where nothing measures it.
_SWAMPED_ERROR = 0.15
_STREET_SD = 0.03  # Steady traffic outside, as a share of the mean crossing.


@dataclass(frozen=True, eq=False)
class GateTraffic:
    """One gate's passes. Each array has a row for the strong, one for the faint, and steps."""

    direction: Direction
    every: Floats
    inward: Floats  # Agents heard the address afterwards only.
    outward: Floats
    wandering: Floats
    has_strengths: bool = True

    @classmethod
    def of(cls, passes: Passes, direction: Direction, steps: Steps) -> Self:
        wandering, step = _wandering(passes, direction), steps.at(passes.time_s)
        passes = _levelled(passes, wandering, steps.day[step])
        cut_dbm = _choose_cut(passes, wandering)
        weight, strong = pass_weights(passes), passes.rssi_dbm >= cut_dbm
        if cut_dbm == NO_RSSI:  # With no strengths, the wanderers themselves stand for the faint.
            strong = ~(passes.before & passes.after)

        def table(rows: Bools) -> Floats:
            return np.array(
                [np.bincount(step, weight * (rows & x), len(steps)) for x in (strong, ~strong)]
            )

        before, after = passes.before, passes.after
        inward, outward = table(after & ~before), table(before & ~after)
        every = table(np.ones(len(passes), bool))
        if cut_dbm == NO_RSSI:
            inward[1] = outward[1] = every[1] / 2.5
            return cls(direction, every, inward, outward, 0 * every, has_strengths=False)
        return cls(direction, every, inward, outward, table(wandering))

    @property
    def leak(self) -> float | None:
        strong, faint = self.wandering.sum(axis=1)
        return float((strong + 0.5) / faint) if faint >= _FEWEST_WANDERERS else None

    def clarity(self, steps: Steps) -> float:
        """The strong passes that wanderers cannot explain, in standard deviations."""
        strong, faint = self.every.sum(axis=1)
        if self.leak is not None:
            return float((strong - self.leak * faint) / np.sqrt(strong + 1))
        now, near = steps.smooth(self.every, _SMOOTHING_S / 3)
        return float(np.sqrt(np.sum((now - near * strong / max(faint, 1)) ** 2) / (strong + 1)))

    def most_leak(self, steps: Steps) -> float:
        strong, faint = steps.smooth(self.every, _SMOOTHING_S)
        busy = faint > faint.mean() / 2
        return float((strong[busy] / faint[busy]).min()) if busy.any() else 0.0


def pass_weights(passes: Passes) -> Floats:
    """What each pass counts for, so that someone who lingers and rotates still adds up to one."""
    lingered = np.where(passes.lasting, 0, passes.span_s / _LIFETIME_S)
    weights: Floats = np.maximum(1 - lingered, 0)
    return weights


def _wandering(passes: Passes, direction: Direction) -> Bools:
    """Passes that were surely not crossings. At a one-way gate, more can be told."""
    if direction is Direction.BOTH:
        return passes.before & passes.after
    return passes.before if direction is Direction.IN else passes.after


def _levelled(passes: Passes, wandering: Bools, day: Ints) -> Passes:
    """A probe is set up afresh each day. Shift its strengths so that wanderers sound alike."""
    # By the loudest fifth, as the faint ones end where the probe stops hearing on any day.
    if len(days := np.flatnonzero(np.bincount(day))) < 2:
        return passes
    known, rssi_dbm = passes.rssi_dbm != NO_RSSI, passes.rssi_dbm.copy()
    usual = np.sort(rssi_dbm[known & wandering])
    for today in (known & (day == number) for number in days):
        if len(own := np.sort(rssi_dbm[today & wandering])) >= _FEWEST_WANDERERS:
            rssi_dbm[today] += round(
                usual[-len(usual) // 5 :].mean() - own[-len(own) // 5 :].mean()
            )
    return replace(passes, rssi_dbm=rssi_dbm)


def _choose_cut(passes: Passes, wandering: Bools) -> float:
    """The strength that leaves the crossing least in doubt, from chance and from the leak."""
    rssi_dbm = passes.rssi_dbm[passes.rssi_dbm != NO_RSSI]
    if 2 * len(rssi_dbm) <= len(passes) or not np.ptp(rssi_dbm):
        return NO_RSSI
    weight = pass_weights(passes)
    doubts = {float(np.quantile(rssi_dbm, _BLIND_CUT, method="higher")): np.inf}
    for cut_dbm in np.quantile(rssi_dbm, _CUTS, method="higher").tolist():
        faint = passes.rssi_dbm < cut_dbm
        if (wandering & faint).sum() >= _FEWEST_WANDERERS:
            leak = weight[wandering & ~faint].sum() / max(weight[wandering & faint].sum(), 1)
            kept, leaked = weight[~faint].sum(), leak * weight[faint].sum()
            variance = (kept + leak * leaked) / _USUAL_SAMPLE + (_LEAK_ERROR * leaked / 3) ** 2
            doubts[cut_dbm] = variance / max(kept - leaked, 1) ** 2
    return min(doubts, key=doubts.__getitem__)


def draw_crossings(
    heard: GateTraffic, steps: Steps, like: Floats | None, draws: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draws of the leak, and of the crossing in each step.

    `like` is the crossing at a clearer gate, whose course through the day this one's resembles.
    """
    most, (strong, faint) = heard.most_leak(steps), heard.every.sum(axis=1)
    error = np.hypot(_LEAK_ERROR, (heard.wandering[0].sum() + 1) ** -0.5)
    if like is not None and faint:
        leaks = np.linspace(0.01, 0.99, _LEAKS) * strong / faint
        total, spread = _total_by_likeness(heard, like, steps)
        left = strong - leaks * faint
        weight = _student(np.log(left / total) / spread) / left
        if heard.leak is not None:
            weight *= _student(np.log(leaks / heard.leak) / error)
        leak = rng.choice(leaks, draws, p=weight / weight.sum())
    elif heard.leak is None:
        # A one-way gate has an hour in which hardly anybody crosses, and a two-way gate may not.
        up, down = (1.2, 2.6) if heard.direction is Direction.BOTH else (3.0, 1.0)
        leak = most * rng.beta(up, down, draws)
    else:
        leak = min(heard.leak, most) * rng.lognormal(0, error, draws)
        leak = np.minimum(leak, min(_PAST_MOST * most, 0.9 * strong / faint))
    crossing = heard.every[0] - leak[:, None] * heard.every[1]
    street = _STREET_SD * crossing.mean(axis=1) * rng.standard_normal(draws)
    return leak, crossing - street[:, None]


def _student(deviations: Floats) -> Floats:
    density: Floats = (1 + deviations**2 / 6) ** -3.5
    return density


def _total_by_likeness(heard: GateTraffic, like: Floats, steps: Steps) -> tuple[float, float]:
    """The day's crossing and its relative error, from strong = leak * faint + share * like.

    The leak itself changes with the crowd, so the times when the site is emptiest count most.
    """
    strong, faint, other = steps.smooth(np.vstack([heard.every, like]), _SMOOTHING_S / 3)
    weight = 1 / (faint + faint.mean() / 10)
    design = np.column_stack([faint, other]) * weight[:, None]
    inverse = np.linalg.pinv(design.T @ design)
    fitted = inverse @ design.T @ (strong * weight)
    alike = _SMOOTHING_S / steps.step_s  # Steps that share their error.
    error = np.sqrt(alike * np.var(strong * weight - design @ fitted) * inverse[1, 1])
    share = max(fitted[1], error / 2, 1e-6)
    return max(float(share * like.sum()), 1.0), float(np.hypot(error / share, _UNLIKE))


def draw_yield(heard: GateTraffic, leak: Floats, steps: Steps, rng: np.random.Generator) -> Floats:
    """Draws of what one device adds to the crossing. Hand counts at the gate make it cancel."""
    strong, faint = heard.every.sum(axis=1)
    leaked = leak.mean() * faint / max(strong - leak.mean() * faint, 1)
    error = np.hypot(_HEARD_ERROR, min(_SWAMPED_ERROR * leaked**2, _SWAMPED_ERROR))
    each: Floats = _HEARD * rng.lognormal(0, error, len(leak))
    if not heard.has_strengths:
        return each
    share, error = _STRONG, _STRONG_ERROR
    if measured := _strong_share(heard, steps):
        trust = error**2 / (error**2 + measured[1] ** 2)
        share, error = share + trust * (measured[0] - share), error * np.sqrt(1 - trust)
    shares = np.clip(rng.normal(share, error, len(leak)), 0.2, 1)
    return each * np.maximum(shares - leak * (1 - shares), shares / 3)


def _strong_share(heard: GateTraffic, steps: Steps) -> tuple[float, float] | None:
    """The share of those who cross that are strong, and its error.

    Wanderers cancel in inward less outward, so that is a clean sample of those who cross.
    """
    net, both = heard.inward - heard.outward, heard.inward + heard.outward
    # Each step takes its sign from its neighbours, so that its own noise does not add up.
    width = 2 * round(_SMOOTHING_S / steps.step_s / 2) + 1
    trend = width * steps.smooth(net[0], _SMOOTHING_S) - net[0]
    weight = trend / (width * steps.smooth(both.sum(axis=0), _SMOOTHING_S) + 1)
    strong, faint = net @ weight
    if strong <= 5 * np.sqrt(both[0] @ weight**2):
        return None
    faint = max(faint, 0)
    error = np.sqrt(2 * (strong**2 * both[1] + faint**2 * both[0]) @ weight**2)
    return float(strong / (strong + faint)), float(error / (strong + faint) ** 2)
