"""How much of what a gate hears is people who cross it, and not those who merely come near.

People who cross come closest, so they are strong more often than those who wander by inside:

    crossing = strong - leak * faint

where `leak` is the wanderers' strong passes for each faint one. An address that agents heard both
before and after a pass never left the site, so those passes measure the leak. Without agents, all
that is known is that the crossing cannot be negative.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from passerby.arrays import Bools, Floats
from passerby.inputs.contents.recording import NO_RSSI
from passerby.models.people.flow.steps import Steps
from passerby.survey.summaries.gate_passes import Passes

_LIFETIME_S = 1200.0
_CUTS = (0.3, 0.5, 0.65, 0.8)  # Shares of the passes that count as faint.
_BLIND_CUT = 0.6
_FEWEST_WANDERERS = 30
_LEAK_ERROR = 0.25
_USUAL_SAMPLE = 0.15  # The share of a day's passes that fall in hand counts.
_SMOOTHING_S = 1800.0
_HEARD, _HEARD_ERROR = 0.96, 0.06  # Of the devices that cross, by a probe that never pauses.
_STRONG, _STRONG_ERROR = 0.75, 0.17  # Of those, where nothing measures it.
_SWAMPED_ERROR = 0.3
_STREET_SD = 0.03  # Steady traffic outside, as a share of the mean crossing.


@dataclass(frozen=True, eq=False)
class Heard:
    """One gate's passes. Each array has a row for the strong, one for the faint, and steps."""

    every: Floats
    inward: Floats  # Agents heard the address afterwards only.
    outward: Floats
    wandering: Floats
    has_strengths: bool = True

    @classmethod
    def of(cls, passes: Passes, cut_dbm: float, steps: Steps) -> Self:
        weight, strong = pass_weights(passes), passes.rssi_dbm >= cut_dbm
        if cut_dbm == NO_RSSI:  # With no strengths, the wanderers themselves stand for the faint.
            strong = ~(passes.before & passes.after)

        def table(rows: Bools) -> Floats:
            return np.array(
                [steps.total(passes.time_s, weight * (rows & x)) for x in (strong, ~strong)]
            )

        before, after = passes.before, passes.after
        inward, outward = table(after & ~before), table(before & ~after)
        every = table(np.ones(len(passes), bool))
        if cut_dbm == NO_RSSI:
            inward[1] = outward[1] = every[1] / 2.5
            return cls(every, inward, outward, 0 * every, has_strengths=False)
        return cls(every, inward, outward, table(before & after))

    @property
    def leak(self) -> float | None:
        strong, faint = self.wandering.sum(axis=1)
        return float((strong + 0.5) / faint) if faint >= _FEWEST_WANDERERS else None

    def most_leak(self, steps: Steps) -> float:
        strong, faint = steps.smooth(self.every, _SMOOTHING_S)
        busy = faint > faint.mean() / 2
        return float((strong[busy] / faint[busy]).min()) if busy.any() else 0.0


def pass_weights(passes: Passes) -> Floats:
    """What each pass counts for, so that someone who lingers and rotates still adds up to one."""
    lingered = np.where(passes.lasting, 0, passes.span_s / _LIFETIME_S)
    weights: Floats = np.maximum(1 - lingered, 0)
    return weights


def choose_cut(passes: Passes) -> float:
    """The strength that leaves the crossing least in doubt, from chance and from the leak."""
    rssi_dbm = passes.rssi_dbm[passes.rssi_dbm != NO_RSSI]
    if 2 * len(rssi_dbm) <= len(passes) or not np.ptp(rssi_dbm):
        return NO_RSSI
    wandering, weight = passes.before & passes.after, pass_weights(passes)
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
    heard: Heard, steps: Steps, draws: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draws of the leak, and of the crossing in each step."""
    most = heard.most_leak(steps)
    if heard.leak is None:
        leak = most * rng.beta(1.2, 1.8, draws)
    else:
        error = np.hypot(_LEAK_ERROR, (heard.wandering[0].sum() + 1) ** -0.5)
        leak = np.minimum(min(heard.leak, 0.9 * most) * rng.lognormal(0, error, draws), most)
    crossing = heard.every[0] - leak[:, None] * heard.every[1]
    street = _STREET_SD * crossing.mean(axis=1) * rng.standard_normal(draws)
    return leak, crossing - street[:, None]


def draw_yield(heard: Heard, leak: Floats, steps: Steps, rng: np.random.Generator) -> Floats:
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


def _strong_share(heard: Heard, steps: Steps) -> tuple[float, float] | None:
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
