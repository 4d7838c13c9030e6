"""The papers' checks: contact counts, discovery over time, and sizes from parts of the survey."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from passerby.arrays import Bools
from passerby.errors import NoAnswerError
from passerby.progress import track
from passerby.size.papers.choice_of_stays import (
    ChosenStays,
    MomentsMin,
    choose_stays,
    measured_or_fitted,
)
from passerby.size.papers.fit_checks import CountFit, Discovery, count_fit, discovery
from passerby.size.papers.poisson_gamma import fit_size
from passerby.size.papers.recipe import METHODS, agent_contacts, describe, paper_likelihood
from passerby.survey.summaries.contacts import GAP_S
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

Estimator = Callable[[Survey], float | None]

_POOR_FIT = 0.01
_SHARES = (0.4, 0.55, 0.7, 0.85)  # Of the agents, and of their time on site.
_MOST_PARTS = 4  # For each share.
_SIGHTINGS_TO_SPEND = 1_000_000  # For each share. Large surveys get fewer parts, down to one.
_STAYS_FOR_PARTS = 150


@dataclass(frozen=True)
class Subset:
    """The size from several parts of the survey, each with so many agents and hours."""

    agents: int
    hours: float
    parts: int
    answered: int  # The rest could not support a number.
    seen: float  # The mean over the parts.
    mean: float | None
    least: float | None
    most: float | None


@dataclass(frozen=True)
class Checks:
    model: str | None  # The one that `counts` and `discovery` check.
    counts: CountFit | None
    discovery: Discovery | None
    agents: tuple[Subset, ...]
    windows: tuple[Subset, ...]
    warnings: tuple[str, ...]


def check_fit(
    survey: Survey,
    estimator: Estimator | None = None,
    *,
    method: str | None = None,
    stays: str | None = None,
    gap_s: float | None = None,
    moments_min: MomentsMin | None = None,
) -> Checks:
    """Check a size from a survey on one radio (2015, sections 4.2.1 and 5.3).

    With one of the papers' methods, that model is checked as `paper_size` fits it. With any other,
    counts and discovery use eq. 13 with long contacts and the best stays known, and parts of the
    survey go to `estimator`, or are left out without one.
    """
    checks = Checks(None, None, None, (), (), ())
    try:
        if method in METHODS:
            chosen = choose_stays(survey, stays, moments_min)
            estimator = estimator or _paper_estimator(method, chosen, gap_s)
            checks = _check_model(survey, method, chosen, gap_s)
            checks = replace(checks, warnings=_poor_fit(checks.counts))
        else:
            checks = _check_model(survey, METHODS[0], None, GAP_S)
    except NoAnswerError as error:
        checks = replace(checks, warnings=(f"There is no Poisson-Gamma fit to check: {error}",))
    return checks if estimator is None else _with_subsets(checks, survey, estimator)


def _with_subsets(checks: Checks, survey: Survey, estimator: Estimator) -> Checks:
    counted = survey.by(Role.AGENT).lasting()
    if not len(counted.devices):
        return checks
    parts = int(np.clip(_SIGHTINGS_TO_SPEND // len(counted.sightings), 1, _MOST_PARTS))
    whole = _subset(counted, [np.ones(len(counted.scans), bool)], estimator)
    teams = [
        _subset(counted, team, estimator)
        for team in track(_teams(counted, parts), "Checking smaller teams")
    ]
    windows = []
    for share in track(_SHARES, "Checking time windows"):
        subset = _subset(counted, _windows(counted, share, parts), estimator)
        windows.append(replace(subset, hours=share * whole.hours))
    return replace(checks, agents=(*teams, whole), windows=(*windows, whole))


def _check_model(
    survey: Survey, method: str, chosen: ChosenStays | None, gap_s: float | None
) -> Checks:
    contacts = agent_contacts(survey, gap_s)
    chosen = chosen or measured_or_fitted(survey)
    likelihood = paper_likelihood(contacts, chosen, method)
    fit = fit_size(likelihood)
    model = describe(method, chosen, gap_s)
    return Checks(
        model, count_fit(likelihood, fit), discovery(contacts, chosen.stays, fit), (), (), ()
    )


def _poor_fit(counts: CountFit | None) -> tuple[str, ...]:
    if counts is None or counts.p_value is None or counts.p_value >= _POOR_FIT:
        return ()
    return (
        f"The contact counts do not fit the model (p = {counts.p_value:.1g}), so its interval is "
        "too narrow. Try a longer gap between contacts, other stays, or the default method.",
    )


def _paper_estimator(method: str, chosen: ChosenStays, gap_s: float | None) -> Estimator:
    """As in the paper, each part keeps the stays of the whole survey, and so estimates its size."""
    coarse = replace(chosen, stays=chosen.stays.coarsened(_STAYS_FOR_PARTS))
    return lambda part: fit_size(paper_likelihood(agent_contacts(part, gap_s), coarse, method)).size


def _teams(survey: Survey, parts: int) -> list[list[Bools]]:
    """For each smaller number of agents, the scans of a few teams drawn at random."""
    probes = np.unique(survey.scans.probe)
    rng = np.random.default_rng(0)
    teams = []
    for agents in sorted({max(2, round(share * len(probes))) for share in _SHARES}):
        if agents >= len(probes):
            break
        drawn: set[tuple[int, ...]] = set()
        while len(drawn) < min(parts, math.comb(len(probes), agents)):
            drawn.add(tuple(sorted(rng.choice(probes, agents, replace=False).tolist())))
        teams.append([np.isin(survey.scans.probe, team) for team in sorted(drawn)])
    return teams


def _windows(survey: Survey, share: float, parts: int) -> list[Bools]:
    """The scans of a few windows of one length, spread evenly over the survey."""
    time_s = survey.scans.time_s
    length_s = share * (time_s[-1] - time_s[0])
    starts_s = time_s[0] + (time_s[-1] - time_s[0] - length_s) * (np.arange(parts) + 0.5) / parts
    return [(time_s >= start_s) & (time_s <= start_s + length_s) for start_s in starts_s]


def _subset(survey: Survey, parts: Sequence[Bools], estimator: Estimator) -> Subset:
    sizes, seen, agents = [], [], 0
    for scans in parts:
        part = survey.keep(scans=scans)
        seen.append(len(part.devices))
        agents = max(agents, len(np.unique(part.scans.probe)))
        try:
            size = estimator(part) if len(part.devices) else None
        except NoAnswerError:
            size = None
        if size:
            sizes.append(float(size))
    return Subset(
        agents=agents,
        hours=float(np.ptp(survey.scans.time_s)) / 3600,
        parts=len(parts),
        answered=len(sizes),
        seen=sum(seen) / len(seen),
        mean=sum(sizes) / len(sizes) if sizes else None,
        least=min(sizes, default=None),
        most=max(sizes, default=None),
    )
