"""Contacts drawn from the papers' own model, for tests that need to know the truth."""

import numpy as np

from passerby.survey.summaries.contacts import Bursts, Contacts, Duty

HOUR_S = 3600.0


def contacts_of(rows, shifts_s):
    """Contacts from rows of (device, agent, time), and each agent's start, end, start, end, ..."""
    device, agent, time_s = np.array(sorted(map(tuple, rows)), float).T
    device, agent = np.unique(device, return_inverse=True)[1], agent.astype(int)
    duty = Duty(tuple(np.array(shift, float) for shift in shifts_s))
    bursts = Bursts(device, agent, time_s, time_s, np.zeros(len(device), int))
    return Contacts(tuple(map(str, range(len(duty)))), duty, device.max() + 1, bursts)


def drawn_contacts(arrival_s, departure_s, shifts_s, shape, rate_min, rng):
    """Rows of (device, agent, time): Poisson contacts at Gamma rates, during each overlap."""
    start_s = np.maximum(arrival_s[:, None], shifts_s[:, 0])
    overlap_s = np.maximum(np.minimum(departure_s[:, None], shifts_s[:, 1]) - start_s, 0)
    counts = rng.poisson(rng.gamma(shape, 1 / rate_min, (len(arrival_s), 1)) * overlap_s / 60)
    device, agent = (index.repeat(counts[counts > 0]) for index in np.nonzero(counts))
    time_s = start_s[device, agent] + rng.random(len(device)) * overlap_s[device, agent]
    return np.column_stack([device, agent, time_s])


def festival(size, rng):
    """Arrivals and departures of a ten-hour day."""
    arrival_s = np.clip(rng.normal(2.5, 1, size), 0, 5) * HOUR_S
    return arrival_s, np.clip(rng.normal(7.5, 1, size), 5.1, 10) * HOUR_S


def all_day(agents):
    return np.tile([0, 10 * HOUR_S], (agents, 1))
