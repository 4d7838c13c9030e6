"""The people inside, from those who came in and went out, and from the devices that agents count.

Two routes lead to it: entries less exits, and the agents' devices over the devices a person at the
gate. Each is weighted by its precision. If the second is far higher, an entrance has no probe.
"""

import numpy as np

from passerby.arrays import Floats
from passerby.crowd.curve import Curve
from passerby.crowd.flow.entrances import EXIT_ERROR, EXIT_SHARE
from passerby.crowd.steps import Steps

_SETTLING_S = 900.0
_EMPTY = 0.2  # Of the peak: the agents' curve is blurred, so below this the site may be empty.
_CROWDING, _CROWDING_ERROR = 0.06, 0.1  # Exits go as this power of the flow above those heard.
_TILT = 0.035  # Of a day's entries: what errors of direction can add to those inside.
_SHAPE_ERROR = 0.04  # Of the agents' curve, as a share of its peak.
_MOMENT_ERROR = 0.02
_TIMING_S = 180.0  # Someone who queues is heard some minutes before or after they cross.
_UNLIKE_GATES = 0.07  # Agents and gates do not hear quite the same devices.
_FARTHEST = 3.0  # Times its median, where the agents' count has no high end.
_AT_ODDS, _WIDER = 0.25, 3.0  # The prior odds that a route is out by this many times its error,
_GATES_WRONG = 0.2  # and that it is then the gates'.
_SHARES = np.linspace(0.2, 0.95, 31)  # Of the entries, through gates with a probe.
_BEYOND = 0.01  # The weight of a share that the lasting addresses speak against.
_MISTAKEN = 0.3  # Of those who came another way, the most that a gate can take for its own.


def balance(
    arrivals: Floats,
    exits: Floats,
    steps: Steps,
    devices: Floats | None,
    rng: np.random.Generator,
) -> tuple[Floats, Floats, Floats]:
    """Draws of those present, the departures, and those inside already at the start of each day.

    Exits are heard less well than entries, by a factor that leaves the site empty at the end of
    the day, or as full as the agents' count of `devices` in each step has it.
    """
    flow = steps.smooth(exits.mean(axis=0), _SETTLING_S)
    power = rng.normal(_CROWDING, _CROWDING_ERROR, (len(exits), 1))
    exits = exits * np.maximum(flow / max(flow.mean(), 1e-9), 0.3) ** power
    present, departures = np.zeros((2, *arrivals.shape))
    already = np.zeros((len(arrivals), len(steps.days())))
    for number, day in enumerate(steps.days()):
        came, went = arrivals[:, day].cumsum(axis=1), exits[:, day].cumsum(axis=1)
        settled = min(round(_SETTLING_S / steps.step_s), came.shape[1] - 1)
        first, end = (0.0, 0.0) if devices is None else _ends(devices[day], settled)
        last = end * rng.uniform(0.2 if end < 2 * _EMPTY else 0.85, 1.1, len(came))
        factor = rng.lognormal(-np.log(EXIT_SHARE), EXIT_ERROR, len(came))
        start = np.zeros(len(came))
        for _ in range(8 if np.mean(last) < 0.9 else 0):
            net = came - factor[:, None] * went
            peak = start + net.max(axis=1)
            start = np.maximum(first * peak - net[:, settled], 0)
            start *= np.mean(start) > _EMPTY * np.mean(peak)
            factor = np.maximum(start + came[:, -1] - last * peak, 0) / np.maximum(went[:, -1], 1)
        done = (came + went) / np.maximum(came + went, 1)[:, -1:]
        tilt = rng.normal(0, _TILT, (2, len(came), 1)) * came[:, -1:]
        sway = tilt[0] * np.sin(np.pi * done) + tilt[1] * np.sin(2 * np.pi * done) / 2
        present[:, day] = np.maximum(start[:, None] + came - factor[:, None] * went + sway, 0)
        departures[:, day], already[:, number] = factor[:, None] * exits[:, day], start
    return present, departures, already


def _ends(devices: Floats, settled: int) -> tuple[float, float]:
    """How full the site was soon after the start and at the end, where agents were on duty."""
    if not np.nansum(devices):
        return 0.0, 0.0
    fullness = devices / np.nanmax(devices)
    last = fullness[-settled - 1 :]
    last = last[np.isfinite(last)]
    return float(np.nan_to_num(fullness[settled])), float(last[-1]) if len(last) else 0.0


