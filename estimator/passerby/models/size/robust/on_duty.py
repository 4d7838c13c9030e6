"""A low size, from how many agents were on duty around the time when each device was heard.

With brief shifts, some visits fall when few agents were about. Here a device meets agents at one
rate for each second of their duty during its visit, and stands for 1 / its chance of meeting any
(Horvitz and Thompson). Devices that differ in rate make this too low, so it is only a floor.
It is no floor for agents who keep to circles all day, since they share too few devices.
"""

import numpy as np

from passerby.arrays import run_starts
from passerby.survey.summaries.contacts import Contacts

_RATES = np.geomspace(1e-3, 1e2, 200)  # Meetings for each agent on duty during a visit.
_QUANTILES = (np.arange(200) + 0.5) / 200


def size_by_duty(contacts: Contacts) -> float:
    """Each visit is taken to last the usual span, with at least one agent on duty."""
    usual_s = contacts.usual_span_s()
    if not usual_s:
        return contacts.seen
    times_s = np.linspace(*contacts.duty.span_s, 2000)
    ends_s = np.mean(contacts.first_and_last_s(), axis=0) + np.array([[-0.5], [0.5]]) * usual_s
    duty_s = np.diff(np.interp(ends_s, times_s, contacts.duty.until(times_s).sum(axis=0)), axis=0)
    expected = _RATES[:, None] * np.maximum(np.quantile(duty_s, _QUANTILES) / usual_s, 1)
    stands_for = 1 / -np.expm1(-expected)
    # The rate is the one that reproduces how many agents met a device, on average.
    met = run_starts(contacts.bursts.device, contacts.bursts.agent).sum() / contacts.seen
    by_rate = (expected * stands_for).mean(axis=1), stands_for.mean(axis=1)
    return contacts.seen * float(np.interp(met, *by_rate))
