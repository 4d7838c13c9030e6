"""People in and out at the gates, from hand counts and the rotating addresses that pass."""

from dataclasses import dataclass

import numpy as np

from passerby.answers.people.counted import DRAWS, PeopleCount, PeopleSurvey, calibrated, listening
from passerby.arrays import Floats
from passerby.errors import NoAnswerError
from passerby.event import Direction, HandCount
from passerby.grading.grade import Finding, Grade
from passerby.models.people.curve import Curve
from passerby.models.people.flow import entrances, inside
from passerby.models.people.flow.calibration import Periods, resample
from passerby.models.people.flow.crossings import GateTraffic
from passerby.models.people.flow.entrances import EXIT_ERROR, EXIT_SHARE, Gateway, Passing
from passerby.models.people.flow.steps import Steps
from passerby.models.people.re_entry import ends_of_visits
from passerby.survey.summaries.gate_groups import Place
from passerby.survey.summaries.gate_passes import Passes
from passerby.survey.summaries.hand_counts import usable_counts
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

METHOD = "gate-flow"
_FEWEST_PASSES = 100
_UNWATCHED = 0.15  # The prior chance of an entrance with no probe, where the event does not say.
_LEAST_LISTENING, _FULL_LISTENING = 0.5, 0.9
_UNLIKE_THE_DAY = 0.02  # How far those in the counted periods may differ from the rest.
_DAY_DRIFT = 0.06  # Of the devices a person, on a day with no count of its own.
_FEW_EXITS = 0.1
_MOSTLY = 0.8


@dataclass(frozen=True, eq=False)
class _Gates:
    places: list[Place]
    gateways: list[Gateway]
    passing: list[Passing]


def count_through_gates(
    source: PeopleSurvey, places: list[Place], ratio: Floats | None
) -> PeopleCount:
    """`ratio` has draws of the devices a person, to use in place of hand counts."""
    survey, steps, rng = source.survey, source.steps, np.random.default_rng(0)
    gates = _hear(source, places, rng)
    warnings: list[str] = []
    findings = _listened(gates, warnings)
    per_device, log_weight, used = _people_a_device(source, gates, ratio, warnings, rng)
    came = np.array([p.inward.sum(axis=1) for p in gates.passing]).T * per_device
    rows = rng.permutation(resample(log_weight + _fit_of_shares(gates, came), DRAWS))
    per_device, came = per_device[rows], came[rows]
    arrivals, exits = np.zeros((2, DRAWS, len(steps)))
    for passing, each in zip(gates.passing, per_device.T, strict=True):
        arrivals += passing.inward[rows] * each[:, None]
        exits += passing.outward[rows] * each[:, None]
    drift = _drift(steps, used, arrivals.mean(axis=0), rng)
    arrivals, exits = arrivals * drift, exits * drift
    per_person = 1 / per_device[:, came.mean(axis=0).argmax()]

    devices = source.devices()
    present, departures, already = inside.balance(arrivals, exits, steps, devices, rng)
    emptied = departures.sum() - 2 * already.sum() > _MOSTLY * arrivals.sum()
    unwatched = _chance_of_another_way(survey, places, used)
    if used and emptied and unwatched < 1:
        # Gates miss rotating addresses at most as often as lasting ones, which are weaker.
        per_person = per_person / source.heard_crossing() ** rng.random(DRAWS)
    has_exits = exits.sum() > _FEW_EXITS * arrivals.sum() or any(
        place.direction is Direction.BOTH for place in places
    )
    by_agents = inside.by_agents(devices, per_person, rng) if devices else None
    watched = np.ones(DRAWS)
    if by_agents is not None and has_exits:
        watched = inside.share_watched(present, by_agents, source.heard_in(), unwatched, rng)
        present = inside.combine(present / watched[:, None], by_agents, rng)
        warnings += _another_way(watched)
    elif unwatched == 1:
        reason = (
            "Some entrances have no probe, and nothing shows how many used them, so the people "
            "are those of the probed gates. Next time, put a probe at every entrance."
        )
        findings.append(Finding(Grade.AT_LEAST, reason))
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
        breaks = breaks.given_spells(inside.mean_spell(arrivals, departures, steps))
    arrivals[:, [day.start for day in steps.days()]] += already

    def curve(draws: Floats) -> Curve:
        return Curve.known(METHOD, steps.time_s, steps.step_s, draws)

    best = present if has_exits else by_agents
    return PeopleCount(
        present=None if best is None else curve(best),
        arrivals=curve(arrivals / watched[:, None]),
        departures=curve(departures / watched[:, None]) if has_exits else None,
        per_person=per_person,
        breaks=breaks,
        other_way=bool(np.median(watched) < _MOSTLY),
        used=tuple(used),
        warnings=tuple(warnings),
        findings=tuple(findings),
    )


