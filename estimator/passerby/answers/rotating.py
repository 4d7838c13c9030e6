"""What the agents heard of the rotating addresses themselves."""

from dataclasses import dataclass

import numpy as np

from passerby.crowd.curve import normal_draws, summarise
from passerby.crowd.evidence.address_lives import Followed
from passerby.crowd.lives.device_hours import METHOD
from passerby.results import Estimate
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role


@dataclass(frozen=True)
class RotatingAddresses:
    seen: int
    addresses: Estimate  # With those that no agent heard. Not a count of devices.
    life_min: Estimate  # The mean time that one was on site.


def rotating_addresses(followed: Followed, period: Survey) -> RotatingAddresses | None:
    """A part of the event has its share of the addresses that were seen."""
    if not (fit := followed.fit):
        return None
    seen = int((~period.by(Role.AGENT).devices.lasting).sum())
    share, z = min(seen / followed.rotating.sum(), 1), normal_draws("lives")
    addresses, life_min = (
        summarise(METHOD, rows[0] * np.exp(fit.error_of(rows) * z), 2)
        for rows in (share * fit.addresses, fit.life_s / 60)
    )
    return RotatingAddresses(seen, addresses, life_min) if seen else None
