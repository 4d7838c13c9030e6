"""Which addresses rotate although their class may last, judged from their lifetimes alone.

An address heard for longer than any rotating one lives, lasts. A brief one either rotated or is of
a lasting device that was met once. Rotation shows as far more brief addresses than lasting devices
account for. No address is linked to another, so which of the brief ones last is unknown: as many
as expected are kept, evenly spread, to stand for them.
"""

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from passerby.arrays import Bools, Floats, Ints, run_starts
from passerby.survey.screening.lifetimes import (
    LONGEST_LIFE_S,
    SHORTEST_LIFE_S,
    USUAL_ROTATION_S,
    Lifetimes,
    longest_rotation_s,
)
from passerby.survey.screening.stand_ins import WRONG_LAW, brief_odds, stand_ins
from passerby.survey.survey import Survey

_FIRST_CLIFF_S, _CLIFF_STEP_S = 645.0, 300.0  # Just past 10 minutes, 15, 20 and so on.
_SLOWEST_S = 1.1 * LONGEST_LIFE_S
_FEWEST = 30  # Addresses in a class or a yardstick.
_FEWEST_LASTING = 10
_MANY = 600
_SURE = 4.0  # Standard deviations.
_EXCESS_OVER_PEERS = 1.5
_EXCESS_OVER_SELF = 2.0  # The most uneven Gamma rates give 4/3 of a geometric law's singletons.
_GROSS_EXCESS = 4.0
_LEAST_BRIEF, _MOSTLY_BRIEF = 0.2, 0.5  # Shares of a class.
_CLIFF = 6.0
_OUTLASTING = 0.2  # At least this share of addresses that last a period go on to last two.
_STRAYS = 0.02  # Of the addresses that linger: equipment, and devices that seldom rotate.
_MOST_MEETINGS = 8  # The busiest devices say little about the quietest.
_WRONG_TAIL = 0.7  # As WRONG_LAW, where the extrapolation goes by spans.
_MOST_SAMPLED = 3000  # Long-lived addresses whose meetings are traced.


class Proof(Enum):
    PEERS = auto()  # Addresses that surely last, in the same crowd, are not so brief.
    GATES = auto()  # The long-lived addresses came through the gates, and the brief ones did not.
    CLIFF = auto()  # Lifetimes stop dead at a rotation period.
    UNTOLD = auto()  # The data cannot tell, and addresses like these are known to rotate.
    NONE = auto()  # There are too many brief addresses, but people may be passing through.


@dataclass(frozen=True, eq=False)
class RotationVerdict:
    expected: float  # The brief addresses that lasting devices account for.
    proof: Proof
    at_gates_only: float = 0.0  # The same, among those that no agent heard.
    error: float = 0.0  # The standard error of log `expected`, where that is extrapolated.
    like_s: Floats | None = None  # The spans of the brief addresses that surely last.


@dataclass(frozen=True, eq=False)
class _Meetings:
    """The meetings of a sample of the long-lived addresses."""

    devices: int  # Before sampling.
    counts: Ints
    second_s: Floats  # When each second meeting began.
    left_s: Floats  # From then until its address was last heard.
    seldom: bool  # They went unheard for most of their spans.
    periods: Ints  # How many spans were 0, 1, 2, ... whole periods long.


@dataclass(frozen=True, eq=False)
class LifetimeEvidence:
    survey: Survey
    scans: Bools  # The agents', or the gates' where there are no agents.
    lives: Lifetimes  # Over those scans.
    whole_span_s: Floats  # Over all scans.
    at_gate: Bools  # For each device: a gate that is not among `scans` heard it.
    period_s: float = USUAL_ROTATION_S  # An address heard for longer than this lasts.


def with_period(evidence: LifetimeEvidence, members: Bools, *, suspected: bool) -> LifetimeEvidence:
    """The evidence, with the longest life that these addresses show if they rotate.

    Short visits pile up too. So for a class that is not suspected, the pile must end as only
    rotation ends it.
    """
    found = replace(evidence, period_s=longest_rotation_s(evidence.whole_span_s[members]))
    if suspected or found.period_s == evidence.period_s:
        return found
    members = members & evidence.lives.heard
    # A show of an hour ends a few visits as sharply. No phone is known to rotate so slowly.
    if found.period_s > _SLOWEST_S and members.sum() < _MANY:
        return evidence
    meetings = _meetings(found, members & (evidence.lives.span_s > found.period_s))
    ends = _has_cliff(found, members, meetings, 3.0)
    return found if ends or _lives_like_phones(evidence, members) else evidence