def _hear(source: PeopleSurvey, places: list[Place], rng: np.random.Generator) -> _Gates:
    survey, steps = source.survey, source.steps
    lasting = Passes.concatenate(source.lasting_passes)
    came, went = map(np.concatenate, zip(*map(ends_of_visits, source.lasting_passes), strict=True))
    gateways, rotating = [], 0
    for place in places:
        passes = place.passes.take(~place.passes.lasting)
        rotating += len(passes)
        here = np.isin(lasting.probe, survey.scans.probe[place.scans])
        firsts, lasts = (steps.total(lasting.time_s, 1.0 * (here & x)) for x in (came, went))
        heard = GateTraffic.of(passes, place.direction, steps)
        on = listening(source, place)
        counted = any(hand.gate in place.names for hand in survey.event.hand_counts)
        gateways.append(Gateway(heard, on, firsts, lasts, counted))
    if rotating < max(_FEWEST_PASSES, len(lasting)):
        raise NoAnswerError("the gates heard few rotating addresses.")
    if all(place.direction is Direction.OUT for place in places):
        raise NoAnswerError("every gate probe is at a way out.")
    agents = survey.scans.take(survey.scans_by(Role.AGENT))
    on_duty = steps.smooth(steps.total(agents.time_s, agents.duty_s), 480) / steps.step_s
    return _Gates(places, gateways, entrances.draw_passing(gateways, steps, on_duty, rng))


def _unmeasured(gate: Gateway) -> bool:
    return not gate.counted and gate.heard.leak is None and gate.direction is not Direction.OUT


def _listened(gates: _Gates, warnings: list[str]) -> list[Finding]:
    findings = []
    for place, gateway in zip(gates.places, gates.gateways, strict=True):
        share = gateway.listening.mean()
        if share < _FULL_LISTENING:
            warnings.append(
                f"{place.name} was listening for only {share:.0%} of the time. Those who passed it "
                "in the rest are worked out from the times nearest to it."
            )
        if share < _LEAST_LISTENING and place.direction is not Direction.OUT:
            reason = f"{place.name} was off for most of the time. Next time, keep it running."
            findings.append(Finding(Grade.DOUBTFUL, reason))
    return findings


def _people_a_device(
    source: PeopleSurvey,
    gates: _Gates,
    ratio: Floats | None,
    warnings: list[str],
    rng: np.random.Generator,
) -> tuple[Floats, Floats, list[HandCount]]:
    """Draws x gates, the draws' log weights, and the hand counts behind them."""
    draws, count = entrances.DRAWS, len(gates.places)
    if ratio is not None:
        return np.tile(1 / rng.choice(ratio, (draws, 1)), count), np.zeros(draws), []
    exit_share = EXIT_SHARE * rng.lognormal(0, EXIT_ERROR, draws)
    if {Direction.BOTH, Direction.OUT} & {place.direction for place in gates.places}:
        totals = np.sum([(p.outward.sum(1), p.inward.sum(1)) for p in gates.passing], axis=0)
        whole = abs(np.log(totals[0].mean() / totals[1].mean() / EXIT_SHARE)) < 2.5 * EXIT_ERROR
        exit_share = totals[0] / totals[1] if whole else exit_share
    rows = []
    for hand, _, _ in usable_counts(source.survey, warnings):
        at = [n for n, place in enumerate(gates.places) if hand.gate in (None, *place.names)]
        share = source.steps.within(hand.start_s, hand.end_s)
        inward = np.sum([gates.passing[n].inward @ share for n in at], axis=0)
        outward = np.sum([gates.passing[n].outward @ share for n in at], axis=0) / exit_share
        variances = np.sum([gates.passing[n].variances @ share for n in at], axis=0)
        gate, out = at[0] if len(at) == 1 else -1, hand.out
        if all(gates.places[n].direction is Direction.OUT for n in at):
            out = hand.people if out is None else out
        else:
            again = source.breaks.a_visit if source.breaks and hand.tickets else 0
            entries = hand.people * (1 + again)
            rows.append((hand, entries, inward, variances[0], gate))
        if out is not None:
            rows.append((hand, out, outward, variances[1] / EXIT_SHARE**2, gate))
    if not rows:
        raise NoAnswerError(" ".join(["none of them can be used.", *warnings]))
    hands, *columns = zip(*rows, strict=True)
    people, heard, variance, gate_of = map(np.array, columns)
    return calibrated(
        list(hands), Periods(people, heard.T, variance, gate_of), count, warnings, rng
    )


def _fit_of_shares(gates: _Gates, came: Floats) -> Floats:
    """How well each draw splits the entries between gates as the lasting addresses did."""
    firsts = np.array([g.firsts.sum() * (g.direction is not Direction.OUT) for g in gates.gateways])
    shares = np.maximum(came, 1e-6) / np.maximum(came, 1e-6).sum(axis=1, keepdims=True)
    # A gate can take a wanderer for its own, so no number of them settles the shares.
    fit: Floats = np.log(shares) @ firsts / (1 + firsts.sum() / 500)
    return fit


def _drift(
    steps: Steps, used: list[HandCount], arrivals: Floats, rng: np.random.Generator
) -> Floats:
    """Factors for what the counted periods cannot show of the rest."""
    if not used:
        return np.ones((DRAWS, 1))
    counted = np.max([steps.within(hand.start_s, hand.end_s) for hand in used], axis=0)
    share = np.clip(arrivals @ counted / arrivals.sum(), 0, 1)
    clickers = 0.02 * any(not hand.tickets for hand in used)
    drift = rng.normal(0, np.hypot(_UNLIKE_THE_DAY * (1 - share), clickers), (DRAWS, 1))
    if steps.day[-1]:
        uncounted = np.bincount(steps.day, counted) == 0
        by_day = rng.normal(0, np.where(uncounted, 1, 0.4) * _DAY_DRIFT, (DRAWS, len(uncounted)))
        drift = drift + by_day[:, steps.day]
    return np.exp(drift)


def _chance_of_another_way(survey: Survey, places: list[Place], used: list[HandCount]) -> float:
    if any(hand.tickets and hand.gate is None for hand in used):
        return 0.0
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
