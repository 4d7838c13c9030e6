"""How far a count or a curve is from the truth, and a table of such scores."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from benchmarks.tables import print_table
from passerby.arrays import Floats
from passerby.results import Estimate


class Score(NamedTuple):
    """Shares of the truth, or for a curve of its peak."""

    error: float
    bias: float
    holds: float
    half_width: float
    baseline: float  # Its error, or NaN.


def of_count(count: Estimate | None, truth: float, baseline: float = np.nan) -> Score:
    """No answer counts as wholly wrong."""
    if count is None or count.estimate is None:
        return Score(1, -1, False, np.nan, abs(baseline / truth - 1))
    error, high = count.estimate / truth - 1, count.high or np.inf
    width = (high - count.low) / 2 / count.estimate
    return Score(abs(error), error, count.low <= truth <= high, width, abs(baseline / truth - 1))


def of_curve(bands: Sequence, truth: Floats, peak: float, baseline: Floats = np.nan) -> Score:
    """`bands` has an estimate, a low and a high for each moment of `truth`."""
    if not len(bands):
        return of_count(None, 1)
    best, low, high = np.array([(b.estimate, b.low, b.high) for b in bands], float).T
    return Score(
        abs(best - truth).mean() / peak,
        (best - truth).mean() / peak,
        ((low <= truth) & ~(truth > high)).mean(),
        (high - low).mean() / 2 / peak,
        np.mean(abs(baseline - truth)) / peak,
    )


def print_scores(title: str, scores: Mapping[str, Sequence[Score]]) -> None:
    header = "Count", "Runs", "Mean error", "Worst", "Bias", "Holds", "Half-width", "Baseline"
    print_table(title, header, [_row(name, np.array(each)) for name, each in scores.items()])


def _row(name: str, scores: Floats) -> list[object]:
    error, bias, holds, _, baseline = scores.mean(axis=0)
    figures = f"{error:.1%}", f"{scores[:, 0].max():.0%}", f"{bias:+.1%}", f"{holds:.0%}"
    widths = scores[np.isfinite(scores[:, 3]), 3]
    width = f"{np.median(widths):.1%}" if len(widths) else "-"
    return [name, len(scores), *figures, width, f"{baseline:.0%}" if np.isfinite(baseline) else "-"]
