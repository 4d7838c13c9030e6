"""Surveys of a crowd whose stays are known."""

import numpy as np

from tests.size.visits import all_day, drawn_contacts, festival
from tests.survey.builders import PERIOD_S

SLOTS = 450  # Ten hours.


def day_heard(size, rng, agents=5, gate_hears=0.0):
    """What each probe heard in each scan of a festival day, and the true stays."""
    stays = festival(size, rng)
    heard = {f"agent-{j}": [set() for _ in range(SLOTS)] for j in range(agents)}
    for device, agent, time_s in drawn_contacts(*stays, all_day(agents), 3, 1500, rng):
        heard[f"agent-{agent:.0f}"][int(time_s // PERIOD_S)].add(int(device))
    if gate_hears:
        heard["gate"] = [set() for _ in range(SLOTS)]
        for times_s in stays:
            for device in np.flatnonzero(rng.random(size) < gate_hears):
                heard["gate"][min(int(times_s[device] // PERIOD_S), SLOTS - 1)].add(device)
    return heard, stays


def off_duty(heard, slots, probes=None):
    return {
        name: [
            None if slot in slots and name in (probes or heard) else x
            for slot, x in enumerate(scans)
        ]
        for name, scans in heard.items()
    }
