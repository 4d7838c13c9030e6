"""What the agents heard of each device, on a grid of time bins that suits the length of its visits.

Meeting an agent for the first time is a *meeting*. Hearing the same agent again is a *repeat*, and
is kept apart: whoever was near an agent just now is still near it, and friends meet all day.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from passerby.arrays import Bools, Floats, Ints, run_starts
from passerby.survey.summaries.contacts import Bursts, Contacts

_BINS_A_SPAN = 6  # In finer bins, a pause near the agents would look like a short stay.
_BINS = (30, 360)  # The fewest and the most.
_REACH = 32  # Bins tried for a device's arrival, and for its departure.
_BATCH = 300
_CLIQUISH = 0.03  # An excess of contacts with the same agent, at which a crowd is all cliques.
LAGS = np.array([0, 1, 2, 4, 8, 16, np.inf])  # Classes of the silence before a repeat, in rests.


@dataclass(frozen=True, eq=False)
class BinnedDay:
    """The agents' hours in bins. One more bin at each end stands for all time before and after."""

    edges_s: Floats
    effort_s: Floats  # Agents' time on duty in each bin.
    usual_s: float  # The mean time from a device's first sighting to its last.
    cliques: float  # From 0, where agents walk among strangers, to 1, where pairs keep together.

    @classmethod
    def of(cls, contacts: Contacts) -> "BinnedDay":
        start_s, end_s = contacts.duty.span_s
        usual_s = contacts.usual_span_s()
        bins = int(np.clip(_BINS_A_SPAN * (end_s - start_s) / usual_s, *_BINS))
        edges_s = np.linspace(start_s, end_s, bins + 1)
        effort_s = np.pad(np.diff(contacts.duty.until(edges_s).sum(axis=0)), 1)
        return cls(edges_s, effort_s, usual_s, _cliques(contacts.bursts, usual_s / _BINS_A_SPAN))

    def __len__(self) -> int:
        return len(self.effort_s)

    @property
    def bin_s(self) -> float:
        return float(self.edges_s[1] - self.edges_s[0])

    @property
    def rest_s(self) -> float:
        """After a sighting, another by the same agent does not count for this long."""
        return self.usual_s / _BINS_A_SPAN

    @property
    def middles_s(self) -> Floats:
        outside_s = max(self.usual_s, self.bin_s) / 2
        inner_s = self.edges_s[:-1] + self.bin_s / 2
        return np.hstack([self.edges_s[0] - outside_s, inner_s, self.edges_s[-1] + outside_s])

    def bin_of(self, times_s: Floats) -> Ints:
        return np.searchsorted(self.edges_s[:-1], times_s, "right")

    def seconds_in(self, start_s: Floats, end_s: Floats) -> Floats:
        """Spans x bins."""
        inner_s = np.diff(np.clip(self.edges_s, start_s[:, None], end_s[:, None]))
        return np.pad(inner_s, ((0, 0), (1, 1)))


