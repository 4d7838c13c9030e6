"""Combines the two views into one size, with an interval that allows for a wrong model.

`who_met_whom` errs high where agents keep to their own circles, and `how_often` errs low in just
those crowds, since the same pairs then meet again and again. So the size is their geometric mean,
with two guards. The second view counts in full only where pairs repeat at least as often as chance
predicts, and it moves the first by at most the first's standard error. Where log-normal rates
fit the first view clearly better than Gamma rates, the size moves as that view would with them.

Where the team was much larger during some visits than during others, `who_met_when` is the first
view, and tells the second how unevenly the crowd was exposed.

Those who stayed far longer than the rest are left out of both views, and added afterwards.

Where shifts are brief, and leaving out an agent moves the size far more than the model expects, the
size rests on which agents happened to overlap. It is then drawn part of the way to the first-order
jackknife, which is biased but steady.

The variance of the log size is the sum of these parts:

- Sampling, from leaving out agents in turn. Recaptures come from pairs of agents, and a jackknife
  counts each pair twice, so its variance is halved. It is never less than the model's own.
- Disagreement: half the square of the second view's pull, before it was limited; and
  the doubt between Gamma and log-normal rates.
- Half of those who were missed while nobody was on duty, since they are a guess.
- A share of the unseen and a sliver of all, for people unlike any who were seen. Upwards, that
  share grows in a crowd that keeps to circles, since whole circles can be missed. It also grows
  where those who were met least are those who stayed least, since others stayed less still.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from passerby.arrays import Bools, Floats, Ints
from passerby.errors import NoAnswerError
from passerby.results import Estimate, Z
from passerby.size.robust.how_often import how_often
from passerby.size.robust.meetings import Meetings, Subteams
from passerby.size.robust.rates import LOG_NORMAL
from passerby.size.robust.shapes import FirstView, ModelView, ShapePrior
from passerby.size.robust.who_met_when import who_met_when
from passerby.size.robust.who_met_whom import who_met_whom
from passerby.survey.summaries.contact_counts import SHAPE_SCALE, USUAL_SHAPE, capped
from passerby.survey.summaries.contacts import GAP_S, Contacts, find_contacts
from passerby.survey.summaries.long_stays import LongStays
from passerby.survey.survey import Survey

METHOD = "poisson-gamma-robust"
PRIOR = ShapePrior(USUAL_SHAPE, SHAPE_SCALE)

_UNSEEN_ERROR, _LEAST_ERROR = 0.08, 0.005
_ODDS_ON_GAMMA = 10.0
_GROSS_DISAGREEMENT = 1.5
_MOST_CLUSTERED = 1.5
# The rules for brief shifts were chosen on the `gallery` trace, the only real one that has them.
_BRIEF = 0.25  # Of the survey: a mean shift in which an agent can meet only some of the crowd.
_MOST_STEADIED = 0.6  # The jackknife's greatest weight.
_GAPS_A_SPAN, _SCANS_A_GAP = 25, 3  # The silence that ends a contact, where shifts matter.
_UNCHECKED_INFLATION = 4.0  # Of the model's variance, where no agent can be left out.
_UNBOUNDED = 100.0  # An upper limit this many times the size says only that there is none.


@dataclass(frozen=True)
class RobustSize:
    size: Estimate
    shape: float
    how: str
    warnings: tuple[str, ...]
    recaptures: int
    rivals: tuple[float, float] | None = None  # The two views' sizes, where they are far apart.


def robust_size(
    contacts: Contacts, prior: ShapePrior = PRIOR, observer: str = "agent"
) -> RobustSize:
    """The default size, from contacts as they are given."""
    long = LongStays.of(contacts).devices
    return _of_agents(contacts, Meetings.of_contacts(contacts.without(long)), prior, observer)


def robust_size_of(
    agents: Survey, prior: ShapePrior = PRIOR, observer: str = "agent"
) -> RobustSize:
    """The same from the agents' lasting addresses, with a gap that suits the visits."""
    contacts = find_contacts(agents, GAP_S)
    long = LongStays.of(contacts).devices
    visitors = contacts.without(long)
    meetings = Meetings.of_contacts(visitors)
    if meetings.shifts:
        # Shifts matter where visits are short, and the usual gap would hide every repeat in those.
        least_s = _SCANS_A_GAP * float(np.median(agents.scans.duty_s))
        if (gap_s := max(visitors.usual_span_s() / _GAPS_A_SPAN, least_s)) < GAP_S:
            meetings = Meetings.of_contacts(find_contacts(agents, gap_s).without(long))
    return _of_agents(contacts, meetings, prior, observer)


