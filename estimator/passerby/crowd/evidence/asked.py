"""What visitors said of how long they stayed, as they were leaving."""

from collections.abc import Sequence

import numpy as np

from passerby.arrays import Floats
from passerby.crowd.stay_laws import StayLaws

_RECALL_ERROR = 0.2  # Of the log of one answer.
_ODD = 0.002  # The density of an answer that has nothing to do with the stay.
_FEWEST = 5


def log_likelihood(stays_min: Sequence[float], laws: StayLaws) -> Floats | None:
    """As laws x 1, or None with too few answers. Those who only passed through are left out."""
    said, times = np.unique([x for x in stays_min if x >= laws.shortest_min], return_counts=True)
    if times.sum() < _FEWEST:
        return None
    apart = np.log((said + 1e-9) / laws.minutes[:, None]) / _RECALL_ERROR
    density = laws.chances @ np.exp(-(apart**2) / 2) / (_RECALL_ERROR * np.sqrt(2 * np.pi))
    return np.asarray(np.log(density + _ODD) @ times)[:, None]
