"""The end of a timeline that is still growing.

Agents go on meeting an address for some minutes after it appears, so a count from their scans needs
the scans that follow it. Its last minutes lag behind the crowd, with a band that does not show it.
They are replaced by the trend of the minutes before, in a band widened by the change that the trend
assumes and by its distance from the model's own figure.
"""

import math
from datetime import timedelta

from passerby.live.counting.results import Moment

SETTLES = timedelta(minutes=15)  # Most of a rotating address's life.


def carried_forward(moments: list[Moment]) -> list[Moment] | None:
    """None if too little has settled to show a trend. The last moment must have an estimate."""
    before, anchor = (
        next((m for m in reversed(moments) if m.time <= moments[-1].time - n * SETTLES), None)
        for n in (2, 1)
    )
    if not (before and anchor) or before.estimate is None or anchor.estimate is None:
        return None
    base, slope = anchor.estimate, anchor.estimate - before.estimate
    carried = []
    for moment in moments:
        if moment.time > anchor.time and moment.estimate is not None:
            change = slope * ((moment.time - anchor.time) / (anchor.time - before.time))
            best = max(base + change, 0.0)
            doubt, growth = math.hypot(change, best - moment.estimate), max(best, 1) / max(base, 1)
            low, high = (
                None if end is None else math.hypot((end - base) * growth, doubt)
                for end in (anchor.low, anchor.high)
            )
            low = None if low is None else max(best - low, 0.0)
            moment = Moment(moment.time, best, low, None if high is None else best + high)
        carried.append(moment)
    return carried
