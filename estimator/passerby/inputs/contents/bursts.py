"""Finds when a receiver that pauses was listening. A phone may listen for 4 s in 4 minutes.

Each short burst is one scan, as a probe's own are, and the time between bursts is no scan at all.
A long spell of listening is cut on the usual grid.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from passerby import limits
from passerby.arrays import Floats, clusters
from passerby.inputs.parsing.packets.hci import Switch

_SAME_BURST_S = 5.0  # Phones stop and start at once to change a setting, and reports come late.
_LONGEST_PERIOD_S = 1800.0  # Bursts further apart do not stand for the time between them.
_BREAK_S = 6 * 3600
_ENOUGH_BURSTS = 4


@dataclass(frozen=True, eq=False)
class Listening:
    """One radio's scans, in order."""

    start_s: Floats
    period_s: Floats
    burst_s: float | None = None  # How long a burst usually is, if there are any,
    every_s: float | None = None  # and how often one comes.
    reports_once: bool = False  # For long spells, the controller was told to leave out repeats.


def listening(
    time_s: Floats, switches: Sequence[tuple[float, Switch]], period_s: float, subject: object
) -> Listening:
    """`time_s` has the time of each report, in order. Without switches, they alone must show it."""
    commanded, reports_once = _commanded(time_s, switches, period_s)
    if commanded:
        starts, ends = np.array(sorted(commanded)).T
        latest = np.searchsorted(starts, time_s, "right") - 1
        unexplained = time_s[(latest < 0) | (time_s > ends[latest] + _SAME_BURST_S)]
        spells = [*commanded, *_runs(unexplained, period_s)]
    else:
        spells = _regular_bursts(time_s, period_s) or _runs(time_s, _BREAK_S)
    start_s, end_s = _joined(spells)
    is_burst = end_s - start_s < period_s
    every_s = float(np.median(np.diff(start_s[is_burst]))) if is_burst.sum() > 1 else 0.0
    if every_s < period_s / 4:
        is_burst[:] = False
    first, last = start_s[~is_burst] // period_s, end_s[~is_burst] // period_s
    limits.SCANS.check((last - first + 1).sum(), subject)
    slots = np.unique(np.concatenate([[], *map(np.arange, first, last + 1)]))
    if not is_burst.any():
        return Listening(slots * period_s, np.full(len(slots), period_s), reports_once=reports_once)
    stands_for_s = every_s if every_s <= _LONGEST_PERIOD_S else period_s
    times = np.concatenate([slots * period_s, start_s[is_burst]])
    periods = np.repeat([period_s, round(stands_for_s, 3)], [len(slots), is_burst.sum()])
    times, order = np.unique(times, return_index=True)
    burst_s = float(np.median((end_s - start_s)[is_burst]))
    return Listening(times, periods[order], burst_s, every_s, reports_once)


def _commanded(
    time_s: Floats, switches: Sequence[tuple[float, Switch]], period_s: float
) -> tuple[list[tuple[float, float]], bool]:
    """From each start to its stop. One that was never stopped ends with its last report."""
    ordered = sorted(switches, key=lambda timed: timed[0])
    spells, filtered_s = [], 0.0
    for number, (start_s, switch) in enumerate(ordered):
        if not switch.on:
            continue
        next_s, following = ordered[number + 1] if number + 1 < len(ordered) else (np.inf, switch)
        end_s = min(next_s, start_s + (switch.lasts_s or np.inf))
        if (following.on and not switch.lasts_s) or end_s - start_s > _BREAK_S:
            reports_s = time_s[slice(*np.searchsorted(time_s, (start_s, end_s)))]
            is_after_break = np.diff(reports_s, prepend=start_s) > _BREAK_S
            end_s = reports_s[~np.logical_or.accumulate(is_after_break)].max(initial=start_s)
        spells.append((start_s, end_s))
        filtered_s += (end_s - start_s) * (switch.reports_once and end_s - start_s > 2 * period_s)
    return spells, filtered_s > sum(end_s - start_s for start_s, end_s in spells) / 4


def _runs(time_s: Floats, gap_s: float) -> list[tuple[float, float]]:
    return [(time_s[rows[0]], time_s[rows[-1]]) for rows in clusters(time_s, gap_s)]


def _regular_bursts(time_s: Floats, period_s: float) -> list[tuple[float, float]]:
    """Reports that come several at a time, on a steady beat, with scans of silence between."""
    runs = _runs(time_s, period_s / 2)
    if len(runs) < _ENOUGH_BURSTS or len(time_s) < 2 * len(runs):
        return []
    start_s, end_s = np.array(runs).T
    every_s = np.median(np.diff(start_s))
    beats = np.diff(start_s) / every_s
    is_steady = np.mean(np.abs(beats - np.round(beats)) < 0.1) > 0.8
    are_brief = np.mean(end_s - start_s < min(every_s / 4, period_s)) > 0.8
    return runs if is_steady and are_brief and every_s > 1.5 * period_s else []


def _joined(spells: list[tuple[float, float]]) -> tuple[Floats, Floats]:
    start_s, end_s = np.array(sorted(spells)).reshape(-1, 2).T
    end_s = np.maximum.accumulate(end_s)
    begins = start_s - np.append(-np.inf, end_s)[:-1] > _SAME_BURST_S
    return start_s[begins], end_s[np.roll(begins, -1)]
