"""A closed estimator on sliding windows, for an open population (the survey's section 3.1)."""

from dataclasses import dataclass

import numpy as np

from passerby.classical.chao import chao2
from passerby.classical.fit import Fit
from passerby.classical.study import CAPTURES_IN_TIME, Method, exact
from passerby.classical.summaries import Counts
from passerby.errors import NoAnswerError
from passerby.survey.summaries.occasions import Captures

WINDOW = 4  # Occasions: enough to tell singletons from doubletons, few enough to be closed.


@dataclass(frozen=True)
class _Window:
    seen: float
    fit: Fit | None  # None without a recapture.
    only_here: float  # The share of those seen once in it who were seen at no other time.

    def never_seen(self, present: float) -> float:
        return (present - self.seen) * self.only_here


def sliding_windows(captures: Captures) -> Fit:
    """Chao2 on every run of four occasions. The series is in the details.

    The headline is everyone seen, plus the most that any one window held who were never
    seen. Those whom a window missed are taken to be seen at other times as often as
    those whom it saw once.
    """
    occasions = len(captures.labels)
    if occasions <= WINDOW:
        raise NoAnswerError(f"It needs more than {WINDOW} occasions, and has {occasions}.")
    windows = _windows(captures)
    fitted = [(window, window.fit) for window in windows if window.fit]
    if not fitted:
        raise NoAnswerError(f"Nobody was seen twice within {WINDOW} occasions. Sample more.")
    window, fit = max(fitted, key=lambda pair: pair[0].never_seen(pair[1].estimate))
    seen = float(captures.is_first.sum())
    estimate, low, high = (seen + window.never_seen(x) for x in (fit.estimate, fit.low, fit.high))
    series = [
        {
            "first": captures.labels[start],
            "last": captures.labels[start + WINDOW - 1],
            "seen": round(each.seen),
            **{key: getattr(each.fit, key, None) for key in ("estimate", "low", "high")},
        }
        for start, each in enumerate(windows)
    ]
    peak = max(each.estimate for _, each in fitted)
    return Fit(estimate, low, high).adding(peak=peak, series=series)


def _windows(captures: Captures) -> list[_Window]:
    by_occasion = captures.individual[np.argsort(captures.occasion, kind="stable")]
    sizes, times_seen = captures.per_occasion(), captures.times_seen()
    edges = np.append(0, np.cumsum(sizes)).astype(int)
    windows = []
    for start in range(len(sizes) - WINDOW + 1):
        inside = by_occasion[edges[start] : edges[start + WINDOW]]
        who, times = np.unique(inside, return_counts=True)
        counts = Counts.of_times_seen(times, sizes[start : start + WINDOW])
        only_here = np.count_nonzero(times_seen[who] == 1) / max(counts.f(1), 1)
        fit = chao2(counts) if counts.draws > counts.seen else None
        windows.append(_Window(counts.seen, fit, float(only_here)))
    return windows


METHODS = (
    Method(
        "sliding-windows",
        CAPTURES_IN_TIME,
        exact(sliding_windows),
        "Open population, closed over 4 occasions; the total adds just one window's unseen.",
    ),
)