def _of_agents(
    contacts: Contacts, meetings: Meetings, prior: ShapePrior, observer: str
) -> RobustSize:
    """The devices that `meetings` leaves out are added as they are."""
    brief = len(contacts.duty) > 0 and contacts.duty.mean_share < _BRIEF
    fit = _size(meetings, prior, "relay" if meetings.relayed else observer, brief=brief)
    size, how = fit.size, fit.how
    if meetings.relayed:
        how += f" A relay is {observer}s that took over from one another."
    if more := contacts.seen - meetings.seen:
        best, low, high = (x and round(x + more, 2) for x in (size.estimate, size.low, size.high))
        size = Estimate(METHOD, best, low, high)
        how += f" The {more:,} that stayed far longer than the rest, as staff do, are then added."
    return replace(fit, size=size, how=how)


def robust_size_from_histories(caught: Bools, occasions: tuple[str, ...]) -> RobustSize:
    return _size(Meetings.of_histories(caught, occasions), PRIOR, "occasion")


def robust_size_from_frequencies(times_seen: Ints, count: Ints) -> RobustSize:
    """Without the observers, only `how_often` applies, and nobody can be left out."""
    seen, recaptures = int(count.sum()), int(count[times_seen > 1].sum())
    if not recaptures:
        raise NoAnswerError("Nobody was seen twice, so the size has no upper limit. Sample more.")
    view = how_often(capped(times_seen, count)[None], PRIOR)
    size = float(view.size[0])
    variance = _UNCHECKED_INFLATION * _model_variance(view, seen, recaptures)
    how = f"A Poisson-Gamma model of how often each was seen, with shape {view.shape[0]:.3g}."
    return RobustSize(
        with_interval(size, seen, variance), float(view.shape[0]), how, (), recaptures
    )


def with_interval(
    size: float, seen: float, log_variance: float, upwards: float = _UNSEEN_ERROR
) -> Estimate:
    """Add the error of the unseen to this variance of the log size, and make the interval.

    `upwards` is that error at the high end, as a share of the unseen.
    """
    unseen = size - seen
    down, up = (
        math.sqrt(log_variance + (share * unseen / size) ** 2 + _LEAST_ERROR**2)
        for share in (_UNSEEN_ERROR, upwards)
    )
    low = max(seen, size * math.exp(-Z * down))
    # Upwards, the unseen are log-normal (Chao 1987). The extra one keeps the interval open when
    # the model thinks that everyone was seen.
    reach = math.exp(Z * math.sqrt(math.log1p((up * size / (unseen + 1)) ** 2)))
    high = max(seen - 1 + (unseen + 1) * reach, size * math.exp(min(Z * up, 50)))
    bounded = high < _UNBOUNDED * size
    return Estimate(METHOD, round(size, 2), round(low, 2), round(high, 2) if bounded else None)


def _size(
    meetings: Meetings, prior: ShapePrior, observer: str, *, brief: bool = False
) -> RobustSize:
    _check_support(meetings, observer)
    samples, seen, observers = meetings.samples(), meetings.seen, len(meetings.agents)
    clustered = _clustering(meetings, samples, prior)
    first_prior, second_prior = _priors(prior, clustered)
    first = _first_view(meetings, samples, first_prior)
    second = how_often(samples.by_contacts, second_prior, first.exposures)
    log_first = np.log(first.size)
    pull = np.minimum(_repetition(samples, first), 1) / 2 * (np.log(second.size) - log_first)
    chance, skew = (0.0, 0.0) if meetings.shifts else _log_normal(samples, first, first_prior)

    model_variance = _model_variance(first, seen, meetings.recaptures)
    if observers == 2:
        model_variance *= _UNCHECKED_INFLATION
    between_agents = _jackknife(log_first[1:])
    limit = math.sqrt(max(between_agents, model_variance))
    log_size = log_first[0] + np.clip(pull[0], -limit, limit) + chance * skew
    steadying = _steadying(log_size, samples, between_agents - 2 * model_variance) * brief
    size = max(seen, math.exp(log_size + steadying))
    variance = max(_jackknife((log_first + pull)[1:]) / 2, model_variance)
    variance += pull[0] ** 2 / 2 + chance * (1 - chance) * skew**2 + (first.unwatched / 2) ** 2
    estimate = with_interval(
        size, seen, variance, max(_UNSEEN_ERROR * clustered**2, meetings.by_stay)
    )

    rivals, notes = None, []
    if math.exp(2 * abs(pull[0])) > _GROSS_DISAGREEMENT:
        rivals = float(first.size[0]), float(second.size[0])
        estimate = replace(estimate, low=min(estimate.low or seen, round(rivals[1], 2)))
    if observers == 2:
        notes.append(
            f"With two {observer}s, nothing shows whether the same individuals are easy for both "
            "to find, so the interval is wide. A third would show it."
        )
    how = _account(first, second if pull[0] else None, chance, steadying, observers, observer)
    if meetings.shifts:
        how += f" It allows for how many {observer}s were listening during each visit."
    if first.unwatched > _LEAST_ERROR:
        how += f" About {first.unwatched:.0%} of it is a guess at the times when none was."
    shape = float(first.shape[0])
    return RobustSize(estimate, shape, how, tuple(notes), meetings.recaptures, rivals)


