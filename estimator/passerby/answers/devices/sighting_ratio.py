"""All devices as a multiple of the size, where both kinds of address are heard equally well."""

from dataclasses import replace

import numpy as np

from passerby.errors import NoAnswerError
from passerby.models.rotating.sighting_ratio import all_devices, find_floods
from passerby.results import Estimate
from passerby.survey.summaries.address_kinds import observe_mixing
from passerby.survey.survey import Survey


def by_sighting_ratio(agents: Survey, size: Estimate) -> tuple[Estimate, list[str]]:
    """The count from the agents' scans on one radio, and warnings."""
    warnings = []
    mixing = observe_mixing(agents)
    flooded = find_floods(*mixing.addresses)
    if flooded.any():
        warnings.append(
            "Something, such as a speaker, sent a flood of rotating addresses. The count of all "
            f"devices leaves out the {flooded[mixing.window].sum():,} scans that heard it."
        )
    counted = ~flooded[mixing.window][agents.sightings.scan]
    heard = np.bincount(agents.sightings.device[counted], minlength=len(agents.devices))
    lasting = agents.devices.lasting
    if not heard[lasting].any() or mixing.louder(~flooded):
        raise NoAnswerError("Lasting addresses were heard less well than rotating ones.")
    devices = all_devices(size, heard[lasting], int(heard[~lasting].sum()))
    if mixing.fleeting(~flooded):
        devices = replace(devices, low=size.low)
        warnings.append(
            "Rotating addresses seldom last from one scan to the next, so one phone may use "
            "several in a scan, as on Wi-Fi. Take the count of all devices as an upper bound."
        )
    return devices, warnings
