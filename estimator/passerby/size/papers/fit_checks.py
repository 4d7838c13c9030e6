"""Whether a fitted Poisson-Gamma model looks like the data that it was fitted to."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from scipy.special import chdtrc

from passerby.arrays import Floats
from passerby.results import Z, utc
from passerby.size.papers.likelihood import (
    Likelihood,
    discovery_probability,
    log_negative_binomial,
)
from passerby.size.papers.poisson_gamma import GammaFit
from passerby.size.papers.stays import Stays
from passerby.survey.summaries.contacts import Contacts

_LEAST_EXPECTED = 5  # Cochran's rule for a chi-squared class.
_FITTED_PARAMETERS = 2
_MOST_CONTACTS = 2000  # The model's distribution is tabulated no further.
_DISCOVERY_STEPS = 60


@dataclass(frozen=True)
class CountClass:
    """The devices contacted from `least` to `most` times. None means no upper end."""

    least: int
    most: int | None
    observed: int
    expected: float


@dataclass(frozen=True)
class Quantile:
    """A point of the Q-Q plot, in contacts."""

    expected: int
    observed: int


@dataclass(frozen=True)
class CountFit:
    """The test is None where there are too few classes for one."""

    classes: tuple[CountClass, ...]
    quantiles: tuple[Quantile, ...]
    chi_squared: float
    degrees_of_freedom: int | None
    p_value: float | None


@dataclass(frozen=True)
class Discovered:
    """Devices seen so far. `low` and `high` bound 95% of what the model would produce."""

    time: datetime
    observed: int
    expected: float
    low: float
    high: float


@dataclass(frozen=True)
class Discovery:
    curve: tuple[Discovered, ...]
    largest_gap: float  # Between observed and expected, as a share of all the devices seen.


def count_fit(likelihood: Likelihood, fit: GammaFit) -> CountFit:
    """Pearson's test of each device's total contacts (2015, section 4.2.1 and figure 4).

    The model's chance of k > 0 contacts is E_f[negative binomial(k)] / p_dsc.
    """
    contacts = np.arange(1, min(4 * likelihood.contacts.max(), _MOST_CONTACTS) + 1)
    by_stay = log_negative_binomial(contacts[:, None], fit.shape, fit.rate, likelihood.exposure)
    expected = likelihood.seen * np.exp(by_stay) @ likelihood.weight / fit.discovery_probability
    each = np.repeat(likelihood.contacts, likelihood.devices)

    leasts = _class_starts(expected, likelihood.seen)
    observed = np.diff(np.searchsorted(each, leasts), append=len(each))
    pooled = np.diff(np.append(0, np.cumsum(expected))[np.array(leasts) - 1], append=len(each))
    mosts = [*(least - 1 for least in leasts[1:]), None]
    classes = map(CountClass, leasts, mosts, observed.tolist(), pooled.tolist())
    chi_squared = float(((observed - pooled) ** 2 / pooled).sum())
    freedom = len(leasts) - 1 - _FITTED_PARAMETERS

    modelled = np.searchsorted(np.cumsum(expected), np.arange(len(each)) + 0.5) + 1
    quantiles = sorted(set(zip(modelled.tolist(), each.tolist(), strict=True)))
    return CountFit(
        tuple(classes),
        tuple(Quantile(*pair) for pair in quantiles),
        chi_squared,
        freedom if freedom > 0 else None,
        float(chdtrc(freedom, chi_squared)) if freedom > 0 else None,
    )


def discovery(contacts: Contacts, stays: Stays, fit: GammaFit) -> Discovery:
    """Devices seen by each time, against N p_dsc with duty cut there (2011, section IV-C)."""
    # Evenly over the time in which anyone was on duty, so that nights take none of the points.
    fine_s = np.linspace(*contacts.duty.span_s, 100 * _DISCOVERY_STEPS + 1)
    on_duty = np.r_[0, np.cumsum(np.diff(contacts.duty.until(fine_s).sum(axis=0)) > 0)]
    times_s = fine_s[np.searchsorted(on_duty, np.linspace(0, on_duty[-1], _DISCOVERY_STEPS + 1))]
    so_far_s, arrival_s, departure_s = (
        contacts.duty.until(moments_s).sum(axis=0)
        for moments_s in (times_s, stays.arrival_s, stays.departure_s)
    )
    exposure_min = np.maximum(np.minimum(so_far_s[:, None], departure_s) - arrival_s, 0) / 60
    chance = discovery_probability(fit.shape, fit.rate, exposure_min) @ stays.weight
    expected = fit.size * chance
    reach = Z * np.sqrt(expected * np.maximum(1 - chance, 0))
    observed = np.searchsorted(np.sort(contacts.first_and_last_s()[0]), times_s)
    columns = observed, expected, np.maximum(expected - reach, 0), expected + reach
    curve = map(Discovered, map(utc, times_s), *(column.tolist() for column in columns))
    return Discovery(tuple(curve), float(np.abs(observed - expected).max() / contacts.seen))


def _class_starts(expected: Floats, total: int) -> list[int]:
    """The least count of each class, such that every class, the open one too, expects enough."""
    leasts, in_class, beyond = [1], 0.0, float(total)
    for contacts, devices in enumerate(expected.tolist(), 1):
        in_class, beyond = in_class + devices, beyond - devices
        if min(in_class, beyond) >= _LEAST_EXPECTED:
            leasts.append(contacts + 1)
            in_class = 0.0
    return leasts
