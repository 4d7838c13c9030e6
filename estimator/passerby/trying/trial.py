"""How many people are in this room, from the laptop's Bluetooth and a few head counts."""

import os
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING

import passerby
from passerby.errors import InputError, UsageError
from passerby.outputs import scratch_folder
from passerby.trying import saving
from passerby.trying.listening import Listened, RoomHeard, listen
from passerby.views.records import Table
from passerby.views.result import Result

if TYPE_CHECKING:
    from passerby import Crowd

SHORTEST_MIN, LONGEST_MIN = 1, 24 * 60


@dataclass(frozen=True)
class Trial(Result):
    minutes: float  # Of scans that worked.
    scans: int
    failed_scans: int
    addresses_per_scan: float
    head_counts: int
    stopped_early: bool
    kept: Path | None
    crowd: "Crowd | None"  # None without a head count to go by.
    error_without_bluetooth: float | None  # To set beside the error of `crowd.count_check`.
    warnings: tuple[str, ...]

    def _table(self) -> Table:
        return self.crowd._table() if self.crowd else super()._table()


def try_room(
    minutes: float = 10,
    *,
    head_count: Callable[[], int | None] | None = None,
    watch: Callable[[RoomHeard], object] | None = None,
    keep: str | os.PathLike[str] | None = None,
) -> Trial:
    """Listen with this computer's Bluetooth, then estimate the people in the room.

    After each scan, `head_count` returns the people present if they were just counted, or else
    None, and `watch` is told the news. Neither should wait. Ctrl-C ends the listening early. The
    scans are thrown away, unless `keep` names a folder for them. On Linux, the system itself caches
    the names and lasting addresses that it hears, under /var/lib/bluetooth.
    """
    if not SHORTEST_MIN <= minutes <= LONGEST_MIN:
        raise UsageError(f"A trial takes {SHORTEST_MIN} to {LONGEST_MIN:,} minutes, not {minutes}.")
    kept = None if keep is None else Path(keep)
    if kept:
        saving.check_folder(kept)
    listened = listen(60 * minutes, head_count or (lambda: None), watch or (lambda _: None))
    warnings = _warnings(listened)
    if kept:
        try:
            saving.save(listened, kept)
        except InputError as error:  # The answer is still worth having.
            kept, warnings = None, [f"The scans are not kept. {error}", *warnings]
    crowd = _estimate(listened) if any(listened.head_counts.values()) else None
    if crowd and crowd.peak_people:
        warnings += crowd.warnings
    else:  # The estimator would explain that one probe is too few, which is beside the point.
        crowd, warnings = None, [_why_no_people(listened), *warnings]
    good = listened.good_scans
    return Trial(
        minutes=round(sum(scan.duration_s for scan in good) / 60, 1),
        scans=len(listened.scans),
        failed_scans=len(listened.problems),
        addresses_per_scan=round(fmean(len(scan.sightings) for scan in good), 1),
        head_counts=len(listened.head_counts),
        stopped_early=listened.stopped_early,
        kept=kept,
        crowd=crowd,
        error_without_bluetooth=_error_without_bluetooth(crowd) if crowd else None,
        warnings=tuple(warnings),
    )


def _estimate(listened: Listened) -> "Crowd":
    with scratch_folder() as folder:
        saving.save(listened, folder)
        data = passerby.load(folder / saving.DATABASE, event=folder / saving.EVENT_FILE)
        return passerby.estimate(data)


def _why_no_people(listened: Listened) -> str:
    if not listened.head_counts:
        cause = "no head count was given"
    elif not any(listened.head_counts.values()):
        cause = "every head count was 0"
    else:
        cause = "the laptop was not listening when the head counts were made"
    return (
        f"There is no number of people, because {cause}. A person may carry no device or several, "
        "and Bluetooth passes through walls, so only a head count turns addresses into people."
    )


def _error_without_bluetooth(crowd: "Crowd") -> float | None:
    """That of straight lines between the other counts. In a steady room, it is hard to beat."""
    import numpy as np

    counts = [c for c in crowd.count_check.counts if c.predicted] if crowd.count_check else []
    time_s = np.array([count.start.timestamp() for count in counts])
    people = np.array([count.counted for count in counts])
    if len(counts) < 2 or not people.any():
        return None
    guesses = [
        np.interp(at_s, np.delete(time_s, n), np.delete(people, n)) for n, at_s in enumerate(time_s)
    ]
    return round(float(abs(people - guesses).sum() / people.sum()), 3)


def _warnings(listened: Listened) -> list[str]:
    return [
        f"{times:,} of {len(listened.scans):,} scans failed, and are left out. {problem}"
        for problem, times in Counter(listened.problems).most_common()
    ]