def judge_class(
    evidence: LifetimeEvidence, members: Bools, peers: Bools, *, suspected: bool
) -> RotationVerdict | None:
    """Judge one class of addresses. None where lasting devices explain their lifetimes.

    `peers` are the addresses on the same radio that surely last. A class that is `suspected`,
    because some devices are known to rotate within it, needs less proof.
    """
    lives, period_s = evidence.lives, evidence.period_s
    if period_s > LONGEST_LIFE_S and _stay_like_peers(evidence, members, peers):
        return None
    peers_at_gates_only = (peers & ~lives.heard & (evidence.whole_span_s <= period_s)).sum()
    members, peers = members & lives.heard, peers & lives.heard
    lasted = lives.span_s > period_s
    long_lived, brief = members & lasted, members & ~lasted
    if brief.sum() < max(_FEWEST, _LEAST_BRIEF * members.sum()):
        return None
    none_last = None
    briefer = _odds_exceed(~lasted[members], ~lasted[peers], _EXCESS_OVER_PEERS)
    if suspected and long_lived.sum() < _FEWEST_LASTING:
        told = _long_enough(evidence) and (briefer or peers.sum() < _FEWEST)
        none_last = RotationVerdict(0.0, Proof.CLIFF if told else Proof.UNTOLD)
        peers_tell = peers.sum() >= (_FEWEST_LASTING if briefer else _FEWEST)
        if not (peers_tell and long_lived.any()):
            return none_last
    if peers.sum() >= _FEWEST_LASTING:
        if briefer:
            odds = brief_odds(evidence.survey, evidence.scans, peers, members, lasted)
            at_gates_only = peers_at_gates_only * long_lived.sum() / max(1, lasted[peers].sum())
            like_s = lives.span_s[peers & ~lasted]
            # The stand-ins repeat the luck of the brief peers, in their share of all.
            repeated = long_lived.sum() / (long_lived.sum() + lasted[peers].sum())
            error = float(np.sqrt(repeated / (len(like_s) + 1) + WRONG_LAW**2))
            return RotationVerdict(
                odds * long_lived.sum(), Proof.PEERS, at_gates_only, error, like_s
            )
        if peers.sum() >= _FEWEST:
            return none_last

    meetings = _meetings(evidence, long_lived)
    expected, error = _expected_from_self(meetings)
    if brief.sum() <= _EXCESS_OVER_SELF * expected:
        return None
    proof = _proof(evidence, members, meetings, 1.0 if suspected else 3.0)
    if proof is not Proof.NONE:
        return RotationVerdict(expected, proof, error=error)
    if suspected or _lives_like_phones(evidence, members):
        return RotationVerdict(expected, Proof.UNTOLD, error=error)
    gross = brief.sum() > max(_GROSS_EXCESS * expected, _MOSTLY_BRIEF * members.sum())
    return RotationVerdict(expected, proof) if gross and _long_enough(evidence) else None


def rotating_devices(
    evidence: LifetimeEvidence, members: Bools, verdict: RotationVerdict
) -> tuple[Ints, float]:
    """The members that stop counting as lasting, and how many of those that stay are in doubt."""
    lives, period_s = evidence.lives, evidence.period_s
    long_lived = members & (lives.span_s > period_s)
    brief = members & (evidence.whole_span_s <= period_s)
    if long_lived.sum() < _FEWEST_LASTING and verdict.proof is not Proof.PEERS:
        # Too few to stand for a population, and without their brief fellows they would mislead.
        return np.flatnonzero(members), 0.0
    vouched = (members & lives.heard & ~long_lived & ~brief).sum()  # By a gate, hours apart.
    gate_share = evidence.at_gate[long_lived].mean()
    by_gates = bool(gate_share > 0.5)
    due = vouched * (1 / gate_share - 1) if by_gates else max(0.0, verdict.expected - vouched)
    brief[stand_ins(brief & lives.heard, due, lives.span_s, verdict.like_s)] = False
    brief[stand_ins(brief & ~lives.heard, verdict.at_gates_only, lives.span_s)] = False
    if verdict.like_s is not None:
        return np.flatnonzero(brief), due + len(verdict.like_s)
    return np.flatnonzero(brief), due if verdict.error and not by_gates else 0.0