def by_agents(heard: Curve, steps: Steps, per_person: Floats, rng: np.random.Generator) -> Floats:
    """Draws of the people present, from draws of the devices that a person carries."""
    devices = np.minimum(heard.draws_at(steps.time_s), _FARTHEST * heard.at(steps.time_s)[0])
    each = per_person * rng.lognormal(0, _UNLIKE_GATES, len(devices))
    return np.asarray(devices / each[:, None])


def less_background(
    by_agents: Floats, arrivals: Floats, already: Floats, steps: Steps, rng: np.random.Generator
) -> Floats:
    """Agents also hear the neighbours and the street, who are there before anybody has come in.

    That is at most what they hear beyond the entries as a day begins, or at its quietest. Their
    curve is blurred, so it may well be less.
    """
    people = by_agents.copy()
    for number, day in enumerate(steps.days()):
        heard, first = by_agents[:, day], slice(round(_SETTLING_S / steps.step_s))
        beyond = (heard - already[:, number, None] - arrivals[:, day].cumsum(axis=1))[:, first]
        if np.isfinite(beyond[0]).any():
            most = min(np.nanmean(beyond), np.nanmin(heard.mean(axis=0)))
            background = max(most, 0) * rng.uniform(0.5, 1.1, (len(heard), 1))
            people[:, day] = np.maximum(heard - background, 0)
    return people


def share_watched(
    by_gates: Floats,
    others: Floats,
    heard_in: tuple[float, float],
    unwatched: float,
    rng: np.random.Generator,
) -> Floats:
    """Draws of the share of all entries that were through gates with a probe.

    `unwatched` is the prior chance that it is below 1. `heard_in` is the range of the share of
    the lasting addresses that came in past a probe.
    """
    gates, agents = (np.log(x) for x in _totals(by_gates, others))
    shares = np.append(_SHARES, 1.0)
    weight = np.append(np.full(len(_SHARES), unwatched / len(_SHARES)), 1 - unwatched)
    weight *= 1e-6 + (shares + _MISTAKEN * (1 - shares) >= heard_in[0]) * np.where(
        shares <= heard_in[1], 1, _BEYOND
    )
    apart = (agents - gates)[:, None] + np.log(shares)
    spread = np.std(agents - gates)
    weight *= (1 + (apart.mean(axis=0) / spread) ** 2 / 8) ** -4.5  # Student's t, for rare slips.
    # A draw with few at the gates takes a low share, so that the total keeps the agents' error.
    drawn = np.sort(rng.choice(shares, len(gates), p=weight / weight.sum()))
    return drawn[np.argsort(np.argsort(gates - agents))]


def combine(by_gates: Floats, others: Floats, steps: Steps, rng: np.random.Generator) -> Floats:
    """One curve from both routes. Where agents have none, the gates' curve has its level set."""
    gates, agents = _totals(by_gates, others)
    covariance = np.cov(np.log(gates), np.log(agents))
    trust = (covariance[0, 0] - covariance[0, 1]) / np.var(np.log(gates / agents), ddof=1)
    # The further apart they are, the likelier that one is wrong. Each draw then follows the other.
    apart = np.log(agents / gates)
    odds = (
        _AT_ODDS
        / _WIDER
        * np.exp(min((apart.mean() / apart.std()) ** 2 / 2 * (1 - _WIDER**-2), 50))
    )
    at_odds = rng.random(len(gates)) < odds / (1 + odds)
    trust = np.where(at_odds, rng.random(len(gates)) < _GATES_WRONG, np.clip(trust, 0, 1))
    level = (agents / gates) ** trust
    others = others * (gates / agents)[:, None]
    shape_error = np.mean(np.var(by_gates / gates[:, None], axis=0)) ** 0.5 * gates.mean()
    shape_error = np.hypot(shape_error / by_gates.mean(axis=0).max(), _MOMENT_ERROR)
    share = shape_error**2 / (shape_error**2 + _SHAPE_ERROR**2)
    blend = np.where(np.isnan(others), by_gates, by_gates + share * (others - by_gates))
    # An error that differs from moment to moment hardly changes a sum.
    usual = (blend := blend * level[:, None]).mean(axis=0)
    slope = np.gradient(steps.smooth(usual, _SETTLING_S / 3)) / steps.step_s
    spread = np.hypot(_MOMENT_ERROR * np.sqrt(usual.max() * usual), _TIMING_S * slope)
    return np.asarray(np.maximum(blend + spread * rng.standard_normal(blend.shape), 0))


def _totals(by_gates: Floats, others: Floats) -> tuple[Floats, Floats]:
    known = np.isfinite(others[0])
    return by_gates[:, known].sum(axis=1) + 1, others[:, known].sum(axis=1) + 1
