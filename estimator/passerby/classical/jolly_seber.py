"""The Jolly-Seber model of an open population (the survey's section 3.2)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from passerby.arrays import Floats, Ints
from passerby.classical.fit import Fit, log_normal
from passerby.classical.study import OPEN_SAMPLES, Method, OpenSamples
from passerby.errors import NoAnswerError
from passerby.inputs.contents.tallies import JollySeberSummary

_REPLICATES = 200


@dataclass(frozen=True, eq=False)
class JollySeber:
    """An entry an occasion. NaN marks what has no estimate, such as the first and last sizes."""

    size: Floats
    se: Floats
    marked: Floats
    survival: Floats  # To the next occasion. Chance can put it above 1.
    joined: Floats  # Before the next occasion. Chance can put it below 0.


def jolly_seber(summary: JollySeberSummary, *, corrected: bool = True) -> JollySeber:
    """M = m + R z / r and N = n M / m, with survival and entries (eqs. 57-61).

    The corrected form adds 1 to R, r, n and m in the ratios (Seber 1982). Its survival and the
    standard error are those of Pollock et al. (1990). All who are present are equally likely to be
    caught and to stay, and nobody leaves and returns.
    """
    n, m, released, r, z = (x.astype(float) for x in _columns(summary))
    one = float(corrected)
    marked = m + _ratio((released + one) * z, np.where(r > 0, r + one, 0))
    marked[..., 0] = 0
    size = _ratio((n + one) * marked, np.where(m > 0, m + one, 0))
    at_large = marked - m + released
    survival = _ratio(_next(marked), at_large)
    relative_variance = _ratio(at_large, marked) * _ratio(released - r, released * r)
    relative_variance += _ratio(size - marked, size * m)
    se = np.sqrt(np.maximum(size * (size - n) * relative_variance, 0))
    return JollySeber(size, se, marked, survival, _next(size) - survival * (size - n + released))


def ever_present(samples: OpenSamples, rng: np.random.Generator, *, corrected: bool) -> Fit:
    """Everyone seen, plus those present on an occasion with an estimate yet never caught.

    The size on each occasion is in the details. The variance is a parametric bootstrap's.
    """
    summary = samples.summary
    model = jolly_seber(summary, corrected=corrected)
    blank = int(np.isnan(model.size[1:-1]).sum())
    if np.isnan(model.size).all():
        raise NoAnswerError(
            "It needs three occasions, with an inner one that both recaptured someone and "
            "released someone who was caught again."
        )
    seen = float((summary.caught - summary.recaptured).sum())
    unseen = float(_never_caught(summary, corrected))
    variance = float(_never_caught(_resample(summary, rng), corrected).var(ddof=1)) + unseen
    fit = log_normal(seen + unseen, variance, seen).adding(series=_series(samples, model))
    if blank:
        return fit.noting(
            f"Too few recaptures on {blank} of the inner occasions to count their unseen."
        )
    return fit


def _never_caught(summary: JollySeberSummary, corrected: bool) -> Floats:
    """Count each on the last occasion that it was there, so that none is counted twice."""
    model = jolly_seber(summary, corrected=corrected)
    missed = np.maximum(model.size - model.marked - (summary.caught - summary.recaptured), 0)
    never_again = 1 - _ratio(summary.caught_again.astype(float), summary.released.astype(float))
    known = ~np.isnan(model.size)
    last = known & (np.cumsum(known, axis=-1) == known.sum(axis=-1, keepdims=True))
    gone = np.where(last, never_again, 1 - model.survival)
    # An error in one survival is offset in the next, so only the sum is kept from going negative.
    total: Floats = np.maximum(np.nansum(missed * gone, axis=-1), 0)
    return total


def _resample(summary: JollySeberSummary, rng: np.random.Generator) -> JollySeberSummary:
    """Replicates x occasions, from the likelihood's independent binomials for r and m."""
    n, m, released, r, z = _columns(summary)
    shape = (_REPLICATES, len(n))
    new_m, new_r, new_z, new_released = (np.zeros(shape, np.int64) for _ in range(4))
    unmarked = rng.poisson(n - m, shape)
    due = np.zeros(_REPLICATES, np.int64)  # Marked, and yet to be caught again.
    for i in range(len(n)):
        new_m[:, i] = rng.binomial(due, m[i] / max(m[i] + z[i], 1))
        new_z[:, i] = due - new_m[:, i]
        new_released[:, i] = np.maximum(unmarked[:, i] + new_m[:, i] - (n[i] - released[i]), 0)
        new_r[:, i] = rng.binomial(new_released[:, i], min(r[i] / max(released[i], 1), 1))
        due = new_z[:, i] + new_r[:, i]
    return JollySeberSummary(unmarked + new_m, new_m, new_released, new_r, new_z)


def _series(samples: OpenSamples, model: JollySeber) -> list[dict[str, object]]:
    summary = samples.summary
    rows: list[dict[str, object]] = []
    for i, label in enumerate(samples.labels):
        known_present = float(summary.caught[i] + summary.missed[i])
        size = max(float(model.size[i]), known_present)
        fit = log_normal(size, model.se[i] ** 2, known_present)
        numbers = {
            "estimate": size,
            "low": fit.low,
            "high": fit.high,
            "se": model.se[i],
            "marked": model.marked[i],
            "survival": model.survival[i],
            "joined": model.joined[i],
        }
        known = {key: None if np.isnan(x) else float(x) for key, x in numbers.items()}
        rows.append({"occasion": label, "seen": int(summary.caught[i]), **known})
    return rows


def _columns(s: JollySeberSummary) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    return s.caught, s.recaptured, s.released, s.caught_again, s.missed


def _ratio(above: Floats, below: Floats) -> Floats:
    return above / np.where(below > 0, below, np.nan)


def _next(values: Floats) -> Floats:
    shifted = np.roll(values, -1, axis=-1)
    shifted[..., -1] = np.nan
    return shifted


_ASSUMES = "Open population, totalled; all equally catchable and likely to stay; nobody returns"
METHODS = (
    Method("jolly-seber", OPEN_SAMPLES, partial(ever_present, corrected=False), f"{_ASSUMES}."),
    Method(
        "jolly-seber-corrected",
        OPEN_SAMPLES,
        partial(ever_present, corrected=True),
        f"{_ASSUMES}; less biased.",
    ),
)