def _stay_like_peers(evidence: LifetimeEvidence, members: Bools, peers: Bools) -> bool:
    """Whether they outlive any rotation as often as the peers do, so their pile is of visits."""
    brief = evidence.whole_span_s <= LONGEST_LIFE_S
    if min((group & ~brief).sum() for group in (members, peers)) < _FEWEST_LASTING:
        return False
    return not _odds_exceed(brief[members], brief[peers], _EXCESS_OVER_PEERS)


def _proof(evidence: LifetimeEvidence, members: Bools, meetings: _Meetings, sure: float) -> Proof:
    span_s, unheard = evidence.lives.span_s[members], ~evidence.at_gate[members]
    period_s = evidence.period_s
    lasted = span_s > period_s
    if period_s > USUAL_ROTATION_S and _has_cliff(evidence, members, meetings, sure):
        return Proof.CLIFF
    if lasted.sum() >= _FEWEST and unheard[lasted].mean() < 0.5:
        missed = _odds_exceed(unheard[~lasted], unheard[lasted], _GROSS_EXCESS)
        return Proof.GATES if missed else Proof.NONE
    outlasted = (span_s > 2 * period_s).sum()
    if lasted.sum() >= _FEWEST_LASTING and outlasted < _OUTLASTING * lasted.sum():
        return Proof.NONE  # The long-lived are only the tail of short stays.
    if _has_cliff(evidence, members, meetings, sure):
        return Proof.CLIFF
    # Even where people hurry through, a few of so many would linger.
    lingered = (span_s > USUAL_ROTATION_S / 4).sum() >= _FEWEST_LASTING
    stopped = len(span_s) >= _MANY and lingered and not lasted.any()
    return Proof.CLIFF if stopped and _long_enough(evidence) else Proof.NONE


def _long_enough(evidence: LifetimeEvidence) -> bool:
    return bool(np.ptp(evidence.survey.scans.time_s[evidence.scans]) >= 5 * USUAL_ROTATION_S)


def _lives_like_phones(evidence: LifetimeEvidence, members: Bools) -> bool:
    """Whether many live as long as phones' addresses do, and next to none any longer."""
    time_s, lives = evidence.survey.scans.time_s, evidence.lives
    early = members & (time_s[lives.first_scan] < time_s[evidence.scans][-1] - LONGEST_LIFE_S)
    lingered, outlived = (
        (lives.span_s[early] > life_s).sum() for life_s in (SHORTEST_LIFE_S, LONGEST_LIFE_S)
    )
    return bool(lingered >= max(_FEWEST, early.sum() / 3) and outlived <= _STRAYS * lingered)


def _odds_exceed(tested: Bools, yardstick: Bools, factor: float) -> bool:
    """Whether the tested odds of True are surely greater than the yardstick's, by this factor."""
    table = np.array([np.bincount(sample, minlength=2) for sample in (tested, yardstick)]) + 0.5
    odds = table[:, 1] / table[:, 0]
    least = max(np.log(factor), _SURE * np.sqrt((1 / table).sum()))
    return bool(np.log(odds[0] / odds[1]) > least)


def _expected_from_self(meetings: _Meetings) -> tuple[float, float]:
    """The brief addresses that lasting devices account for, and the standard error of its log."""
    counts = meetings.counts
    one, two = meetings.periods[1:3] + 1
    if len(counts) >= _FEWEST and (not meetings.seldom or one > max(two, len(counts) / 3)):
        # Where stays are short, or agents hear a device all the time, it is brief because its stay
        # was. The spans of one period and of two show how many such stays there are.
        return float(one * min(one / two, 2) * meetings.devices / len(counts)), _WRONG_TAIL
    if (counts > 1).sum() < _FEWEST:
        return meetings.devices, 1.0
    met_once, error = _met_once(counts[counts > 1])
    brief = max(1.0, met_once - (counts == 1).sum())
    error = min(1.0, np.hypot(error, WRONG_LAW) * met_once / brief)
    return float(brief * meetings.devices / len(counts)), float(error)


def _has_cliff(
    evidence: LifetimeEvidence, members: Bools, meetings: _Meetings, sure: float
) -> bool:
    periods_s = np.arange(_FIRST_CLIFF_S, evidence.period_s + _CLIFF_STEP_S / 2, _CLIFF_STEP_S)
    return any(_ends_at_cliff(evidence, members, meetings, at_s, sure) for at_s in periods_s)


