"""Whether two saved figures count the same thing, and what else a reader of both should know."""

import math
from collections.abc import Iterator

from passerby.answers.change.saved import Saved, SavedFigure
from passerby.grading.grade import Grade

_SAME_PHONES_DAYS = 183  # Phones get a new system each year, which changes what they send.
_AS_PRINTED = 0.005  # A ratio is passed on with three digits.


def why_unlike(
    first: SavedFigure | None, second: SavedFigure | None, before: Saved, after: Saved
) -> str | None:
    """Why nothing can be said of this figure's change, if nothing can."""
    if not (first and second):
        return f"Only the result {'before' if first else 'after'} has this figure."
    if first.counts != second.counts:
        return f"It counts {first.counts} before and {second.counts} after, which are not alike."
    was_min, now_min = before.shortest_visit_min, after.shortest_visit_min
    if first.is_of_visits and was_min is not None and now_min not in (None, was_min):
        return (
            f"The shortest visit is {was_min:g} minutes before and {now_min:g} after, so different "
            "people count as visitors. Estimate both with the same `shortest_visit_min`."
        )
    if first.is_of_devices and (why := _why_other_devices(first, second, before, after)):
        return why
    if _are_far_apart(before, after) and _carries_a_ratio(first, second, before, after):
        return (
            "One ratio of devices to people was used for events over half a year apart, so a "
            "change of phones would pass for a change of the crowd. Count by hand at each event."
        )
    for side, figure in ("before", first), ("after", second):
        if figure.count.grade == Grade.DOUBTFUL:
            return f"The figure {side} is graded doubtful, so it cannot be quoted."
        if figure.count.low is None:
            return f"The figure {side} has no interval, so its error is unknown."
    if first.count.grade == second.count.grade == Grade.AT_LEAST:
        return "Both figures are graded at least, so either may be the higher."
    return None


def _why_other_devices(
    first: SavedFigure, second: SavedFigure, before: Saved, after: Saved
) -> str | None:
    if first.radio != second.radio:
        radios = (figure.radio or "a table of counts" for figure in (first, second))
        return "It counts devices on {} before and on {} after, which are not alike.".format(
            *radios
        )
    if first.key != "size" and first.count.method != second.count.method:
        return "The devices were counted in different ways, which do not find the same ones."
    if _are_far_apart(before, after):
        return (
            "The events are over half a year apart. Phones change what they send, so a change in "
            "devices says little about the crowd. Compare people instead."
        )
    return None


def _are_far_apart(before: Saved, after: Saved) -> bool:
    if not (before.dates and after.dates):
        return False
    return abs((after.dates[0] - before.dates[0]).days) > _SAME_PHONES_DAYS


def _carries_a_ratio(first: SavedFigure, second: SavedFigure, before: Saved, after: Saved) -> bool:
    """Both were given it, or one was given what the other measured."""
    if not ((first.rests_on_ratio or second.rests_on_ratio) and before.ratio and after.ratio):
        return False
    return math.isclose(before.ratio.value, after.ratio.value, rel_tol=_AS_PRINTED)


def cautions(before: Saved, after: Saved) -> Iterator[str]:
    yield from (*before.warnings, *after.warnings)
    if (before.figures, before.dates) == (after.figures, after.dates) and before.figures:
        yield "The two results are the same. Check that you gave two different files."
    if before.dates and after.dates:
        if after.dates[0] < before.dates[0]:
            yield (
                f"The second result ({after.dates[0]}) is of an earlier day than the first "
                f"({before.dates[0]}). Every change is from the first to the second."
            )
        if len(before.dates) != len(after.dates):
            yield (
                f"The results cover different numbers of days, {len(before.dates)} and "
                f"{len(after.dates)}, so totals may differ for that reason alone."
            )
        elif before.hours and after.hours and round(after.hours - before.hours):
            yield (
                f"The results cover different numbers of hours, {before.hours:,.1f} and "
                f"{after.hours:,.1f}, so totals may differ for that reason alone."
            )
    if before.capacity and after.capacity and before.capacity != after.capacity:
        yield (
            f"The capacity went from {before.capacity:,} to {after.capacity:,}, which by itself "
            "changes the share of it that was used."
        )
    given = [any(f.rests_on_ratio for f in each.figures.values()) for each in (before, after)]
    if all(given) and before.ratio == after.ratio:
        yield (
            "Both results rest on one given ratio of devices to people, so the change in people is "
            "only the change in devices. Its interval leaves out the error that they share, and "
            "allows for the ratio's drift. Count by hand at each event to narrow it."
        )
    elif any(given):
        which = "Each result" if all(given) else f"The result {'before' if given[0] else 'after'}"
        yield (
            f"{which} rests on a given ratio of devices to people. If that ratio did not hold on "
            "the day, the change in people is wrong too."
        )
