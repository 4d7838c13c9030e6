"""The devices that rotate their address, from the lives that the agents heard."""

from dataclasses import dataclass, replace

import numpy as np

from passerby.arrays import Bools, Floats
from passerby.crowd.curve import Curve, centred, normal_draws, wander
from passerby.crowd.lives.device_hours import METHOD, Rotating, count_rotating
from passerby.crowd.source import CrowdSource
from passerby.errors import NoAnswerError
from passerby.grading.crowd import MORE_POSTS, rotating_reached
from passerby.grading.evidence import evidence_of
from passerby.results import Detail, Z
from passerby.survey.coverage.ground import Ground
from passerby.survey.coverage.standing import all_fixed
from passerby.survey.summaries.address_lives import follow_addresses
from passerby.survey.survey import Survey
from passerby_agent.privacy.addresses import Radio

_FLOOD = 5.0  # Times the addresses that a busy scan hears and no other scan does.
_LEAST_FLOOD = 20
_WELL_HEARD, _NEARLY_ALL = 0.35, 0.9
# A judgement, since no hearing shows it. More agents do not narrow it, so plans leave it out.
_MOST_UNSEEN = 0.25  # Of the devices: those that sleep, and those that are beyond the fence.


@dataclass(frozen=True, eq=False)
class Followed:
    rotating: Bools  # The addresses, less any floods.
    fit: Rotating | None
    warnings: tuple[str, ...]  # With no fit, the last says why.


def follow(agents: Survey) -> Followed:
    """Fit the agents' scans on one radio."""
    rotating, rows, warnings = ~agents.devices.lasting, agents.sightings, list[str]()
    if not rotating.any():
        return Followed(rotating, None, ("No rotating address was heard.",))
    if agents.radios == (Radio.WIFI,):
        why = (
            "On Wi-Fi a phone takes a new address for each burst and is silent in between, so its "
            "addresses do not add up to its stay. Scan BLE, or add head counts to the event file."
        )
        return Followed(rotating, None, (why,))
    once = (rotating & (np.bincount(rows.device, minlength=len(rotating)) == 1))[rows.device]
    passing = np.bincount(rows.scan[once], minlength=len(agents.scans))
    flooded = passing > _FLOOD * np.quantile(passing, 0.9) + _LEAST_FLOOD
    if flooded.any():
        rotating[rows.device[once & flooded[rows.scan]]] = False
        warnings.append(
            Detail(
                f"{flooded.sum():,} of the scans heard a flood of addresses that were never heard "
                "again, as from a speaker or the street. They are left out of the devices."
            )
        )
    apart, fixed = _kept_apart(agents), all_fixed(agents)
    try:
        fit = count_rotating(follow_addresses(agents, rotating), apart, fixed=fixed)
    except NoAnswerError as error:
        return Followed(rotating, None, (*warnings, str(error)))
    if apart and fit.share_heard < _NEARLY_ALL:
        warnings.append(
            Detail(
                "Each probe heard only the part of the site around it, so the devices present are "
                f"less certain than they could be. {MORE_POSTS}"
            )
            if fixed
            else "Each agent kept to its own part of the site, so the devices present are less "
            "certain than they could be. Next time, let every agent walk the whole site."
        )
    elif fit.share_heard < _WELL_HEARD:
        warnings.append(
            "The probes seldom heard the same rotating address, so the devices present rest more "
            f"on the model than on the data. {MORE_POSTS}"
            if fixed
            else "Agents seldom heard the same rotating address, so the devices present rest more "
            "on the model than on the data. Next time send more agents at once, and keep them "
            "walking."
        )
    return Followed(rotating, fit, tuple(warnings))


def heard(source: CrowdSource, fit: Rotating, warnings: list[str]) -> Curve:
    """The devices that could be heard, with those on ground out of reach counted by area."""
    reached = rotating_reached(evidence_of(source.survey, source.survey.choose_radio()))
    if reached < 1:
        warnings.append(
            f"The devices present are counted by area, which adds {1 / reached - 1:.0%} for the "
            "part of the site that the agents never reached. That is a guess from how full the "
            "nearest ground was, so the low end leaves it out."
        )
    rng, z = np.random.default_rng(0), normal_draws("lives")
    best, error = fit.present()
    shapes = np.maximum(best + error * wander(fit.middle_s / fit.slot_s / 2, rng), 0)
    level = np.exp(fit.error * z) * (1 + (1 / reached - 1) * np.maximum(1 + z / Z, 0))
    shapes *= (level * best.sum() / np.maximum(shapes.sum(axis=1), 1e-9))[:, None]
    slots, steps = Curve(METHOD, fit.middle_s, fit.slot_s, shapes), source.steps
    draws = centred(slots.draws, best / reached)
    within_s = (fit.slot_s + steps.step_s) / 2
    return steps.curve(METHOD, replace(slots, draws=draws).draws_at(steps.time_s, within_s))


def on_site(heard: Curve) -> tuple[Floats, Floats]:
    """What no hearing shows: draws of the neighbours among those heard, and of the share awake.

    Neighbours are there all day, so they are no more than were counted at the quietest time.
    """
    best, z = np.median(heard.draws, axis=0), normal_draws("site") / Z
    outside = min(best.min(), _MOST_UNSEEN * best.mean()) * np.maximum(-z, 0)
    return outside, 1 - _MOST_UNSEEN * np.maximum(z, 0)


def _kept_apart(agents: Survey) -> bool:
    """Whether the agents' mean places differ more than each agent's own places do."""
    scans = agents.scans
    if not (placed := np.isfinite(scans.lat)).any():
        return False
    points = Ground.under(scans.lat, scans.lon).points(scans.lat, scans.lon)[placed]
    team = agents.team_of_scans()[placed]
    means = (
        np.bincount(team, axis)[team] / np.bincount(team)[team]
        for axis in (points.real, points.imag)
    )
    return bool(sum(map(np.var, means)) > points.var() / 2)
