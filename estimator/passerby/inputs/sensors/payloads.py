"""Paxcounter's own bytes: two for Wi-Fi, then two for BLE, in an order that nothing states."""

import base64
from collections.abc import Sequence

import numpy as np

from passerby.arrays import Floats

# By a payload's length, the bytes of its counts. The others are a position, or dust.
_COUNTS = {2: (0, 2), 4: (0, 4), 8: (0, 4), 10: (8, 10), 12: (8, 12), 15: (0, 2), 17: (0, 4)}
_MOST_LIKELY = 2048  # Devices in one interval.


def unpacked(texts: Sequence[str]) -> Floats:
    """Wi-Fi and BLE for each of one sensor's payloads in base64. NaN for what cannot be told.

    The "packed" encoder, which is the default, puts the low byte first, and the "plain" one last.
    """
    octets = np.full((len(texts), 4), np.nan)
    for row, text in enumerate(texts):
        try:
            payload = base64.b64decode(text, validate=True)
        except ValueError:
            continue
        counts = payload[slice(*_COUNTS.get(len(payload), (0, 0)))]
        octets[row, : len(counts)] = list(counts)
    first, second = octets[:, ::2], octets[:, 1::2]
    packed: Floats = first + 256 * second
    plain: Floats = second + 256 * first
    if np.nansum(packed) <= np.nansum(plain):
        return packed
    if np.nanmax(packed) > _MOST_LIKELY or len(set(texts)) > 2:
        return plain
    return packed if np.nansum(first) else np.full_like(packed, np.nan)  # 256, or 1?
