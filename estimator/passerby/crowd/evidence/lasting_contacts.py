"""The lasting devices present on each day: from the gates if they will do, or else the agents."""

from dataclasses import replace

import numpy as np

from passerby.arrays import Bools, Floats
from passerby.crowd.curve import Curve, between_ends
from passerby.crowd.flow.lasting_inside import less_those_outside, present_by_gates
from passerby.crowd.flow.re_entry import find_breaks
from passerby.crowd.flow.visits_count import count_at_gates
from passerby.crowd.signal import NEARBY_S
from passerby.crowd.source import CrowdSource
from passerby.errors import NoAnswerError
from passerby.grading.crowd import lasting_keep_neighbours, lasting_reached
from passerby.grading.evidence import evidence_of
from passerby.local_time import told
from passerby.progress import track
from passerby.results import Detail, Estimate
from passerby.size.presence.agents import Presence, devices_present
from passerby.size.presence.numbers_heard import Walks
from passerby.survey.coverage.days import Span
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

METHOD = "arrivals-and-departures"
_LEAST_HEARD = 0.5  # Of the entries, and of the exits.
_LEAST_LISTENING = 0.9
_GROUPS, _FEWEST_IN_GROUP = 10, 30


def present(source: CrowdSource) -> tuple[Curve | None, tuple[Span, ...], tuple[str, ...]]:
    """Those present while a probe was on duty, the days that the gates counted, and warnings."""
    survey, steps, days = source.survey, source.steps, source.days
    band, lasting = np.full((3, len(steps)), np.nan), survey.lasting()
    by_agents, by_gates = (_on_duty(source, role) for role in (Role.AGENT, Role.GATE))
    gated, warnings = [], list[str]()
    for number, span in enumerate(track(days, "Counting each day")):
        day, today = lasting.between(*span), steps.day == number
        when = f" in the day from {told(span[0], steps.zone)}" if len(days) > 1 else ""
        if gates_follow_visits(survey) and has_gates(day):
            try:
                rows = today & (by_gates | by_agents)
                band[:, rows] = _from_gates(day, steps.time_s[rows])
                gated.append(span)
                continue
            except NoAnswerError as error:
                warnings.append(Detail(f"The timeline does not use the gates{when}: {error}"))
        if source.size.estimate and (rows := today & by_agents).any():
            try:
                band[:, rows] = _from_agents(source, day.by(Role.AGENT), steps.time_s[rows], span)
            except NoAnswerError as error:
                warnings.append(f"The lasting addresses give no count over time{when}. {error}")
    # The errors of all moments go together, and with that of the size.
    curve = steps.curve(METHOD, between_ends(band, "size")) if np.nansum(band[0]) else None
    return curve, tuple(gated), tuple(warnings)


def _on_duty(source: CrowdSource, role: Role) -> Bools:
    scans, steps = source.survey.scans.take(source.survey.scans_by(role)), source.steps
    until_s = np.r_[-np.inf, np.maximum.accumulate(scans.time_s + scans.duty_s)]
    latest = np.searchsorted(scans.time_s, steps.time_s + NEARBY_S / 2)
    return np.asarray(until_s[latest] > steps.time_s - NEARBY_S / 2)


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


def _from_agents(source: CrowdSource, agents: Survey, times_s: Floats, day: Span) -> Presence:
    """Those out of reach went unheard for where they sat, so they say nothing of short stays."""
    size = source.size_in(day).size if source.days[1:] else source.size
    if not size.estimate:
        raise NoAnswerError("They heard too few lasting addresses.")
    evidence = evidence_of(source.survey, source.survey.choose_radio())
    contacts, whole = find_contacts(agents), min(size.estimate, source.size.estimate or 0)
    reached = lasting_reached(evidence) if size.high is None else 1.0  # A count by area has none.
    near = max(whole * reached, min(contacts.seen, whole))
    size, in_blocks = replace(size, estimate=near), lasting_keep_neighbours(evidence)
    found = devices_present(contacts, size, times_s, _walks(agents), day, in_blocks=in_blocks)
    return found._replace(estimate=found.estimate * (whole / near))


def _walks(agents: Survey) -> Walks | None:
    if not np.isfinite(agents.scans.lat + agents.scans.lon).any():
        return None
    from passerby.survey.coverage.positions import locate

    places = locate(agents)
    # Probes that stay in one spot cannot tell its crowd from that of the whole site.
    return None if places.standing_still else Walks(agents.scans, places.points_m, agents.heard())
