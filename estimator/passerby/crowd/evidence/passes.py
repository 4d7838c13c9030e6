"""People in and out at the gates, from hand counts and the rotating addresses that pass."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from passerby.arrays import Floats
from passerby.crowd.curve import DRAWS, Curve
from passerby.crowd.draws import CrowdDraws
from passerby.crowd.evidence import hand_counts
from passerby.crowd.flow import entrances, inside
from passerby.crowd.flow.crossings import GateTraffic
from passerby.crowd.flow.entrances import EXIT_ERROR, EXIT_SHARE, Gateway, Passing
from passerby.crowd.flow.re_entry import ends_of_visits
from passerby.crowd.signal import Observed, Signal
from passerby.crowd.source import CrowdSource, listening
from passerby.crowd.steps import Steps
from passerby.errors import NoAnswerError
from passerby.event import Direction, HandCount
from passerby.grading.grade import Finding, Grade, of_people
from passerby.survey.summaries.gate_groups import Place
from passerby.survey.summaries.gate_passes import Passes
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

METHOD = "gate-flow"
_FEWEST_PASSES = 100
_UNWATCHED = 0.15  # The prior chance of an entrance with no probe, where the event does not say.
_LEAST_LISTENING, _FULL_LISTENING = 0.5, 0.9
_GATE_SD = 0.1  # Between gates, whose probes stand and hear differently.
_MOST_FIRSTS = 300
_LONG_GAP_S = 900.0
_FEW_EXITS = 0.1
_MOSTLY = 0.8


@dataclass(frozen=True, eq=False)
class _Gates:
    places: list[Place]
    gateways: list[Gateway]
    passing: list[Passing]


def hear_rotating(source: CrowdSource) -> bool:
    rotating = sum(int((~place.passes.lasting).sum()) for place in source.places)
    return rotating >= max(_FEWEST_PASSES, sum(map(len, source.lasting_passes)))


def through_gates(
    source: CrowdSource, draws: CrowdDraws, counts: Sequence[HandCount]
) -> CrowdDraws:
    survey, places, steps = source.survey, source.places, source.steps
    rng = np.random.default_rng(0)
    gates = _hear(source, places, rng)
    draws, inward, outward, per_person = _people(source, gates, draws, counts, rng)
    arrivals, exits, used = inward.sum(axis=1), outward.sum(axis=1), draws.used
    warnings: list[str] = []
    findings = _listened(gates, steps, warnings)

    devices = draws.devices.heard
    level = devices.at(steps.time_s)[0] if devices else None
    present, departures, already = inside.balance(arrivals, exits, steps, level, rng)
    emptied = departures.sum() - 2 * already.sum() > _MOSTLY * arrivals.sum()
    unwatched = _chance_of_another_way(survey, places, used)
    if used and emptied and unwatched < 1:
        # Gates miss rotating addresses at most as often as lasting ones, which are weaker.
        per_person = per_person / source.heard_crossing() ** rng.random(DRAWS)
    has_exits = exits.sum() > _FEW_EXITS * arrivals.sum() or any(
        place.direction is Direction.BOTH for place in places
    )
    by_agents = inside.by_agents(devices, steps, per_person, rng) if devices else None
    watched = np.ones(DRAWS)
    if by_agents is not None and has_exits:
        watched = inside.share_watched(present, by_agents, source.heard_in(), unwatched, rng)
        came = arrivals / watched[:, None]
        by_agents = inside.less_background(by_agents, came, already, steps, rng)
        present = inside.combine(present / watched[:, None], by_agents, steps, rng)
        warnings += _another_way(watched)
    elif unwatched == 1:
        reason = (
            "Some entrances have no probe, and nothing shows how many used them, so the people "
            "are those of the probed gates. Next time, put a probe at every entrance."
        )
        findings.append(of_people(Grade.AT_LEAST, reason))
    elif unwatched:
        warnings.append(
            "The people are those who used a gate with a probe. If that is every way in, say so "
            "with `entrances` in the event file."
        )
    if not devices and any(place.direction is Direction.BOTH for place in places):
        warnings.append(
            "No agent showed which way people passed the gates, so the count assumes that the "
            "site began and ended each day empty. Count those who go `out` too, to narrow it."
        )
    uncounted = [p.name for p, g in zip(places, gates.gateways, strict=True) if _unmeasured(g)]
    if uncounted and any(hand.gate for hand in used):
        warnings.append(
            f"Nobody counted at {' or '.join(uncounted)}, and no agent showed how many only came "
            "near it, so its share is rough. Next time, count at every way in."
        )
    breaks = source.breaks
    # Tickets have been turned into entries with the breaks as they are.
    if breaks and devices and emptied and not any(hand.tickets for hand in used):
        breaks = breaks.given_spells(
            present.sum(axis=1) * steps.step_s * watched / arrivals.sum(axis=1)
        )
    arrivals[:, [day.start for day in steps.days()]] += already

    def curve(draws: Floats) -> Curve:
        return steps.curve(METHOD, draws)

    left = (departures.sum(axis=1) / np.maximum(exits.sum(axis=1), 1))[:, None]
    best = present if has_exits else by_agents
    return replace(
        draws.warn(*warnings),
        present=None if best is None else curve(best),
        arrivals=curve(arrivals / watched[:, None]),
        departures=curve(departures / watched[:, None]) if has_exits else None,
        per_person=per_person,
        breaks=breaks,
        at_gates={place.names: curve(inward[:, n]) for n, place in enumerate(places)},
        out_at_gates={place.names: curve(outward[:, n] * left) for n, place in enumerate(places)},
        findings=(*draws.findings, *findings),
    )


def _hear(source: CrowdSource, places: list[Place], rng: np.random.Generator) -> _Gates:
    survey, steps = source.survey, source.steps
    lasting = Passes.concatenate(source.lasting_passes)
    came, went = map(np.concatenate, zip(*map(ends_of_visits, source.lasting_passes), strict=True))
    if not hear_rotating(source):
        raise NoAnswerError("the gates heard few rotating addresses.")
    gateways = []
    for place in places:
        passes = place.passes.take(~place.passes.lasting)
        here = np.isin(lasting.probe, survey.scans.probe[place.scans])
        firsts, lasts = (steps.total(lasting.time_s, 1.0 * (here & x)) for x in (came, went))
        heard = GateTraffic.of(passes, place.direction, steps)
        on = listening(source, place.scans)
        counted = any(hand.gate in place.names for hand in survey.event.hand_counts)
        gateways.append(Gateway(heard, on, firsts, lasts, counted))
    if all(place.direction is Direction.OUT for place in places):
        raise NoAnswerError("every gate probe is at a way out.")
    agents = survey.scans.take(survey.scans_by(Role.AGENT))
    on_duty = steps.smooth(steps.total(agents.time_s, agents.duty_s), 480) / steps.step_s
    return _Gates(places, gateways, entrances.draw_passing(gateways, steps, on_duty, rng))


def _unmeasured(gate: Gateway) -> bool:
    return not gate.counted and gate.heard.leak is None and gate.direction is not Direction.OUT


def _listened(gates: _Gates, steps: Steps, warnings: list[str]) -> list[Finding]:
    findings, everyone = [], sum(_crossing(passing).sum() for passing in gates.passing) + 1
    for place, gateway, passing in zip(gates.places, gates.gateways, gates.passing, strict=True):
        if (share := gateway.listening.mean()) < _FULL_LISTENING:
            warnings.append(
                f"{place.name} was listening for only {share:.0%} of the time. Those who passed it "
                "in the rest are worked out from the other gates, or from the nearest times."
            )
        least = min(gateway.listening[day].mean() for day in steps.days())
        # A scan that is lost here and there is easily made good. A long gap is a guess.
        guessed = (
            _crossing(passing) @ (steps.smooth(gateway.listening, _LONG_GAP_S) < 0.5) / everyone
        )
        is_lost = least < _LEAST_LISTENING or guessed > 1 - _FULL_LISTENING
        if is_lost and place.direction is not Direction.OUT:
            reason = f"{place.name} was off while many people passed. Next time, keep it running."
            findings.append(of_people(Grade.DOUBTFUL, reason))
    return findings


def _crossing(passing: Passing) -> Floats:
    return np.asarray(np.maximum(passing.inward.mean(axis=0) + passing.outward.mean(axis=0), 0))


def _people(
    source: CrowdSource,
    gates: _Gates,
    draws: CrowdDraws,
    counts: Sequence[HandCount],
    rng: np.random.Generator,
) -> tuple[CrowdDraws, Floats, Floats, Floats]:
    """What the counts said, draws x gates x steps of people in and out, and the devices a person.

    Those who go out are as heard, which is less than all of them.
    """
    inward = np.stack([passing.inward for passing in gates.passing], axis=1)
    outward = np.stack([passing.outward for passing in gates.passing], axis=1)
    came = inward.sum(axis=2)
    exit_share = EXIT_SHARE * rng.lognormal(0, EXIT_ERROR, len(came))
    if {Direction.BOTH, Direction.OUT} & {place.direction for place in gates.places}:
        went = outward.sum(axis=(1, 2))
        if abs(np.log(went.mean() / came.sum(axis=1).mean() / EXIT_SHARE)) < 2.5 * EXIT_ERROR:
            exit_share = np.maximum(went / came.sum(axis=1), 0.1)  # Everyone left.
    count, exit_share = len(gates.places), exit_share[:, None, None]
    variances = np.stack([passing.variances for passing in gates.passing], axis=1)
    signal = Signal(
        source.steps,
        np.concatenate([inward, outward / exit_share], axis=1),
        _fit_of_shares(gates, came),
        np.concatenate([variances[0], variances[1] / EXIT_SHARE**2]),
        np.tile([gateway.listening for gateway in gates.gateways], (2, 1)),
        np.tile(np.arange(count), 2),
        _GATE_SD,
        has_hours=bool(source.survey.event.hours),
    )
    observed, draws = _observed(source, draws, counts) if counts else ([], draws)
    draws, people, rows = hand_counts.in_people(draws, signal, observed, METHOD, "devices")
    main = came.mean(axis=0).argmax()
    per_person = came[rows, main] / np.maximum(people[:, main].sum(axis=1), 1e-9)
    return draws, people[:, :count], people[:, count:] * exit_share[rows], per_person


def _observed(
    source: CrowdSource, draws: CrowdDraws, counts: Sequence[HandCount]
) -> tuple[list[Observed], CrowdDraws]:
    """Each gate has a layer for those who come in, and after those one for those who go out."""
    places, observed = source.places, []
    placed, said = hand_counts.at_gates(
        draws, counts, [place.names for place in places], source.steps.zone
    )
    for hand, at in placed:
        out = hand.out
        if all(places[n].direction is Direction.OUT for n in at):
            out = hand.people if out is None else out
        else:
            again = source.breaks.a_visit if source.breaks and hand.tickets else 0
            observed.append(Observed(hand, hand.people, tuple(at), 1 / (1 + again)))
        if out is not None:
            observed.append(Observed(hand, out, tuple(len(places) + n for n in at), outward=True))
    return observed, said


def _fit_of_shares(gates: _Gates, came: Floats) -> Floats:
    """How well each draw splits the entries between gates as the lasting addresses did."""
    firsts = np.array([g.firsts.sum() * (g.direction is not Direction.OUT) for g in gates.gateways])
    shares = np.maximum(came, 1e-6) / np.maximum(came, 1e-6).sum(axis=1, keepdims=True)
    # A gate can take a wanderer for its own, and gates hear unlike, so none settles the shares.
    fit: Floats = np.log(shares) @ firsts / (1 + firsts.sum() / _MOST_FIRSTS)
    return fit


def _chance_of_another_way(survey: Survey, places: list[Place], used: Sequence[HandCount]) -> float:
    if any(hand.tickets and hand.gate is None for hand in used):
        return 0.0
    gates = {probe.name for probe in survey.probes if probe.role is Role.GATE} | {
        *survey.event.gates
    }
    silent = gates.difference(*(place.names for place in places))
    if any(survey.event.direction(name) is not Direction.OUT for name in silent):
        return 1.0
    if survey.event.entrances is None:
        return _UNWATCHED
    probed = sum(len(place.names) for place in places if place.direction is not Direction.OUT)
    return float(survey.event.entrances > probed)


def _another_way(watched: Floats) -> list[str]:
    if np.median(watched) < 1:
        return [
            f"The gates explain only about {np.median(watched):.0%} of the crowd that agents "
            "found, so the rest are taken to have come in another way. A probe at every entrance "
            "would narrow the interval."
        ]
    if np.quantile(watched, 0.1) < 1:
        return [
            "Agents found somewhat more than came through the gates, so the interval allows for "
            "another way in. If there is none, give `entrances` in the event file."
        ]
    return []
