"""Finds agents who kept together, and so are one observer and not several.

Either sign is enough: their tracks are far closer at the same moment than at different moments, or
they gain and lose the same devices at the same moments. Agents in a hall so small that each hears
everyone show neither. A short time together is left alone: chance brings independent agents
together too, and the models expect it.
"""

import numpy as np
from scipy import sparse

from passerby.arrays import Bools, Floats, Ints, run_starts
from passerby.survey.coverage.ground import Ground
from passerby.survey.survey import Scans, Survey
from passerby_agent.store.records import Role

_SHORTEST_SLOT_S = 120.0
_LONG_ENOUGH_S = 2 * 3600.0  # Or half of the survey.
_MOST_SIGHTINGS, _MOST_MOMENTS = 60_000, 120
_FEWEST_MOMENTS = 10
_NEAR_M, _NEARER = 25.0, 0.4
_LAG_SLOTS = 2
# The correlation of two agents' gains and losses, less two standard errors. Companions who scan out
# of turn show it weakly, so any is enough where most pairs show a little.
_IN_STEP, _ALL_IN_STEP = 0.16, 0.04


def find_teams(survey: Survey) -> tuple[int, ...]:
    """For each probe, the lowest number among it and its companions. Empty if there are none."""
    by_agents = survey.scans_by(Role.AGENT)
    scans, probes = survey.scans.take(by_agents), len(survey.probes)
    if not len(scans) or not np.ptp(scans.probe):
        return ()
    slot_s = max(_SHORTEST_SLOT_S, 2 * float(np.median(scans.duty_s)))
    slot = ((survey.scans.time_s - survey.scans.time_s[0]) // slot_s).astype(np.int64)
    on_duty = np.zeros((slot[-1] + 1 + _LAG_SLOTS, probes), bool)
    on_duty[slot[by_agents], scans.probe] = True
    watched = on_duty[on_duty.any(axis=1)].astype(np.float32)
    common, own = watched.T @ watched, watched.sum(axis=0)
    long = common >= min(_LONG_ENOUGH_S / slot_s, len(watched) / 2)
    long &= common >= np.minimum.outer(own, own) / 2
    together, apart = _by_tracks(scans, probes)
    in_step = _in_step(survey, slot, on_duty)
    pairs = in_step[np.triu(long, 1)]
    all_in_step = len(pairs) > 1 and np.median(pairs) > _ALL_IN_STEP
    together |= (in_step > (0 if all_in_step else _IN_STEP)) & ~apart
    linked = (together & long) | np.eye(probes, dtype=bool)
    team = np.arange(probes)
    while ((lowest := np.where(linked, team, probes).min(axis=1)) < team).any():
        team = lowest
    return tuple(team.tolist()) if (team < np.arange(probes)).any() else ()


def _by_tracks(scans: Scans, probes: int) -> tuple[Bools, Bools]:
    """The pairs that moved side by side, and those that surely did not."""
    points = Ground.under(scans.lat, scans.lon).points(scans.lat, scans.lon)
    moments_s = scans.time_s[:: -(-len(scans) // _MOST_MOMENTS)]
    tracks = np.full((probes, len(moments_s)), np.nan, complex)
    fixed = np.isfinite(points)
    for probe in np.unique(scans.probe[fixed]):
        own = fixed & (scans.probe == probe)
        time_s = scans.time_s[own]
        last = np.searchsorted(time_s, moments_s, "right") - 1
        known = (last >= 0) & (moments_s - time_s[last] <= scans.duty_s[own][last])
        tracks[probe, known] = np.interp(moments_s[known], time_s, points[own])
    together, apart = np.zeros((2, probes, probes), bool)
    for one, track in enumerate(tracks):
        apart_m = abs(tracks - track)
        both = np.isfinite(apart_m)
        mostly = np.maximum(both.sum(axis=1) / 2, _FEWEST_MOMENTS)
        apart[one] = (apart_m > _NEAR_M / 2).sum(axis=1) > mostly
        for other in np.flatnonzero(((apart_m < _NEAR_M).sum(axis=1) > mostly)[:one]):
            every_m = abs(track[both[other], None] - tracks[other, both[other]])
            together[one, other] = np.median(every_m.diagonal()) < _NEARER * np.median(every_m)
    return together | together.T, apart


def _in_step(survey: Survey, slot: Ints, on_duty: Bools) -> Floats:
    """For each pair, the correlation of changes in what they hear, among devices known present."""
    slots, probes = on_duty.shape
    rows = survey.sample(survey.scans_by(Role.AGENT), None, _MOST_SIGHTINGS)
    cell = rows.device.astype(np.int64) * slots + slot[rows.scan]
    cell, probe = np.divmod(np.unique(cell * probes + survey.scans.probe[rows.scan]), probes)
    begins = run_starts(cell // slots)
    run = np.cumsum(begins) - 1
    gained = cell - _LAG_SLOTS >= cell[begins][run]
    lost = cell + _LAG_SLOTS <= cell[np.roll(begins, -1)][run]
    steps, step = np.unique(np.r_[cell[gained] - _LAG_SLOTS, cell[lost]], return_inverse=True)
    sign, probe = (
        np.repeat([1.0, -1.0], [gained.sum(), lost.sum()]),
        np.r_[probe[gained], probe[lost]],
    )
    listening = np.roll(on_duty, -_LAG_SLOTS, axis=0) & on_duty
    when = steps % slots
    changes = sparse.csr_array(
        (sign * listening[when[step], probe], (step, probe)), (len(steps), probes)
    )
    by_slot = sparse.csr_array(
        (np.ones(len(when)), (when, np.arange(len(when)))), (slots, len(when))
    )
    # Each agent's changes, while the other was listening too.
    counts = (by_slot @ abs(changes)).T @ listening.astype(np.float64)
    counts = np.maximum(np.sqrt(counts * counts.T), 1)
    correlation: Floats = (changes.T @ changes).toarray() / counts - 2 / np.sqrt(counts)
    return correlation
