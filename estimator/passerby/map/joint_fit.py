"""The paper's joint model on a survey: a size, and a map that goes with it."""

from dataclasses import dataclass, replace

import numpy as np

from passerby.arrays import Floats
from passerby.errors import NoAnswerError
from passerby.map.grid import Layout
from passerby.map.joint import JointFit, fit_joint, size_interval
from passerby.map.site import Site
from passerby.results import Estimate
from passerby.size.papers.choice_of_stays import ChosenStays, MomentsMin, choose_stays
from passerby.size.papers.recipe import agent_contacts
from passerby.size.robust.size import robust_size_of
from passerby.survey.survey import Survey
from passerby_agent.store.records import Role

_UNEQUAL_ZONES = 2  # The largest zone's area over the smallest's.
_MOSTLY_UNSEEN = 2  # The size over the devices seen.


@dataclass(frozen=True)
class JointSize:
    size: Estimate
    how: str
    warnings: tuple[str, ...]


def joint_size(
    survey: Survey,
    *,
    stays: str | None = None,
    moments_min: MomentsMin | None = None,
    gap_s: float | None = None,
    cell_m: float | None = None,
) -> JointSize:
    """The joint model's size, for a survey on one radio. Raises NoAnswerError if it has none."""
    survey = replace(survey, sliced=None)  # Contacts are made of whole scans.
    site, agents = Site.of(survey, survey.choose_radio()), survey.by(Role.AGENT)
    layout = site.layout(cell_m)
    chosen = choose_stays(survey, stays, moments_min)
    fit = fit_to_layout(agents, site.places.points_m, layout, chosen, gap_s)
    return JointSize(
        size_of(fit, agents),
        describe(layout, chosen, gap_s),
        (*chosen.warnings, *doubts_about_size(fit, agents)),
    )


def size_of(fit: JointFit, agents: Survey) -> Estimate:
    """The profile interval covers chance alone, so it is stretched to hold the default's too."""
    own = size_interval(fit)
    try:
        other = robust_size_of(agents.lasting()).size
    except NoAnswerError:
        return own
    high = own.high and other.high and max(own.high, other.high)
    return replace(own, low=min(own.low or 0, other.low or 0), high=high)


def fit_to_layout(
    agents: Survey, points_m: Floats, layout: Layout, stays: ChosenStays, gap_s: float | None
) -> JointFit:
    """Fit agents' scans on one radio. Those made in no area, or who knows where, form one more."""
    contacts = agent_contacts(agents, gap_s)
    return fit_joint(contacts, agents.scans, layout.index(points_m), stays.stays)


def describe(layout: Layout, stays: ChosenStays, gap_s: float | None) -> str:
    areas = "zones" if layout.cell_m is None else f"cells of {layout.cell_m:g} m"
    ending = "one missed scan" if gap_s is None else f"{gap_s:g} s of silence"
    return (
        f"The 2015 paper's joint model on {len(layout):,} {areas}, where {ending} ends a contact "
        f"and {stays.how}."
    )


def doubts_about_size(fit: JointFit, agents: Survey) -> tuple[str, ...]:
    doubts = [
        "The joint model takes a device's meetings in different places as independent, so its "
        "size can be out by 15% either way. Its interval is stretched to hold the default's."
    ]
    if fit.size > _MOSTLY_UNSEEN * fit.likelihood.seen:
        doubts.append(
            "The joint model takes most of the crowd as unseen. Check it with `estimate`."
        )
    if len(np.unique(agents.scans.probe)) == 1:
        doubts.append(
            "With one agent, this size rests on repeat meetings alone. Do not rely on it."
        )
    return tuple(doubts)


def doubts_about_map(layout: Layout) -> tuple[str, ...]:
    doubts = [
        "The joint model maps where contacts begin, which favours ground where people or agents "
        "keep moving. Its intervals are stretched to hold the default map's."
    ]
    if layout.cell_m is None and layout.area_m2.max() > _UNEQUAL_ZONES * layout.area_m2.min():
        doubts.append(
            "The joint model ignores the zones' unequal areas. That is fair only if agents swept "
            "each zone in about the same time; the default map does not need it."
        )
    return tuple(doubts)
