"""Each zone's share of the crowd over time, for answers that turn it into people."""

from dataclasses import dataclass

import numpy as np

from passerby.arrays import Floats
from passerby.errors import NoAnswerError
from passerby.map.site import Site, mapped_radio
from passerby.survey.survey import Survey


@dataclass(frozen=True, eq=False)
class ZoneShares:
    """Windows x zones, as shares of the whole crowd on site. NaN where no agent scanned."""

    names: tuple[str, ...]
    share: Floats
    low: Floats
    high: Floats


def zone_shares(survey: Survey, windows_s: Floats, radio: str | None = None) -> ZoneShares:
    """For the event's zones, in windows given as rows of (start, end). It shares the map's fit."""
    if not survey.event.zones:
        raise NoAnswerError("The event has no zones.")
    site = Site.of(survey, mapped_radio(survey, radio))
    layout = site.layout(None, survey.event.zones)
    scanned = np.diff(np.searchsorted(site.time_s, windows_s))[:, 0] > 0
    table = np.full((3, len(windows_s), len(layout)), np.nan)
    field = site.crowd_field(layout)
    for row, shares in zip(
        np.flatnonzero(scanned), field.shares(layout, windows_s[scanned], of_all=True), strict=True
    ):
        table[:, row] = shares.share, shares.low, shares.high
    return ZoneShares(layout.names or (), *table)
