"""Contacts between agents and devices, and the time that each agent was on duty."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from passerby.arrays import Bools, Columns, Floats, Ints, run_starts
from passerby.errors import UsageError
from passerby.survey.coverage.days import Span
from passerby.survey.survey import Survey

GAP_S = 1200.0  # Silence that ends a contact. Anything from 5 to 60 minutes does about as well.
_TOUCHING_S = 1e-3


@dataclass(frozen=True, eq=False)
class Duty:
    """When each agent's radio was working on site."""

    knots_s: tuple[Floats, ...]  # For each agent: start, end, start, end, ...

    def __len__(self) -> int:
        return len(self.knots_s)

    @property
    def span_s(self) -> tuple[float, float]:
        return min(k[0] for k in self.knots_s), max(k[-1] for k in self.knots_s)

    @property
    def mean_share(self) -> float:
        """The part of the span for which an agent was on duty, on average."""
        first_s, last_s = self.span_s
        return float(self.until(np.array([last_s])).mean() / max(last_s - first_s, 1e-9))

    def until(self, times_s: Floats) -> Floats:
        """Seconds on duty up to each time, as agents x times."""
        rows = []
        for knots in self.knots_s:
            steps = np.diff(knots, prepend=knots[0])
            steps[::2] = 0
            rows.append(np.interp(times_s, knots, np.cumsum(steps)))
        return np.array(rows).reshape(len(self), len(times_s))


@dataclass(frozen=True, eq=False)
class Bursts(Columns):
    """A row a contact, in order of device, agent and time."""

    device: Ints
    agent: Ints
    start_s: Floats
    end_s: Floats
    first_scan: Ints  # The survey's scan in which the contact began.


@dataclass(frozen=True, eq=False)
class Contacts:
    """All that a size model may know. Devices are numbered as in the survey."""

    agents: tuple[str, ...]
    duty: Duty
    seen: int
    bursts: Bursts
    teams: tuple[int, ...] = ()  # By agent: companions share a number.
    hours: tuple[Span, ...] = ()  # When the event was open, if that is known.

    @property
    def team(self) -> Ints:
        """For each agent, the first of its companions, which may be itself."""
        teams = self.teams or range(len(self.agents))
        return np.array([teams.index(own) for own in teams], np.int64)

    def counts(self) -> Ints:
        """The papers' k_ij, as devices x agents."""
        cells = self.bursts.device.astype(np.int64) * len(self.agents) + self.bursts.agent
        counts = np.bincount(cells, minlength=self.seen * len(self.agents))
        return counts.reshape(self.seen, len(self.agents))

    def without(self, devices: Bools) -> "Contacts":
        """The other devices, numbered afresh."""
        if not devices.any():
            return self
        bursts = self.bursts.take(~devices[self.bursts.device])
        bursts = replace(bursts, device=np.cumsum(~devices)[bursts.device] - 1)
        return replace(self, seen=int((~devices).sum()), bursts=bursts)

    def first_and_last_s(self) -> tuple[Floats, Floats]:
        """When any agent first and last heard each device."""
        starts = np.flatnonzero(run_starts(self.bursts.device))
        first = np.minimum.reduceat(self.bursts.start_s, starts)
        return first, np.maximum.reduceat(self.bursts.end_s, starts)

    def usual_span_s(self) -> float:
        """The mean time from first sighting to last, or 0 if no device was heard at two times.

        It is taken over the devices that two agents heard, as one meeting says little of a stay.
        """
        first_s, last_s = self.first_and_last_s()
        bursts, span_s = self.bursts, last_s - first_s
        shared = span_s[np.bincount(bursts.device[run_starts(bursts.device, bursts.agent)]) > 1]
        if shared.any():
            return float(shared.mean())
        return float(span_s.sum() / max(np.count_nonzero(span_s), 1))


def check_gap(gap_s: float | None) -> None:
    if gap_s is not None and not 0 <= gap_s < np.inf:
        raise UsageError(f"The gap between contacts must be 0 s or more, not {gap_s:g}.")


def find_contacts(survey: Survey, gap_s: float | None = None) -> Contacts:
    """Join each probe's sightings of a device into contacts.

    Silence of more than `gap_s` ends a contact. With None, one scan that misses the device does, as
    in the papers. The survey should hold one radio, and only the probes and devices that count.
    """
    scans, sightings = survey.scans, survey.sightings
    probes, agent_of_scan = np.unique(scans.probe, return_inverse=True)
    by_agent = np.argsort(agent_of_scan, kind="stable")
    agent_of_rank, time_s = agent_of_scan[by_agent], scans.time_s[by_agent]
    until_s = time_s + scans.duty_s[by_agent]
    resumes = run_starts(agent_of_rank)
    resumes[1:] |= time_s[1:] > until_s[:-1] + _TOUCHING_S

    # Transposing orders the sightings by device, agent and time, far faster than sorting would.
    bounds = sightings.bounds(len(scans))
    cells = np.ones(len(sightings), bool), sightings.device, bounds.astype(np.int32)
    heard = sparse.csr_array(cells, (len(scans), len(survey.devices)))[by_agent].tocsc()
    device = np.repeat(np.arange(len(survey.devices), dtype=np.int32), np.diff(heard.indptr))
    ranks = heard.indices
    begins = run_starts(device, agent_of_rank.astype(np.int32)[ranks])
    if gap_s is None:
        begins[1:] |= (np.diff(ranks) > 1) | resumes[ranks[1:]]
    else:
        unbroken = (np.diff(ranks) == 1) & ~resumes[ranks[1:]]
        begins[1:] |= (np.diff(time_s[ranks]) > gap_s) & ~unbroken
    first, last = ranks[begins], ranks[np.roll(begins, -1)]
    bursts = Bursts(
        device[begins], agent_of_rank[first], time_s[first], time_s[last], by_agent[first]
    )

    spells = np.column_stack([time_s[resumes], until_s[np.roll(resumes, -1)]])
    owner = agent_of_rank[resumes]
    duty = Duty(tuple(spells[owner == agent].ravel() for agent in range(len(probes))))
    names = tuple(survey.probes[probe].name for probe in probes)
    teams = tuple(survey.teams[probe] for probe in probes) if survey.teams else ()
    return Contacts(names, duty, len(survey.devices), bursts, teams, survey.event.hours)
