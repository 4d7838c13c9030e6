"""Counts beside what was predicted without them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from passerby.arrays import Floats
from passerby.crowd.curve import summarise
from passerby.crowd.signal import Observed
from passerby.event import HeadCount
from passerby.results import Band, utc
from passerby.views.result import Result, plural


@dataclass(frozen=True)
class CheckedCount:
    kind: str  # "hand", "head" or "tickets".
    where: str | None  # The gate or zone. None is all of them.
    start: datetime
    end: datetime
    counted: int
    predicted: Band | None  # None where nothing else says anything of it.
    used: bool
    outward: bool = False  # Of those who went out.

    @property
    def is_held(self) -> bool:
        """Counts are whole, so the ends reach to the nearest whole number."""
        band = self.predicted
        return bool(band and (band.low or 0) - 0.5 <= self.counted <= (band.high or 1e18) + 0.5)


@dataclass(frozen=True)
class CountCheck(Result):
    error: float | None  # The summed absolute difference, over the summed counts.
    held: float | None  # The share of counts within their predicted intervals.
    counts: tuple[CheckedCount, ...]

    _rows = "counts"

    @classmethod
    def of(cls, counts: Sequence[CheckedCount]) -> "CountCheck":
        known = [(count, count.predicted.estimate) for count in counts if count.predicted]
        apart = sum(abs(count.counted - predicted) for count, predicted in known)
        total = sum(count.counted for count, _ in known)
        held = round(sum(count.is_held for count, _ in known) / len(known), 3) if known else None
        in_order = tuple(sorted(counts, key=lambda count: count.start))
        return cls(round(apart / total, 3) if total else None, held, in_order)

    @property
    def sentence(self) -> str:
        known = [count for count in self.counts if count.predicted]
        if self.error is None:
            return "No count could be predicted from the rest, so nothing checks them."
        held = sum(count.is_held for count in known)
        return (
            f"The predictions differ from what was counted by {self.error:.0%} in all, and their "
            f"intervals hold {held} of {plural(len(known), 'count')}."
        )

    @property
    def in_turn(self) -> str:
        """The same of the event's own counts, for an organiser."""
        known = [count for count in self.counts if count.predicted]
        unused = sum(not count.used for count in self.counts)
        if self.error is None:
            return self.sentence
        return (
            "Each count was hidden in turn and predicted from everything else: "
            f"{sum(count.is_held for count in known):,} of {len(known):,} fell within the "
            f"predicted range, and the predictions were out by {self.error:.0%} in all."
        ) + f" The estimate leaves out {unused:,} of the {len(self.counts):,}." * bool(unused)

    def _facts(self) -> list[str]:
        error = "no prediction" if self.error is None else f"error {self.error:.0%}"
        return [plural(len(self.counts), "count"), error]


def checked(observed: Observed, predicted: Floats | Band | None, used: bool) -> CheckedCount:
    count = observed.count
    if not isinstance(predicted, Band | None):
        found = summarise("", predicted)
        predicted = Band(found.estimate or 0.0, found.low, found.high)
    where = count.zone if isinstance(count, HeadCount) else count.gate
    start, end = map(utc, observed.period)
    counted = round(observed.people)
    return CheckedCount(
        observed.kind, where, start, end, counted, predicted, used, observed.outward
    )
