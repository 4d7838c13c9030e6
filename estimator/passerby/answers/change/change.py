"""How each figure changed between two saved results, and whether by more than the error."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from passerby.answers.change import wording
from passerby.answers.change.intervals import Ends, difference, quotient, with_log_errors
from passerby.answers.change.likeness import cautions, why_unlike
from passerby.answers.change.saved import Saved, SavedFigure, SavedResult, read_saved
from passerby.crowd.evidence.ratio import DRIFT, stated_error
from passerby.grading.grade import Grade, worst
from passerby.results import LEVEL, NOT_IN_JSON, Estimate, Z
from passerby.views.result import Result

_LEADS = ("attendance", "peak_people", "peak_devices", "size")


class ChangeVerdict(StrEnum):
    HIGHER = "higher"
    LOWER = "lower"
    WITHIN_ERROR = "within-error"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Shift:
    """After less before. An end is None where it is open."""

    estimate: float | None  # None where one of the two is only a least.
    low: float | None
    high: float | None


@dataclass(frozen=True)
class FigureChange:
    figure: str  # Its place in the JSON of `estimate`.
    label: str
    before: Estimate | None
    after: Estimate | None
    verdict: ChangeVerdict
    more_than_error: bool | None = None
    change: Shift | None = None
    relative: Shift | None = None  # As a share of the figure before.
    grade: Grade | None = None  # The worse of the two.
    reason: str | None = None  # Why the verdict is unknown.
    is_of_devices: bool = field(default=False, metadata=NOT_IN_JSON)


@dataclass(frozen=True)
class Change(Result):
    headline: str  # Of the first figure, as are the next two.
    verdict: ChangeVerdict
    more_than_error: bool | None
    figures: tuple[FigureChange, ...]
    before_dates: tuple[str, ...]
    after_dates: tuple[str, ...]
    warnings: tuple[str, ...]
    level: float = LEVEL

    _rows = "figures"

    def __getitem__(self, figure: str) -> FigureChange:
        return {each.figure: each for each in self.figures}[figure]

    def _facts(self) -> Iterator[str]:
        yield self.headline.removesuffix(".")


def change(before: SavedResult, after: SavedResult) -> Change:
    """Each figure's change, with its 95% interval, and whether it is more than the error.

    Each result is a file saved from `estimate --json`, a folder that `purge` saved, or what
    `estimate` returned. Figures that count different things are listed, but not compared.
    """
    first, second = read_saved(before, "The first result"), read_saved(after, "The second result")
    figures = [_compared(*pair, first, second) for pair in _pairs(first, second)]
    # The lead is fixed beforehand: the clearest of many changes would too often be chance.
    order = {name: place for place, name in enumerate(_LEADS)}
    figures.sort(key=lambda each: (each.is_of_devices, order.get(each.figure, len(order))))
    leads = [each for each in figures if each.figure in _LEADS and each.before and each.after]
    leads = [each for each in leads if each.is_of_devices == leads[0].is_of_devices]
    lead = next((each for each in leads if each.change), next(iter(leads), None))
    figures.sort(key=lambda each: each is not lead)
    return Change(
        _headline(lead),
        lead.verdict if lead else ChangeVerdict.UNKNOWN,
        lead.more_than_error if lead else None,
        tuple(figures),
        tuple(map(str, first.dates)),
        tuple(map(str, second.dates)),
        tuple(dict.fromkeys(cautions(first, second))),
    )


_Pair = tuple[str, str, SavedFigure | None, SavedFigure | None]


def _pairs(before: Saved, after: Saved) -> Iterator[_Pair]:
    """Each figure's place and name, with what each result has for it."""

    def matched(
        first: Mapping[str, SavedFigure], second: Mapping[str, SavedFigure]
    ) -> Iterator[_Pair]:
        for key, figure in {**first, **second}.items():
            label = wording.name_of(key) if figure.radio or key != "size" else "individuals"
            if key in first and first[key].counts == figure.counts not in (None, "people"):
                label += f", as {figure.counts}"
            yield key, label, first.get(key), second.get(key)

    yield from matched(before.figures, after.figures)
    for radio, figure in before.sizes.items():
        if radio in after.sizes and not radio == before.radio == after.radio:
            label = f"{wording.name_of('size')} on {radio}"
            yield f"other_radios.{radio}.size", label, figure, after.sizes[radio]
    if len(before.daily) == len(after.daily) > 1:
        for day, both in enumerate(zip(before.daily, after.daily, strict=True), start=1):
            for key, label, first, second in matched(*both):
                yield f"days.{day}.{key}", f"day {day}: {label}", first, second