@dataclass(frozen=True, eq=False)
class Histories:
    """A row a device."""

    meetings: Floats  # In each bin.
    unmet_s: Floats  # In each bin, the time on duty of the agents that it had yet to meet.
    ends: tuple[Ints, ...]  # Two tables: the bins in which it may have arrived, and departed.
    parts: tuple[Floats, ...]  # The part of each such bin that would do.
    repeats: Floats  # In each class of LAGS.
    waits: Floats  # Departures x classes: the rests for which it would have waited for a repeat.
    leads: Floats  # Arrivals x classes: the same, looking back from each meeting.

    def __len__(self) -> int:
        return len(self.meetings)

    @cached_property
    def batches(self) -> list["Histories"]:
        """Devices that were first heard together, less the bins beyond the ends of the day."""
        batches, order = [], np.argsort(self.ends[0][:, 0], kind="stable")
        for rows in np.array_split(order, len(self) // _BATCH + 1):
            used = [np.ix_(rows, np.flatnonzero(part[rows].max(axis=0) > 0)) for part in self.parts]
            ends = tuple(end[at] for end, at in zip(self.ends, used, strict=True))
            parts = tuple(part[at] for part, at in zip(self.parts, used, strict=True))
            met = self.meetings[rows], self.unmet_s[rows]
            silences = self.waits[used[1]], self.leads[used[0]]
            batches.append(Histories(*met, ends, parts, self.repeats[rows], *silences))
        return batches


def histories(contacts: Contacts, day: BinnedDay, most: int) -> Histories:
    """Those of an even sample of at most `most` devices."""
    every = -(-contacts.seen // most)
    bursts = contacts.bursts.take(contacts.bursts.device % every == 0)
    rest_s = day.rest_s
    row, time_s = _thinned(
        run_starts(bursts.device, bursts.agent), bursts.start_s, bursts.end_s, rest_s
    )
    device, agent = bursts.device[row] // every, bursts.agent[row]
    first = run_starts(device, agent)
    last, pairs_of = np.roll(first, -1), np.flatnonzero(run_starts(device[first]))
    duty_s = contacts.duty.until(day.edges_s)

    first_s = np.minimum.reduceat(time_s[first], pairs_of)
    last_s = np.maximum.reduceat(time_s[last], pairs_of)
    steps = np.array([-1, 1])[:, None, None] * np.arange(_REACH)
    ends = day.bin_of(np.stack([first_s, last_s]))[:, :, None] + steps
    parts = ((ends >= 0) & (ends < len(day))).astype(np.float64)
    ends = np.clip(ends, 0, len(day) - 1)
    parts[0, :, 0] = (first_s - day.edges_s[ends[0, :, 0] - 1]) / day.bin_s
    parts[1, :, 0] = (day.edges_s[ends[1, :, 0]] - last_s) / day.bin_s
    arrival_s, departure_s = day.middles_s[ends]
    arrival_s[:, 0] = first_s - parts[0, :, 0] * day.bin_s / 2
    departure_s[:, 0] = last_s + parts[1, :, 0] * day.bin_s / 2

    # A pair waits while its agent is on duty. Friends leave together, so among cliques the wait
    # goes on after that, for as long as any agent is listening.
    anyone_s = np.cumsum(np.minimum(day.effort_s[:-1], day.bin_s))
    clocks = (day.cliques * anyone_s + (1 - day.cliques) * duty_s) / rest_s
    resumed = _read(day, clocks, agent, time_s + rest_s)
    waited = np.maximum(_read(day, clocks, agent, time_s)[~first] - resumed[~last], 0) // 1 + 0.5
    repeats, waits = np.zeros((2, len(pairs_of), len(LAGS) - 1))
    np.add.at(repeats, (device[~last], np.searchsorted(LAGS, waited) - 1), 1)
    np.add.at(waits, device[~last], _by_class(waited))
    in_vain = _read(day, clocks, agent[last, None], departure_s[device[last]]) - resumed[last, None]
    waits = waits[:, None] + np.add.reduceat(_by_class(in_vain), pairs_of)
    arrived = _read(day, clocks, agent[first, None], arrival_s[device[first]])
    unheard = _read(day, clocks, agent[first, None], time_s[first, None] - rest_s) - arrived
    leads = np.add.reduceat(_by_class(unheard), pairs_of)

    alone_s = max(1 - day.cliques, 0.01) * rest_s
    met = _meetings(day, duty_s, device[first], agent[first], time_s[first], alone_s)
    return Histories(*met, tuple(ends), tuple(parts), repeats, waits, leads)


def _meetings(
    day: BinnedDay, duty_s: Floats, device: Ints, agent: Ints, time_s: Floats, rest_s: float
) -> tuple[Floats, Floats]:
    """`Histories.meetings` and `unmet_s`, from each pair's first sighting.

    Agents gather where strangers do, so one meeting brings others and would look like a short
    stay. The device is therefore left alone for `rest_s`: meetings and silences both go uncounted.
    """
    since_s = np.diff(np.maximum(duty_s[agent], _read(day, duty_s, agent, time_s)[:, None]))
    met_s = np.add.reduceat(since_s, np.flatnonzero(run_starts(device)))
    unmet_s = np.maximum(day.effort_s - np.pad(met_s, ((0, 0), (1, 1))), 0)

    order = np.lexsort((time_s, device))
    row, time_s = _thinned(run_starts(device), time_s[order], time_s[order], rest_s)
    meetings = np.zeros_like(unmet_s)
    np.add.at(meetings, (device[row], day.bin_of(time_s)), 1)
    resting_s = day.seconds_in(time_s, time_s + rest_s)
    resting_s = np.add.reduceat(resting_s, np.flatnonzero(run_starts(device[row])))
    return meetings, unmet_s * (1 - resting_s / day.bin_s)


def _read(day: BinnedDay, clocks: Floats, agent: Ints, times_s: Floats) -> Floats:
    """Each agent's clock at each time, from a table of agents x edges."""
    edge = np.interp(times_s, day.edges_s, np.arange(len(day.edges_s)))
    return np.interp(agent * len(day.edges_s) + edge, np.arange(clocks.size), clocks.ravel())


def _cliques(bursts: Bursts, gap_s: float) -> float:
    """How far two contacts of a device, `gap_s` apart, are with one agent more than by chance."""
    begins = run_starts(bursts.device, bursts.agent)
    begins[1:] |= bursts.start_s[1:] - bursts.end_s[:-1] > gap_s
    device, agent = bursts.device[begins], bursts.agent[begins]
    by_pair = np.diff(np.flatnonzero(run_starts(device, agent)), append=len(device))
    by_device = np.bincount(device)
    same = (by_pair @ (by_pair - 1)) / max(by_device @ (by_device - 1), 1)
    by_chance = ((np.bincount(agent) / len(agent)) ** 2).sum()
    excess = (same - by_chance) / (1 - by_chance) if by_chance < 1 else 1.0
    return float(np.clip(excess / _CLIQUISH, 0, 1))


def _by_class(rests: Floats) -> Floats:
    """How much of each wait falls in each class of LAGS, along a new last axis."""
    starts, widths = LAGS[:-1].astype(np.float32), np.diff(LAGS).astype(np.float32)
    return np.asarray(np.clip(rests.astype(np.float32)[..., None] - starts, 0, widths))


def _thinned(begins: Bools, start_s: Floats, end_s: Floats, rest_s: float) -> tuple[Ints, Floats]:
    """The row and time of each sighting that counts, when a rest follows each that does.

    Rows are runs of sightings, in order of time within the groups that `begins` marks. A rest
    depends only on the past, so the likelihood of what is left stays exact. It also makes the model
    the same whether agents scan every second or every few minutes.
    """
    group, opens_s = np.cumsum(begins), start_s.min()
    # With the groups' days laid end to end, one search finds the next sighting of each.
    offset_s = group * (end_s.max() - opens_s + 2 * rest_s) - opens_s
    until_s, group = end_s + offset_s, np.append(group, 0)
    rows = [np.flatnonzero(begins)]
    times_s = [start_s[rows[0]]]
    while len(rows[-1]):
        resumes_s = times_s[-1] + rest_s
        later = np.searchsorted(until_s, resumes_s + offset_s[rows[-1]])
        again = group[later] == group[rows[-1]]
        rows.append(later[again])
        times_s.append(np.maximum(resumes_s[again], start_s[rows[-1]]))
    row, time_s = np.concatenate(rows), np.concatenate(times_s)
    order = np.argsort(row, kind="stable")
    return row[order], time_s[order]
