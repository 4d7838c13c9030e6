"""Tells running totals from counts of intervals, which no file says of itself."""

import numpy as np

from passerby.arrays import Bools, Floats
from passerby.errors import InputError

_LEAST_RISES = 3


def resets(totals: Floats) -> Bools:
    """For each total after the first, whether the count began again before it."""
    return np.asarray(totals[1:] < totals[:-1] / 2)


def are_running(
    series: list[Floats], said: bool | None, subject: str, warnings: list[str], fewest: int
) -> bool:
    """`said` is --cumulative. Without it, `fewest` rises and next to no fall raise the question."""
    steps = np.concatenate([np.diff(values) for values in series])
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    slips = falls - sum(np.count_nonzero(resets(values)) for values in series)
    if said is None and rises >= fewest and falls <= rises / 6 and slips <= rises / 50:
        raise InputError(
            f"{subject} hardly ever fall, so they may be running totals. If they are, give "
            "--cumulative. If each is the count of its own interval, give --no-cumulative."
        )
    if said and rises >= _LEAST_RISES and (falls > 1 + rises / 2 or slips > 1 + rises / 5):
        warnings.append(
            f"{subject} fall too often to be running totals, so each is read as the count of its "
            "own interval, in spite of --cumulative."
        )
        return False
    return bool(said)
