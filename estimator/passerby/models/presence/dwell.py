"""How long people stay at one spot, from where different agents heard the same device.

Two sightings close in time are close in place, until the device has moved on. The dwell is the time
constant of that fading. It is long at a concert, and short at a market.
"""

import numpy as np

from passerby.arrays import Floats
from passerby.survey.summaries.contacts import Contacts

_TRIED = np.geomspace(0.01, 1, 40)  # Dwells, as shares of the usual span.
_STEPS = 1, 2, 3  # Each contact is paired with its device's next few.
_MOST_CONTACTS = 20_000
_FAINTEST = 0.1  # A correlation that says nothing of dwelling, however sure it is.


def usual_dwell_s(contacts: Contacts, points_m: Floats) -> float | None:
    """None if places are unknown, or people keep their seats or move on for as long as they stay.

    `points_m` has a row for each scan.
    """
    bursts = contacts.bursts
    bursts = bursts.take(bursts.device % (len(bursts) // _MOST_CONTACTS + 1) == 0)
    bursts = bursts.take(np.lexsort((bursts.start_s, bursts.device)))
    first = np.concatenate([np.arange(len(bursts) - step) for step in _STEPS])
    second = np.concatenate([np.arange(step, len(bursts)) for step in _STEPS])
    early, late = bursts.take(first), bursts.take(second)
    apart_m = np.hypot(*(points_m[late.first_scan] - points_m[early.first_scan]).T)
    paired = (early.device == late.device) & (early.agent != late.agent) & np.isfinite(apart_m)
    apart_m, lag_s = apart_m[paired], (late.start_s - early.start_s)[paired]
    if len(apart_m) < 2:
        return None
    dwells_s = _TRIED * contacts.usual_span_s()
    moved = -np.expm1(-lag_s / dwells_s[:, None])
    covariances = moved @ (apart_m - apart_m.mean()) / len(apart_m)
    correlations = covariances / (moved.std(axis=1) * apart_m.std() + 1e-6)
    best = int(correlations.argmax())
    shown = correlations[best] > _FAINTEST + 2 / np.sqrt(len(apart_m))
    return float(dwells_s[best]) if shown and best < len(dwells_s) - 1 else None
