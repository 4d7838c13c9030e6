"""Combines the two views into one size, with an interval that allows for a wrong model.

`who_met_whom` errs high where agents keep to their own circles, and `how_often` errs low in just
those crowds, since the same pairs then meet again and again. So the size is their geometric mean,
with two guards. The second view counts in full only where pairs repeat at least as often as chance
predicts, and it moves the first by at most the first's standard error. Where log-normal rates
fit the first view clearly better than Gamma rates, the size moves as that view would with them.

The variance of the log size is the sum of these parts:

- Sampling, from leaving out agents in turn. Recaptures come from pairs of agents, and a jackknife
  counts each pair twice, so its variance is halved. It is never less than the model's own.
- Disagreement: half the square of the second view's pull, before it was limited; and
  the doubt between Gamma and log-normal rates.
- A share of the unseen and a sliver of all, for people unlike any who were seen.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from passerby.arrays import Bools, Floats, Ints
from passerby.errors import NoAnswerError
from passerby.models.size.robust.how_often import how_often
from passerby.models.size.robust.meetings import Meetings, Subteams, capped
from passerby.models.size.robust.rates import LOG_NORMAL
from passerby.models.size.robust.shapes import ModelView, ShapePrior
from passerby.models.size.robust.who_met_whom import expected_contacts, who_met_whom
from passerby.results import Estimate, Z
from passerby.survey.summaries.contacts import Contacts

METHOD = "poisson-gamma-robust"
GAP_S = 1200.0  # Silence that ends a contact. Anything from 5 to 60 minutes does about as well.
PRIOR = ShapePrior(usual_shape=2.7, scale=0.25)

_UNSEEN_ERROR, _LEAST_ERROR = 0.08, 0.005
_ODDS_ON_GAMMA = 10.0
_GROSS_DISAGREEMENT = 1.5
_MOST_CLUSTERED = 1.5
_UNCHECKED_INFLATION = 4.0  # Of the model's variance, where no agent can be left out.
_FEW_RECAPTURES = 10
_UNBOUNDED = 100.0  # An upper limit this many times the size says only that there is none.


@dataclass(frozen=True)
class RobustSize:
    size: Estimate
    shape: float
    how: str
    warnings: tuple[str, ...]


def robust_size(contacts: Contacts, prior: ShapePrior = PRIOR) -> RobustSize:
    """The default size, from contacts found with GAP_S."""
    meetings, teams = Meetings.of_contacts(contacts).with_companions_joined()
    joined = [
        f"{team} heard nearly the same devices, so they count as one agent." for team in teams
    ]
    return _size(meetings, prior, "agent", joined)


def robust_size_from_histories(caught: Bools, occasions: tuple[str, ...]) -> RobustSize:
    return _size(Meetings.of_histories(caught, occasions), PRIOR, "occasion", [])


def robust_size_from_frequencies(times_seen: Ints, count: Ints) -> RobustSize:
    """Without the observers, only `how_often` applies, and nobody can be left out."""
    seen, recaptures = int(count.sum()), int(count[times_seen > 1].sum())
    if not recaptures:
        raise NoAnswerError("Nobody was seen twice, so the size has no upper limit. Sample more.")
    view = how_often(capped(times_seen, count)[None], PRIOR)
    size = float(view.size[0])
    variance = _UNCHECKED_INFLATION * _model_variance(view, seen, recaptures)
    how = f"A Poisson-Gamma model of how often each was seen, with shape {view.shape[0]:.3g}."
    estimate = with_interval(size, seen, variance)
    return RobustSize(estimate, float(view.shape[0]), how, _doubts(estimate, seen, recaptures))


def with_interval(size: float, seen: float, log_variance: float) -> Estimate:
    """Add the error of the unseen to this variance of the log size, and make the interval."""
    unseen = size - seen
    error = math.sqrt(log_variance + (_UNSEEN_ERROR * unseen / size) ** 2 + _LEAST_ERROR**2)
    low = max(seen, size * math.exp(-Z * error))
    # Upwards, the unseen are log-normal (Chao 1987). The extra one keeps the interval open when
    # the model thinks that everyone was seen.
    reach = math.exp(Z * math.sqrt(math.log1p((error * size / (unseen + 1)) ** 2)))
    high = max(seen - 1 + (unseen + 1) * reach, size * math.exp(min(Z * error, 50)))
    bounded = high < _UNBOUNDED * size
    return Estimate(METHOD, round(size, 2), round(low, 2), round(high, 2) if bounded else None)


def _size(meetings: Meetings, prior: ShapePrior, observer: str, notes: list[str]) -> RobustSize:
    _check_support(meetings, observer)
    samples, seen, observers = meetings.samples(), meetings.seen, len(meetings.agents)
    first_prior, second_prior = _priors(samples, prior)
    first = who_met_whom(samples.met, samples.by_agents, first_prior)
    second = how_often(samples.by_contacts, second_prior)
    log_first = np.log(first.size)
    pull = np.minimum(_repetition(samples, first), 1) / 2 * (np.log(second.size) - log_first)
    chance, skew = _log_normal(samples, first, first_prior)

    model_variance = _model_variance(first, seen, meetings.recaptures)
    if observers == 2:
        model_variance *= _UNCHECKED_INFLATION
    limit = math.sqrt(max(_jackknife(log_first[1:]), model_variance))
    size = max(seen, math.exp(log_first[0] + np.clip(pull[0], -limit, limit) + chance * skew))
    variance = max(_jackknife((log_first + pull)[1:]) / 2, model_variance)
    variance += pull[0] ** 2 / 2 + chance * (1 - chance) * skew**2
    estimate = with_interval(size, seen, variance)

    if math.exp(-2 * pull[0]) > _GROSS_DISAGREEMENT:
        estimate = replace(estimate, low=min(estimate.low or seen, round(float(second.size[0]), 2)))
        notes.append(
            "Agents met the same devices often and each other's seldom. If they kept to their own "
            f"areas or hours, the size may be as low as {second.size[0]:,.0f}. Let them all roam."
        )
    if observers == 2:
        notes.append(
            f"With two {observer}s, nothing shows whether the same individuals are easy for both "
            "to find, and the size can be far off. A third would show it."
        )
    how = _account(first, second if pull[0] else None, chance, observers, observer)
    doubts = _doubts(estimate, seen, meetings.recaptures)
    return RobustSize(estimate, float(first.shape[0]), how, (*notes, *doubts))


def _account(
    first: ModelView, second: ModelView | None, chance: float, observers: int, observer: str
) -> str:
    how = f"A Poisson-Gamma model of who met whom gives {first.size[0]:,.0f}"
    how += f" (shape {first.shape[0]:.3g}, {observers} {observer}s)"
    if second:
        how += f", and one of how often gives {second.size[0]:,.0f}. The size combines them"
    if chance > 0.5:
        how += ". Log-normal rates fit better than Gamma rates, and the size allows for that"
    source = (
        f"comes from leaving out {observer}s in turn" if observers > 2 else "is twice the model's"
    )
    return f"{how}. The interval {source}, and allows for a wrong model."


def _check_support(meetings: Meetings, observer: str) -> None:
    if len(meetings.agents) < 2:
        raise NoAnswerError(
            f"Only one {observer} found anyone, so nothing shows how many it missed. A size needs "
            f"at least two independent {observer}s, and five or more to be precise."
        )
    if not meetings.recaptures:
        raise NoAnswerError(
            f"There are no recaptures: no two {observer}s found the same individual, so the size "
            f"has no upper limit. More {observer}s, or longer in the same places, would give some."
        )


def _priors(samples: Subteams, prior: ShapePrior) -> tuple[ShapePrior, ShapePrior]:
    """Each view's prior, allowing for how clustered the crowd is.

    Where pairs repeat more than chance predicts, people keep to circles. Devices are then not
    independent evidence, so the prior weighs more; and counts of contacts spread further than rates
    do, so their usual shape is lower.
    """
    whole = samples.take(slice(1))
    repetition = _repetition(whole, who_met_whom(whole.met, whole.by_agents, prior))
    clustered = float(np.clip(repetition[0], 1, _MOST_CLUSTERED))
    scale = prior.scale / clustered
    return ShapePrior(prior.usual_shape, scale), ShapePrior(prior.usual_shape / clustered**2, scale)


def _log_normal(samples: Subteams, first: ModelView, prior: ShapePrior) -> tuple[float, float]:
    """The chance that rates are log-normal, and how far that would move the log size."""
    other = who_met_whom(samples.met[:1], samples.by_agents[:1], prior, LOG_NORMAL)
    log_odds = other.log_evidence[0] - first.log_evidence[0] - math.log(_ODDS_ON_GAMMA)
    return float(special.expit(log_odds)), math.log(other.size[0] / first.size[0])


def _repetition(samples: Subteams, first: ModelView) -> Floats:
    """Repeat meetings of a pair, as a multiple of what Poisson contacts would give."""
    contacts = expected_contacts(samples.met, first)
    ratio: Floats = samples.repeats / np.maximum(contacts - samples.met.sum(axis=1), 1)
    return ratio


def _jackknife(left_out: Floats) -> float:
    return (len(left_out) - 1) * float(np.var(left_out)) if len(left_out) else 0.0


def _model_variance(view: ModelView, seen: int, recaptures: int) -> float:
    """Of the log size: from the recaptures' number, the unseen's own number, and the shape."""
    unseen = max(float(view.size[0]) - seen, 0.5) / float(view.size[0])
    return unseen**2 / recaptures + unseen / seen + float(view.log_variance[0])


def _doubts(size: Estimate, seen: int, recaptures: int) -> tuple[str, ...]:
    if recaptures < _FEW_RECAPTURES and size.estimate and size.estimate > 1.2 * seen:
        return (
            f"The size rests on only {recaptures} recapture{'s' * (recaptures > 1)}. "
            "Quote its interval, not the number.",
        )
    if size.estimate and seen < size.estimate / 2:
        return (
            f"Only about {seen / size.estimate:.0%} were seen, so the size rests more on the model "
            "than on the data. More agents or more hours would help.",
        )
    return ()
