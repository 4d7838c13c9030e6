"""The rotating devices for each lasting one, from their shares of the agents' sightings.

Within one scan rotation does not matter, so no address is ever linked to another. It assumes that
both kinds of device mix in the crowd and are heard equally far, with one address at a time.
"""

import numpy as np

from passerby.arrays import Bools, Floats
from passerby.crowd.curve import normal_draws
from passerby.results import Z
from passerby.survey.survey import Survey

METHOD = "sighting-ratio"
_MOST_SIGHTINGS = 2_000_000  # Beyond this, a sample of the addresses shows as much.
_ALIKE = 0.95
_FLEETING = 0.5  # An address that lasts two scans or more repeats at least half as often.


def for_each_lasting(agents: Survey, rotating: Bools) -> tuple[Floats | None, bool]:
    """Draws of it, and whether it is only an upper bound.

    Rotation can only lower the share of sightings that the next scan repeats. So rotating addresses
    that exceed the lasting ones' share carry further, and give no ratio. Those that fall far short
    change within a scan, as on Wi-Fi.
    """
    lasting = agents.devices.lasting
    heard, again = _heard_again(agents)
    if not (heard[lasting].any() and heard[rotating].any()):
        return None, False
    expected = heard[lasting].sum() * again[rotating].sum() / heard[rotating].sum()
    found = again[lasting].sum()
    if found < _ALIKE * expected - 3 * np.sqrt(expected):
        return None, False
    own = np.bincount(agents.sightings.device, minlength=len(lasting)).astype(np.float64)
    ratio, z = own[rotating].sum() / own[lasting].sum(), normal_draws("sightings")
    # Some devices are heard far more than others, and friends with the same kind walk together.
    variance = (own[lasting] ** 2).sum() / own[lasting].sum() ** 2 * (1 + 1 / ratio)
    is_bound = bool(expected < _FLEETING * (found - 3 * np.sqrt(found)))
    return ratio * np.exp(np.sqrt(variance) * z) * np.clip(1 + is_bound * z / Z, 0, 1), is_bound


def _heard_again(agents: Survey) -> Floats:
    """For a sample of the addresses: their sightings, and those in a probe's very next scan."""
    rank = np.argsort(np.argsort(agents.scans.probe, kind="stable"))
    rows, count = agents.sightings, len(agents.devices)
    if (stride := len(rows) // _MOST_SIGHTINGS + 1) > 1:
        rows = rows.take(np.flatnonzero((np.arange(count) % stride == 0)[rows.device]))
    packed = np.sort(rows.device.astype(np.int64) << 32 | rank[rows.scan])
    device, again = packed >> 32, np.diff(packed, prepend=-2) == 1
    return np.array([np.bincount(device, weights, count) for weights in (None, again)], np.float64)