def _steadying(log_size: float, samples: Subteams, excess_variance: float) -> float:
    """The step towards the jackknife. Its distance from the size stands in for its bias."""
    if excess_variance <= 0:
        return 0.0
    by_agents, agents = samples.by_agents[0], samples.met.shape[1]
    step = math.log(by_agents.sum() + by_agents[0] * (agents - 1) / agents) - log_size
    return step * min(_MOST_STEADIED, excess_variance / (excess_variance + step**2))


def _account(
    first: ModelView,
    second: ModelView | None,
    chance: float,
    steadying: float,
    observers: int,
    observer: str,
) -> str:
    how = f"A Poisson-Gamma model of who met whom gives {first.size[0]:,.0f}"
    how += f" (shape {first.shape[0]:.3g}, {observers} {observer}s)"
    if second:
        how += f", and one of how often gives {second.size[0]:,.0f}. The size combines them"
    if chance > 0.5:
        how += ". Log-normal rates fit better than Gamma rates, and the size allows for that"
    if abs(steadying) > _LEAST_ERROR:
        how += (
            f". The {observer}s differ, so it is moved {abs(steadying):.1%} towards the jackknife"
        )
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


def _first_view(meetings: Meetings, samples: Subteams, prior: ShapePrior) -> FirstView:
    if meetings.shifts:
        return who_met_when(meetings.shifts, samples.met > 0, samples.by_agents.sum(axis=1), prior)
    return who_met_whom(samples.met, samples.by_agents, prior)


def _clustering(meetings: Meetings, samples: Subteams, prior: ShapePrior) -> float:
    """Above 1 where pairs repeat more than chance predicts, because people keep to circles."""
    whole = samples.take(slice(1))
    repetition = _repetition(whole, _first_view(meetings, whole, prior))
    return float(np.clip(repetition[0], 1, _MOST_CLUSTERED))


def _priors(prior: ShapePrior, clustered: float) -> tuple[ShapePrior, ShapePrior]:
    """Each view's prior.

    In circles, devices are not independent evidence, so the prior weighs more; and counts of
    contacts spread further than rates do, so their usual shape is lower.
    """
    scale = prior.scale / clustered
    return ShapePrior(prior.usual_shape, scale), ShapePrior(prior.usual_shape / clustered**2, scale)


def _log_normal(samples: Subteams, first: ModelView, prior: ShapePrior) -> tuple[float, float]:
    """The chance that rates are log-normal, and how far that would move the log size."""
    other = who_met_whom(samples.met[:1], samples.by_agents[:1], prior, LOG_NORMAL)
    log_odds = other.log_evidence[0] - first.log_evidence[0] - math.log(_ODDS_ON_GAMMA)
    return float(special.expit(log_odds)), math.log(other.size[0] / first.size[0])


def _repetition(samples: Subteams, first: FirstView) -> Floats:
    """Repeat meetings of a pair, as a multiple of what Poisson contacts would give."""
    ratio: Floats = samples.repeats / np.maximum(first.contacts - samples.met.sum(axis=1), 1)
    return ratio


def _jackknife(left_out: Floats) -> float:
    return (len(left_out) - 1) * float(np.var(left_out)) if len(left_out) else 0.0


def _model_variance(view: ModelView, seen: int, recaptures: int) -> float:
    """Of the log size: from the recaptures' number, the unseen's own number, and the shape."""
    unseen = max(float(view.size[0]) - seen, 0.5) / float(view.size[0])
    return unseen**2 / recaptures + unseen / seen + float(view.log_variance[0])
