"""What a map is made from: the agents' scans on one radio, their places, and the areas."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from passerby.arrays import Bools, Floats
from passerby.errors import InputError, NoAnswerError
from passerby.event import Area
from passerby.models.density.grid import Layout, named_zones, square_cells, walked_ground
from passerby.models.density.shares import Shares
from passerby.survey.coverage.positions import Places, locate
from passerby.survey.survey import Survey
from passerby_agent.privacy.addresses import Radio
from passerby_agent.store.records import Role

# False for a grid, True for the event's zones, or a GeoJSON file of zones.
Zones = bool | str | os.PathLike[str]

CELL_M = 15.0  # The paper's: about Bluetooth's range.
_WORTH_MENTIONING = 0.1  # The share of the crowd that is in no zone.


@dataclass(frozen=True, eq=False)
class Site:
    survey: Survey  # On `radio`, with the gates.
    radio: Radio
    agents: Survey
    places: Places
    layout: Layout

    @classmethod
    def of(cls, survey: Survey, radio: Radio, cell_m: float | None, zones: Zones) -> "Site":
        survey, areas = _with_zones(survey.on(radio), zones)
        agents = survey.by(Role.AGENT)
        if not len(agents.scans):
            raise NoAnswerError("There is no scan by an agent, and gates alone make no map.")
        places, outline = locate(agents), survey.event.site
        if outline is None:
            ground = walked_ground(places.points_m[places.known])
        else:
            ground = places.plane.shape(outline)
        if areas:
            layout = named_zones(places.plane, ground, areas)
        else:
            layout = square_cells(places.plane, ground, cell_m or CELL_M)
        return cls(survey, radio, agents, places, layout)

    @property
    def time_s(self) -> Floats:
        return self.agents.scans.time_s[self.places.known]

    def during(self, window_s: tuple[float, float]) -> Bools:
        time_s = self.agents.scans.time_s
        return (time_s >= window_s[0]) & (time_s < window_s[1])


def coverage_warnings(site: Site, shares: Shares, observed_s: Floats) -> list[str]:
    warnings, names = [], site.layout.names
    if site.survey.event.site is None and names is None:
        warnings.append(
            "There is no site outline, so the map covers only the ground that the agents' tracks "
            "enclose, and puts the whole crowd on it. Give `site` in the event file."
        )
    if names is not None and not observed_s.all():
        missed = ", ".join(
            name for name, time_s in zip(names, observed_s, strict=True) if not time_s
        )
        warnings.append(f"No agent scanned in these zones, so their shares are inferred: {missed}.")
    if 1 - shares.inside > _WORTH_MENTIONING:
        warnings.append(
            f"About {1 - shares.inside:.0%} of the crowd was in no zone. Shares are of the rest."
        )
    if site.places.standing_still:
        warnings.append(
            "Every scan was made in about the same spot, so the map cannot show how the crowd was "
            "spread. Walk the site, or add probes elsewhere."
        )
    return warnings


def _with_zones(survey: Survey, zones: Zones) -> tuple[Survey, tuple[Area, ...]]:
    if zones is True and not survey.event.zones:
        raise InputError("The event has no zones. Give a GeoJSON file of them.")
    if isinstance(zones, bool):
        return survey, survey.event.zones if zones else ()
    from passerby.inputs.event.event_file import read_zones

    return replace(survey, files=(*survey.files, Path(zones))), read_zones(Path(zones))


def busiest_radio(survey: Survey) -> Radio:
    """The radio on which agents with a fix heard most. Rotating addresses serve as well as any."""
    scans = survey.scans
    placed = survey.scans_by(Role.AGENT) & np.isfinite(scans.lat)
    heard = survey.heard() * placed
    by_radio = np.bincount(scans.radio, heard)[np.unique(scans.radio)]
    return survey.radios[int(by_radio.argmax())]
