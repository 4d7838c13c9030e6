"""How often people go out and come back, from the passes of lasting addresses.

A break is two strong passes in the middle of a visit, with no agent hearing the device between
them. Gates miss some, so breaks are set against the visits whose way in and way out were both
heard as strongly. Someone who only wanders past a gate twice can look the same, in proportion to
the pairs between which an agent did hear the device.
"""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Bools, Floats, Ints, run_starts
from passerby.survey.summaries.gate_passes import Passes

_FAINT_SHARE = 0.15  # Of the true passes.
_FEWEST_VISITS = 25
_FALSE, _FALSE_ERROR = 0.25, 0.25  # False breaks for each strong pair that was surely inside.
# Without agents: the same for each pair of a strong and a faint pass that breaks do not explain.
_BLIND, _BLIND_ERROR = 0.4, 0.7
_MOST_BLIND = 0.6  # Such pairs a visit. Beyond this, wanderers drown the breaks.
_UNHEARD, _UNHEARD_ERROR = 1.15, 0.12  # An agent by the gate hears some who are outside.


@dataclass(frozen=True, eq=False)
class Breaks:
    device: Ints
    out_s: Floats
    back_s: Floats
    visits: int  # Those heard well enough that a break would have shown.
    false: float  # How many of the breaks are expected to be wanderers,
    false_error: float  # and the error of the log of that.

    @property
    def a_visit(self) -> float:
        return max(len(self.device) - self.false, 0) * _UNHEARD / self.visits

    def draw(self, draws: int, rng: np.random.Generator) -> Floats:
        """Breaks a visit."""
        false = self.false * rng.lognormal(0, self.false_error, draws)
        breaks = np.maximum(rng.gamma(len(self.device) + 0.5, size=draws) - false, 0)
        return breaks * _UNHEARD * rng.lognormal(0, _UNHEARD_ERROR, draws) / self.visits


def ends_of_visits(passes: Passes) -> tuple[Bools, Bools]:
    """Among one day's passes of lasting addresses, the ways in and the ways out."""
    first = run_starts(passes.device)
    last = np.roll(first, -1)
    return (
        first & ~passes.before & (passes.after | ~last),
        last & ~passes.after & (passes.before | ~first),
    )


def find_breaks(days: list[Passes]) -> Breaks | None:
    """From each day's passes of lasting addresses. None if they are too few to tell."""
    found, visits, inside, mixed = [], 0, 0, 0
    for passes in days:
        came, went = ends_of_visits(passes)
        if not (came | went).any():
            continue
        strong = passes.rssi_dbm >= np.quantile(passes.rssi_dbm[came | went], _FAINT_SHARE)
        first = run_starts(passes.device)
        last = np.roll(first, -1)
        visits += int(((came & strong)[first] & (went & strong)[last]).sum())
        middle = ~last & ~came & ~np.roll(went, -1) & passes.way_out & np.roll(passes.way_in, -1)
        pair = middle & strong & np.roll(strong, -1)
        mixed += int((middle & (strong ^ np.roll(strong, -1))).sum())
        inside += int((pair & ~passes.silent).sum())
        breaks = pair & passes.silent
        for row in np.flatnonzero(breaks[:-1]):  # After a break, the next gap is spent inside.
            breaks[row + 1] &= not breaks[row]
        rows = np.flatnonzero(breaks)
        found.append((passes.device[rows], passes.time_s[rows], passes.time_s[rows + 1]))
    if visits < _FEWEST_VISITS:
        return None
    device, out_s, back_s = map(np.concatenate, zip(*found, strict=True))
    if any((passes.before | passes.after).any() for passes in days):
        return Breaks(device, out_s, back_s, visits, _FALSE * inside, _FALSE_ERROR)
    unexplained = max(mixed - 2 * _FAINT_SHARE / (1 - _FAINT_SHARE) * len(device), 0)
    if mixed > _MOST_BLIND * visits:
        return None
    return Breaks(device, out_s, back_s, visits, _BLIND * unexplained, _BLIND_ERROR)
