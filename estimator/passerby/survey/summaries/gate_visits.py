"""What the gate probes heard: each lasting device's passes, set beside the agents' sightings."""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Bools, Columns, Floats, Ints, run_starts
from passerby.event import Direction
from passerby.survey.coverage.days import NIGHT_S, find_days
from passerby.survey.summaries.gate_passes import PASS_GAP_S
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role


@dataclass(frozen=True, eq=False)
class GateVisits(Columns):
    """A row for each lasting device and day on which any probe heard it, in order of device."""

    device: Ints
    passes: Ints  # Through any gate. 0 where only agents heard it.
    by_agents: Ints  # Sightings.
    first_s: Floats  # The start of the first pass, or NaN.
    last_s: Floats  # The end of the last pass, or NaN.
    first_gate: Ints  # The probe that heard the first pass, or -1.
    first_scans: Ints  # How many scans heard the first pass.
    entered: Bools  # The first pass was a way in: another pass or an agent's sighting followed.
    left: Bools  # The last pass was a way out.

    @property
    def inside(self) -> Bools:
        return self.by_agents > 0


@dataclass(frozen=True, eq=False)
class GateStays(Columns):
    """A row for each lasting device and day on which gates heard it both arrive and leave."""

    arrival_s: Floats
    departure_s: Floats


def has_gates(survey: Survey) -> bool:
    return bool(survey.scans_by(Role.GATE).any())


def gates_follow_visits(survey: Survey) -> bool:
    """At lines that today's crowd passes in minutes, lasting addresses cannot be told apart."""
    gates = np.unique(survey.scans.probe[survey.scans_by(Role.GATE)])
    ways = {survey.event.direction(survey.probes[gate].name) for gate in gates}
    return bool(ways) and (
        ways != {Direction.ONCE} or 2 * survey.devices.lasting.sum() > len(survey.devices)
    )


def gate_stays(survey: Survey) -> GateStays:
    """Stays as the gates measured them, on one radio. It is empty without gates.

    A device heard in one pass only is left out: it may never have come in.
    """
    visits = find_visits(survey.by(Role.GATE))
    whole = visits.passes >= 2
    return GateStays(visits.first_s[whole], visits.last_s[whole])


def find_visits(survey: Survey) -> GateVisits:
    """The visits of the lasting devices in a survey on one radio."""
    scans = survey.scans
    rows = survey.sightings_of(np.ones(len(scans), bool), survey.devices.lasting)
    device, scan = rows.device, rows.scan
    day: Ints = np.cumsum(np.diff(scans.time_s, prepend=scans.time_s[:1]) > NIGHT_S, dtype=np.int64)
    if len(scans) and not survey.event.hours:  # Probes may scan all night.
        day = day + np.searchsorted(
            [start_s for start_s, _ in find_days(survey)[1:]], scans.time_s, "right"
        )
    days = int(day.max(initial=0)) + 1
    slot = device.astype(np.int64) * days + day[scan]
    heard = np.zeros(len(survey.devices) * days, bool)
    heard[slot] = True
    visit = (np.cumsum(heard, dtype=np.int32) - 1)[slot]
    visitor = np.flatnonzero(heard) // days

    at_gate = survey.scans_by(Role.GATE)[scan]
    agents_first_s, agents_last_s = _first_and_last(
        visit[~at_gate], scans.time_s[scan[~at_gate]], len(visitor)
    )
    by_agents = np.bincount(visit[~at_gate], minlength=len(visitor))
    visit, scan = visit[at_gate], scan[at_gate]
    order = np.argsort(visit, kind="stable")
    visit, scan = visit[order], scan[order]
    time_s = scans.time_s[scan]
    first_s, last_s = _first_and_last(visit, time_s, len(visitor))

    opens = run_starts(visit)
    begins = opens | (np.diff(time_s, prepend=0.0) > PASS_GAP_S)
    passes = np.bincount(visit[begins], minlength=len(visitor))
    first_gate, first_scans = np.full(len(visitor), -1), np.zeros(len(visitor), np.int64)
    first_gate[visit[opens]] = scans.probe[scan[opens]]
    first_scans[visit[opens]] = np.diff(np.flatnonzero(begins), append=len(visit))[opens[begins]]

    # A lone pass is the way in if it came before the middle of what the agents heard.
    before_agents = first_s + last_s <= agents_first_s + agents_last_s
    after_agents = first_s + last_s > agents_first_s + agents_last_s
    entered, left = (passes >= 2) | before_agents, (passes >= 2) | after_agents
    return GateVisits(
        visitor, passes, by_agents, first_s, last_s, first_gate, first_scans, entered, left
    )


def _first_and_last(visit: Ints, time_s: Floats, visits: int) -> tuple[Floats, Floats]:
    first_s, last_s = np.full(visits, np.nan), np.full(visits, np.nan)
    np.fmin.at(first_s, visit, time_s)
    np.fmax.at(last_s, visit, time_s)
    return first_s, last_s
