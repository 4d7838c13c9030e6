"""A figure's name and its change, in the organiser's words."""

import math

_NAMES = {
    "peak_people": "people at the peak",
    "peak_devices": "devices at the peak",
    "person_hours": "person-hours",
    "device_hours": "device-hours",
    "mean_stay_min": "mean stay, minutes",
    "came_back": "share who came back",
    "capacity_used": "share of the capacity used",
    "size": "devices with a lasting address",
    "gates.count": "lasting addresses through the gates",
    "rotating.addresses": "rotating addresses",
    "rotating.life_min": "life of an address, minutes",
}


def name_of(key: str) -> str:
    """Any key has a name, so that a figure of a later release needs no entry here."""
    if key in _NAMES:
        return _NAMES[key]
    if key.startswith("lines."):
        return f"people past {key.removeprefix('lines.').removesuffix('.people')}"
    words = ", ".join(part.removesuffix("_min").replace("_", " ") for part in key.split("."))
    return words + ", minutes" * ("_min" in key)


def signed(share: float) -> str:
    return f"{share:+,.1%}" if abs(share) < 0.01 else f"{share:+,.0%}"


def reach(low: float | None, high: float | None) -> str:
    """Of a change as a share. Nothing falls by more than all of it, so −100% is no bound."""
    if low is None or math.isclose(low, -1):
        return "any change" if high is None else f"{signed(high)} or less"
    return f"{signed(low)} or more" if high is None else f"{signed(low)} to {signed(high)}"
