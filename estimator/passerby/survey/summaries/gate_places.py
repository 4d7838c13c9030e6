"""Where each gate stood."""

import numpy as np

from passerby.survey.survey import Survey
from passerby_agent.store.records import Role


def gate_places(survey: Survey) -> dict[str, tuple[float, float]]:
    """Longitude and latitude by name: as the event gives them, or else the median of its fixes."""
    scans, places = survey.scans, {}
    for number, probe in enumerate(survey.probes):
        if (
            probe.role is Role.GATE
            and (rows := (scans.probe == number) & np.isfinite(scans.lat)).any()
        ):
            lon = np.median(np.unwrap(scans.lon[rows], period=360))
            places[probe.name] = float((lon + 180) % 360 - 180), float(np.median(scans.lat[rows]))
    return places | {name: g.position for name, g in survey.event.gates.items() if g.position}