def _compared(
    key: str,
    label: str,
    first: SavedFigure | None,
    second: SavedFigure | None,
    before: Saved,
    after: Saved,
) -> FigureChange:
    named = key, label, first.count if first else None, second.count if second else None
    of_devices = any(each.is_of_devices for each in (first, second) if each)
    if reason := why_unlike(first, second, before, after):
        return FigureChange(*named, ChangeVerdict.UNKNOWN, reason=reason, is_of_devices=of_devices)
    assert first and second
    shares_ratio = first.rests_on_ratio and second.rests_on_ratio and before.ratio == after.ratio
    was, now = _ends(first, before, shares_ratio), _ends(second, after, shares_ratio)
    grade = worst(first.count.grade, second.count.grade)
    is_a_least, moved = grade is Grade.AT_LEAST, difference(now, was)
    verdict = ChangeVerdict.WITHIN_ERROR
    if moved.low > 0 or moved.high < 0:
        verdict = ChangeVerdict.HIGHER if moved.low > 0 else ChangeVerdict.LOWER
    elif is_a_least:
        side = "before" if first.count.grade == grade else "after"
        verdict = ChangeVerdict.UNKNOWN
        reason = f"The figure {side} is graded at least, so it may really be far higher."

    def shift(ends: Ends, less: float = 0) -> Shift:
        best, low, high = (round(n - less, 6) if math.isfinite(n) else None for n in ends)
        return Shift(None if is_a_least else best, low, high)

    return FigureChange(
        *named,
        verdict,
        None if reason else verdict is not ChangeVerdict.WITHIN_ERROR,
        shift(moved),
        shift(quotient(now, was), 1) if was.best else None,
        grade,
        reason,
        of_devices,
    )


def _ends(figure: SavedFigure, saved: Saved, shares_ratio: bool) -> Ends:
    """A ratio's own error moves both results alike, but its drift is each day's own."""
    count = figure.count
    high = math.inf if count.high is None or count.grade == Grade.AT_LEAST else count.high
    ends = Ends(count.estimate or 0.0, count.low or 0.0, high)
    if not figure.rests_on_ratio:
        return ends
    ratio, shared = saved.ratio, 0.0
    if shares_ratio and ratio and (saved.allows_for_drift or ratio.low):
        shared = stated_error(ratio)
    lacking = 0.0 if saved.allows_for_drift else DRIFT
    return with_log_errors(ends, Z * lacking, Z * shared, Z * DRIFT)


def _headline(lead: FigureChange | None) -> str:
    if not lead:
        return "The two results have no count in common, so they cannot be compared."
    name = "the " + ("" if lead.figure == "attendance" else "number of ") + lead.label
    name += "," * ("," in name)
    if lead.reason:
        return f"These results cannot say whether {name} changed. {lead.reason}"
    share = lead.relative
    reach = f" The 95% interval is {wording.reach(share.low, share.high)}." if share else ""
    remark = " Devices are not people." * (lead.is_of_devices and "devices" in lead.label)
    if lead.verdict is ChangeVerdict.WITHIN_ERROR:
        return f"Any change in {name} is within the error.{reach}{remark}"
    moved = "rose" if lead.verdict is ChangeVerdict.HIGHER else "fell"
    if share and share.estimate is not None and lead.grade is Grade.SOUND:
        moved += f" by about {wording.signed(share.estimate)[1:]}, which is"
    else:
        moved += " by"
    return f"T{name[1:]} {moved} more than the error.{reach}{remark}"
