"""The devices present on each day of a survey: from its gates if they will do, else its agents."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from passerby.arrays import Bools, Floats
from passerby.errors import NoAnswerError
from passerby.grading.crowd import lasting_keep_neighbours, lasting_reached
from passerby.grading.evidence import Evidence, evidence_of
from passerby.models.people.re_entry import find_breaks
from passerby.models.people.visits_count import count_at_gates
from passerby.models.presence.agents import Presence, devices_present
from passerby.models.presence.gates import less_those_outside, present_by_gates
from passerby.models.presence.numbers_heard import Walks
from passerby.models.size.robust.size import robust_size_of
from passerby.progress import track
from passerby.results import Estimate, utc
from passerby.survey.coverage.days import Span, find_days
from passerby.survey.summaries.contacts import find_contacts
from passerby.survey.summaries.gate_passes import lasting_passes
from passerby.survey.summaries.gate_visits import (
    GateVisits,
    find_visits,
    gates_follow_visits,
    has_gates,
)
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

_LEAST_HEARD = 0.5  # Of the entries, and of the exits.
_LEAST_LISTENING = 0.9
_GROUPS, _FEWEST_IN_GROUP = 10, 30


@dataclass(frozen=True, eq=False)
class LastingPresent:
    """An entry a time. Where nothing is known, the numbers are NaN and the source is None."""

    presence: Presence
    sources: list[str | None]
    warnings: list[str]

    @classmethod
    def nothing(cls, times: int) -> Self:
        return cls(Presence(*np.full((3, times), np.nan)), [None] * times, [])

    def fill(self, rows: Bools, part: Presence, source: str) -> None:
        self.presence.estimate[rows] = part.estimate
        self.presence.low[rows], self.presence.high[rows] = part.low, part.high
        for row in np.flatnonzero(rows):
            self.sources[row] = source


def count_present(
    survey: Survey, size: Estimate | None, times_s: Floats, by_agents: Bools, by_gates: Bools
) -> LastingPresent:
    """Count the lasting addresses on one radio, at the times that agents or gates covered.

    Without a size, only gates can count.
    """
    counted = LastingPresent.nothing(len(times_s))
    lasting = survey.lasting()
    days, follows_visits = find_days(lasting), gates_follow_visits(survey)
    outside = np.ones(len(times_s), bool)
    for span in track(days, "Counting each day"):
        day = lasting.between(*span)
        today = (times_s >= span[0]) & (times_s <= span[1])
        outside &= ~today
        when = f" in the day from {utc(span[0]):%Y-%m-%d %H:%M} UTC" if len(days) > 1 else ""
        if follows_visits and has_gates(day):
            try:
                rows = today & (by_gates | by_agents)
                counted.fill(rows, _from_gates(day, times_s[rows]), "gates")
                continue
            except NoAnswerError as error:
                counted.warnings.append(f"The timeline does not use the gates{when}: {error}")
        rows = today & by_agents
        if size is None or size.estimate is None or not rows.any():
            continue
        try:
            agents = day.by(Role.AGENT)
            day_size = size if len(days) == 1 else _size_of_day(agents, size)
            evidence = evidence_of(survey, survey.choose_radio())
            found = _from_agents(agents, day_size, times_s[rows], span, evidence)
            counted.fill(rows, found, "agents")
        except NoAnswerError as error:
            counted.warnings.append(f"The agents give no count over time{when}. {error}")
    # A table without empty scans cannot tell a silent night from probes that were switched off.
    if any(counted.sources) and all(probe.logs_empty_scans for probe in survey.probes):
        counted.fill(outside & by_agents, Presence(*np.array([[0], [0], [np.nan]])), "agents")
    return counted


def _from_gates(day: Survey, times_s: Floats) -> Presence:
    visits = find_visits(day)
    count = count_at_gates(visits) if visits.passes.any() else None
    if count is None or count.passers_by is None:
        raise NoAnswerError("they heard too few devices both arrive and leave.")
    heard = min(count.entries_heard or 0, count.exits_heard or 0, *_heard_by_time(day, visits))
    if heard < _LEAST_HEARD:
        raise NoAnswerError(f"at times they heard only {heard:.0%} of the entries or exits.")
    on_duty_s = np.bincount(day.scans.probe, day.scans.duty_s)
    listening = on_duty_s[visits.first_gate[visits.entered]].mean() / np.ptp(day.scans.time_s)
    if listening < _LEAST_LISTENING:
        raise NoAnswerError(f"they were listening for only {listening:.0%} of the time.")
    visitors = Estimate("gates", count.visitors, count.low, count.high)
    arrival_s, departure_s = visits.first_s[visits.entered], visits.last_s[visits.left]
    present = present_by_gates(arrival_s, departure_s, visitors, times_s)
    breaks = find_breaks(lasting_passes(day, [(-np.inf, np.inf)]))
    return less_those_outside(present, breaks, count.visitors, times_s) if breaks else present


def _heard_by_time(day: Survey, visits: GateVisits) -> list[float]:
    """The share that gates heard come in, and go out, of each group of the agents' devices.

    The groups go by when agents first, and last, heard them. Gates that were switched on after
    people had come, or off before they had left, do badly in one group.
    """
    inside = visits.take(visits.inside)
    groups = min(_GROUPS, len(inside) // _FEWEST_IN_GROUP)
    if not groups:
        return []
    by_agents = day.scans_by(Role.AGENT)[day.sightings.scan]
    device, scan = day.sightings.device[by_agents], day.sightings.scan[by_agents]
    first, last = np.full(len(day.devices), len(day.scans)), np.zeros(len(day.devices), np.int64)
    np.minimum.at(first, device, scan.astype(np.int64))
    np.maximum.at(last, device, scan.astype(np.int64))
    shares = []
    for passed, when in (inside.entered, first), (inside.left, last):
        in_order = passed[np.argsort(when[inside.device], kind="stable")]
        shares += [float(group.mean()) for group in np.array_split(in_order, groups)]
    return shares


def _from_agents(
    agents: Survey, size: Estimate, times_s: Floats, hours: Span, evidence: Evidence
) -> Presence:
    """Those out of reach went unheard for where they sat, so they say nothing of short stays."""
    contacts, whole = find_contacts(agents), size.estimate or 1.0
    reached = lasting_reached(evidence) if size.high is None else 1.0  # A count by area has none.
    near = max(whole * reached, min(contacts.seen, whole))
    size, in_blocks = replace(size, estimate=near), lasting_keep_neighbours(evidence)
    found = devices_present(contacts, size, times_s, _walks(agents), hours, in_blocks=in_blocks)
    return replace(found, estimate=found.estimate * (whole / near))


def _walks(agents: Survey) -> Walks | None:
    if not np.isfinite(agents.scans.lat + agents.scans.lon).any():
        return None
    from passerby.survey.coverage.positions import locate

    places = locate(agents)
    # Probes that stay in one spot cannot tell its crowd from that of the whole site.
    return None if places.standing_still else Walks(agents.scans, places.points_m, agents.heard())


def _size_of_day(agents: Survey, whole: Estimate) -> Estimate:
    """The default size of one day, which cannot be more than that of the whole event."""
    if not len(agents.devices):
        raise NoAnswerError("They heard no lasting address.")
    size = robust_size_of(agents).size
    ends = (size.estimate, whole.estimate), (size.low, whole.low), (size.high, whole.high)
    best, low, high = (min(filter(None, pair), default=None) for pair in ends)
    return Estimate(size.method, best, low, high)