def _ends_at_cliff(
    evidence: LifetimeEvidence, members: Bools, meetings: _Meetings, period_s: float, sure: float
) -> bool:
    """Whether the surplus of brief lifetimes stops dead at the period, by `sure` deviations.

    Short stays make a surplus too, but it tails off no faster than the geometric series that its
    last two thirds of a period begin. The surplus is over the lifetimes of lasting devices, for
    which stands what is left of a long-lived address's life at its second meeting.
    """
    time_s = evidence.survey.scans.time_s
    latest_s = time_s[evidence.scans][-1] - 3 * period_s  # After this, every new address is brief.
    early = members & (time_s[evidence.lives.first_scan] < latest_s)
    edges_s = np.array([1 / 3, 2 / 3, 1, 2]) * period_s
    found, usual = (
        np.bincount(np.searchsorted(edges_s, span_s), minlength=5)
        for span_s in (evidence.lives.span_s[early], meetings.left_s[meetings.second_s < latest_s])
    )
    scale = found[4] / (usual[4] + 1)
    _, middle, last, beyond, _ = found - scale * usual
    if min(middle, last) <= 0 or middle + last < _SURE * np.sqrt(found[1:3].sum()):
        return False
    decay = min(last / middle, 0.7)
    tail = last * decay * (1 + decay + decay**2)
    background = scale * usual[3] * (1 + scale)  # A variance, as is the next.
    doubt = tail + tail**2 * (4 * found[2] / last**2 + found[1] / middle**2) / 4
    stops = beyond <= tail / _CLIFF + 2 * np.sqrt(background)
    return bool(stops and tail - beyond >= sure * np.sqrt(background + doubt))


def _meetings(evidence: LifetimeEvidence, devices: Bools) -> _Meetings:
    survey = evidence.survey
    numbers = np.flatnonzero(devices)
    sampled = np.zeros(len(devices), bool)
    sampled[numbers[:: len(numbers) // _MOST_SAMPLED + 1]] = True
    rows = survey.sightings_of(evidence.scans, sampled)
    rows = rows.take(np.argsort(rows.device, kind="stable"))
    time_s = survey.scans.time_s[rows.scan]
    begins = run_starts(rows.device) | (np.diff(time_s, prepend=0.0) > evidence.period_s)
    device, start_s = rows.device[begins], time_s[begins]
    firsts = np.flatnonzero(run_starts(device))
    meetings = np.diff(firsts, append=len(device))
    seconds = firsts[meetings > 1] + 1
    last_s = survey.scans.time_s[evidence.lives.last_scan[device[seconds]]]
    span_s = evidence.lives.span_s[sampled]
    silent_s = np.diff(time_s, prepend=0.0)[begins & ~run_starts(rows.device)].sum()
    periods = np.bincount((span_s // evidence.period_s).astype(np.int64), minlength=3)
    return _Meetings(
        devices=len(numbers),
        counts=meetings,
        second_s=start_s[seconds],
        left_s=last_s - start_s[seconds],
        seldom=bool(silent_s > span_s.sum() / 2),
        periods=periods,
    )


def _met_once(meetings: Ints) -> tuple[float, float]:
    """Extrapolate to the devices met once, by a Katz law fitted to those met more often.

    In it p(k + 1) / p(k) = (a + b k) / (k + 1), which spans the binomial, the Poisson and the
    negative binomial, here up to the geometric. Also gives the standard error of the log.
    """
    counts = np.bincount(meetings, minlength=_MOST_MEETINGS + 1)[2 : _MOST_MEETINGS + 1]
    k = np.arange(1, _MOST_MEETINGS)
    a, slope = np.geomspace(0.05, 30, 150)[:, None, None], np.linspace(-0.12, 1, 57)[:, None]
    over_once = np.cumprod(a * (1 + slope * k) / (k + 1), axis=-1).reshape(-1, len(k))
    total = over_once.sum(axis=1)
    fit = np.log(over_once / total[:, None]) @ counts
    best = np.argmax(fit)
    variance = np.average(np.log(total / total[best]) ** 2, weights=np.exp(fit - fit[best]))
    return float(counts.sum() / total[best]), float(np.sqrt(variance))
