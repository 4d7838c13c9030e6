"""What the first runs of a benchmark say about the figure that all its runs would give.

The runs are exchangeable, so n of N are a sample without replacement. Its variance is that of
n / (1 - n / N) independent runs, and is nil when every run was repeated.
"""

from collections.abc import Callable

import numpy as np
from scipy import stats

from passerby.arrays import Floats

CONFIDENCE = 0.99
_TAIL = (1 - CONFIDENCE) / 2
_RESAMPLES = 2000


def error_range(errors: Floats, share_rerun: float, summary: Callable) -> tuple[float, float]:
    """For their mean or median. Errors are skewed, so it is Student's range on a log scale.

    The standard error is the bootstrap's.
    """
    found, n = float(summary(errors)), len(errors)
    if share_rerun == 1:
        return found, found
    resampled = summary(np.random.default_rng(0).choice(errors, (_RESAMPLES, n)), axis=1)
    variance = np.log(np.maximum(resampled, 1e-6)).var() * n / (n - 1) * (1 - share_rerun)
    factor = np.exp(stats.t.isf(_TAIL, n - 1) * np.sqrt(variance))
    return found / factor, found * factor


def holds_range(holds: Floats, share_rerun: float) -> tuple[float, float]:
    """Clopper and Pearson's. It errs on the wide side where a run holds in part, as a curve can."""
    found = float(holds.mean())
    if share_rerun == 1:
        return found, found
    held, missed = np.array([found, 1 - found]) * len(holds) / (1 - share_rerun)
    return (
        stats.beta.ppf(_TAIL, held, missed + 1) if held else 0.0,
        stats.beta.isf(_TAIL, held + 1, missed) if missed else 1.0,
    )
