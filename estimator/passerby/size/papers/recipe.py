"""The size by the papers' own recipe, with each of their arrival and departure distributions."""

from dataclasses import dataclass

from passerby.errors import NoAnswerError, UsageError
from passerby.inputs.contents.tallies import CaptureHistories, Frequencies, Tally
from passerby.results import Estimate
from passerby.size.papers.choice_of_stays import ChosenStays, MomentsMin, choose_stays
from passerby.size.papers.likelihood import Likelihood, from_contacts, from_frequencies
from passerby.size.papers.poisson_gamma import GammaFit, fit_size, size_interval
from passerby.size.robust.shapes import LOW_SHAPE
from passerby.survey.summaries.contacts import Contacts, check_gap, find_contacts
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

METHODS = ("poisson-gamma", "poisson-gamma-2011")


@dataclass(frozen=True)
class PaperSize:
    size: Estimate
    shape: float
    rate_min: float | None  # The Gamma rate in minutes, as in the papers. None for a table.
    discovery_probability: float
    stays: str
    how: str
    warnings: tuple[str, ...]


def paper_size(
    data: Survey | Tally,
    method: str,
    *,
    stays: str | None = None,
    gap_s: float | None = None,
    moments_min: MomentsMin | None = None,
) -> PaperSize:
    """Fit one of METHODS to a survey on one radio, or to a table of counts.

    With no `gap_s`, one missed scan ends a contact, as in the papers. `choose_stays` explains
    `stays` and `moments_min`.
    """
    if method not in METHODS:
        raise UsageError(f"{method} is not one of {', '.join(METHODS)}.")
    if isinstance(data, Tally):
        if stays not in (None, "always") or gap_s is not None or moments_min is not None:
            raise UsageError("Stays and the gap between contacts need sightings with times.")
        return _size_from_table(data, method)
    contacts = agent_contacts(data, gap_s)
    chosen = choose_stays(data, stays, moments_min)
    likelihood = paper_likelihood(contacts, chosen, method)
    fit = fit_size(likelihood)
    return PaperSize(
        Estimate(method, fit.size, *size_interval(likelihood, fit)),
        fit.shape,
        fit.rate,
        fit.discovery_probability,
        chosen.name,
        describe(method, chosen, gap_s),
        (*chosen.warnings, *_doubts_about_contacts(contacts, likelihood), *_doubts_about(fit)),
    )


def agent_contacts(survey: Survey, gap_s: float | None) -> Contacts:
    """The agents' contacts with lasting addresses, in a survey on one radio."""
    check_gap(gap_s)
    counted = survey.by(Role.AGENT).lasting()
    if not len(counted.devices):
        raise NoAnswerError("No probe heard a lasting address, so no device can be recognised.")
    return find_contacts(counted, gap_s)


def paper_likelihood(contacts: Contacts, chosen: ChosenStays, method: str) -> Likelihood:
    return from_contacts(contacts, chosen.stays, holding_sightings=method == "poisson-gamma-2011")


def describe(method: str, chosen: ChosenStays, gap_s: float | None) -> str:
    paper = "2011 paper's" if method == "poisson-gamma-2011" else "2015 paper's"
    ending = "one missed scan" if gap_s is None else f"{gap_s:g} s of silence"
    return f"The {paper} Poisson-Gamma model, where {ending} ends a contact and {chosen.how}."


def _size_from_table(table: Tally, method: str) -> PaperSize:
    if isinstance(table, CaptureHistories):
        table = table.frequencies()
    if not isinstance(table, Frequencies) or not len(table.count):
        raise NoAnswerError("This model needs to know how often each individual was seen.")
    likelihood = from_frequencies(table.times_seen, table.count)
    fit = fit_size(likelihood)
    size = Estimate(method, fit.size, *size_interval(likelihood, fit))
    how = "The Poisson-Gamma model with equal exposure: a zero-truncated negative binomial."
    doubts = _doubts_about(fit)
    return PaperSize(size, fit.shape, None, fit.discovery_probability, "always", how, doubts)


def _doubts_about_contacts(contacts: Contacts, likelihood: Likelihood) -> tuple[str, ...]:
    doubts = []
    if len(contacts.agents) == 1:
        doubts.append(
            "With one probe, this size rests on repeat meetings alone and misses whoever kept away "
            "from that agent. Do not rely on it: send at least two."
        )
    if likelihood.misfits:
        doubts.append(
            f"Devices contacted at times that fit none of the stays ({likelihood.misfits:,}) count "
            "as present throughout."
        )
    return tuple(doubts)


def _doubts_about(fit: GammaFit) -> tuple[str, ...]:
    if fit.shape >= LOW_SHAPE:
        return ()
    return (
        f"The Gamma shape has fallen to {fit.shape:.2g}, so the model takes "
        f"{1 - fit.discovery_probability:.0%} of the crowd as unseen. Repeat meetings of the same "
        "pairs do this, and the size can then be several times too large, with an interval that "
        "does not show it. Use the default method, or a longer gap between contacts.",
    )
