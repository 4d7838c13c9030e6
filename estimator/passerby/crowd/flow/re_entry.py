"""How often people go out and come back, from the passes of lasting addresses.

Two passes in the middle of a visit are a break, or else someone who wandered by a gate twice. Two
things tell them apart. A break's passes are as strong as those at the ends of visits, and agents
seldom hear the device between them. Wanderers have any mix of strengths, and go unheard as often
whether they were strong or faint, and about as often as in other stretches of their visit. For
pairs of one length of gap and one class of strength k:

    silent_k ~ Poisson(breaks * share_k * (1 - overheard) + wanderers_k * unheard)
    heard_k  ~ Poisson(breaks * share_k * overheard       + wanderers_k * (1 - unheard))

All but the breaks are integrated out. Before any evidence, no re-entry is as likely as some.
Gates miss some passes, so the breaks are set against the visits of which they heard both ends.

Where the gates also count everyone in and out, the length of a spell inside is a second witness.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logsumexp, ndtri, softmax

from passerby.arrays import Bools, Floats, Ints, run_starts
from passerby.survey.summaries.gate_passes import Passes

_FEWEST_VISITS = 25
_MOST_VISITS = 400  # More are worth no more, as the model is not that exact.
_CLUMPING = 1.5  # People go about in groups.
_FAINTER = (0.05, 0.15, 0.35)  # The classes of strength, as shares of the ends of visits.
_STRONG = 2  # The first class that is.
_GAPS_S = (600, 1500)
_UNLIKE = 0.7  # Logits: how far wanderers may differ from what is usual, in going unheard.
# An agent by the gate hears some who are outside, and by some gates hardly anybody wanders.
_OVERHEARD, _WANDERING = np.meshgrid([0.01, 0.1, 0.22], [0.05, 1])
_NODES = (np.arange(20) + 0.5) / 20
_A_VISIT = np.linspace(0, 1.4, 29) ** 2
_USUAL = 0.4  # The mean breaks a visit, where there are any.
_DRAWS, _TRIALS = 600, 4000
# Without agents: false breaks for each strong and faint pair that breaks do not explain.
_BLIND, _BLIND_ERROR = 0.4, 0.7
_MOST_BLIND = 0.6  # Such pairs a visit. Beyond this, wanderers drown the breaks.


@dataclass(frozen=True, eq=False)
class Breaks:
    # The pairs of passes that are most like breaks. They show when those were.
    device: Ints
    out_s: Floats
    back_s: Floats
    draws: Floats  # Of the breaks a visit.
    visit_s: Floats  # From first entry to last exit, for each visit with both ends heard.

    @property
    def a_visit(self) -> float:
        return float(np.median(self.draws)) if len(self.device) else 0.0

    def draw(self, draws: int, rng: np.random.Generator) -> Floats:
        return rng.permutation(np.resize(self.draws, draws))

    def given_spells(self, spell_s: Floats) -> "Breaks":
        """Weigh in draws of the whole crowd's mean time from an entry to the next exit.

        A visit with b breaks is b + 1 spells and b times away, whenever the breaks were, so
        1 + b = (visit + away) / (spell + away).
        """
        if not len(self.device) or spell_s.min() <= 0:
            return self
        away_s = np.mean(self.back_s - self.out_s)
        whole_s = self.visit_s + away_s
        spells = np.log(whole_s.mean() / (spell_s + away_s))
        variance = spells.var() + _CLUMPING * np.var(whole_s / whole_s.mean()) / len(whole_s)
        # Student's t, since those with a lasting address may stay longer than the rest.
        weight = (1 + (np.log1p(self.draws) - spells.mean()) ** 2 / variance / 4) ** -2.5
        return replace(self, draws=_quantiles(self.draws, weight))


def ends_of_visits(passes: Passes) -> tuple[Bools, Bools]:
    """Among one day's passes of lasting addresses, the ways in and the ways out."""
    first = run_starts(passes.device)
    last = np.roll(first, -1)
    return (
        first & ~passes.before & (passes.after | ~last),
        last & ~passes.after & (passes.before | ~first),
    )


