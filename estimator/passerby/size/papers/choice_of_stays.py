"""Which arrival and departure distribution the papers' models use, and where it comes from."""

import math
from dataclasses import dataclass

from passerby.errors import NoAnswerError, UsageError
from passerby.size.papers import stays as distributions
from passerby.size.papers.stays import Moments, Stays
from passerby.survey.coverage.days import Span, event_span
from passerby.survey.summaries.contacts import find_contacts
from passerby.survey.summaries.gate_visits import gate_stays
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

STAYS = ("always", "gates", "gaussian", "uniform", "fitted")

# The mean and standard deviation of arrival, then of departure, in minutes after opening.
MomentsMin = tuple[float, float, float, float]

_FEWEST_GATE_STAYS = 10
_UNDERSHOOT = (
    "No gate measured arrivals and departures, so every device counts as present throughout. That "
    "made the papers' size 7% too low. Try --stays fitted."
)


@dataclass(frozen=True)
class ChosenStays:
    name: str
    stays: Stays
    how: str  # A clause that says what was assumed.
    warnings: tuple[str, ...] = ()


def choose_stays(
    survey: Survey, name: str | None = None, moments_min: MomentsMin | None = None
) -> ChosenStays:
    """One of STAYS for a survey on one radio.

    With no name it is "gaussian" if there are moments, else "gates" if they measured enough stays,
    else "always". Without moments, "gaussian" takes them from the gates, or else the sightings.
    """
    if name is not None and name not in STAYS:
        raise UsageError(f"The stays must be one of {', '.join(STAYS)}, not {name}.")
    if moments_min is not None and name not in (None, "gaussian"):
        raise UsageError(f"Moments describe gaussian stays, not {name} ones.")
    span = event_span(survey)
    if moments_min is not None:
        return _gaussian(span, _given(moments_min, span), "the moments given")
    if name == "always":
        return _always(span)
    if name == "uniform":
        how = "arrivals are uniform over the first half of the event, with a normal stay"
        return ChosenStays(name, distributions.uniform_arrival(span), how)
    if name == "fitted":
        return _fitted(survey)
    gates = _at_gates(survey)
    if name == "gaussian":
        source = "the gates" if gates else "the sightings"
        moments = (gates or _fitted(survey)).stays.moments()
        return _gaussian(span, moments, f"moments from {source}")
    if name == "gates" and gates is None:
        raise NoAnswerError(
            f"Gates heard fewer than {_FEWEST_GATE_STAYS} lasting addresses both arrive and leave. "
            "Add the gate probes' files, or use --stays fitted."
        )
    return gates or _always(span, _UNDERSHOOT)


def measured_or_fitted(survey: Survey) -> ChosenStays:
    """The best that is known of the stays."""
    return _at_gates(survey) or _fitted(survey)


def _always(span: Span, *warnings: str) -> ChosenStays:
    how = "every device is present throughout"
    return ChosenStays("always", distributions.always_present(span), how, warnings)


def _at_gates(survey: Survey) -> ChosenStays | None:
    stays = gate_stays(survey)
    if len(stays) < _FEWEST_GATE_STAYS:
        return None
    how = f"stays follow the {len(stays):,} that the gates measured"
    return ChosenStays("gates", distributions.measured(stays.arrival_s, stays.departure_s), how)


def _fitted(survey: Survey) -> ChosenStays:
    # Here, so that the default size does not wait for the map's libraries.
    from passerby.size.presence.agents import fitted_stays

    span = event_span(survey)
    contacts = find_contacts(survey.by(Role.AGENT).lasting())
    return ChosenStays(
        "fitted", fitted_stays(contacts, span), "stays are fitted from the sightings"
    )


def _gaussian(span: Span, moments: Moments, source: str) -> ChosenStays:
    how = (
        f"arrival and departure are normal, with {source}: "
        f"{(moments.arrival_s - span[0]) / 60:.0f} (s.d. {moments.arrival_sd_s / 60:.0f}) and "
        f"{(moments.departure_s - span[0]) / 60:.0f} (s.d. {moments.departure_sd_s / 60:.0f}) "
        "minutes after opening"
    )
    return ChosenStays("gaussian", distributions.two_gaussians(span, moments), how)


def _given(moments_min: MomentsMin, span: Span) -> Moments:
    arrival, arrival_sd, departure, departure_sd = (60 * minutes for minutes in moments_min)
    usable = all(map(math.isfinite, moments_min)) and min(arrival_sd, departure_sd) >= 0
    if not usable or arrival >= departure:
        raise UsageError(
            "Give four moments in minutes: the mean arrival after opening, its standard deviation, "
            "the mean departure (which is later), and its standard deviation."
        )
    return Moments(span[0] + arrival, arrival_sd, span[0] + departure, departure_sd)
