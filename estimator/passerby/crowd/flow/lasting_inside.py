"""The devices present, from the times at which gates heard them come and go."""

import numpy as np

from passerby.arrays import Floats
from passerby.crowd.flow.re_entry import Breaks
from passerby.results import Estimate, Z
from passerby.size.presence.agents import Presence

# The band allows for this share of the missed passes to lie all before a time, or all after it.
_UNLIKE_THE_HEARD = 0.2
_BREAKS_ERROR = 0.25


def present_by_gates(
    arrival_s: Floats, departure_s: Floats, visitors: Estimate, times_s: Floats
) -> Presence:
    """visitors x (the share of arrivals so far - the share of departures so far).

    Assumes that the passes which gates missed were spread over the day like those that they heard.
    """
    total = max(visitors.estimate or 0.0, len(arrival_s), len(departure_s))
    passes = arrival_s, departure_s
    came, went = (np.searchsorted(np.sort(t), times_s, "right") / len(t) for t in passes)
    missed_in, missed_out = (total - len(t) for t in passes)
    estimate = total * np.maximum(came - went, 0)

    variance = missed_in * came * (1 - came) * total / len(arrival_s)
    variance += missed_out * went * (1 - went) * total / len(departure_s)
    most = np.nan if visitors.high is None else max(visitors.high, total)
    up = (missed_in * (1 - came)) ** 2 + (missed_out * went) ** 2
    up = _UNLIKE_THE_HEARD**2 * up + (estimate * (most / total - 1)) ** 2
    down = (missed_in * came) ** 2 + (missed_out * (1 - went)) ** 2
    down = _UNLIKE_THE_HEARD**2 * down + (estimate * (1 - (visitors.low or 0) / total)) ** 2
    return Presence(
        estimate,
        np.maximum(estimate - np.sqrt(down + Z**2 * variance), 0),
        np.minimum(estimate + np.sqrt(up + Z**2 * variance), most),
    )


def less_those_outside(
    present: Presence, breaks: Breaks, visitors: float, times_s: Floats
) -> Presence:
    """Take away those who had gone out and were yet to come back."""
    if not breaks.a_visit:
        return present
    went, came = (np.searchsorted(np.sort(t), times_s) for t in (breaks.out_s, breaks.back_s))
    each = visitors * breaks.a_visit / len(breaks.out_s)
    outside = np.minimum(each * (went - came), present.estimate)
    reach = Z * np.sqrt(each * outside + (_BREAKS_ERROR * outside) ** 2)
    best = present.estimate - outside
    down, up = np.hypot([present.estimate - present.low, present.high - present.estimate], reach)
    return Presence(best, np.maximum(best - down, 0), best + up)
