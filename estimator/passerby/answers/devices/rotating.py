"""The devices that rotate their address, counted from the agents alone."""

from dataclasses import dataclass, replace

import numpy as np

from passerby.errors import NoAnswerError
from passerby.models.rotating.present import Rotating, count_rotating
from passerby.results import Estimate
from passerby.survey.summaries.address_lives import follow_addresses
from passerby.survey.survey import Survey
from passerby_agent.privacy.addresses import Radio

_FLOOD = 5.0  # Times the addresses that a busy scan hears and no other scan does.
_LEAST_FLOOD = 20
_WELL_HEARD, _NEARLY_ALL = 0.35, 0.9


@dataclass(frozen=True)
class RotatingAddresses:
    seen: int
    addresses: Estimate  # With those that no agent heard. Not a count of devices.
    life_min: Estimate  # The mean time that one was on site.


def fit_rotating(agents: Survey, warnings: list[str]) -> tuple[Rotating, RotatingAddresses]:
    """Fit the agents' scans on one radio, and add to `warnings`."""
    rotating, rows = ~agents.devices.lasting, agents.sightings
    if not rotating.any():
        raise NoAnswerError("No rotating address was heard.")
    if agents.radios == (Radio.WIFI,):
        raise NoAnswerError(
            "On Wi-Fi a phone takes a new address for each burst and is silent in between, so its "
            "addresses do not add up to its stay. Scan BLE, or add head counts to the event file."
        )
    once = (rotating & (np.bincount(rows.device, minlength=len(rotating)) == 1))[rows.device]
    passing = np.bincount(rows.scan[once], minlength=len(agents.scans))
    flooded = passing > _FLOOD * np.quantile(passing, 0.9) + _LEAST_FLOOD
    if flooded.any():
        rotating[rows.device[once & flooded[rows.scan]]] = False
        warnings.append(
            f"{flooded.sum():,} of the scans heard a flood of addresses that were never heard "
            "again, as from a speaker or the street. They are left out of the devices present."
        )
    apart = _kept_apart(agents)
    fit = count_rotating(follow_addresses(agents, rotating), apart)
    if apart and fit.share_heard() < _NEARLY_ALL:
        warnings.append(
            "Each agent kept to its own part of the site, so the devices present are less certain "
            "than they could be. Next time, let every agent walk the whole site."
        )
    elif fit.share_heard() < _WELL_HEARD:
        warnings.append(
            "Agents seldom heard the same rotating address, so the devices present rest more on "
            "the model than on the data. Next time send more agents at once, and keep them walking."
        )
    return fit, RotatingAddresses(int(rotating.sum()), fit.address_count(), fit.life_min())


def by_area(
    fit: Rotating, addresses: RotatingAddresses, reached: float, warnings: list[str]
) -> tuple[Rotating, RotatingAddresses]:
    """The site's devices, where agents `reached` only this share of the crowd."""
    if reached < 1:
        warnings.append(
            f"The devices present are counted by area, which adds {1 / reached - 1:.0%} for the "
            "part of the site that the agents never reached. That is a guess from how full the "
            "nearest ground was, so the low end leaves it out."
        )
    fit = fit.on_site(reached)
    return fit, replace(addresses, addresses=fit.address_count())


def _kept_apart(agents: Survey) -> bool:
    """Whether the agents' mean places differ more than each agent's own places do."""
    placed = np.isfinite(agents.scans.lat)
    if not placed.any():
        return False
    team, lat = agents.team_of_scans()[placed], agents.scans.lat[placed]
    lon = agents.scans.lon[placed]
    east = ((lon - lon[0] + 180) % 360 - 180) * np.cos(np.radians(lat[0]))
    scans = np.maximum(np.bincount(team), 1)
    between = sum((np.bincount(team, axis) / scans)[team].var() for axis in (east, lat - lat[0]))
    return bool(between > (east.var() + lat.var()) / 2)