def find_breaks(days: list[Passes]) -> Breaks | None:
    """From each day's passes of lasting addresses. None if they are too few to tell."""
    if not days:
        return None
    passes = Passes.concatenate(days)
    came, went = map(np.concatenate, zip(*map(ends_of_visits, days), strict=True))
    first = np.concatenate([run_starts(day.device) for day in days])
    last = np.roll(first, -1)
    if (visits := int((came[first] & went[last]).sum())) < _FEWEST_VISITS:
        return None
    # A break also needs a pass or an agent on either side of it, or it is taken for an end.
    shown = visits**2 / np.sqrt(came.sum() * went.sum())
    cuts_dbm = np.quantile(passes.rssi_dbm[came | went], _FAINTER)
    strength = np.searchsorted(cuts_dbm, passes.rssi_dbm, "right")
    at_least = np.mean(strength[came | went, None] >= np.arange(len(_FAINTER) + 2), axis=0)
    share = -np.diff(at_least**2)  # Of breaks, by the fainter of their passes.

    middle = ~last & ~came & ~np.roll(went, -1) & passes.way_out & np.roll(passes.way_in, -1)
    rows = np.flatnonzero(middle)
    fainter, silent = np.minimum(strength[rows], strength[rows + 1]), passes.silent[rows]
    likely = rows[(fainter >= _STRONG) & silent]
    likely = likely[~np.isin(likely - 1, likely)]  # After a break, the next gap is spent inside.
    rng = np.random.default_rng(0)
    if (passes.before | passes.after).any():
        table = np.zeros((len(_GAPS_S) + 1, 2, len(share)))
        gap = np.searchsorted(_GAPS_S, passes.time_s[rows + 1] - passes.time_s[rows])
        np.add.at(table, (gap, silent.astype(int), fainter), 1)
        worth = min(1 / _CLUMPING, _MOST_VISITS / visits)
        usual = passes.usually_silent[rows]
        known = np.isfinite(usual)
        odds = [np.bincount(gap[known], x[known], len(table)) + 1 for x in (1 - usual, usual)]
        draws = _posterior(table * worth, np.transpose(odds), share * shown * worth, rng)
    else:
        mixed = ((strength[rows] >= _STRONG) ^ (strength[rows + 1] >= _STRONG)).sum()
        if mixed > _MOST_BLIND * visits:
            return None
        strong = at_least[_STRONG]
        false = _BLIND * max(mixed - 2 * (1 / strong - 1) * len(likely), 0)
        breaks = rng.gamma(len(likely) + 0.5, size=_DRAWS)
        breaks -= false * rng.lognormal(0, _BLIND_ERROR, _DRAWS)
        draws = np.maximum(breaks, 0) / (shown * strong**2)
    time_s = passes.time_s
    visit_s = (time_s[last] - time_s[first])[came[first] & went[last]]
    return Breaks(passes.device[likely], time_s[likely], time_s[likely + 1], draws, visit_s)


def _posterior(table: Floats, odds: Floats, expected: Floats, rng: np.random.Generator) -> Floats:
    """`table` is gaps x (heard, silent) x strengths, and `odds` the same for other stretches.

    `expected` has the pairs of each strength that one break a visit would give.
    """
    a_visit = np.append(0, rng.exponential(_USUAL, _TRIALS))
    by_gap = a_visit * rng.dirichlet(np.ones(len(table)), len(a_visit)).T
    fit = np.zeros((_OVERHEARD.size, len(a_visit)))
    for counts, usual, own in zip(table, odds, by_gap, strict=True):
        fit += [np.interp(own, _A_VISIT, row) for row in _fit(counts, expected, usual)]
    weight = softmax(logsumexp(fit, axis=0) + np.log(_TRIALS) * (a_visit == 0))
    return _quantiles(a_visit, weight)


def _quantiles(values: Floats, weight: Floats) -> Floats:
    order = np.argsort(values)
    levels = (np.arange(_DRAWS) + 0.5) / _DRAWS * weight.sum()
    return np.asarray(values[order][np.searchsorted(weight[order].cumsum(), levels)])


def _fit(counts: Floats, expected: Floats, usual: Floats) -> Floats:
    """For one length of gap, the log likelihood as kinds of gate x breaks a visit."""
    spread = np.sqrt(_UNLIKE**2 + (1 / usual).sum())
    unheard = expit(np.log(usual[1] / usual[0]) + spread * ndtri(_NODES))[:, None, None]
    total = counts.sum(axis=0)
    wanderers = (total + 4 * np.sqrt(total) + 2)[:, None] * _NODES**2  # Few are likelier than many.
    breaks = (_A_VISIT[:, None] * expected)[:, None, :, None]
    overheard, wandering = (x.reshape(-1, 1, 1, 1, 1) for x in (_OVERHEARD, _WANDERING))
    wanderers = wanderers * wandering
    heard = breaks * overheard + wanderers * (1 - unheard)
    silent = breaks * (1 - overheard) + wanderers * unheard
    fit = counts[0, :, None] * np.log(heard) + counts[1, :, None] * np.log(silent)
    fit -= breaks + wanderers
    most = fit.max(axis=-1, keepdims=True)
    by_strength = np.log(np.exp(np.maximum(fit - most, -50)).sum(axis=-1)) + most[..., 0]
    return np.asarray(logsumexp(by_strength.sum(axis=-1), axis=-1))
